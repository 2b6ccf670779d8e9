package table

import "math/bits"

// A key's bits are its hashes modulo the size. Between sizes that are powers of
// two, a larger filter can therefore be folded onto a smaller one, which gives
// exactly what adding its keys there would. A smaller one can only be repeated
// across a larger, and stays as full as it was.

// Foldable reports whether the filter's size is a power of two. Only such
// filters, with equal numbers of hashes, can be merged or intersected.
func (f *Filter) Foldable() bool { return bits.OnesCount(uint(f.Size())) == 1 }

// Merge adds the keys of another filter to one that is still being built.
func (f *Filter) Merge(other *Filter) {
	into, from := f.words, other.words
	for i := range max(len(into), len(from)) {
		into[i&(len(into)-1)] |= from[i&(len(from)-1)]
	}
}

// Resized returns a copy of size bits. Both sizes must be powers of two.
func (f *Filter) Resized(size int) *Filter {
	resized := NewFilter(size, f.Hashes())
	resized.Merge(f)
	return resized
}

// Intersect leaves in a filter that is still being built only the keys that
// another may have too.
func (f *Filter) Intersect(other *Filter) {
	if other.Size() != f.Size() {
		other = other.Resized(f.Size())
	}
	f.bloom.BitSet().InPlaceIntersection(other.bloom.BitSet())
}
