package transport

import (
	"io"
	"net"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
)

// writeChunks is the most chunks that one write takes.
const writeChunks = 8

// A streamWire writes to a Unix or TCP connection. It leaves a broken one to
// the reader, which first delivers what the peer sent before it left.
type streamWire struct {
	*gauge
	call    func(fd uintptr) // writev, bound once
	vector  [writeChunks]unix.Iovec
	parts   int
	written uintptr
	errno   unix.Errno
}

// newStreamWire takes the ioctl that gives the length of the kernel's queue.
func newStreamWire(s *socket, queueRequest uint) *streamWire {
	w := &streamWire{gauge: newGauge(s, queueRequest)}
	w.call = func(fd uintptr) {
		w.written, _, w.errno = unix.RawSyscall(unix.SYS_WRITEV, fd, uintptr(unsafe.Pointer(&w.vector[0])), uintptr(w.parts))
	}
	return w
}

func (w *streamWire) owned() io.Closer { return w.socket }

func (w *streamWire) write(_ *outbox, list *chunk, wait bool) error {
	w.parts = 0
	for c := list; c != nil && w.parts < len(w.vector); c = c.next {
		w.vector[w.parts].Base = &c.bytes[c.sent]
		w.vector[w.parts].SetLen(len(c.bytes) - c.sent)
		w.parts++
	}
	err := w.socket.raw.Control(w.call)
	clear(w.vector[:w.parts]) // An idle face must not pin chunks.
	switch {
	case err != nil:
		return err
	case w.errno == unix.EAGAIN && wait:
		return w.socket.awaitRoom()
	case w.errno == unix.EAGAIN:
		return errWouldBlock
	case w.errno != 0:
		// Part of a frame may be out, so nothing more can follow. This also
		// makes sure that the reader comes to an end.
		_ = w.socket.control(func(fd int) error { return unix.Shutdown(fd, unix.SHUT_RDWR) })
		return w.errno
	}
	for c, left := list, int(w.written); left > 0; c = c.next {
		step := min(left, len(c.bytes)-c.sent)
		c.sent += step
		left -= step
	}
	return nil
}

// A streamReader cuts a byte stream into frames.
type streamReader struct {
	inboxes *inboxPool
	face    *face.Face
	brake   brake
	partial []byte // the start of a frame whose end has not arrived

	// What the latest read gave.
	in     *inbox
	filled int
	err    error
}

func (r *streamReader) faceOf(*message) *face.Face { return r.face }

// readStream delivers what arrives on a connection until that ends.
func (s *System) readStream(from *socket, f *face.Face) {
	r := &streamReader{inboxes: &s.inboxes, face: f}
	read := r.read
	for r.err == nil && from.raw.Read(read) == nil {
		unframed := r.split()
		if r.brake.due(r.inboxes.put(r.in)) {
			s.sleep(restTime)
		}
		if unframed != nil {
			s.core.Do(func() { f.RefuseMalformed(len(r.partial), unframed) })
			return
		}
	}
}

// read reports false if there is nothing yet, and otherwise leaves an inbox in r.in.
func (r *streamReader) read(fd uintptr) bool {
	r.in = r.inboxes.get(r)
	r.filled = len(r.partial)
	room := r.in.buffer[r.filled:][:r.brake.readSize()]
	n, _, errno := unix.RawSyscall(unix.SYS_READ, fd, uintptr(unsafe.Pointer(&room[0])), uintptr(len(room)))
	switch {
	case errno == unix.EAGAIN:
		r.inboxes.put(r.in)
		return false
	case errno != 0:
		r.err = errno
	case n == 0:
		r.err = io.EOF
	default:
		r.filled += int(n)
	}
	copy(r.in.buffer, r.partial)
	return true
}

func (r *streamReader) split() error {
	for rest := r.in.buffer[:r.filled]; ; {
		size, err := ndn.FrameSize(rest)
		if size == 0 {
			r.partial = append(r.partial[:0], rest[:min(len(rest), ndn.MaxPacketSize)]...)
			return err
		}
		r.in.add(rest[:size], nil)
		rest = rest[size:]
	}
}

// acceptStreams calls accepted under the lock with each new connection.
func (s *System) acceptStreams(uri face.URI, l net.Listener, accepted func(net.Conn, *socket)) {
	s.addChannel(uri.String(), l)
	patient := &patientListener{Listener: l, system: s}
	s.spawn(func() {
		for {
			c, err := patient.Accept()
			if err != nil {
				return
			}
			if socket, err := socketOf(c.(conn)); err == nil {
				s.core.Do(func() { accepted(c, socket) })
			}
		}
	})
}
