package table

import (
	"errors"
	"iter"
	"math/bits"
	"slices"

	"github.com/ncfwd/ncfwd/ndn"
)

// MaxPrefixDepth is the most components that a route's or strategy's prefix can have.
const MaxPrefixDepth = 32

// ErrPrefixTooLong refuses a prefix of more than MaxPrefixDepth components.
var ErrPrefixTooLong = errors.New("a prefix can have at most 32 components")

// A PrefixMap maps name prefixes to values and finds longest matches.
type PrefixMap[V any] struct {
	seed    Seed
	index   hashIndex
	entries paged[entryID, prefixEntry[V]]
	free    []entryID
	byDepth [MaxPrefixDepth + 1]int
	depths  uint64 // a bit for each depth that has entries; look-ups skip the others
	scratch HashedName
}

type prefixEntry[V any] struct {
	prefix ndn.Name
	value  V
	used   bool
	// start repeats the first bytes of the prefix, which are usually all of it, and
	// so spares a look-up in a large map one cache miss.
	start [31]byte
}

func (e *prefixEntry[V]) is(prefix ndn.Name) bool {
	if len(prefix) <= len(e.start) {
		return len(e.prefix) == len(prefix) && prefix.Equal(e.start[:len(prefix)])
	}
	return prefix.Equal(e.prefix)
}

// NewPrefixMap returns an empty map for names hashed with seed.
func NewPrefixMap[V any](seed Seed) *PrefixMap[V] { return &PrefixMap[V]{seed: seed} }

// Len returns the number of prefixes.
func (m *PrefixMap[V]) Len() int { return m.index.used }

func (m *PrefixMap[V]) find(prefix ndn.Name, hash uint64) entryID {
	for id := range m.index.candidates(hash) {
		if m.entries.at(id).is(prefix) {
			return id
		}
	}
	return 0
}

func (m *PrefixMap[V]) hashed(name ndn.Name) *HashedName {
	m.scratch.Set(name, m.seed)
	return &m.scratch
}

// Get returns the value of exactly this prefix.
func (m *PrefixMap[V]) Get(prefix ndn.Name) (value V, ok bool) {
	if id := m.find(prefix, m.hashed(prefix).Hash()); id != 0 {
		return m.entries.at(id).value, true
	}
	return value, false
}

// Set adds or replaces the value of a prefix.
func (m *PrefixMap[V]) Set(prefix ndn.Name, value V) error {
	h := m.hashed(prefix)
	if h.depth() > MaxPrefixDepth {
		return ErrPrefixTooLong
	}
	id := m.find(prefix, h.Hash())
	if id == 0 {
		id = m.entries.claim(&m.free)
		e := m.entries.at(id)
		e.prefix, e.used = prefix.Clone(), true
		copy(e.start[:], prefix)
		m.index.insert(h.Hash(), id)
		m.byDepth[h.depth()]++
		m.depths |= 1 << h.depth()
	}
	m.entries.at(id).value = value
	return nil
}

// Delete removes a prefix, if it is there.
func (m *PrefixMap[V]) Delete(prefix ndn.Name) {
	h := m.hashed(prefix)
	id := m.find(prefix, h.Hash())
	if id == 0 {
		return
	}
	m.index.remove(h.Hash(), id)
	*m.entries.at(id), m.free = prefixEntry[V]{}, append(m.free, id)
	if m.byDepth[h.depth()]--; m.byDepth[h.depth()] == 0 {
		m.depths &^= 1 << h.depth()
	}
}

// Match returns the value of the longest prefix of name.
func (m *PrefixMap[V]) Match(name *HashedName) (value V, ok bool) {
	for depths := m.depths & (2<<min(name.depth(), MaxPrefixDepth) - 1); depths != 0; {
		depth := bits.Len64(depths) - 1
		if id := m.find(name.prefix(depth)); id != 0 {
			return m.entries.at(id).value, true
		}
		depths &^= 1 << depth
	}
	return value, false
}

// MatchName is Match for a name that has not been hashed.
func (m *PrefixMap[V]) MatchName(name ndn.Name) (value V, ok bool) { return m.Match(m.hashed(name)) }

// All yields the entries in canonical order. The map may change meanwhile.
func (m *PrefixMap[V]) All() iter.Seq2[ndn.Name, V] {
	return func(yield func(ndn.Name, V) bool) {
		entries := make([]prefixEntry[V], 0, m.Len())
		for id := range m.entries.length {
			if e := m.entries.at(id); e.used {
				entries = append(entries, *e)
			}
		}
		slices.SortFunc(entries, func(a, b prefixEntry[V]) int { return a.prefix.Compare(b.prefix) })
		for _, e := range entries {
			if !yield(e.prefix, e.value) {
				return
			}
		}
	}
}

// A Cursor is a place in a listing that is made in parts. The zero value is its
// start, and also follows its end.
type Cursor int32

// AppendPart appends the values of a short run of entries, in no order, and returns
// where the next run starts. If the map changes between runs, a prefix that stays
// in it is still listed once.
func (m *PrefixMap[V]) AppendPart(dst []V, from Cursor) ([]V, Cursor) {
	const run = 512
	dst = slices.Grow(dst, min(run, m.Len()))
	end := min(entryID(from)+run, m.entries.length)
	for id := entryID(from); id < end; id++ {
		if e := m.entries.at(id); e.used {
			dst = append(dst, e.value)
		}
	}
	if end == m.entries.length {
		return dst, 0
	}
	return dst, Cursor(end)
}
