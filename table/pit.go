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
	Key PITKey
	// State keeps its contents when the entry is removed and used again, so that
	// its buffers and timers are made once.
	State S

	name   HashedName
	bucket uint64 // hash of the name without implicit digest, which is what Data has
	next   *PITEntry[S]
}

// Name returns the entry's own copy of the name.
func (e *PITEntry[S]) Name() *HashedName { return &e.name }

const (
	// Data is matched against its name's prefixes only at depths where a
	// CanBePrefix Interest waits. Depths from countedDepths-1 up share one count.
	countedDepths = 64
	// These bound what a past burst keeps allocated.
	maxSpareEntries  = 1 << 14
	maxSpareNameSize = 1024
	// maxNamesakes bounds a chain that anyone can lengthen at will.
	maxNamesakes = 64
)

// A PIT indexes pending Interests. The zero value is empty and ready for use.
type PIT[S any] struct {
	buckets  []*PITEntry[S] // a power of two of them
	size     int
	prefixes [countedDepths]int
	spare    []*PITEntry[S]
}

// Len returns the number of entries.
func (p *PIT[S]) Len() int { return p.size }

func (p *PIT[S]) chain(hash uint64) **PITEntry[S] {
	if p.buckets == nil {
		p.buckets = make([]*PITEntry[S], 16)
	}
	return &p.buckets[hash&uint64(len(p.buckets)-1)]
}

// Find returns the entry with this name and key, or nil.
func (p *PIT[S]) Find(name *HashedName, key PITKey) *PITEntry[S] {
	for e := range p.Named(name) {
		if e.Key == key {
			return e
		}
	}
	return nil
}

// Named yields the entries of exactly this name, whatever their keys.
func (p *PIT[S]) Named(name *HashedName) iter.Seq[*PITEntry[S]] {
	return func(yield func(*PITEntry[S]) bool) {
		_, hash := name.prefix(name.dataDepth())
		for e := *p.chain(hash); e != nil; e = e.next {
			if e.bucket == hash && e.name.name.Equal(name.name) && !yield(e) {
				return
			}
		}
	}
}

// Crowded reports whether a name has an implicit digest, and so many others that
// differ only in theirs are pending that it should be refused. They share a
// bucket, since Data is looked up without a digest.
func (p *PIT[S]) Crowded(name *HashedName) bool {
	depth, namesakes := name.dataDepth(), 0
	if depth == name.depth() {
		return false
	}
	_, hash := name.prefix(depth)
	for e := *p.chain(hash); e != nil; e = e.next {
		if e.bucket == hash {
			namesakes++
		}
	}
	return namesakes >= maxNamesakes
}

// Insert adds an entry that Find did not find.
func (p *PIT[S]) Insert(name *HashedName, key PITKey) *PITEntry[S] {
	var e *PITEntry[S]
	if last := len(p.spare) - 1; last >= 0 {
		e, p.spare = p.spare[last], p.spare[:last]
	} else {
		e = new(PITEntry[S])
	}
	e.Key = key
	e.name.name = append(e.name.name[:0], name.name...)
	e.name.prefixes = append(e.name.prefixes[:0], name.prefixes...)
	_, e.bucket = name.prefix(name.dataDepth())
	p.link(e)
	p.count(e, 1)
	if p.size > len(p.buckets) {
		p.grow()
	}
	return e
}

func (p *PIT[S]) link(e *PITEntry[S]) {
	chain := p.chain(e.bucket)
	e.next, *chain = *chain, e
}

func (p *PIT[S]) count(e *PITEntry[S], change int) {
	p.size += change
	if e.Key.CanBePrefix {
		p.prefixes[min(e.name.depth(), countedDepths-1)] += change
	}
}

func (p *PIT[S]) grow() {
	old := p.buckets
	p.buckets = make([]*PITEntry[S], 2*len(old))
	for _, e := range old {
		for e != nil {
			next := e.next
			p.link(e)
			e = next
		}
	}
}

// Remove takes an entry out. A later Insert may return it again.
func (p *PIT[S]) Remove(e *PITEntry[S]) {
	link := p.chain(e.bucket)
	for *link != e {
		link = &(*link).next
	}
	*link, e.next = e.next, nil
	p.count(e, -1)
	if len(p.spare) < maxSpareEntries && e.name.Footprint() <= maxSpareNameSize {
		p.spare = append(p.spare, e)
	}
}

// AppendMatches appends the entries that the Data with this name and wire satisfies.
func (p *PIT[S]) AppendMatches(dst []*PITEntry[S], name *HashedName, wire []byte) []*PITEntry[S] {
	for e := *p.chain(name.Hash()); e != nil; e = e.next {
		if e.bucket == name.Hash() && namesExactly(e.name.name, name.name, wire) {
			dst = append(dst, e)
		}
	}
	for depth := name.depth() - 1; depth > 0; depth-- {
		if p.prefixes[min(depth, countedDepths-1)] == 0 {
			continue
		}
		prefix, hash := name.prefix(depth)
		for e := *p.chain(hash); e != nil; e = e.next {
			if e.Key.CanBePrefix && e.bucket == hash && e.name.name.Equal(prefix) {
				dst = append(dst, e)
			}
		}
	}
	return dst
}

// namesExactly reports whether asked is the Data's name or its full name.
func namesExactly(asked, name ndn.Name, wire []byte) bool {
	if len(asked) == len(name) {
		return asked.Equal(name)
	}
	asked, digest := asked.CutDigest()
	return digest != nil && asked.Equal(name) && sha256.Sum256(wire) == [sha256.Size]byte(digest)
}

// AppendUnder appends the entries under a prefix. It looks at every entry, so it
// is for changes of configuration, not for packets.
func (p *PIT[S]) AppendUnder(dst []*PITEntry[S], prefix ndn.Name) []*PITEntry[S] {
	for _, e := range p.buckets {
		for ; e != nil; e = e.next {
			if e.name.name.HasPrefix(prefix) {
				dst = append(dst, e)
			}
		}
	}
	return dst
}
