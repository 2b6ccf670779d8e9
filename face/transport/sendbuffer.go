package transport

import (
	"time"

	"golang.org/x/sys/unix"
)

const (
	// The sizes are as the kernel counts, which is about half as much again as the frames.
	firstSendBuffer, leastSendBuffer, mostSendBuffer = 16 << 10, 8 << 10, 2 * sendBufferBytes
	// Half of the buffer should take between these times to leave.
	shortWait, longWait = 1500 * time.Microsecond, 6 * time.Millisecond
)

// A sendBuffer keeps what a face's own UDP socket holds in the kernel to a few
// milliseconds, as TCP Small Queues does. On a slow interface the rest then waits in
// the face's fair queue, and other programs get their share. Only the owner of the
// wire's outbox uses it.
type sendBuffer struct {
	gauge  *gauge
	size   int
	filled bool // a write has had to wait
}

func newSendBuffer(s *socket) *sendBuffer {
	b := &sendBuffer{gauge: newGauge(s, unix.SIOCOUTQ)}
	b.resize(firstSendBuffer)
	return b
}

func (b *sendBuffer) resize(size int) {
	if size = min(max(size, leastSendBuffer), mostSendBuffer); size == b.size {
		return
	}
	b.size = size
	// The kernel doubles what it is given. If it refuses, the old size still works.
	_ = b.gauge.socket.control(func(fd int) error {
		if unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_SNDBUFFORCE, size/2) == nil {
			return nil
		}
		return unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_SNDBUF, size/2)
	})
}

// fit makes room for a datagram's IP fragments, which the kernel would refuse otherwise.
func (b *sendBuffer) fit(frameSize int) {
	if b != nil && b.size < 3*frameSize {
		b.resize(3 * frameSize)
	}
}

// longestRun is how many bytes one segmented send may hold. The kernel takes a
// whole one however little room is left.
func (b *sendBuffer) longestRun() int {
	if b == nil || !b.filled {
		return chunkBytes
	}
	return b.size / 4
}

func (b *sendBuffer) awaitRoom() error {
	start := time.Now()
	err := b.gauge.socket.awaitRoom()
	b.filled = true
	// If nothing is left, the link has been idle, and the wait was this process's own.
	switch waited, ranDry := time.Since(start), b.gauge.backlog() == 0; {
	case waited < shortWait, waited < longWait && ranDry:
		b.resize(b.size * 5 / 4)
	case waited > longWait && !ranDry:
		b.resize(b.size * 3 / 4)
	}
	return err
}
