package face

import (
	"slices"

	"github.com/ncfwd/ncfwd/ndn"
)

const (
	// A face may always hold guaranteedBytes in its queues and for reliability, and up
	// to maxHeldBytes while all faces together hold less than maxTableBytes.
	guaranteedBytes = 16 << 10
	maxHeldBytes    = 12 << 20
	maxTableBytes   = 64 << 20
	// maxSpareBytes is how much is kept for the next burst.
	maxSpareBytes = 4 << 20
	// Buffers come in multiples of bufferStep.
	bufferStep = 256
)

// A bufferPool lends memory for the frames and packets that a table's faces hold.
type bufferPool struct {
	spare            [ndn.MaxPacketSize/bufferStep + 2][][]byte // by capacity in steps
	lent, spareBytes int
}

// mayHold reports whether the face is within its share of memory.
func (f *Face) mayHold() bool {
	return f.held < guaranteedBytes || f.held < maxHeldBytes && f.table.buffers.lent < maxTableBytes
}

// hold returns a copy of head and payload, to be given to release.
func (f *Face) hold(head, payload []byte) []byte {
	pool, steps := &f.table.buffers, (len(head)+len(payload)+bufferStep-1)/bufferStep
	var b []byte
	if steps < len(pool.spare) && len(pool.spare[steps]) > 0 { // A header alone can pass any frame's size.
		spare := pool.spare[steps]
		b = spare[len(spare)-1]
		pool.spare[steps] = slices.Delete(spare, len(spare)-1, len(spare))
		pool.spareBytes -= cap(b)
	} else {
		b = make([]byte, 0, steps*bufferStep)
	}
	f.held += cap(b)
	pool.lent += cap(b)
	return append(append(b, head...), payload...)
}

func (f *Face) release(b []byte) {
	pool := &f.table.buffers
	f.held -= cap(b)
	pool.lent -= cap(b)
	if steps := cap(b) / bufferStep; steps > 0 && steps < len(pool.spare) && pool.spareBytes < maxSpareBytes {
		pool.spare[steps] = append(pool.spare[steps], b[:0])
		pool.spareBytes += cap(b)
	}
}
