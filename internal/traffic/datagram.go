package traffic

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"sync"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/ncfwd/ncfwd/ndn"
)

const (
	vectorSize   = 64
	socketBuffer = 4 << 20
	// The kernel's limits on a run of datagrams that passes as one.
	maxRunFrames, maxRunBytes = 64, 65_000
	mergedRoom                = 1 << 16
)

// A vector is the argument and the result of recvmmsg or sendmmsg. The batch
// calls of x/net would do, but they allocate an address for each datagram.
type vector struct {
	messages [vectorSize]struct {
		header unix.Msghdr
		size   uint32
	}
	buffers  [vectorSize]unix.Iovec
	controls [vectorSize]segmentControl

	from, to int                   // the messages to move
	try      func(fd uintptr) bool // bound once; it advances from
	errno    unix.Errno
}

// A segmentControl is a control message with the size of a run's datagrams. The
// kernel takes 16 bits, and gives 32.
type segmentControl struct {
	unix.Cmsghdr
	size uint32
}

func (v *vector) bind(call uintptr) {
	v.try = func(fd uintptr) bool {
		var n uintptr
		// The socket never blocks, so the scheduler need not hear of the call.
		if n, _, v.errno = unix.RawSyscall6(call, fd, uintptr(unsafe.Pointer(&v.messages[v.from])), uintptr(v.to-v.from), 0, 0, 0); v.errno == 0 {
			v.from += int(n)
		}
		return v.errno != unix.EAGAIN
	}
}

func (v *vector) point(i int, bytes []byte, withControl bool) {
	v.buffers[i].Base = &bytes[0]
	v.buffers[i].SetLen(len(bytes))
	header := &v.messages[i].header
	*header = unix.Msghdr{Iov: &v.buffers[i]}
	header.SetIovlen(1)
	if withControl {
		v.controls[i] = segmentControl{}
		header.Control = (*byte)(unsafe.Pointer(&v.controls[i]))
		header.SetControllen(int(unsafe.Sizeof(v.controls[i])))
	}
}

// datagrams is a link on a connected UDP socket.
type datagrams struct {
	conn    *net.UDPConn
	raw     syscall.RawConn
	offload bool

	in     vector
	rooms  [vectorSize][]byte
	frames [][]byte

	sending sync.Mutex
	out     vector
}

func newDatagrams(conn *net.UDPConn, offload bool) (*datagrams, error) {
	raw, err := conn.SyscallConn()
	if err = errors.Join(err, conn.SetReadBuffer(socketBuffer), conn.SetWriteBuffer(socketBuffer)); err != nil {
		return nil, err
	}
	room := ndn.MaxPacketSize
	if offload {
		var refusal error
		err := raw.Control(func(fd uintptr) { refusal = unix.SetsockoptInt(int(fd), unix.SOL_UDP, unix.UDP_GRO, 1) })
		if err = cmp.Or(err, refusal); err != nil {
			return nil, fmt.Errorf("this kernel has no UDP offload: %w", err)
		}
		room = mergedRoom
	}
	d := &datagrams{conn: conn, raw: raw, offload: offload}
	d.in.bind(unix.SYS_RECVMMSG)
	d.out.bind(unix.SYS_SENDMMSG)
	for i := range d.rooms {
		d.rooms[i] = make([]byte, room)
		d.in.point(i, d.rooms[i], offload)
	}
	return d, nil
}

func (d *datagrams) receive() ([][]byte, error) {
	v := &d.in
	v.from, v.to, d.frames = 0, vectorSize, d.frames[:0]
	if err := d.raw.Read(v.try); err != nil {
		return nil, err
	}
	if v.errno != 0 {
		return nil, v.errno
	}
	for i := range v.from {
		run := d.rooms[i][:v.messages[i].size]
		for size := cmp.Or(int(v.controls[i].size), len(run)); len(run) > 0; run = run[min(size, len(run)):] {
			d.frames = append(d.frames, run[:min(size, len(run))])
		}
		if d.offload {
			v.point(i, d.rooms[i], true)
		}
	}
	return d.frames, nil
}

func (d *datagrams) send(b *batch) error {
	if len(b.ends) == 0 {
		return nil
	}
	d.sending.Lock()
	defer d.sending.Unlock()
	defer b.reset()
	v := &d.out
	for start, ends := 0, b.ends; len(ends) > 0; {
		for v.from, v.to = 0, 0; len(ends) > 0 && v.to < vectorSize; v.to++ {
			size, frames := ends[0]-start, 1
			for d.offload && frames < min(len(ends), maxRunFrames, maxRunBytes/size) && ends[frames]-ends[frames-1] == size {
				frames++
			}
			if v.point(v.to, b.bytes[start:ends[frames-1]], frames > 1); frames > 1 {
				control := &v.controls[v.to]
				control.Level, control.Type = unix.SOL_UDP, unix.UDP_SEGMENT
				control.SetLen(unix.CmsgLen(2))
				*(*uint16)(unsafe.Pointer(&control.size)) = uint16(size)
			}
			start, ends = ends[frames-1], ends[frames:]
		}
		if err := d.sendVector(); err != nil {
			return err
		}
	}
	return nil
}

func (d *datagrams) sendVector() error {
	for v := &d.out; v.from < v.to; {
		switch err := d.raw.Write(v.try); {
		case err != nil:
			return err
		case v.errno == unix.ENOBUFS:
			v.from++ // A full queue on the way out is loss like any other.
		case d.offload && (v.errno == unix.EIO || v.errno == unix.EINVAL || v.errno == unix.EMSGSIZE):
			return fmt.Errorf("%w: offload needs a device that supports it, and packets within the path's MTU", v.errno)
		case v.errno != 0:
			return v.errno
		}
	}
	return nil
}

func (d *datagrams) close() { _ = d.conn.Close() } // Nothing waits to be written.
