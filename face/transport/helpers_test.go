package transport

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// patience bounds every wait. Nothing takes this long unless it is broken.
const patience = 30 * time.Second

// An echo is a Core on virtual time that sends each packet back where it came from.
type echo struct {
	*testing.T
	*System
	mu     sync.Mutex
	clock  clock.Clock
	table  *face.Table
	header ndn.LinkHeader
}

func newEcho(t *testing.T) *echo {
	e := &echo{T: t}
	e.table = face.NewTable(&e.clock)
	e.System = New(e, &e.clock, e.table)
	t.Cleanup(func() {
		e.Close()
		if e.table.Len() != 0 || e.strangers != 0 || e.borrowed.Load() != 0 {
			t.Errorf("Close left %d faces, %d strangers and %d chunks", e.table.Len(), e.strangers, e.borrowed.Load())
		}
	})
	return e
}

func startEcho(t *testing.T, o Options) *echo {
	t.Helper()
	e := newEcho(t)
	if err := e.Listen(o); err != nil {
		t.Fatal(err)
	}
	return e
}

func (e *echo) Do(work func()) {
	e.mu.Lock()
	work()
	e.clock.Advance(e.clock.Now())
	output := e.Output()
	e.mu.Unlock()
	output.Write()
}

type echoBatch struct {
	core    *echo
	packets []ndn.Packet
	sizes   []int
	errs    []error
}

func (e *echo) NewBatch(size int) Batch {
	return &echoBatch{e, make([]ndn.Packet, size), make([]int, size), make([]error, size)}
}

func (b *echoBatch) Prepare(i int, frame []byte) {
	b.sizes[i], b.errs[i] = len(frame), b.packets[i].Decode(frame)
}

func (b *echoBatch) Deliver(i int, from *face.Face) (excess bool) {
	if p := &b.packets[i]; b.errs[i] != nil {
		from.CountMalformed(b.sizes[i])
	} else if from.Receive(p, b.sizes[i]) {
		b.core.send(from, p.Payload)
	}
	return false
}

func (e *echo) send(to *face.Face, payload []byte) bool {
	e.header = ndn.LinkHeader{}
	return to.Send(ndn.KindData, &e.header, payload)
}

// await polls a condition under the lock.
func (e *echo) await(what string, holds func() bool) {
	e.Helper()
	for deadline, held := time.Now().Add(patience), false; ; time.Sleep(time.Millisecond) {
		if e.Do(func() { held = holds() }); held {
			return
		}
		if time.Now().After(deadline) {
			e.Fatalf("gave up waiting for %s", what)
		}
	}
}

func (e *echo) awaitFace(id face.ID) (f *face.Face) {
	e.Helper()
	e.await("a face", func() bool { f = e.table.Get(id); return f != nil })
	return f
}

func (e *echo) status(f *face.Face) (s face.Status) {
	e.Do(func() { s = f.Status() })
	return s
}

func (e *echo) create(remote string, change face.Change) (f *face.Face, existed bool, err error) {
	e.Helper()
	done := make(chan struct{})
	request := face.Request{Remote: must(face.ParseURI(remote)), Change: change}
	e.Do(func() {
		e.Create(request, func(made *face.Face, found bool, failure error) {
			f, existed, err = made, found, failure
			close(done)
		})
	})
	<-done
	return f, existed, err
}

func (e *echo) mustCreate(remote string, p face.Persistency) *face.Face {
	e.Helper()
	f, existed, err := e.create(remote, face.Change{Persistency: &p})
	if err != nil || existed {
		e.Fatalf("creating %s: existed = %t, error %v", remote, existed, err)
	}
	return f
}

// address returns where the router listens for a scheme.
func (e *echo) address(scheme string) (address string) {
	e.Do(func() {
		for _, uri := range e.Channels() {
			if rest, found := strings.CutPrefix(uri, scheme+"://"); found {
				address = rest
			}
		}
	})
	return address
}

// A client is the far end of a face.
type client struct {
	*testing.T
	net.Conn
	in *bufio.Reader
}

func (e *echo) dial(scheme string) *client {
	return newClient(e.T, must(net.Dial(scheme, e.address(scheme))))
}

func newClient(t *testing.T, c net.Conn) *client {
	t.Cleanup(func() { _ = c.Close() })
	_ = c.SetDeadline(time.Now().Add(patience))
	return &client{t, c, bufio.NewReaderSize(c, 64<<10)}
}

func (c *client) send(frames ...[]byte) {
	c.Helper()
	for _, frame := range frames {
		if _, err := c.Write(frame); err != nil {
			c.Fatal(err)
		}
	}
}

func (c *client) expect(frames ...[]byte) {
	c.Helper()
	for i, want := range frames {
		got, err := c.in.Peek(len(want))
		if err != nil || !bytes.Equal(got, want) {
			c.Fatalf("frame %d of %d is not the one wanted; error %v", i+1, len(frames), err)
		}
		_, _ = c.in.Discard(len(want))
		if _, datagrams := c.Conn.(*net.UDPConn); datagrams && c.in.Buffered() > 0 {
			c.Fatalf("frame %d shares its datagram with %d more bytes", i+1, c.in.Buffered())
		}
	}
}

func (c *client) roundTrip(frames ...[]byte) {
	c.Helper()
	c.send(frames...)
	c.expect(frames...)
}

func (c *client) expectHangUp() {
	c.Helper()
	if _, err := io.Copy(io.Discard, c.in); errors.Is(err, os.ErrDeadlineExceeded) {
		c.Fatal("the connection stayed open")
	}
}

// data returns a packet with that much content, different for each number.
func data(number, size int) []byte {
	d := ndn.Data{Name: ndn.Name(ndn.Numbered(8, 1<<40+uint64(number))), Content: bytes.Repeat([]byte{byte(number)}, size)}
	return must(d.Sign(nil, ndn.NewDigestSigner()))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var loopback = Endpoints{Address: netip.MustParseAddr("127.0.0.1"), IPv4: true}

func loopback6(t *testing.T) Endpoints {
	l, err := net.Listen("tcp6", "[::1]:0")
	if err != nil {
		t.Skip("this host has no IPv6 loopback:", err)
	}
	_ = l.Close()
	return Endpoints{Address: netip.IPv6Loopback(), IPv6: true}
}

// socketPath is short, which a path named after the test may not be.
func socketPath(t *testing.T) string {
	dir := must(os.MkdirTemp("", "face"))
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return filepath.Join(dir, "run", "nfd.sock")
}

func everything(t *testing.T, at Endpoints) Options {
	local := []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8"), netip.MustParsePrefix("::1/128")}
	return Options{
		Unix:      &UnixOptions{Path: socketPath(t)},
		TCP:       &TCPOptions{Endpoints: at, Listen: true, Local: local},
		UDP:       &UDPOptions{Endpoints: at, Listen: true, IdleTimeout: time.Minute},
		WebSocket: &WebSocketOptions{Endpoints: at, LocalOrigins: []string{"https://admin.example"}},
	}
}

func openFiles() int { return len(must(os.ReadDir("/proc/self/fd"))) }
