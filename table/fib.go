package table

import (
	"cmp"
	"iter"
	"maps"
	"slices"

	"github.com/ncfwd/ncfwd/ndn"
)

// A NextHop is one way towards a prefix.
type NextHop struct {
	Face ndn.FaceID
	Cost uint64
}

// A FIBEntry is a prefix with its next hops. It is replaced, never changed.
type FIBEntry struct {
	Prefix   ndn.Name
	NextHops []NextHop // by rising cost, then in order of addition; never empty

	only [1]NextHop // holds a single next hop, which spares a packet one cache miss
}

func newFIBEntry(prefix ndn.Name, hops []NextHop) *FIBEntry {
	e := &FIBEntry{Prefix: prefix.Clone()}
	e.NextHops = append(e.only[:0], hops...)
	return e
}

// maxWithdrawn bounds the removed prefixes that a FIB remembers.
const maxWithdrawn = 1 << 14

// A FIB is the forwarding table.
type FIB struct {
	entries *PrefixMap[*FIBEntry]
	byFace  map[ndn.FaceID]map[string]struct{} // so that closing a face scans nothing
	added   func(prefix ndn.Name, face ndn.FaceID)
	// withdrawn holds the last best next hop of removed prefixes.
	withdrawn *Recent[ndn.FaceID]
}

// NewFIB returns an empty FIB. It calls added, unless that is nil, after a
// prefix has gained a next hop.
func NewFIB(seed Seed, added func(prefix ndn.Name, face ndn.FaceID)) *FIB {
	return &FIB{
		entries: NewPrefixMap[*FIBEntry](seed), byFace: map[ndn.FaceID]map[string]struct{}{}, added: added,
		withdrawn: NewRecent[ndn.FaceID](maxWithdrawn, seed),
	}
}

// Seed returns the seed with which names are hashed for it.
func (f *FIB) Seed() Seed { return f.entries.seed }

// Len returns the number of prefixes.
func (f *FIB) Len() int { return f.entries.Len() }

// Match returns the entry of the longest prefix of name, or nil.
func (f *FIB) Match(name *HashedName) *FIBEntry {
	entry, _ := f.entries.Match(name)
	return entry
}

// MatchName is Match for a name that has not been hashed.
func (f *FIB) MatchName(name ndn.Name) *FIBEntry {
	entry, _ := f.entries.MatchName(name)
	return entry
}

// Withdrawn returns the face to which the longest removed prefix of name last
// led, or 0. It is for names that have no route any more, and the face may be gone.
func (f *FIB) Withdrawn(name ndn.Name) ndn.FaceID {
	for depth := min(name.Len(), MaxPrefixDepth); depth >= 0 && f.withdrawn.Len() > 0; depth-- {
		if face := f.withdrawn.Peek(KeyOf(name.Prefix(depth))); face != nil {
			return *face
		}
	}
	return 0
}

// NextHops returns the next hops of exactly this prefix. They must not be changed.
func (f *FIB) NextHops(prefix ndn.Name) []NextHop {
	if entry, ok := f.entries.Get(prefix); ok {
		return entry.NextHops
	}
	return nil
}

// All yields each prefix with its next hops, in canonical order.
func (f *FIB) All() iter.Seq2[ndn.Name, []NextHop] {
	return func(yield func(ndn.Name, []NextHop) bool) {
		for prefix, entry := range f.entries.All() {
			if !yield(prefix, entry.NextHops) {
				return
			}
		}
	}
}

// AppendPart lists the entries in parts, as [PrefixMap.AppendPart] does.
func (f *FIB) AppendPart(dst []*FIBEntry, from Cursor) ([]*FIBEntry, Cursor) {
	return f.entries.AppendPart(dst, from)
}

// SetNextHops replaces a prefix's next hops, which name each face once at most.
// With none, the prefix is removed.
func (f *FIB) SetNextHops(prefix ndn.Name, hops []NextHop) error {
	old := f.NextHops(prefix)
	hops = slices.Clone(hops)
	slices.SortStableFunc(hops, func(a, b NextHop) int { return cmp.Compare(a.Cost, b.Cost) })
	if len(hops) == 0 {
		f.entries.Delete(prefix)
	} else if err := f.entries.Set(prefix, newFIBEntry(prefix, hops)); err != nil {
		return err
	}
	if len(hops) == 0 && len(old) > 0 {
		*f.withdrawn.Use(KeyOf(prefix)) = old[0].Face
	}
	f.reindex(string(prefix), old, hops)
	for _, hop := range hops {
		if f.added != nil && !slices.ContainsFunc(old, through(hop.Face)) {
			f.added(prefix, hop.Face)
		}
	}
	return nil
}

func (f *FIB) reindex(prefix string, old, hops []NextHop) {
	for _, hop := range old {
		if delete(f.byFace[hop.Face], prefix); len(f.byFace[hop.Face]) == 0 {
			delete(f.byFace, hop.Face)
		}
	}
	for _, hop := range hops {
		if f.byFace[hop.Face] == nil {
			f.byFace[hop.Face] = map[string]struct{}{}
		}
		f.byFace[hop.Face][prefix] = struct{}{}
	}
}

func through(face ndn.FaceID) func(NextHop) bool {
	return func(hop NextHop) bool { return hop.Face == face }
}

func (f *FIB) without(prefix ndn.Name, face ndn.FaceID) []NextHop {
	return slices.DeleteFunc(slices.Clone(f.NextHops(prefix)), through(face))
}

// AddNextHop adds a next hop, or changes its cost.
func (f *FIB) AddNextHop(prefix ndn.Name, hop NextHop) error {
	return f.SetNextHops(prefix, append(f.without(prefix, hop.Face), hop))
}

// RemoveNextHop removes a next hop, if it is there.
func (f *FIB) RemoveNextHop(prefix ndn.Name, face ndn.FaceID) {
	_ = f.SetNextHops(prefix, f.without(prefix, face)) // Only a new prefix can be refused.
}

// RemoveFace removes every next hop through a face.
func (f *FIB) RemoveFace(face ndn.FaceID) {
	for _, prefix := range slices.Sorted(maps.Keys(f.byFace[face])) {
		f.RemoveNextHop(ndn.Name(prefix), face)
	}
}
