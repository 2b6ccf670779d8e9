package table

import (
	"unsafe"

	"github.com/ncfwd/ncfwd/ndn"
)

// In a large store, each step down the tree is two cache misses, and a packet's
// place lies some 25 steps down. So a segment goes in beside the one before it,
// which a finger points at; and other packets wait, to search side by side so
// that their misses overlap. BenchmarkScale in package fw measures both.
const (
	cellsPerFinger = 8
	maxSearches    = 32
)

// A search is an entry on its way to its place in the tree.
type search struct {
	id         entryID
	familySize int
	familyHash uint64

	// These hold only within finishSearches.
	name     ndn.Name
	link     *entryID // the next to follow, or the empty one to take
	parent   entryID
	previous entryID  // the nearest entry passed that comes before
	next     ndn.Name // and after
}

func (s *CS) treeInsert(id entryID, name *HashedName) {
	if wanted := len(s.index.cells) / cellsPerFinger; len(s.fingers) != wanted {
		s.fingers = make([]entryID, wanted)
	}
	family, familyHash := name.prefix(max(name.depth()-1, 0))
	if s.hangAtFinger(id, name.name, family, familyHash) {
		s.balance(id)
		return
	}
	s.searches = append(s.searches, search{id: id, familySize: len(family), familyHash: familyHash})
	if len(s.searches) >= min(maxSearches, s.packets/maxSearches) { // A small tree is in cache.
		s.finishSearches()
	}
}

func (s *CS) finger(familyHash uint64) *entryID {
	return &s.fingers[familyHash&uint64(len(s.fingers)-1)]
}

// hangAtFinger makes an entry a leaf, if it comes right after its family's finger.
func (s *CS) hangAtFinger(id entryID, name, family ndn.Name, familyHash uint64) bool {
	finger := s.finger(familyHash)
	previous := s.entries.at(*finger) // It may have been freed, or used again.
	if !previous.lastSibling {
		return false
	}
	held := s.name(previous)
	if !held.HasPrefix(family) || held[len(family):].Len() != 1 || held.Compare(name) > 0 {
		return false
	}
	e := s.entries.at(id)
	previous.lastSibling, e.lastSibling, e.parent = false, true, *finger
	link := &previous.child[after]
	for *link != 0 {
		e.parent = *link
		link = &s.entries.at(*link).child[before]
	}
	*link, *finger = id, id
	return true
}

// finishSearches puts all waiting entries in the tree. None is rotated until all
// hang there, so the way that each has come stays right.
func (s *CS) finishSearches() {
	for i := range s.searches {
		x := &s.searches[i]
		x.name, x.link = s.name(s.entries.at(x.id)), &s.root
	}
	for moving := len(s.searches) > 1; moving; {
		moving = s.stepTogether()
	}
	for i := range s.searches {
		if x := &s.searches[i]; !s.hangAtFinger(x.id, x.name, x.name[:x.familySize], x.familyHash) {
			s.hang(x)
		}
	}
	for i := range s.searches {
		s.balance(s.searches[i].id)
	}
	clear(s.searches)
	s.searches = s.searches[:0]
}

// stepTogether takes every search one step down, and reports whether any moved.
func (s *CS) stepTogether() (moved bool) {
	for i := range s.searches {
		if at := *s.searches[i].link; at != 0 {
			name := s.name(s.entries.at(at))
			prefetch(unsafe.Pointer(unsafe.SliceData(name)), uintptr(min(len(name), cacheLine)))
			moved = true
		}
	}
	for i := range s.searches {
		if x := &s.searches[i]; *x.link != 0 {
			s.step(x)
			s.prefetchEntry(*x.link)
		}
	}
	return moved
}

func (s *CS) step(x *search) {
	x.parent = *x.link
	above := s.entries.at(x.parent)
	if held := s.name(above); x.name.Compare(held) < 0 {
		x.link, x.next = &above.child[before], held
	} else {
		x.link, x.previous = &above.child[after], x.parent
	}
}

// hang takes a search to its end, and makes its entry a leaf there.
func (s *CS) hang(x *search) {
	for *x.link != 0 {
		s.step(x)
	}
	e := s.entries.at(x.id)
	*x.link, e.parent = x.id, x.parent
	s.entries.at(x.previous).lastSibling = false
	if e.lastSibling = x.next == nil || !x.next.HasPrefix(x.name[:x.familySize]); e.lastSibling {
		*s.finger(x.familyHash) = x.id
	}
}

// balance makes a new leaf's freshness known, and lifts it to its priority.
func (s *CS) balance(id entryID) {
	e := s.entries.at(id)
	e.freshest = -1 // It may have been renewed while it waited, which no ancestor heard.
	s.setFreshUntil(id, e.freshUntil)
	for e.parent != 0 && s.priority(id) > s.priority(e.parent) {
		s.rotateUp(id)
	}
}
