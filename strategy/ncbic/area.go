package ncbic

import (
	"cmp"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/table"
)

const (
	// A list waits while busyBacklog bytes do, so as not to delay urgent records.
	busyBacklog = 32 << 10
	busyPause   = 20 * time.Millisecond
)

// area is the state of redundancy elimination among a centre and its neighbours.
type area struct {
	// duplicates has the names of which a second copy has appeared.
	duplicates *table.Recent[struct{}]
	timer      *clock.Timer
	left       int // to be looked at in this round
	median     table.Score
}

// beginInventory starts to tell a peer of the packets that have come since the
// last time. Those that came and went in between cost nothing.
func (s *ncbic) beginInventory(p *peer) {
	if changes := s.env.Shelf().Changes(); changes != p.inventory.changes && p.inventory.timer.Due() == clock.Never {
		p.inventory.changes, p.inventory.next = changes, 1
		s.continueInventory(p)
	}
}

func (s *ncbic) continueInventory(p *peer) {
	if p.Backlog() > busyBacklog {
		p.inventory.timer.Reset(busyPause)
		return
	}
	// While the store turns over, its next victim is not worth a word.
	var doomed table.Slot
	if s.replacement > 0 {
		doomed, p.inventory.changes = s.store.Victim(0), 0
	}
	slot := p.inventory.next
	for end := slot + scanStep; slot < end && int(slot) < len(s.store.keys); slot++ {
		if key := s.store.keys[slot]; key != 0 && slot != doomed && p.markOf(slot) == unknown && !s.fleeting(slot) {
			p.mark(slot, listed)
			s.send(p, record{kind: recordHas, key: key})
		}
	}
	if p.inventory.next = slot; int(slot) < len(s.store.keys) {
		p.inventory.timer.Reset(scanPause)
	}
}

// fleeting reports whether a packet will have left before a list could be acted
// on: it was requested once, and a whole store's worth is replaced in each cycle.
func (s *ncbic) fleeting(slot table.Slot) bool {
	return s.replacement >= 1 && s.store.order.Priority(slot) <= s.store.oneRequest()
}

// onHas heeds only news, or a duplicate that has to stay would be disputed for ever.
func (s *ncbic) onHas(from *peer, key table.Key) {
	if !from.has(key) {
		s.noteIfDuplicate(key, from)
	}
	from.contents.Use(key)
}

// noteIfDuplicate looks for a copy besides the new one at a peer, or here if that is nil.
func (s *ncbic) noteIfDuplicate(key table.Key, at *peer) {
	found := at != nil && s.store.slotOf(key) != 0
	for _, p := range s.peers {
		found = found || p != at && p.has(key)
	}
	if found {
		s.area.duplicates.Use(key)
	}
}

func (s *ncbic) beginElimination() {
	if s.isCenter && s.area.duplicates.Len() > 0 {
		s.area.left, s.area.median = s.area.duplicates.Len(), s.store.median()
		s.eliminate()
	}
}

func (s *ncbic) eliminate() {
	for range min(s.area.left, scanStep) {
		if key, found := s.area.duplicates.Oldest(); found != nil {
			s.area.duplicates.Delete(key)
			s.keepOneCopy(key)
		}
	}
	if s.area.left -= scanStep; s.area.left > 0 {
		s.area.timer.Reset(busyPause)
	}
}

// keepOneCopy leaves a packet here if it is in the upper half of this store, and
// otherwise with the neighbour that replaces least. A copy next to the one that
// stays gives way to an index entry, in onHolding.
func (s *ncbic) keepOneCopy(key table.Key) {
	own, keeper := s.store.slotOf(key), s.keeperOf(key)
	if keeper == nil || s.farewell != nil {
		return
	}
	staysHere := own != 0 && (s.store.order.Priority(own) >= s.area.median || s.isIndexed(own, nil))
	surplus := own != 0
	for _, p := range s.peers {
		switch {
		case !p.has(key):
		case staysHere:
			s.hold(p, own)
		case p != keeper:
			surplus = true
			s.send(p, record{kind: recordDiscard, key: key})
		}
	}
	if surplus && !staysHere {
		s.send(keeper, record{kind: recordKeep, key: key, count: s.store.countOf(s.store.popularity(key))})
	}
}

// keeperOf returns the neighbour whose copy should last longest, or nil. Ties go
// by identifier, so that two centres do not each remove the other's choice.
func (s *ncbic) keeperOf(key table.Key) (keeper *peer) {
	for _, p := range s.peers {
		if !p.has(key) || p.status.threshold == closed || !p.answers() {
			continue
		}
		if keeper == nil || cmp.Or(cmp.Compare(p.status.replacement, keeper.status.replacement), cmp.Compare(p.ID, keeper.ID)) < 0 {
			keeper = p
		}
	}
	return keeper
}

func (s *ncbic) onKeep(from *peer, keep *record) {
	if slot := s.store.slotOf(keep.key); slot != 0 {
		s.store.learn(keep.key, keep.count)
		s.hold(from, slot)
	}
}

// onDiscard spares a copy that another centre has indexed, for that one may be
// out of reach of the copy that stays.
func (s *ncbic) onDiscard(from *peer, key table.Key) {
	if slot := s.store.slotOf(key); slot != 0 && !s.isIndexed(slot, from) {
		s.dropDuplicate(slot)
	}
}

func (s *ncbic) dropDuplicate(slot table.Slot) {
	s.events.drops.Count++
	s.env.Shelf().Remove(slot)
}
