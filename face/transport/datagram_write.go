package transport

import (
	"encoding/binary"
	"io"
	"sync"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
)

// maxSegments is the most datagrams that any kernel takes in one segmented send.
const maxSegments = 64

// A datagramWire writes frames to one destination, each as a datagram.
type datagramWire struct {
	*gauge
	own io.Closer // nil if the socket is shared
	// name and source are nil where the socket implies them.
	name   []byte // a sockaddr
	source []byte // a control message with the address to send from
	// segmentLimit is the largest frame to send by UDP segmentation offload,
	// which passes a run of equal frames through the kernel's stack as one.
	segmentLimit atomic.Int32
	segments     bool // the kernel knows that offload
	// buffer is nil unless the socket is the face's own.
	buffer *sendBuffer
	// failed, if set, is told under the lock of an error that is not passing.
	failed func(unix.Errno)
}

func (w *datagramWire) owned() io.Closer { return w.own }

func (w *datagramWire) write(from *outbox, list *chunk, wait bool) error {
	v := sendVectors.Get().(*sendVector)
	defer v.release()
	for c := list; c != nil && v.count < batchMessages; c = c.next {
		v.addChunk(w, c)
	}
	if err := w.socket.raw.Control(v.call); err != nil {
		return err
	}
	switch first := v.runs[0]; {
	case v.errno == 0:
		for _, r := range v.runs[:v.sent] {
			r.chunk.skip(r.frames)
		}
	case v.errno == unix.EAGAIN && wait && w.buffer != nil:
		return w.buffer.awaitRoom()
	case v.errno == unix.EAGAIN && wait:
		return w.socket.awaitRoom()
	case v.errno == unix.EAGAIN:
		return errWouldBlock
	case first.frames > 1 && (v.errno == unix.EIO || v.errno == unix.EINVAL || v.errno == unix.EMSGSIZE):
		w.segmentLess(from, first.size, v.errno)
	default:
		w.refused(from, first, v.errno)
	}
	return nil
}

// segmentLess learns from a refused segmented send. EIO means that the device
// cannot do it, and other errors that the frames exceed the path's MTU.
func (w *datagramWire) segmentLess(from *outbox, size int, errno unix.Errno) {
	if errno == unix.EIO {
		w.segmentLimit.Store(0)
		return
	}
	w.segmentLimit.Store(int32(size - 1))
	if w.failed != nil {
		from.link.system.core.Do(func() { w.failed(unix.EMSGSIZE) })
	}
}

// segmentAgain forgets what segmentLess has learnt.
func (w *datagramWire) segmentAgain() {
	if w.segments {
		w.segmentLimit.Store(ndn.MaxPacketSize)
	}
}

// refused gives up on a run of frames, and reports it.
func (w *datagramWire) refused(from *outbox, r run, errno unix.Errno) {
	// ECONNREFUSED is news of an earlier datagram, and says nothing of these.
	if errno != unix.ECONNREFUSED {
		r.chunk.skip(r.frames)
		reason := face.DropSendError
		if errno == unix.EMSGSIZE {
			reason = face.DropTooLarge
		}
		from.link.countDrops(reason, r.frames)
	}
	if w.failed != nil && !passing(errno) {
		from.link.system.core.Do(func() { w.failed(errno) })
	}
}

// passing reports whether an error concerns one frame rather than the path.
// EPERM is a firewall dropping it.
func passing(errno unix.Errno) bool {
	return errno == unix.ENOBUFS || errno == unix.ENOMEM || errno == unix.EPERM
}

// A run is the consecutive frames that make one message. All have the same
// size, but for the last, which may be shorter.
type run struct {
	chunk        *chunk
	frames, size int
}

// A sendVector is the argument and the result of sendmmsg.
type sendVector struct {
	count    int
	headers  [batchMessages]mmsghdr
	buffers  [batchMessages]unix.Iovec
	controls [batchMessages]controlBuffer
	runs     [batchMessages]run

	call  func(fd uintptr) // bound once
	sent  uintptr
	errno unix.Errno
}

var sendVectors = sync.Pool{New: func() any {
	v := new(sendVector)
	v.call = func(fd uintptr) {
		v.sent, _, v.errno = unix.RawSyscall6(unix.SYS_SENDMMSG, fd, uintptr(unsafe.Pointer(&v.headers[0])), uintptr(v.count), 0, 0, 0)
	}
	return v
}}

func (v *sendVector) release() {
	v.count = 0
	sendVectors.Put(v)
}

func (v *sendVector) addChunk(w *datagramWire, c *chunk) {
	limit, longest := int(w.segmentLimit.Load()), w.buffer.longestRun()
	for start, ends := c.sent, c.ends[c.frame:]; len(ends) > 0 && v.count < batchMessages; {
		end := int(ends[0])
		r := run{chunk: c, frames: 1, size: end - start}
		for r.size <= limit && r.frames < min(len(ends), maxSegments) {
			size := int(ends[r.frames]) - end
			if size > r.size || end+size-start > longest {
				break
			}
			r.frames, end = r.frames+1, end+size
			if size < r.size {
				break
			}
		}
		w.buffer.fit(r.size)
		v.addRun(w, r, c.bytes[start:end])
		start, ends = end, ends[r.frames:]
	}
}

func (v *sendVector) addRun(w *datagramWire, r run, bytes []byte) {
	i := v.count
	v.count++
	v.runs[i] = r
	v.buffers[i].Base = &bytes[0]
	v.buffers[i].SetLen(len(bytes))

	control := v.controls[i].bytes()[:0]
	control = append(control, w.source...)
	if r.frames > 1 {
		var size [2]byte
		binary.NativeEndian.PutUint16(size[:], uint16(r.size))
		control = appendControl(control, unix.SOL_UDP, unix.UDP_SEGMENT, size[:])
	}
	h := &v.headers[i].Msghdr
	*h = unix.Msghdr{Name: unsafe.SliceData(w.name), Namelen: uint32(len(w.name)), Iov: &v.buffers[i], Control: unsafe.SliceData(control)}
	h.SetIovlen(1)
	h.SetControllen(len(control))
}

// appendControl appends one control message, with its padding.
func appendControl(dst []byte, level, kind int32, data []byte) []byte {
	h := unix.Cmsghdr{Level: level, Type: kind}
	h.SetLen(unix.CmsgLen(len(data)))
	var padding [8]byte
	dst = append(append(dst, bytesOf(&h)...), data...)
	return append(dst, padding[:unix.CmsgSpace(len(data))-unix.CmsgLen(len(data))]...)
}

// bytesOf views a structure that the kernel defines as its bytes.
func bytesOf[T any](structure *T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(structure)), unsafe.Sizeof(*structure))
}
