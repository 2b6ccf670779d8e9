package table

import (
	"iter"
	"math/bits"
	"unsafe"
)

// MinPopularity is the fewest names that a popularity table must be able to
// hold, however small the store: a table the size of a small store would forget
// each name before its second request.
const MinPopularity = 1 << 16

// Recent maps keys to values and forgets the least recently used beyond a
// limit. It is the shape of request counts, trails and indexes. Memory grows
// with use, a little at a time, so that no packet waits for a large table to be
// rebuilt. Pointers to values are good until the next Use.
type Recent[V any] struct {
	limit   int
	seed    uint64
	buckets paged[int32, recentBucket]
	// entries start at 1, so that 0 means none. Entry 0 closes the ring of their order.
	entries paged[int32, recentEntry[V]]
	free    int32
	size    int
}

type recentBucket struct {
	first int32
	// sieve has one bit set for each key in the chain, so that the look-up of an
	// absent key seldom has to load an entry.
	sieve uint32
}

type recentEntry[V any] struct {
	key          Key
	older, newer int32
	chain        int32 // the next entry in the bucket, or in the free list
	value        V
}

// NewRecent returns an empty table of at most limit keys.
func NewRecent[V any](limit int, seed Seed) *Recent[V] {
	r := &Recent[V]{limit: max(limit, 1), seed: uint64(seed)}
	r.buckets.extend()
	r.entries.extend()
	return r
}

// Len returns the number of keys.
func (r *Recent[V]) Len() int { return r.size }

// Limit returns the most keys that the table holds.
func (r *Recent[V]) Limit() int { return r.limit }

// SetLimit changes the limit, forgetting the oldest keys if there are too many.
func (r *Recent[V]) SetLimit(limit int) {
	for r.limit = max(limit, 1); r.size > r.limit; {
		r.forgetOldest()
	}
}

func (r *Recent[V]) oldest() int32 { return r.entries.at(0).newer }

func (r *Recent[V]) forgetOldest() { r.Delete(r.entries.at(r.oldest()).key) }

// prefetchOldest starts to load the chain that the next key will shorten, and the
// bucket of the one after that.
func (r *Recent[V]) prefetchOldest() {
	oldest := r.entries.at(r.oldest())
	prefetch(unsafe.Pointer(r.entries.at(r.bucket(oldest.key).first)), 1)
	r.Prefetch(r.entries.at(oldest.newer).key)
}

// bucket is Litwin's linear hashing: a bucket that does not exist yet is still
// part of the one that it will be split from.
func (r *Recent[V]) bucket(key Key) *recentBucket {
	mask := uint32(1)<<bits.Len32(uint32(r.buckets.length)) - 1
	i := uint32(fold(uint64(key)^r.seed, golden)) & mask
	if i >= uint32(r.buckets.length) {
		i &= mask >> 1
	}
	return r.buckets.at(int32(i))
}

func sieveBit(key Key) uint32 { return 1 << (uint64(key) * golden >> 59) }

// find returns key's entry, or 0.
func (r *Recent[V]) find(key Key) int32 {
	b := r.bucket(key)
	if b.sieve&sieveBit(key) == 0 {
		return 0
	}
	i := b.first
	for i != 0 && r.entries.at(i).key != key {
		i = r.entries.at(i).chain
	}
	return i
}

// Prefetch starts to load what a look-up of the key will need.
func (r *Recent[V]) Prefetch(key Key) { prefetch(unsafe.Pointer(r.bucket(key)), 1) }

// Peek returns key's value, or nil, without counting as a use.
func (r *Recent[V]) Peek(key Key) *V {
	if i := r.find(key); i != 0 {
		return &r.entries.at(i).value
	}
	return nil
}

// Use returns key's value, which is zero if the key is new, and makes the key
// the most recent.
func (r *Recent[V]) Use(key Key) *V {
	i := r.find(key)
	if i == 0 {
		i = r.add(key)
	} else {
		r.leaveOrder(r.entries.at(i))
	}
	e, ends := r.entries.at(i), r.entries.at(0)
	e.older, e.newer = ends.older, 0
	r.entries.at(e.older).newer, ends.older = i, i
	return &e.value
}

func (r *Recent[V]) leaveOrder(e *recentEntry[V]) {
	r.entries.at(e.older).newer, r.entries.at(e.newer).older = e.newer, e.older
}

func (r *Recent[V]) add(key Key) int32 {
	if r.size == r.limit {
		r.forgetOldest()
		r.prefetchOldest()
	}
	for int(r.buckets.length) <= 2*r.size { // Each entry that a look-up passes is a cache miss.
		r.split()
	}
	i := r.free
	if i == 0 {
		i = r.entries.extend()
	}
	e := r.entries.at(i)
	r.free, e.key = e.chain, key
	r.link(i)
	r.size++
	return i
}

func (r *Recent[V]) link(i int32) {
	e := r.entries.at(i)
	b := r.bucket(e.key)
	e.chain, b.first = b.first, i
	b.sieve |= sieveBit(e.key)
}

// split adds one bucket, and moves to it the entries that now belong there.
func (r *Recent[V]) split() {
	added := r.buckets.extend()
	source := r.buckets.at(added &^ (1 << (bits.Len32(uint32(added)) - 1)))
	i := source.first
	for *source = (recentBucket{}); i != 0; {
		next := r.entries.at(i).chain
		r.link(i)
		i = next
	}
}

// Delete forgets a key, if it is there.
func (r *Recent[V]) Delete(key Key) {
	b := r.bucket(key)
	if b.sieve&sieveBit(key) == 0 {
		return
	}
	b.sieve = 0
	for link := &b.first; *link != 0; {
		i := *link
		e := r.entries.at(i)
		if e.key != key {
			b.sieve |= sieveBit(e.key)
			link = &e.chain
			continue
		}
		*link = e.chain
		r.leaveOrder(e)
		*e, r.free = recentEntry[V]{chain: r.free}, i
		r.size--
	}
}

// Oldest returns the least recently used key and its value, which is nil if
// the table is empty.
func (r *Recent[V]) Oldest() (Key, *V) {
	if r.size == 0 {
		return 0, nil
	}
	oldest := r.entries.at(r.oldest())
	return oldest.key, &oldest.value
}

// All yields the entries from the oldest. The one just yielded may be deleted.
func (r *Recent[V]) All() iter.Seq2[Key, *V] {
	return func(yield func(Key, *V) bool) {
		for i := r.oldest(); i != 0; {
			e := r.entries.at(i)
			i = e.newer
			if !yield(e.key, &e.value) {
				return
			}
		}
	}
}
