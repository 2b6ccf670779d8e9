package table

import (
	"math/bits"
	"unsafe"
)

// Marks are the four hashes from which the Bloom library derives a key's bits.
// It hashes anew for each filter and branches on each bit; a router tests every
// neighbour's filter for every Interest, so it does neither. A test holds the
// two together.
type Marks struct {
	hashes [4]uint64
	// Neighbours' filters often have one size, and so share these first places.
	size   uint64
	places [3]uint64
}

// MarksOf is MurmurHash3 (x64, 128 bits) of the key's 8 bytes, and of those
// followed by a 1.
func MarksOf(key Key) (m Marks) {
	const c1, c2 = 0x87c37b91114253d5, 0x4cf5ad432745937f
	ninth := uint64(c2)
	first := bits.RotateLeft64(bits.ReverseBytes64(uint64(key))*c1, 31) * c2
	m.hashes[0], m.hashes[1] = finishMurmur(first, 0, 8)
	m.hashes[2], m.hashes[3] = finishMurmur(first, bits.RotateLeft64(ninth, 33)*c1, 9)
	return m
}

func finishMurmur(a, b, length uint64) (low, high uint64) {
	a, b = a^length, b^length
	a, b = avalanche(a+b), avalanche(a+2*b)
	return a + b, a + 2*b
}

func avalanche(x uint64) uint64 {
	x = (x ^ x>>33) * 0xff51afd7ed558ccd
	x = (x ^ x>>33) * 0xc4ceb9fe1a85ec53
	return x ^ x>>33
}

func (m *Marks) place(i uint64) uint64 { return (m.hashes[i%2] + i*m.hashes[2+(i+i%2)%4/2]) % m.size }

func (f *Filter) bit(place uint64) uint64 { return f.words[place/wordBits] >> (place % wordBits) & 1 }

func (m *Marks) fit(f *Filter) {
	if size := uint64(len(f.words)) * wordBits; size != m.size {
		m.size = size
		m.places = [...]uint64{m.place(0), m.place(1), m.place(2)}
	}
}

// Prefetch starts to load what HasMarks will look at first.
func (f *Filter) Prefetch(m *Marks) {
	m.fit(f)
	for _, place := range m.places {
		prefetch(unsafe.Pointer(&f.words[place/wordBits]), 1)
	}
}

// HasMarks is Has for a key that has been hashed already.
func (f *Filter) HasMarks(m *Marks) bool {
	m.fit(f)
	// Each bit is a coin toss, but three together are seldom set. The processor
	// then guesses right, and goes on to load the next filter's.
	hashes := uint64(f.Hashes())
	if hashes >= 3 && f.bit(m.places[0])&f.bit(m.places[1])&f.bit(m.places[2]) == 0 {
		return false
	}
	for i := range hashes {
		if f.bit(m.place(i)) == 0 {
			return false
		}
	}
	return true
}
