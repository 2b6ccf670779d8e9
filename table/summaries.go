package table

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

// A Label says what a filter summarises.
type Label struct {
	// Distance is the number of links from whoever receives the filter to the
	// stores that it covers: 1 for the sender's own.
	Distance uint8
	// Subject tells apart filters of one distance. Its meaning is the strategy's.
	Subject uint32
}

// Compare orders labels from the nearest.
func (l Label) Compare(other Label) int {
	return cmp.Or(cmp.Compare(l.Distance, other.Distance), cmp.Compare(l.Subject, other.Subject))
}

// A Summary is what one neighbour last said of the content behind it.
type Summary struct {
	Face ndn.FaceID
	Label
	Filter  *Filter
	Updated clock.Time
	// Probes counts the requests that trusted this summary, and Misses those that
	// it misled.
	Probes, Misses uint64
}

// Summaries is the Bloom neighbour table. The zero value is empty.
type Summaries struct {
	list []*Summary
}

// All returns the summaries, nearest first. The caller must not keep the slice.
func (s *Summaries) All() []*Summary { return s.list }

func (s *Summaries) search(face ndn.FaceID, label Label) (int, bool) {
	return slices.BinarySearchFunc(s.list, label, func(held *Summary, label Label) int {
		return cmp.Or(held.Compare(label), cmp.Compare(held.Face, face))
	})
}

// Get returns one summary, or nil.
func (s *Summaries) Get(face ndn.FaceID, label Label) *Summary {
	if i, ok := s.search(face, label); ok {
		return s.list[i]
	}
	return nil
}

// Set adds a summary or replaces its filter. A nil filter removes it.
func (s *Summaries) Set(now clock.Time, face ndn.FaceID, label Label, filter *Filter) {
	switch i, ok := s.search(face, label); {
	case ok && filter == nil:
		s.list = slices.Delete(s.list, i, i+1)
	case ok:
		s.list[i].Filter, s.list[i].Updated = filter, now
	case filter != nil:
		s.list = slices.Insert(s.list, i, &Summary{Face: face, Label: label, Filter: filter, Updated: now})
	}
}

// RemoveFace forgets all that a neighbour said.
func (s *Summaries) RemoveFace(face ndn.FaceID) {
	s.list = slices.DeleteFunc(s.list, func(held *Summary) bool { return held.Face == face })
}

// Claimed reports whether any summary may hold the key.
func (s *Summaries) Claimed(key Key) bool {
	for range s.Matching(key, math.MaxUint8) {
		return true
	}
	return false
}

// Matching yields the summaries within a distance that may hold the key, nearest first.
func (s *Summaries) Matching(key Key, within uint8) iter.Seq[*Summary] {
	return func(yield func(*Summary) bool) {
		marks := MarksOf(key)
		for _, held := range s.list {
			if held.Distance > within || held.Filter.HasMarks(&marks) && !yield(held) {
				return
			}
		}
	}
}
