package table

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"slices"

	"github.com/bits-and-blooms/bloom/v3"
)

// MaxFilterBytes bounds one filter, whether built here or sent by a neighbour.
// It suits 2,300,000 keys at 0.1% false positives.
const MaxFilterBytes = 4 << 20

const (
	wordBits  = 64
	maxHashes = 32
)

var errDelta = errors.New("malformed filter delta")

// A Filter is a Bloom filter of keys. Once built it is shared, between
// goroutines too, and must not be changed.
type Filter struct {
	bloom *bloom.BloomFilter
	words []uint64 // its bits
}

// FilterShape returns the bits and hashes that give this rate of false
// positives with this many keys.
func FilterShape(keys int, falsePositives float64) (size, hashes int) {
	m, k := bloom.EstimateParameters(uint(max(keys, 1)), falsePositives)
	return int(min(m, 8*MaxFilterBytes)), int(k)
}

// NewFilter returns an empty filter of about size bits: whole words, within the limit.
func NewFilter(size, hashes int) *Filter {
	words := (min(max(size, 1), 8*MaxFilterBytes) + wordBits - 1) / wordBits
	f := &Filter{bloom: bloom.From(make([]uint64, words), uint(min(max(hashes, 1), maxHashes)))}
	f.words = f.bloom.BitSet().Words()
	return f
}

// Size returns the number of bits.
func (f *Filter) Size() int { return int(f.bloom.Cap()) }

// Hashes returns the number of bits that a key sets.
func (f *Filter) Hashes() int { return int(f.bloom.K()) }

// Add puts a key into a filter that is still being built.
func (f *Filter) Add(key Key) {
	var b [8]byte
	binary.BigEndian.PutUint64(b[:], uint64(key))
	f.bloom.Add(b[:])
}

// Has reports whether the key may have been added.
func (f *Filter) Has(key Key) bool {
	marks := MarksOf(key)
	return f.HasMarks(&marks)
}

// Fill returns the share of bits that are set.
func (f *Filter) Fill() float64 { return float64(f.bloom.BitSet().Count()) / float64(f.Size()) }

// FalsePositives returns the rate of false positives that the fill implies.
func (f *Filter) FalsePositives() float64 { return math.Pow(f.Fill(), float64(f.Hashes())) }

// How a delta lists bits.
const (
	deltaWords = iota // every word, little-endian
	deltaSet          // the gaps between the bits that are set
	deltaFlips        // the gaps between the bits that differ from the base
)

// AppendDelta appends what turns base, which may be nil, into f. It is never
// much longer than f itself.
func (f *Filter) AppendDelta(dst []byte, base *Filter) []byte {
	words := f.words
	dst = append(binary.AppendUvarint(dst, uint64(len(words))), byte(f.Hashes()))
	form, listed := byte(deltaSet), f.bloom.BitSet()
	if base != nil && base.Size() == f.Size() {
		if flips := listed.SymmetricDifference(base.bloom.BitSet()); flips.Count() < listed.Count() {
			form, listed = deltaFlips, flips
		}
	}
	if int(listed.Count()) >= f.Size()/8 { // A gap takes a byte at least.
		dst = append(slices.Grow(dst, 1+8*len(words)), deltaWords)
		for _, word := range words {
			dst = binary.LittleEndian.AppendUint64(dst, word)
		}
		return dst
	}
	dst = append(slices.Grow(dst, 1+2*int(listed.Count())), form)
	next := 0
	for i, word := range listed.Words() {
		for ; word != 0; word &= word - 1 {
			bit := i*wordBits + bits.TrailingZeros64(word)
			dst = binary.AppendUvarint(dst, uint64(bit-next))
			next = bit + 1
		}
	}
	return dst
}

// DeltaBytes returns the size that a delta claims for its filter, which bounds
// the work of applying it.
func DeltaBytes(delta []byte) int {
	count, _ := binary.Uvarint(delta)
	return 8 * int(min(count, MaxFilterBytes/8))
}

// ApplyDelta returns the filter that a delta makes of base, which may be nil
// and is not changed.
func ApplyDelta(base *Filter, delta []byte) (*Filter, error) {
	count, n := binary.Uvarint(delta)
	if n <= 0 || len(delta) < n+2 || count == 0 || count > MaxFilterBytes/8 || delta[n] == 0 || delta[n] > maxHashes {
		return nil, errDelta
	}
	f, form, body := NewFilter(int(count)*wordBits, int(delta[n])), delta[n+1], delta[n+2:]
	words := f.words
	switch {
	case form == deltaWords && len(body) == 8*len(words):
		for i := range words {
			words[i] = binary.LittleEndian.Uint64(body[8*i:])
		}
		return f, nil
	case form == deltaFlips && base != nil && base.Size() == f.Size():
		copy(words, base.words)
	case form != deltaSet:
		return nil, errDelta
	}
	for next := uint64(0); len(body) > 0; next++ {
		gap, n := binary.Uvarint(body)
		if n <= 0 || gap >= count*wordBits-next {
			return nil, errDelta
		}
		next, body = next+gap, body[n:]
		words[next/wordBits] ^= 1 << (next % wordBits)
	}
	return f, nil
}

// Equal reports whether the filters are the same. Other may be nil.
func (f *Filter) Equal(other *Filter) bool { return other != nil && f.bloom.Equal(other.bloom) }
