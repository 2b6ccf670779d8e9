package nearby

import (
	"iter"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

const (
	runLength   = 32 // segments that share a record
	lateSegment = 256
	entrySize   = 24 // with its bucket, and its place in the queues
)

// An address is where a name stands in the directory: one bit of a record. A
// run of an object's segments shares a record, and any other name has its own.
type address struct {
	hash uint32
	bit  uint32
	part part
}

// A part says where a run lies in its object, and so how large that is at least.
type part uint8

const (
	wholeName part = iota // it is no segment
	firstRun
	earlyRun
	lateRun // from lateSegment on
)

func partOf(segment uint64) part {
	switch {
	case segment < runLength:
		return firstRun
	case segment < lateSegment:
		return earlyRun
	}
	return lateRun
}

// ofStale returns the address of a run that has gone stale, where only requests
// without MustBeFresh look.
func (a address) ofStale() address { return address{a.hash ^ 0x5bd1e995, a.bit, a.part} }

func addressOf(name ndn.Name) address {
	name, _ = name.CutDigest()
	parent, last := name.Cut()
	segment, ok := last.Number(ndn.ComponentSegment)
	if !ok {
		return plainAddress(table.KeyOf(name))
	}
	run := (segment/runLength + 1) * 0x9e3779b97f4a7c15
	return address{uint32((uint64(table.KeyOf(parent)) + run) >> 32), 1 << (segment % runLength), partOf(segment)}
}

func plainAddress(key table.Key) address { return address{hash: uint32(key >> 32), bit: 1} }

// objectAddress says that some version or segment of an object is held.
func objectAddress(key table.Key) address { return address{hash: uint32(key >> 32), bit: 2} }

// discoveryAddress matches the name itself and, unless it is a segment's, any
// packet of its object.
func discoveryAddress(name ndn.Name) address {
	if name, _ = name.CutDigest(); name.At(-1).Is(ndn.ComponentSegment) {
		return addressOf(name)
	}
	a := objectAddress(table.KeyOf(name.Object()))
	a.bit |= plainAddress(0).bit
	return a
}

// A source is one unbroken subscription to a router's holdings. When it ends,
// its entries are void at once, and are cleared away bit by bit.
type source struct {
	number  uint16
	id      ndn.RouterID
	place   place // nowhere once it has ended
	via     *peer // nil for this router
	readers []*peer
	entries int
	rtt     clock.RTT // of detours to it
}

type entry struct {
	hash, mask uint32
	chain      int32 // the next in its bucket, or in the free list
	source     uint16
	owed       uint16 // how many peers have yet to be told; it stays until then
}

// A directory says which routers hold what, this one included. Its entries hold
// no pointers and never move.
type directory struct {
	entries []entry // from 1
	buckets []int32 // a power of two of them
	sources []*source
	free    int32
	size    int
	seed    uint32
	voided  int // entries of sources that have ended
	swept   int32
	budget  *budget
}

func (d *directory) init(seed table.Seed, b *budget) {
	d.budget = b
	d.entries, d.buckets, d.seed = make([]entry, 1), make([]int32, 16), uint32(seed)|1
}

func (d *directory) newSource(id ndn.RouterID, p place, via *peer) *source {
	s := &source{number: uint16(len(d.sources)), id: id, place: p, via: via}
	for i, old := range d.sources {
		if old.place == nowhere && old.entries == 0 {
			s.number, d.sources[i] = uint16(i), s
			return s
		}
	}
	d.sources = append(d.sources, s)
	return s
}

func (d *directory) end(s *source) {
	s.place, s.readers = nowhere, nil
	d.voided += s.entries
}

func (d *directory) bucket(hash uint32) *int32 {
	return &d.buckets[uint64(hash*d.seed)*uint64(len(d.buckets))>>32]
}

// foreign counts the entries about other routers. This router is the first source.
func (d *directory) foreign() int { return d.size - d.sources[0].entries }

// holders yields the other routers that hold any bit of an address.
func (d *directory) holders(a address) iter.Seq[*source] { return d.holdersOf(a, 0) }

// holdersOf yields those of them that also have all the bits of a mask.
func (d *directory) holdersOf(a address, all uint32) iter.Seq[*source] {
	return func(yield func(*source) bool) {
		for i := *d.bucket(a.hash); i != 0; i = d.entries[i].chain {
			if e := &d.entries[i]; e.hash == a.hash && e.mask&a.bit != 0 && e.mask&all == all {
				if s := d.sources[e.source]; s.place > here && !yield(s) {
					return
				}
			}
		}
	}
}

// find returns a source's entry for a hash, or 0.
func (d *directory) find(s *source, hash uint32) int32 {
	i := *d.bucket(hash)
	for i != 0 && (d.entries[i].hash != hash || d.entries[i].source != s.number) {
		i = d.entries[i].chain
	}
	return i
}

func (d *directory) add(s *source, hash uint32) int32 {
	if d.size == len(d.buckets) { // Then no entry is free.
		d.buckets = make([]int32, 2*len(d.buckets))
		for i := 1; i < len(d.entries); i++ {
			d.link(int32(i))
		}
	}
	i := d.free
	if i == 0 {
		i = int32(len(d.entries))
		d.entries = append(d.entries, entry{})
	}
	d.free, d.entries[i] = d.entries[i].chain, entry{hash: hash, source: s.number}
	d.link(i)
	d.size++
	if s.entries++; s.place != here {
		d.budget.records++
	}
	return i
}

func (d *directory) link(i int32) {
	bucket := d.bucket(d.entries[i].hash)
	d.entries[i].chain, *bucket = *bucket, i
}

// release frees an entry that says nothing, once nobody needs to hear so.
func (d *directory) release(i int32) {
	e := &d.entries[i]
	if e.mask != 0 || e.owed != 0 {
		return
	}
	link := d.bucket(e.hash)
	for *link != i {
		link = &d.entries[*link].chain
	}
	s := d.sources[e.source]
	if s.entries--; s.place == nowhere {
		d.voided--
	}
	if s.place != here {
		d.budget.records--
	}
	*link, *e, d.free = e.chain, entry{chain: d.free}, i
	d.size--
}

// sweep looks at up to count entries, and clears the void ones.
func (d *directory) sweep(count int) {
	for count = min(count, len(d.entries)); count > 0 && d.voided > 0; count-- {
		d.swept = (d.swept + 1) % int32(len(d.entries))
		if e := &d.entries[d.swept]; e.mask != 0 && d.sources[e.source].place == nowhere {
			e.mask = 0
			d.release(d.swept)
		}
	}
}
