package table

import "github.com/ncfwd/ncfwd/ndn"

// Versions returns the highest numbers v, at most limit of them, for which the
// store has a packet under object/v=v. The highest comes first.
func (s *CS) Versions(object ndn.Name, limit int) (versions []uint64) {
	s.finishSearches()
	bound := object.Append(ndn.NewComponent(ndn.ComponentVersion+1, nil))
	for range limit {
		id := s.lastBefore(bound)
		if id == 0 {
			break
		}
		name := s.name(s.entries.at(id))
		if !name.HasPrefix(object) || name[len(object):].At(0).Type() != ndn.ComponentVersion {
			break
		}
		version := name[len(object):].At(0)
		if number, ok := version.Number(ndn.ComponentVersion); ok {
			versions = append(versions, number)
		}
		bound = object.Append(version)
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
