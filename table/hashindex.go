package table

import (
	"iter"
	"sync/atomic"
	"unsafe"
)

type entryID int32 // an entry's place in its table; 0 is none

// A hashIndex finds a table's entries by the hash of their names. It probes
// linearly, and keeps half of each hash beside the entry's number, so a look-up
// that misses, and a removal, touch one cache line and no entry. The zero value
// is empty.
type hashIndex struct {
	cells []indexCell // a power of two of them, at most half in use
	used  int
	// shared is cells again, for prefetch. The padding keeps it off the cache
	// lines that change with every packet.
	_      [cacheLine]byte
	shared atomic.Pointer[[]indexCell]
	_      [cacheLine]byte
}

const cacheLine = 64

type indexCell struct {
	tag uint32
	id  entryID // 0 in an empty cell
}

func (x *hashIndex) wrap(position uint32) uint32 { return position & uint32(len(x.cells)-1) }

// prefetch starts to load the place of a hash. It is safe for concurrent use.
func (x *hashIndex) prefetch(hash uint64) {
	if cells := x.shared.Load(); cells != nil {
		prefetch(unsafe.Pointer(&(*cells)[hash&uint64(len(*cells)-1)]), 1)
	}
}

// candidates yields the entries that may have this hash.
func (x *hashIndex) candidates(hash uint64) iter.Seq[entryID] {
	return func(yield func(entryID) bool) {
		tag := uint32(hash)
		for i := x.wrap(tag); x.used > 0 && x.cells[i].id != 0; i = x.wrap(i + 1) {
			if x.cells[i].tag == tag && !yield(x.cells[i].id) {
				return
			}
		}
	}
}

func (x *hashIndex) insert(hash uint64, id entryID) {
	if 2*x.used == len(x.cells) {
		x.double()
	}
	x.used++
	x.place(indexCell{uint32(hash), id})
}

func (x *hashIndex) place(cell indexCell) {
	i := x.wrap(cell.tag)
	for x.cells[i].id != 0 {
		i = x.wrap(i + 1)
	}
	x.cells[i] = cell
}

// remove closes the gap with the cells that had to pass it, so no tombstones pile up.
func (x *hashIndex) remove(hash uint64, id entryID) {
	gap := x.wrap(uint32(hash))
	for x.cells[gap].id != id {
		gap = x.wrap(gap + 1)
	}
	for i := x.wrap(gap + 1); x.cells[i].id != 0; i = x.wrap(i + 1) {
		if x.wrap(i-x.cells[i].tag) >= x.wrap(i-gap) {
			x.cells[gap], gap = x.cells[i], i
		}
	}
	x.cells[gap] = indexCell{}
	x.used--
}

func (x *hashIndex) double() {
	const fewest = 8
	old, cells := x.cells, make([]indexCell, max(2*len(x.cells), fewest))
	x.cells = cells
	x.shared.Store(&cells)
	for _, cell := range old {
		if cell.id != 0 {
			x.place(cell)
		}
	}
}
