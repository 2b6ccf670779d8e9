package table

import (
	"bytes"
	"crypto/sha256"
	"slices"
	"unsafe"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

// Limits bounds a content store.
type Limits struct {
	Packets int
	// Bytes bounds the memory of the packets and their bookkeeping; 0 is no bound.
	Bytes int64
}

const (
	// entryOverhead is what a packet costs in all indexes together, rounded up.
	entryOverhead = 128
	// maxVariants bounds the packets of one name, which share a hash. A
	// sensor that reuses one name would otherwise make its look-ups linear.
	maxVariants = 8
)

// An entry holds no pointers, so the garbage collector skips the whole index.
type entry struct {
	freshUntil clock.Time
	treeLinks         // in a free entry, parent is the next free one
	tag        uint32 // the low half of its name's hash
	block      int32
	slot       Slot
	shelf      int32
	// The block holds the packet, and after it the name if the packet does not
	// contain its shortest encoding.
	size, wireSize, nameStart, nameSize uint16
}

// A CS is a content store: one index and one budget, divided into shelves that
// each order their own packets.
type CS struct {
	limits   Limits
	entries  paged[entryID, entry]
	index    hashIndex
	root     entryID   // of the tree that orders entries by name
	fingers  []entryID // by the hash of a family: its last sibling, perhaps
	searches []search  // the entries that are not in the tree yet
	free     entryID
	arena    arena
	shelves  []*Shelf // nil where one was closed
	usage
	insertions, evictions uint64
}

type usage struct {
	packets int
	bytes   int64
}

func (u *usage) add(sign, size int) {
	u.packets += sign
	u.bytes += int64(sign) * charge(size)
}

// Len returns the number of packets.
func (u *usage) Len() int { return u.packets }

// Bytes returns the memory that the packets take, as Limits counts it.
func (u *usage) Bytes() int64 { return u.bytes }

func charge(size int) int64 { return int64(steps(size)*blockStep + entryOverhead) }

// NewCS returns an empty store without shelves.
func NewCS(limits Limits) *CS {
	s := &CS{limits: limits}
	s.entries.extend()
	s.arena.moved = func(owner entryID, block int32) { s.entries.at(owner).block = block }
	return s
}

// Limits returns the store's bounds.
func (s *CS) Limits() Limits { return s.limits }

// Insertions returns how many packets have come, renewals left out.
func (s *CS) Insertions() uint64 { return s.insertions }

// Evictions returns how many packets have left to make room.
func (s *CS) Evictions() uint64 { return s.evictions }

// SetLimits changes the bounds, and evicts what no longer fits.
func (s *CS) SetLimits(now clock.Time, limits Limits) {
	s.limits = limits
	for !s.fits(usage{}) && s.packets > 0 {
		s.evict(now, s.fullest(nil))
	}
}

func (s *CS) fits(more usage) bool {
	return s.packets+more.packets <= s.limits.Packets && (s.limits.Bytes == 0 || s.bytes+more.bytes <= s.limits.Bytes)
}

// fullest returns the shelf that must give way: the one that holds most of
// whatever has run out. A tie goes to asking, so equal shelves keep their sizes.
func (s *CS) fullest(asking *Shelf) *Shelf {
	byPackets := s.packets >= s.limits.Packets
	most := asking
	for _, shelf := range s.shelves {
		if shelf != nil && (most == nil || byPackets && shelf.packets > most.packets || !byPackets && shelf.bytes > most.bytes) {
			most = shelf
		}
	}
	return most
}

func (s *CS) evict(now clock.Time, from *Shelf) {
	s.evictions++
	s.remove(from.slots.at(from.policy.Victim(now)).entry, Evicted)
	if from.queue != nil {
		s.prefetchVictim(from.slots.at(from.queue.front()).entry)
	}
}

// prefetchVictim starts to load what the next eviction will touch. It is the
// packet that has gone unused the longest, so none of that is in cache.
func (s *CS) prefetchVictim(id entryID) {
	e := s.entries.at(id)
	s.index.prefetch(uint64(e.tag))
	s.prefetchEntry(e.parent)
	s.prefetchEntry(e.child[after])
	if id != 0 { // The next packet is likely to take its block.
		prefetch(unsafe.Pointer(&s.arena.bytes(e.block, int(e.size))[0]), uintptr(e.size))
	}
}

func (s *CS) prefetchEntry(id entryID) {
	prefetch(unsafe.Pointer(s.entries.at(id)), unsafe.Sizeof(entry{}))
}

// A Stored is a view of a packet in the store, good until the store next changes.
type Stored struct {
	Shelf      *Shelf
	Slot       Slot
	Name       ndn.Name
	Wire       []byte
	FreshUntil clock.Time
}

func (s *CS) view(id entryID) Stored {
	e := s.entries.at(id)
	block := s.arena.bytes(e.block, int(e.size))
	return Stored{s.shelves[e.shelf], e.slot, block[e.nameStart:][:e.nameSize:e.nameSize], block[:e.wireSize], e.freshUntil}
}

func (s *CS) name(e *entry) ndn.Name {
	return s.arena.bytes(e.block, int(e.size))[e.nameStart:][:e.nameSize]
}

// Prefetch starts to load what a look-up of the name will need. Unlike the other
// methods, it is safe for concurrent use.
func (s *CS) Prefetch(name *HashedName) { s.index.prefetch(name.Hash()) }

// Find returns the first packet in canonical order that answers an Interest.
// It does not count as a use; see [Shelf.Touch].
func (s *CS) Find(now clock.Time, name *HashedName, canBePrefix, mustBeFresh bool) (Stored, bool) {
	freshAfter := clock.Time(-1)
	if mustBeFresh {
		freshAfter = now
	}
	dataName, hash := name.prefix(name.dataDepth())
	digest := ndn.Component(name.name[len(dataName):]).Value()
	id := s.findExact(dataName, hash, digest, freshAfter)
	if id == 0 && canBePrefix {
		if first := s.firstUnder(name.name, freshAfter); first != 0 {
			e := s.entries.at(first)
			id = s.findExact(s.name(e), uint64(e.tag), nil, freshAfter)
		}
	}
	if id == 0 {
		return Stored{}, false
	}
	return s.view(id), true
}

// findExact computes digests only if one is asked for or must break a tie.
func (s *CS) findExact(name ndn.Name, hash uint64, digest []byte, freshAfter clock.Time) (best entryID) {
	for id := range s.index.candidates(hash) {
		switch e := s.entries.at(id); {
		case e.freshUntil <= freshAfter || !s.name(e).Equal(name):
		case digest != nil:
			if s.digest(id) == [sha256.Size]byte(digest) {
				return id
			}
		case best == 0:
			best = id
		default:
			if a, b := s.digest(id), s.digest(best); bytes.Compare(a[:], b[:]) < 0 {
				best = id
			}
		}
	}
	return best
}

func (s *CS) digest(id entryID) [sha256.Size]byte { return sha256.Sum256(s.view(id).Wire) }

// identical returns the entry that holds exactly wire. If there is none and the name
// has all the variants that it may, it returns the one that is to make way.
func (s *CS) identical(name *HashedName, wire []byte) (same, surplus entryID) {
	var stalest entryID
	variants := 0
	for id := range s.index.candidates(name.Hash()) {
		held := s.view(id)
		if !held.Name.Equal(name.name) {
			continue
		}
		if bytes.Equal(held.Wire, wire) {
			return id, 0
		}
		if variants++; stalest == 0 || s.entries.at(id).freshUntil <= s.entries.at(stalest).freshUntil {
			stalest = id
		}
	}
	if variants >= maxVariants {
		return 0, stalest
	}
	return 0, 0
}

// layOut says where a packet and its name will lie in their block.
func layOut(name ndn.Name, wire []byte) entry {
	const longestHeaders = 2 * (9 + 9) // of Data and of Name
	e := entry{size: uint16(len(wire)), wireSize: uint16(len(wire)), nameSize: uint16(len(name))}
	if at := bytes.Index(wire[:min(len(wire), len(name)+longestHeaders)], name); at >= 0 {
		e.nameStart = uint16(at)
	} else {
		e.nameStart, e.size = e.wireSize, e.wireSize+e.nameSize
	}
	return e
}

// add copies a packet in and indexes it. The caller has made room, and shelves it.
func (s *CS) add(e entry, name *HashedName, wire []byte) entryID {
	id := s.free
	if id == 0 {
		id = s.entries.extend()
	}
	s.free = s.entries.at(id).parent
	e.block = s.arena.allocate(id, int(e.size))
	block := s.arena.bytes(e.block, int(e.size))
	copy(block[copy(block, wire):], name.name)
	*s.entries.at(id) = e
	s.index.insert(name.Hash(), id)
	s.treeInsert(id, name)
	s.usage.add(1, int(e.size))
	s.insertions++
	return id
}

func (s *CS) remove(id entryID, why Departure) {
	e := s.entries.at(id)
	s.shelves[e.shelf].unshelve(e, why)
	s.index.remove(uint64(e.tag), id)
	s.treeRemove(id)
	s.usage.add(-1, int(e.size))
	s.arena.release(e.block, int(e.size))
	*e, s.free = entry{treeLinks: treeLinks{parent: s.free}}, id
}

// Erase removes up to limit packets under a prefix, which may be a full name.
// It returns how many it removed, and whether more remain.
func (s *CS) Erase(prefix ndn.Name, limit int) (erased int, more bool) {
	name, digest := prefix.CutDigest()
	for id := s.firstUnder(name, -1); id != 0; {
		next := s.nextUnder(id, name)
		if digest != nil && !s.name(s.entries.at(id)).Equal(name) {
			break
		}
		if digest == nil || s.digest(id) == [sha256.Size]byte(digest) {
			if erased == limit {
				return erased, true
			}
			s.remove(id, Erased)
			erased++
		}
		id = next
	}
	return erased, false
}

// NewShelf adds an empty shelf.
func (s *CS) NewShelf(policy Policy) *Shelf {
	index := slices.Index(s.shelves, nil)
	if index < 0 {
		index = len(s.shelves)
		s.shelves = append(s.shelves, nil)
	}
	s.shelves[index] = &Shelf{store: s, index: int32(index)}
	s.shelves[index].slots.extend()
	s.shelves[index].SetPolicy(policy)
	return s.shelves[index]
}
