package table

import (
	"iter"

	"github.com/ncfwd/ncfwd/clock"
)

// A Migrant is a packet that another router keeps for this one.
type Migrant struct {
	Keys
	FreshUntil clock.Time
	Holder     uint32 // the owner's number for that router
}

// An Index is the migrated-content index: it finds a Migrant by its name or by
// its object, and when full gives up the least popular. Entries are numbered by
// slots of its own. Memory grows with use.
type Index struct {
	limit            int
	entries          paged[int32, indexEntry]
	free             Slot
	byName, byObject *Recent[Slot]
	order            Heap[Score]
	heldBy           map[uint32]int
}

type indexEntry struct {
	Migrant
	// The entries of one object form a ring, so that it stays known until the last
	// has gone. A free entry's next is the next free one.
	previous, next Slot
}

// NewIndex returns an empty index of at most limit entries.
func NewIndex(limit int, seed Seed) *Index {
	x := &Index{limit: max(limit, 1), byName: NewRecent[Slot](limit, seed), byObject: NewRecent[Slot](limit, seed)}
	x.heldBy = map[uint32]int{}
	x.entries.extend()
	return x
}

// Len returns the number of entries.
func (x *Index) Len() int { return x.order.Len() }

// Limit returns the most entries that the index holds.
func (x *Index) Limit() int { return x.limit }

// HeldBy returns the number of entries that name a holder.
func (x *Index) HeldBy(holder uint32) int { return x.heldBy[holder] }

func (x *Index) entry(slot Slot) *indexEntry { return x.entries.at(int32(slot)) }

// At returns the entry in a slot that is in use.
func (x *Index) At(slot Slot) Migrant { return x.entry(slot).Migrant }

// Find returns the entry of a name, or 0.
func (x *Index) Find(name Key) Slot { return slotIn(x.byName, name) }

// Prefetch starts to load what Find will need.
func (x *Index) Prefetch(name Key) { x.byName.Prefetch(name) }

// FindObject returns an entry for a version or segment of an object, or 0. It is
// the one added last, while that lasts.
func (x *Index) FindObject(object Key) Slot { return slotIn(x.byObject, object) }

func slotIn(slots *Recent[Slot], key Key) Slot {
	if slot := slots.Peek(key); slot != nil {
		return *slot
	}
	return 0
}

// Score returns the popularity of an entry.
func (x *Index) Score(slot Slot) Score { return x.order.Priority(slot) }

// SetScore changes the popularity of an entry.
func (x *Index) SetScore(slot Slot, score Score) { x.order.Set(slot, score) }

// Add enters a migrant. It reports what is left out for it, if anything: an
// earlier entry of that name, or else the least popular, which may be m itself.
func (x *Index) Add(m Migrant, score Score) (displaced Migrant, ok bool) {
	victim := x.Find(m.Name)
	if victim == 0 && x.Len() == x.limit {
		var least Score
		if victim, least = x.order.Min(); score < least {
			return m, true
		}
	}
	if victim != 0 {
		displaced = x.At(victim)
		x.Remove(victim)
	}
	slot := x.free
	if slot == 0 {
		slot = Slot(x.entries.extend())
	}
	e := x.entry(slot)
	x.free, *e = e.next, indexEntry{m, slot, slot}
	*x.byName.Use(m.Name) = slot
	x.order.Set(slot, score)
	x.heldBy[m.Holder]++
	if m.Object != m.Name {
		newest := x.byObject.Use(m.Object)
		if *newest != 0 {
			e.previous, e.next = *newest, x.entry(*newest).next
			x.entry(e.previous).next, x.entry(e.next).previous = slot, slot
		}
		*newest = slot
	}
	return displaced, victim != 0
}

// Remove takes out the entry in a slot that is in use.
func (x *Index) Remove(slot Slot) {
	e := x.entry(slot)
	x.byName.Delete(e.Name)
	x.order.Remove(slot)
	if x.heldBy[e.Holder]--; x.heldBy[e.Holder] == 0 {
		delete(x.heldBy, e.Holder)
	}
	if newest := x.byObject.Peek(e.Object); newest != nil && *newest == slot {
		if *newest = e.previous; e.previous == slot {
			x.byObject.Delete(e.Object)
		}
	}
	x.entry(e.previous).next, x.entry(e.next).previous = e.next, e.previous
	*e, x.free = indexEntry{next: x.free}, slot
}

// From yields the slots in use from this one upwards, so that a long scan can be
// made in parts. The one just yielded may be removed.
func (x *Index) From(first Slot) iter.Seq[Slot] {
	return func(yield func(Slot) bool) {
		for slot := first; int32(slot) < x.entries.length; slot++ {
			if x.order.Has(slot) && !yield(slot) {
				return
			}
		}
	}
}
