package transport

import (
	"errors"
	"io"
	"sync"
	"sync/atomic"
)

const (
	// chunkBytes is just under the largest UDP payload, so that any run of frames
	// in a chunk can leave as one segmented send.
	chunkBytes = 65_000
	// A queue may always hold guaranteedChunks, and up to maxChunks (4 MB) while
	// all queues together have borrowed less than maxBorrowedChunks (64 MB).
	guaranteedChunks  = 2
	maxChunks         = 64
	maxBorrowedChunks = 1024
	// helpfulRounds is how often a reader writes out a queue that others keep
	// filling, before it leaves that to a goroutine and goes back to its socket.
	helpfulRounds = 4
)

// A chunk holds whole frames back to back. Only queues with something to send
// hold chunks, which keeps an idle face small.
type chunk struct {
	bytes []byte
	ends  []uint16 // where each frame ends
	sent  int      // how many bytes have been written
	frame int      // how many frames have been, on a wire that keeps them apart
	next  *chunk
}

var chunks = sync.Pool{New: func() any { return &chunk{bytes: make([]byte, 0, chunkBytes)} }}

func (c *chunk) done() bool { return c.sent == len(c.bytes) }

// skip moves past some frames.
func (c *chunk) skip(frames int) {
	if c.frame += frames; c.frame > 0 {
		c.sent = int(c.ends[c.frame-1])
	}
}

var errWouldBlock = errors.New("the socket is full")

// A wire writes to one destination. Only the owner of its outbox calls write.
type wire interface {
	// write sends some of a list of chunks, and records how far it got. If the
	// socket is full it waits or returns errWouldBlock, as told. Any other error
	// discards the list.
	write(from *outbox, list *chunk, wait bool) error
	// backlog returns how many bytes the kernel has yet to send.
	backlog() int
	// owned returns the socket that closes with the wire, or nil if it is shared.
	owned() io.Closer
}

// An outbox is the bounded queue of frames for one wire. It is filled under the
// core's lock and written outside it, by one goroutine at a time: its owner.
type outbox struct {
	link   *link
	wire   wire
	queued atomic.Int32 // bytes in all its chunks
	held   atomic.Int32 // chunks
	closed atomic.Bool

	mu          sync.Mutex
	first, last *chunk
	// hasOwner holds from when the outbox joins an Output until it is empty again.
	hasOwner bool

	// These are the owner's.
	writing        *chunk
	flushLater     func()
	throttleLocked func()  // bound once
	next           *outbox // in an Output
}

// An Output is the queues that were sent to while the core's lock was held.
type Output struct{ first, last *outbox }

// Output takes, under the lock, what has been queued since the last call.
func (s *System) Output() Output {
	output := s.output
	s.output = Output{}
	return output
}

// Write sends what it can without blocking, and leaves the rest to goroutines.
func (output Output) Write() {
	for o := output.first; o != nil; {
		next := o.next // Once flushed, o can join another Output.
		o.next = nil
		o.flush(false)
		o = next
	}
}

func (output *Output) add(o *outbox) {
	if output.last == nil {
		output.first = o
	} else {
		output.last.next = o
	}
	output.last = o
}

// push queues one frame, under the core's lock.
func (o *outbox) push(head, payload []byte) bool {
	size := len(head) + len(payload)
	o.mu.Lock()
	if (o.last == nil || len(o.last.bytes)+size > chunkBytes) && !o.grow() {
		o.mu.Unlock()
		return false
	}
	c := o.last
	c.bytes = append(append(c.bytes, head...), payload...)
	c.ends = append(c.ends, uint16(len(c.bytes)))
	o.queued.Add(int32(size))
	if !o.hasOwner {
		o.hasOwner = true
		o.link.system.output.add(o)
	}
	o.mu.Unlock()
	return true
}

func (o *outbox) grow() bool {
	borrowed := &o.link.system.borrowed
	if held := o.held.Load(); held >= maxChunks || held >= guaranteedChunks && borrowed.Load() >= maxBorrowedChunks {
		return false
	}
	if o.held.Add(1) > guaranteedChunks {
		borrowed.Add(1)
	}
	c := chunks.Get().(*chunk)
	if o.last == nil {
		o.first = c
	} else {
		o.last.next = c
	}
	o.last = c
	return true
}

// flush writes until the queue is empty, or hands it to a goroutine that may wait.
func (o *outbox) flush(wait bool) {
	for round := 0; o.writing != nil || o.takeQueued(); round++ {
		err := errWouldBlock
		switch {
		case o.closed.Load():
			err = io.ErrClosedPipe
		case wait || round < helpfulRounds:
			err = o.wire.write(o, o.writing, wait)
		}
		blocked := errors.Is(err, errWouldBlock)
		for o.writing != nil && (o.writing.done() || err != nil && !blocked) {
			o.releaseFirst()
		}
		if blocked && !wait {
			if o.flushLater == nil {
				o.flushLater = o.link.system.spawner(func() {
					o.throttle()
					o.flush(true)
				})
			}
			o.flushLater()
			return
		}
		if wait && o.writing == nil {
			o.throttle()
		}
	}
}

// throttle has the face keep its packets while a socket of its own is full, and hand
// over a few whenever the outbox is empty.
func (o *outbox) throttle() {
	if w, ok := o.wire.(*datagramWire); !ok || w.buffer == nil {
		return
	}
	if o.throttleLocked == nil {
		o.throttleLocked = func() {
			switch f := o.link.face; {
			case o.closed.Load():
			case o.queued.Load() > 0:
				f.Throttle(0)
			default:
				if f.Throttle(o.wire.(*datagramWire).buffer.size / 2); o.queued.Load() == 0 {
					f.Unthrottle()
				}
			}
		}
	}
	o.link.system.core.Do(o.throttleLocked)
}

// takeQueued moves the queue to the owner or, if it is empty, ends the ownership.
func (o *outbox) takeQueued() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.writing, o.first, o.last = o.first, nil, nil
	o.hasOwner = o.writing != nil
	return o.hasOwner
}

func (o *outbox) releaseFirst() {
	c := o.writing
	o.writing = c.next
	o.queued.Add(-int32(len(c.bytes)))
	if o.held.Add(-1) >= guaranteedChunks {
		o.link.system.borrowed.Add(-1)
	}
	*c = chunk{bytes: c.bytes[:0], ends: c.ends[:0]}
	chunks.Put(c)
}

// close has the owner discard what is queued, and closes the wire's own socket.
func (o *outbox) close() {
	if socket := o.wire.owned(); !o.closed.Swap(true) && socket != nil {
		o.link.system.closeLater(socket)
	}
}
