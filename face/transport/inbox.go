package transport

import (
	"runtime"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/ncfwd/ncfwd/face"
)

const (
	// batchFrames is the most frames that are delivered under one hold of the lock.
	batchFrames = 128
	// batchMessages is the most datagrams that one system call moves.
	batchMessages = 64
	// messageRoom holds the largest run of datagrams that the kernel can merge.
	// The odd cache lines keep the start of each message in a different cache set.
	messageRoom = 64<<10 + 17*64
)

// A source says, under the lock, which face a message belongs to, if any.
// Streams have no messages, and are passed nil.
type source interface {
	faceOf(m *message) *face.Face
}

// An inbox is everything needed to read and deliver a batch. A reader borrows
// one only while its socket has something to read, so an idle face holds none.
type inbox struct {
	core   Core
	buffer []byte
	mapped bool
	receiveVector

	batch   Batch
	count   int
	origins [batchFrames]*message
	source  source
	excess  int    // frames, since it was borrowed
	deliver func() // deliverLocked, bound once so that Do allocates nothing
}

// add decodes a frame, and delivers the batch if that fills it.
func (in *inbox) add(frame []byte, origin *message) {
	in.batch.Prepare(in.count, frame)
	in.origins[in.count] = origin
	if in.count++; in.count == batchFrames {
		in.flush()
	}
}

func (in *inbox) flush() {
	if in.count > 0 {
		in.core.Do(in.deliver)
		in.count = 0
	}
}

func (in *inbox) deliverLocked() {
	var from *face.Face
	for i, origin := range in.origins[:in.count] {
		if i == 0 || origin != in.origins[i-1] {
			from = in.source.faceOf(origin)
		}
		if from != nil && in.batch.Deliver(i, from) {
			in.excess++
		}
	}
}

// An inboxPool bounds read memory by the number of cores rather than of faces.
// A borrower never blocks on a socket, so nobody waits long.
type inboxPool struct {
	core    Core
	permits chan struct{}
	mu      sync.Mutex
	spare   []*inbox // a stack, since the latest used is the likeliest in cache
}

func (p *inboxPool) init(core Core) {
	p.core, p.permits = core, make(chan struct{}, runtime.GOMAXPROCS(0)+1)
}

func (p *inboxPool) get(from source) *inbox {
	p.permits <- struct{}{}
	var in *inbox
	p.mu.Lock()
	if last := len(p.spare) - 1; last >= 0 {
		in, p.spare = p.spare[last], p.spare[:last]
	}
	p.mu.Unlock()
	if in == nil {
		in = newInbox(p.core)
	}
	in.source, in.excess = from, 0
	return in
}

// put delivers what the inbox still holds, and takes it back. It returns how many
// frames were excess.
func (p *inboxPool) put(in *inbox) (excess int) {
	in.flush()
	in.source, excess = nil, in.excess
	p.mu.Lock()
	p.spare = append(p.spare, in)
	p.mu.Unlock()
	<-p.permits
	return excess
}

func (p *inboxPool) free() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, in := range p.spare {
		if in.mapped {
			_ = unix.Munmap(in.buffer) // It fails only on memory that is not mapped.
		}
	}
	p.spare = nil
}

func newInbox(core Core) *inbox {
	const size = batchMessages * messageRoom
	in := &inbox{core: core, batch: core.NewBatch(batchFrames)}
	in.deliver = in.deliverLocked
	// Little of the buffer is ever touched. Mapped, the rest costs nothing; on
	// the heap, it would raise the garbage collector's target.
	var err error
	in.buffer, err = unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if in.mapped = err == nil; in.mapped {
		_ = unix.Madvise(in.buffer, unix.MADV_NOHUGEPAGE) // A kernel without huge pages refuses.
	} else {
		in.buffer = make([]byte, size)
	}
	in.pointAt(in.buffer)
	return in
}
