package table

import (
	"slices"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

// The store's entries form a treap: a search tree by name, and a heap by a
// pseudo-random priority, which keeps it balanced. It answers CanBePrefix in
// logarithmic time, and removing an entry compares no names.
type treeLinks struct {
	parent entryID
	child  [2]entryID
	// lastSibling promises that the next name in order is not under this name's
	// family: the name without its last component. False promises nothing.
	lastSibling bool
	// freshest is at least the latest freshUntil in this subtree, so MustBeFresh
	// skips stale ranges. It is often too high, until a search corrects it.
	freshest clock.Time
}

const (
	before = 0
	after  = 1

	// freshestStep rounds freshest up to about a second, so that the packets of
	// one second do not each climb to the root.
	freshestStep = 1 << 30
)

func (s *CS) priority(id entryID) uint64 {
	return (uint64(s.entries.at(id).tag)<<32 + uint64(id)) * golden
}

func (s *CS) treeRemove(id entryID) {
	e := s.entries.at(id)
	if e.parent == 0 && s.root != id {
		s.searches = slices.DeleteFunc(s.searches, func(waiting search) bool { return waiting.id == id })
		return
	}
	for e.child[before] != 0 && e.child[after] != 0 {
		if s.priority(e.child[before]) > s.priority(e.child[after]) {
			s.rotateUp(e.child[before])
		} else {
			s.rotateUp(e.child[after])
		}
	}
	s.replace(id, max(e.child[before], e.child[after]))
}

// replace hangs the subtree heir, which may be empty, where old hung.
func (s *CS) replace(old, heir entryID) {
	parent := s.entries.at(old).parent
	if heir != 0 {
		s.entries.at(heir).parent = parent
	}
	if parent == 0 {
		s.root = heir
	} else {
		above := s.entries.at(parent)
		above.child[above.sideOf(old)] = heir
	}
}

func (e *treeLinks) sideOf(child entryID) int {
	if e.child[after] == child {
		return after
	}
	return before
}

// rotateUp swaps id with its parent, keeping the order of names.
func (s *CS) rotateUp(id entryID) {
	e := s.entries.at(id)
	parent := e.parent
	above := s.entries.at(parent)
	side := above.sideOf(id)
	inner := e.child[1-side]
	s.replace(parent, id)
	above.child[side], above.parent, e.child[1-side] = inner, id, parent
	if inner != 0 {
		s.entries.at(inner).parent = parent
	}
	e.freshest = above.freshest
}

func (s *CS) recomputeFreshest(e *entry) {
	e.freshest = max(e.freshUntil, s.entries.at(e.child[before]).freshest, s.entries.at(e.child[after]).freshest)
}

func (s *CS) setFreshUntil(id entryID, until clock.Time) {
	s.entries.at(id).freshUntil = until
	for until |= freshestStep - 1; id != 0 && s.entries.at(id).freshest < until; id = s.entries.at(id).parent {
		s.entries.at(id).freshest = until
	}
}

// firstUnder returns the first entry that lies under prefix and is fresh later
// than freshAfter.
func (s *CS) firstUnder(prefix ndn.Name, freshAfter clock.Time) entryID {
	s.finishSearches()
	return s.firstIn(s.root, prefix, freshAfter)
}

func (s *CS) firstIn(id entryID, prefix ndn.Name, freshAfter clock.Time) (found entryID) {
	e := s.entries.at(id)
	if id == 0 || e.freshest <= freshAfter {
		return 0
	}
	name := s.name(e)
	under, order := name.HasPrefix(prefix), name.Compare(prefix)
	if order >= 0 {
		found = s.firstIn(e.child[before], prefix, freshAfter)
	}
	if found == 0 && under && e.freshUntil > freshAfter {
		found = id
	}
	if found == 0 && (under || order < 0) {
		found = s.firstIn(e.child[after], prefix, freshAfter)
	}
	if found == 0 {
		s.recomputeFreshest(e)
	}
	return found
}

// nextUnder returns the entry that follows id, if it lies under prefix.
func (s *CS) nextUnder(id entryID, prefix ndn.Name) entryID {
	if next := s.entries.at(id).child[after]; next != 0 {
		for id = next; s.entries.at(id).child[before] != 0; {
			id = s.entries.at(id).child[before]
		}
	} else {
		for s.entries.at(s.entries.at(id).parent).sideOf(id) == after {
			id = s.entries.at(id).parent
		}
		id = s.entries.at(id).parent
	}
	if id == 0 || !s.name(s.entries.at(id)).HasPrefix(prefix) {
		return 0
	}
	return id
}
