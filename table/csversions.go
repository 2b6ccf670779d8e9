package table

import (
	"math"
	"slices"

	"github.com/ncfwd/ncfwd/ndn"
)

// Versions returns the highest numbers v, at most limit of them, for which the
// store has a packet under object/v=v, in either naming convention. The highest
// comes first.
func (s *CS) Versions(object ndn.Name, limit int) []uint64 {
	s.finishSearches()
	versions := s.versionsBelow(object, ndn.NewComponent(ndn.ComponentVersion+1, nil), limit)
	// Marked versions sort by their width, each just below the sequence numbers of that width.
	for _, ofWidth := range []uint64{0, math.MaxUint16, math.MaxUint32, math.MaxUint64} {
		bound := ndn.Marked(ndn.ComponentSequence, ofWidth)
		clear(bound.Value()[1:])
		versions = append(versions, s.versionsBelow(object, bound, limit)...)
	}
	slices.Sort(versions)
	slices.Reverse(versions)
	versions = slices.Compact(versions)
	return versions[:min(len(versions), limit)]
}

// versionsBelow returns the run of versions that sort just below a component.
func (s *CS) versionsBelow(object ndn.Name, bound ndn.Component, limit int) (versions []uint64) {
	for range limit {
		id := s.lastBefore(object.Append(bound))
		if id == 0 {
			break
		}
		name := s.name(s.entries.at(id))
		if !name.HasPrefix(object) {
			break
		}
		if bound = name[len(object):].At(0); !bound.Is(ndn.ComponentVersion) {
			break
		}
		if number, ok := bound.Number(ndn.ComponentVersion); ok {
			versions = append(versions, number)
		}
	}
	return versions
}

// lastBefore returns the last entry whose name is less than bound, or 0.
func (s *CS) lastBefore(bound ndn.Name) (found entryID) {
	for id := s.root; id != 0; {
		if e := s.entries.at(id); s.name(e).Compare(bound) < 0 {
			found, id = id, e.child[after]
		} else {
			id = e.child[before]
		}
	}
	return found
}
