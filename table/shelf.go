package table

import (
	"iter"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

// A Slot numbers a packet on its shelf, from 1; 0 is none. Slots are dense and
// are used again, so state about packets can live in a slice indexed by them.
type Slot int32

// Reach returns bySlot, lengthened with zero values until it has an element for slot.
func Reach[S ~[]E, E any](bySlot S, slot Slot) S {
	if missing := int(slot) + 1 - len(bySlot); missing > 0 {
		return append(bySlot, make(S, missing)...)
	}
	return bySlot
}

// A Departure says why a packet leaves its shelf.
type Departure uint8

// The departures.
const (
	Evicted   Departure = iota // to make room
	Erased                     // on request, or for a newer packet of its name
	Reshelved                  // it stays in the store, under another strategy
)

// A Watcher hears what comes to a shelf and what leaves it. The packet can be
// read during both calls, which must not change the store.
type Watcher interface {
	Stored(slot Slot)
	Leaving(slot Slot, why Departure)
}

// A Shelf is one strategy's part of a store. It may take all the space that
// other shelves do not hold.
type Shelf struct {
	store   *CS
	index   int32
	policy  Policy
	gate    Gate  // the policy again, if it is one
	queue   queue // and again
	watcher Watcher
	slots   paged[Slot, shelved]
	free    []Slot
	usage
	changes uint64
}

type shelved struct {
	Keys
	entry entryID // 0 in a free slot
}

// Keys are the two keys by which others may ask for a packet.
type Keys struct {
	Name   Key
	Object Key // of the name without version and segment; equals Name if it has neither
}

// KeysOf returns the keys of a Data name, or zeros if the name is scoped and so
// no business of other routers.
func KeysOf(name ndn.Name) Keys {
	if name.IsScoped() {
		return Keys{}
	}
	key := KeyOf(name)
	if object := name.Object(); len(object) < len(name) {
		return Keys{key, KeyOf(object)}
	}
	return Keys{key, key}
}

// SetPolicy replaces the order of eviction. The new policy must be empty.
func (f *Shelf) SetPolicy(policy Policy) {
	f.policy = policy
	f.gate, _ = policy.(Gate)
	f.queue, _ = policy.(queue)
	for slot := range f.All() {
		policy.Insert(slot, f.item(slot))
	}
}

// Watch sets the shelf's one watcher, which may be nil.
func (f *Shelf) Watch(w Watcher) { f.watcher = w }

// Changes counts arrivals and departures, so equal values mean equal contents.
func (f *Shelf) Changes() uint64 { return f.changes }

// At returns the packet in a slot that is in use.
func (f *Shelf) At(slot Slot) Stored { return f.store.view(f.slots.at(slot).entry) }

// Keys returns the keys of the packet in a slot, or zeros if it is free.
func (f *Shelf) Keys(slot Slot) Keys { return f.slots.at(slot).Keys }

// All yields the slots in use. The one just yielded may be removed.
func (f *Shelf) All() iter.Seq[Slot] {
	return func(yield func(Slot) bool) {
		for slot := Slot(1); slot < f.slots.length; slot++ {
			if f.slots.at(slot).entry != 0 && !yield(slot) {
				return
			}
		}
	}
}

// AppendKeys appends every packet's keys: a snapshot for work outside the lock.
// An object's key may appear more than once.
func (f *Shelf) AppendKeys(dst []Key) []Key {
	var object Key
	for slot := range f.slots.length {
		s := f.slots.at(slot)
		if s.Name == 0 {
			continue
		}
		if dst = append(dst, s.Name); s.Object != s.Name && s.Object != object {
			object = s.Object
			dst = append(dst, object)
		}
	}
	return dst
}

// Capacity estimates how many packets the shelf can come to hold, from the
// store's limits, the other shelves and the sizes seen so far.
func (f *Shelf) Capacity() int {
	s := f.store
	total, occupied := s.limits.Packets, 1
	if s.limits.Bytes > 0 && s.packets > 0 {
		total = int(min(int64(total), s.limits.Bytes/(s.bytes/int64(s.packets))))
	}
	for _, other := range s.shelves {
		if other != nil && other != f && other.packets > 0 {
			occupied++
		}
	}
	return max(total-(s.packets-f.packets), total/occupied)
}

// Limits returns the bounds of the whole store.
func (f *Shelf) Limits() Limits { return f.store.limits }

// Share returns how much of the store a packet of this size takes, in packets:
// 1, or more if packets so large would run into the limit on bytes first.
func (f *Shelf) Share(size int) float32 {
	limits := f.store.limits
	if limits.Bytes == 0 {
		return 1
	}
	return max(1, float32(charge(size))*float32(limits.Packets)/float32(limits.Bytes))
}

// HasRoom reports whether a packet of this size can come without one of the
// shelf's own having to leave.
func (f *Shelf) HasRoom(size int) bool {
	return f.store.fits(usage{1, charge(size)}) || f.store.fullest(f) != f
}

// Victim returns the packet that would be evicted next, or 0 if there is none.
func (f *Shelf) Victim(now clock.Time) Slot {
	if f.packets == 0 {
		return 0
	}
	return f.policy.Victim(now)
}

// Touch records that a packet has answered a request.
func (f *Shelf) Touch(slot Slot) { f.policy.Touch(slot) }

// Missed records a request that the store could not answer.
func (f *Shelf) Missed(name ndn.Name) {
	if f.gate != nil {
		f.gate.Missed(KeyOf(name))
	}
}

// Remove takes a packet out of the store.
func (f *Shelf) Remove(slot Slot) { f.store.remove(f.slots.at(slot).entry, Erased) }

// Insert copies a Data into the store, evicting as needed, or renews it if it
// is there already. It returns 0 if the packet can never fit, or the policy
// prefers what it has. Neither name nor wire may be a view into this store.
func (f *Shelf) Insert(now clock.Time, name *HashedName, wire []byte, freshUntil clock.Time, unsolicited bool) Slot {
	s := f.store
	same, surplus := s.identical(name, wire)
	if same != 0 {
		return f.renew(same, freshUntil, unsolicited)
	}
	e := layOut(name.name, wire)
	e.tag, e.freshUntil = uint32(name.Hash()), freshUntil
	need := usage{1, charge(int(e.size))}
	if s.limits.Packets < 1 || s.limits.Bytes != 0 && need.bytes > s.limits.Bytes {
		return 0
	}
	keys := name.Keys()
	if surplus != 0 { // The newcomer takes its place, so the policy has nothing to weigh.
		s.remove(surplus, Erased)
	} else if f.gate != nil && !f.HasRoom(int(e.size)) && !f.gate.Admits(now, keys.Name) {
		return 0
	}
	for !s.fits(need) {
		s.evict(now, s.fullest(f))
	}
	return f.shelve(s.add(e, name, wire), keys, unsolicited)
}

func (f *Shelf) renew(id entryID, freshUntil clock.Time, unsolicited bool) Slot {
	e := f.store.entries.at(id)
	// A neighbour's older copy takes nothing from what the origin granted.
	f.store.setFreshUntil(id, max(freshUntil, e.freshUntil))
	if f.store.shelves[e.shelf] != f {
		f.take(id)
	}
	item := f.item(e.slot)
	item.Unsolicited = unsolicited
	f.policy.Renew(e.slot, item)
	return e.slot
}

func (f *Shelf) item(slot Slot) Item {
	e := f.store.entries.at(f.slots.at(slot).entry)
	return Item{Key: f.slots.at(slot).Name, Size: int(e.wireSize), FreshUntil: e.freshUntil}
}

func (f *Shelf) shelve(id entryID, keys Keys, unsolicited bool) Slot {
	slot := f.slots.claim(&f.free)
	e := f.store.entries.at(id)
	e.shelf, e.slot, *f.slots.at(slot) = f.index, slot, shelved{keys, id}
	f.add(1, int(e.size))
	f.changes++
	item := f.item(slot)
	item.Unsolicited = unsolicited
	f.policy.Insert(slot, item)
	if f.watcher != nil {
		f.watcher.Stored(slot)
	}
	return slot
}

func (f *Shelf) unshelve(e *entry, why Departure) {
	if f.watcher != nil {
		f.watcher.Leaving(e.slot, why)
	}
	f.policy.Remove(e.slot)
	*f.slots.at(e.slot) = shelved{}
	f.free = append(f.free, e.slot)
	f.add(-1, int(e.size))
	f.changes++
}

func (f *Shelf) take(id entryID) {
	e := f.store.entries.at(id)
	from := f.store.shelves[e.shelf]
	keys := from.Keys(e.slot)
	from.unshelve(e, Reshelved)
	f.shelve(id, keys, false)
}

// Adopt moves here the packets of another shelf that lie under a prefix.
func (f *Shelf) Adopt(from *Shelf, prefix ndn.Name) {
	s := f.store
	for id := s.firstUnder(prefix, -1); id != 0; id = s.nextUnder(id, prefix) {
		if s.entries.at(id).shelf == from.index {
			f.take(id)
		}
	}
}

// Close ends the shelf and moves its packets to heir, in their order of eviction.
func (f *Shelf) Close(now clock.Time, heir *Shelf) {
	f.watcher = nil
	for f.packets > 0 {
		heir.take(f.slots.at(f.policy.Victim(now)).entry)
	}
	f.store.shelves[f.index] = nil
}
