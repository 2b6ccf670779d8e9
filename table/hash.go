// Package table holds a router's tables: the content store and its replacement
// policies, pending Interests, routes, dead nonces, and what cooperation keeps
// about content elsewhere.
//
// Tables are plain data structures. They are told the time, copy what they
// keep, are bounded, and stop allocating once they have grown. Iteration order
// never depends on Go's maps. None is safe for concurrent use.
package table

import (
	"encoding/binary"
	"math/bits"
	"unsafe"

	"github.com/ncfwd/ncfwd/ndn"
)

// A Seed keys the hashes that place names in tables. Keeping it secret stops a
// peer from choosing names that collide.
type Seed uint64

// A HashedName is a name with the hash of each of its prefixes, so that one
// pass serves every table. It refers to the name's bytes, and can be reused.
type HashedName struct {
	name     ndn.Name
	prefixes []hashedPrefix // by number of components, from the root
	keys     Keys           // zeros until asked for
}

type hashedPrefix struct {
	hash uint64
	end  int
}

// Set hashes name.
func (h *HashedName) Set(name ndn.Name, seed Seed) {
	h.name, h.keys = name, Keys{}
	prefix := hashedPrefix{hash: uint64(seed)}
	h.prefixes = append(h.prefixes[:0], prefix)
	for c := range name.Components() {
		prefix = hashedPrefix{absorb(prefix.hash, c, uint64(seed)), prefix.end + len(c)}
		h.prefixes = append(h.prefixes, prefix)
	}
}

// Name returns the name that was hashed.
func (h *HashedName) Name() ndn.Name { return h.name }

// Hash returns the hash of the whole name.
func (h *HashedName) Hash() uint64 { return h.prefixes[h.depth()].hash }

// Footprint returns the memory that a copy of the name and its hashes takes.
func (h *HashedName) Footprint() int {
	return cap(h.name) + cap(h.prefixes)*int(unsafe.Sizeof(hashedPrefix{}))
}

// Keys returns KeysOf the name, and remembers them.
func (h *HashedName) Keys() Keys {
	if h.keys.Name == 0 {
		h.keys = KeysOf(h.name)
	}
	return h.keys
}

func (h *HashedName) depth() int { return len(h.prefixes) - 1 }

func (h *HashedName) prefix(depth int) (ndn.Name, uint64) {
	p := h.prefixes[depth]
	return h.name[:p.end], p.hash
}

// hashWith returns the hash that the name would have with one more component.
func (h *HashedName) hashWith(c ndn.Component) uint64 { return absorb(h.Hash(), c, h.prefixes[0].hash) }

// isDigest reports whether component i is an implicit digest.
func (h *HashedName) isDigest(i int) bool {
	return h.name[h.prefixes[i].end] == ndn.ComponentImplicitDigest
}

// dataDepth returns the depth of the name without a final implicit digest.
func (h *HashedName) dataDepth() int {
	depth := h.depth()
	if depth > 0 && h.isDigest(depth-1) {
		return depth - 1
	}
	return depth
}

// A Key stands for a name in what routers tell each other, so it is the same on
// every router and architecture. It is never 0.
type Key uint64

const (
	keySeed = 0x6e63667764206b31 // "ncfwd k1"
	golden  = 0x9e3779b97f4a7c15
)

// KeyOf returns the key of a name, ignoring a final implicit digest.
func KeyOf(name ndn.Name) Key {
	name, _ = name.CutDigest()
	return Key(max(1, fold(absorb(keySeed, name, keySeed), golden+uint64(len(name)))))
}

// absorb mixes b into the running hash, 16 bytes to a multiplication.
// hash/maphash cannot serve: the lab needs seeds that it can repeat.
func absorb(hash uint64, b []byte, secret uint64) uint64 {
	secret *= golden
	for ; len(b) > 16; b = b[16:] {
		hash += fold(binary.LittleEndian.Uint64(b)^secret, binary.LittleEndian.Uint64(b[8:])^hash^golden)
	}
	var head, tail uint64
	switch n := len(b); {
	case n >= 8:
		head, tail = binary.LittleEndian.Uint64(b), binary.LittleEndian.Uint64(b[n-8:])
	case n >= 4:
		head, tail = uint64(binary.LittleEndian.Uint32(b)), uint64(binary.LittleEndian.Uint32(b[n-4:]))
	case n > 0:
		head, tail = uint64(b[0])|uint64(b[n/2])<<8, uint64(b[n-1])
	}
	return fold(fold(head^secret, tail^hash^golden)+hash, golden+2*uint64(len(b)))
}

// Scatter turns numbers that are alike into ones that look unrelated.
func Scatter(x uint64) uint64 { return fold(x+keySeed, golden) }

// fold multiplies to 128 bits and keeps the influence of all of them.
func fold(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return high ^ low
}
