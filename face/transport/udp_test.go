package transport

import (
	"encoding/binary"
	"errors"
	"net"
	"slices"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/ncfwd/ncfwd/face"
)

// udpPeerOf returns a client that hears only the router's listening port, and its URI.
func udpPeerOf(e *echo) (*client, string) {
	c := e.dial("udp4")
	return c, "udp4://" + c.LocalAddr().String()
}

func TestCreatedFaceSendsFromTheListeningPort(t *testing.T) {
	o := everything(t, loopback)
	o.UDP.Listen = false
	e := startEcho(t, o)
	e.dial("udp4").send(data(1, 10))
	c, uri := udpPeerOf(e)
	f := e.mustCreate(uri, face.Persistent)
	c.roundTrip(data(2, 10))
	if f.ID() != 256 {
		t.Error("an unknown sender got a face although the router does not listen")
	}
}

func TestCreateFindsTheFaceThatThePeerCaused(t *testing.T) {
	e := startEcho(t, everything(t, loopback))
	c, uri := udpPeerOf(e)
	c.roundTrip(data(1, 10))
	if f, existed, err := e.create(uri, face.Change{}); err != nil || !existed || f.RemoteURI() != uri {
		t.Errorf("existed = %t, error %v", existed, err)
	}
}

func TestBatchOfMixedSizesArrivesAsItsDatagrams(t *testing.T) {
	e := startEcho(t, everything(t, loopback))
	c, uri := udpPeerOf(e)
	f := e.mustCreate(uri, face.Persistent)
	for _, sizes := range [][]int{
		{100, 100, 100, 50, 50, 100, 200, 200, 10},
		slices.Repeat([]int{10}, 2*maxSegments+1),
		slices.Repeat([]int{8000}, 10), // more than a chunk
		func() (rising []int) { // more than one system call takes
			for size := range batchMessages + 5 {
				rising = append(rising, size)
			}
			return rising
		}(),
	} {
		var frames [][]byte
		e.Do(func() {
			for i, size := range sizes {
				frames = append(frames, data(i, size))
				e.send(f, frames[i])
			}
		})
		c.expect(frames...)
	}
}

func TestMergedDatagramsAreCutApart(t *testing.T) {
	e := startEcho(t, everything(t, loopback))
	if !e.udp[0].listener.segments {
		t.Skip("this kernel has no UDP segmentation offload")
	}
	c, frames := e.dial("udp4"), [][]byte{data(1, 500), data(2, 500), data(3, 100)}
	segmented := appendControl(nil, unix.SOL_UDP, unix.UDP_SEGMENT, binary.NativeEndian.AppendUint16(nil, uint16(len(frames[0]))))
	for range 2 { // on the listener, and then on the face's own socket
		if _, _, err := c.Conn.(*net.UDPConn).WriteMsgUDP(slices.Concat(frames...), segmented, nil); err != nil {
			t.Fatal(err)
		}
		c.expect(frames...)
	}
}

func TestRefusedSegmentationFallsBackToSingleDatagrams(t *testing.T) {
	e := startEcho(t, everything(t, loopback))
	c, uri := udpPeerOf(e)
	f, frames := e.mustCreate(uri, face.Persistent), [][]byte{data(1, 2000), data(2, 2000), data(3, 100), data(4, 100)}
	setOption(e, unix.SOL_SOCKET, unix.SO_NO_CHECK, 1) // The kernel segments only with checksums.
	e.Do(func() {
		for _, frame := range frames {
			e.send(f, frame)
		}
	})
	c.expect(frames...)
}

// setOption changes the socket of every face.
func setOption(e *echo, level, option, value int) {
	var err error
	e.Do(func() {
		for l := range e.links {
			set := func(fd int) error { return unix.SetsockoptInt(fd, level, option, value) }
			err = errors.Join(err, l.out.wire.(*datagramWire).socket.control(set))
		}
	})
	if errors.Is(err, unix.ENOPROTOOPT) {
		e.Skipf("this system, perhaps qemu-user, lacks socket option %d of level %d", option, level)
	}
	if err != nil {
		e.Error(err)
	}
}

func TestFrameTooLargeForThePathIsCountedAndTheFaceStaysUp(t *testing.T) {
	e := startEcho(t, everything(t, loopback6(t)))
	c := e.dial("udp6")
	f := e.mustCreate("udp6://"+c.LocalAddr().String(), face.Persistent)
	setOption(e, unix.SOL_IPV6, unix.IPV6_MTU, 1280)
	setOption(e, unix.SOL_IPV6, unix.IPV6_DONTFRAG, 1)
	e.Do(func() {
		for i, size := range []int{10, 2000, 2000, 10} {
			e.send(f, data(i, size))
		}
	})
	c.expect(data(0, 10), data(3, 10))
	if s := e.status(f); !s.Up || s.Drops[face.DropTooLarge] != 2 {
		t.Errorf("up = %t with drops %v, want two frames too large", s.Up, s.Drops)
	}
}

func TestFacesBeyondTheConnectedOnesShareTheListener(t *testing.T) {
	e := startEcho(t, everything(t, loopback))
	files := openFiles()
	const peers = maxConnectedStrangers + 20
	var clients []*client
	for range peers {
		clients = append(clients, e.dial("udp4"))
	}
	for round := range 2 {
		for i, c := range clients {
			c.roundTrip(data(i, round))
		}
	}
	if got := openFiles() - files - peers; got != maxConnectedStrangers {
		t.Errorf("the router opened %d sockets, want %d", got, maxConnectedStrangers)
	}
}

func TestBadDatagramsAreCountedAndHarmless(t *testing.T) {
	e := startEcho(t, everything(t, loopback))
	c := e.dial("udp4")
	c.roundTrip(data(1, 10))
	c.send(append(data(1, 10), 0), make([]byte, 60000), nil, []byte{0x64, 0})
	c.roundTrip(data(2, 10))
	if got := e.status(e.awaitFace(256)).Drops[face.DropMalformed]; got != 2 {
		t.Errorf("counted %d malformed frames, want 2", got)
	}
}

func TestDeadPeerClosesAPersistentFaceButNotAPermanentOne(t *testing.T) {
	e := startEcho(t, everything(t, loopback))
	gone, uri := udpPeerOf(e)
	_ = gone.Close()
	persistent := e.mustCreate(uri, face.Persistent)
	e.Do(func() { e.send(persistent, data(1, 10)) })
	e.await("the persistent face to close", persistent.Closed)

	permanent := e.mustCreate(uri, face.Permanent)
	for range 20 {
		e.Do(func() { e.send(permanent, data(1, 10)) })
	}
	back := newClient(t, must(net.DialUDP("udp4", gone.LocalAddr().(*net.UDPAddr), gone.RemoteAddr().(*net.UDPAddr))))
	e.Do(func() { e.send(permanent, data(2, 10)) })
	back.expect(data(2, 10))
}

func TestDeadPeerLeavesAWatchedFaceOpen(t *testing.T) {
	e := startEcho(t, everything(t, loopback))
	gone, uri := udpPeerOf(e)
	_ = gone.Close()
	watched := e.mustCreate(uri, face.Persistent)
	for range 20 {
		e.Do(func() {
			watched.SetWatched(true)
			e.send(watched, data(1, 10))
		})
	}
	back := newClient(t, must(net.DialUDP("udp4", gone.LocalAddr().(*net.UDPAddr), gone.RemoteAddr().(*net.UDPAddr))))
	e.Do(func() { e.send(watched, data(2, 10)) })
	back.expect(data(2, 10))
}
