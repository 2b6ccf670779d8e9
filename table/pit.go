package table

import (
	"crypto/sha256"
	"iter"

	"github.com/ncfwd/ncfwd/ndn"
)

// A PITKey is what, beside its name, sets a pending Interest apart from others.
type PITKey struct {
	CanBePrefix, MustBeFresh bool
	// Leg is the nonce of a leg, and 0 for the ordinary Interest. It keeps probes
	// and detours from looking like duplicates, or waiting on each other.
	Leg uint32
}

// A PITEntry is one pending name and key, with the forwarder's state for it.
type PITEntry[S any] struct {
	name HashedName
	id   entryID
	Key  PITKey
	// State keeps its contents when the entry is removed and used again, so that
	// its buffers and timers are made once.
	State S
}

// Name returns the entry's own copy of the name.
func (e *PITEntry[S]) Name() *HashedName { return &e.name }

const (
	// Data is matched against its name's prefixes only at depths where a
	// CanBePrefix Interest waits. Depths from countedDepths-1 up share one count.
	countedDepths = 64
	// Its digest is computed only if an Interest asks for a digest under a name of
	// the same class.
	digestClasses = 256
	// These bound what a past burst keeps allocated.
	maxSpareEntries  = 1 << 14
	maxSpareNameSize = 1024
)

// A PIT indexes pending Interests. The zero value is empty and ready for use.
type PIT[S any] struct {
	index    hashIndex
	entries  paged[entryID, *PITEntry[S]] // spare ones too
	spare    []*PITEntry[S]
	free     []entryID
	prefixes [countedDepths]int32
	digests  [digestClasses]int32
}

// Len returns the number of entries.
func (p *PIT[S]) Len() int { return p.index.used }

// Prefetch starts to load what a look-up of the name will need. Unlike the other
// methods, it is safe for concurrent use.
func (p *PIT[S]) Prefetch(name *HashedName) { p.index.prefetch(name.Hash()) }

// Find returns the entry with this name and key, or nil.
func (p *PIT[S]) Find(name *HashedName, key PITKey) *PITEntry[S] {
	for id := range p.index.candidates(name.Hash()) {
		if e := *p.entries.at(id); e.Key == key && e.name.name.Equal(name.name) {
			return e
		}
	}
	return nil
}

// Named yields the entries of exactly this name, whatever their keys.
func (p *PIT[S]) Named(name *HashedName) iter.Seq[*PITEntry[S]] {
	return func(yield func(*PITEntry[S]) bool) {
		for id := range p.index.candidates(name.Hash()) {
			if e := *p.entries.at(id); e.name.name.Equal(name.name) && !yield(e) {
				return
			}
		}
	}
}

// Insert adds an entry that Find did not find.
func (p *PIT[S]) Insert(name *HashedName, key PITKey) *PITEntry[S] {
	e, ok := pop(&p.spare)
	if !ok {
		e = new(PITEntry[S])
		e.id = p.entries.claim(&p.free)
		*p.entries.at(e.id) = e
	}
	e.Key, e.name.keys = key, name.keys
	e.name.name = append(e.name.name[:0], name.name...)
	e.name.prefixes = append(e.name.prefixes[:0], name.prefixes...)
	p.index.insert(name.Hash(), e.id)
	p.count(e, 1)
	return e
}

func (p *PIT[S]) count(e *PITEntry[S], change int32) {
	if depth := e.name.dataDepth(); depth < e.name.depth() {
		p.digests[e.name.prefixes[depth].hash%digestClasses] += change
	}
	if e.Key.CanBePrefix {
		p.prefixes[min(e.name.depth(), countedDepths-1)] += change
	}
}

// Remove takes an entry out. A later Insert may return it again.
func (p *PIT[S]) Remove(e *PITEntry[S]) {
	p.index.remove(e.name.Hash(), e.id)
	p.count(e, -1)
	if len(p.spare) < maxSpareEntries && e.name.Footprint() <= maxSpareNameSize {
		p.spare = append(p.spare, e)
	} else {
		*p.entries.at(e.id), p.free = nil, append(p.free, e.id)
	}
}

// AppendMatches appends the entries that the Data with this name and wire satisfies.
func (p *PIT[S]) AppendMatches(dst []*PITEntry[S], name *HashedName, wire []byte) []*PITEntry[S] {
	for id := range p.index.candidates(name.Hash()) {
		if e := *p.entries.at(id); e.name.name.Equal(name.name) {
			dst = append(dst, e)
		}
	}
	if p.digests[name.Hash()%digestClasses] > 0 {
		dst = p.appendFullNameMatches(dst, name, wire)
	}
	for depth := name.depth() - 1; depth > 0; depth-- {
		if p.prefixes[min(depth, countedDepths-1)] == 0 {
			continue
		}
		prefix, hash := name.prefix(depth)
		for id := range p.index.candidates(hash) {
			if e := *p.entries.at(id); e.Key.CanBePrefix && e.name.name.Equal(prefix) {
				dst = append(dst, e)
			}
		}
	}
	return dst
}

func (p *PIT[S]) appendFullNameMatches(dst []*PITEntry[S], name *HashedName, wire []byte) []*PITEntry[S] {
	digest := [2 + sha256.Size]byte{ndn.ComponentImplicitDigest, sha256.Size}
	*(*[sha256.Size]byte)(digest[2:]) = sha256.Sum256(wire)
	for id := range p.index.candidates(name.hashWith(digest[:])) {
		e := *p.entries.at(id)
		if e.name.name.HasPrefix(name.name) && e.name.name[len(name.name):].Equal(digest[:]) {
			dst = append(dst, e)
		}
	}
	return dst
}

// AppendUnder appends the entries under a prefix. It looks at every entry, so it
// is for changes of configuration, not for packets.
func (p *PIT[S]) AppendUnder(dst []*PITEntry[S], prefix ndn.Name) []*PITEntry[S] {
	for _, cell := range p.index.cells {
		if cell.id != 0 && (*p.entries.at(cell.id)).name.name.HasPrefix(prefix) {
			dst = append(dst, *p.entries.at(cell.id))
		}
	}
	return dst
}
