// Package transport connects a router's faces to real sockets on Linux: Unix,
// TCP, UDP, Ethernet and WebSocket.
//
// Packets run to completion in batches. A socket's goroutine reads many frames
// at once, has them decoded, and delivers them in one call of [Core.Do]. What the
// router sends meanwhile is only queued. The Core then collects those queues
// with [System.Output], releases its lock, and writes each with one system call.
// A socket that would block gets a goroutine until it has drained, and a full
// queue drops, so no face waits for another.
//
// A method whose comment says "under the lock" must be called inside Core.Do.
// All others must be called outside it.
package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
)

// A Core is the router behind the sockets.
type Core interface {
	// Do runs work under the router's lock. Before unlocking it calls
	// [System.Output], and after unlocking it writes the result.
	Do(work func())
	// NewBatch returns room for that many decoded frames.
	NewBatch(size int) Batch
}

// A Batch holds decoded frames by position. One goroutine uses it at a time.
type Batch interface {
	// Prepare decodes a frame outside the lock. The bytes stay unchanged until
	// it has been delivered.
	Prepare(position int, frame []byte)
	// Deliver passes a prepared frame to the router, under the lock. It reports
	// whether the frame was more than the router can use just now.
	Deliver(position int, from *face.Face) (excess bool)
}

const defaultMaxStrangers = 4096

// A System is all the sockets of one router. It is a [face.Factory].
type System struct {
	core    Core
	clock   *clock.Clock
	faces   *face.Table
	options Options
	log     *slog.Logger

	inboxes inboxPool
	// borrowed counts the chunks that queues hold beyond their guaranteed share.
	borrowed atomic.Int32

	stopping  context.Context
	stop      context.CancelFunc
	spawning  sync.Mutex // orders spawn against the wait in Close
	waiting   bool
	running   sync.WaitGroup
	listeners []io.Closer

	// The core's lock guards the rest.
	output      Output
	links       map[*link]struct{}
	channels    []string
	strangers   int
	nextRefusal clock.Time // when a refused stranger may be logged again
	tcp         *tcpTransport
	udp         []*udpChannel
	ethernet    map[int]*etherChannel // by interface index
}

// New returns a System that has no sockets yet.
func New(core Core, c *clock.Clock, faces *face.Table) *System {
	s := &System{
		core: core, clock: c, faces: faces, log: slog.New(slog.DiscardHandler),
		links: map[*link]struct{}{}, ethernet: map[int]*etherChannel{},
	}
	s.stopping, s.stop = context.WithCancel(context.Background())
	s.inboxes.init(core)
	return s
}

// Listen opens the sockets, once. A listener that cannot be opened is an error,
// after which the System is closed. A multicast or Ethernet face that cannot be
// opened is only logged.
func (s *System) Listen(o Options) error {
	s.core.Do(func() {
		s.options, s.log = o, cmp.Or(o.Log, s.log)
		s.LimitStrangers(o.MaxStrangers)
	})
	// The Unix socket comes last, because scripts take it to mean "ready".
	for _, open := range []func() error{s.listenUDP, s.listenTCP, s.listenWebSocket, s.watchInterfaces, s.reportOpened, s.listenUnix} {
		if err := open(); err != nil {
			s.Close()
			return err
		}
	}
	return nil
}

// LimitStrangers changes Options.MaxStrangers, under the lock. It closes no face.
func (s *System) LimitStrangers(most int) {
	s.options.MaxStrangers = cmp.Or(most, defaultMaxStrangers)
	var files unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_NOFILE, &files) == nil {
		s.options.MaxStrangers = int(min(uint64(s.options.MaxStrangers), files.Cur/2))
	}
}

func (s *System) reportOpened() error {
	if s.options.Opened != nil {
		s.options.Opened()
	}
	return nil
}

// Close closes every socket and its face, removes the Unix socket file, and
// waits for the System's goroutines.
func (s *System) Close() {
	s.stop()
	for _, listener := range s.listeners {
		_ = listener.Close() // Nothing can be done about it now.
	}
	s.listeners = nil
	s.core.Do(func() {
		for _, channel := range s.ethernet {
			channel.close()
		}
		for l := range s.links {
			l.face.Close()
		}
		s.channels = nil
	})
	s.spawning.Lock()
	s.waiting = true
	s.spawning.Unlock()
	s.running.Wait()
	s.inboxes.free()
}

// Channels returns, under the lock, the URIs at which the router listens.
func (s *System) Channels() []string { return slices.Sorted(slices.Values(s.channels)) }

// Create makes a unicast face, under the lock, as [face.Factory] describes.
func (s *System) Create(r face.Request, done func(f *face.Face, existed bool, err error)) {
	s.clock.After(0, func() {
		switch err := r.Check(); {
		case err != nil:
			done(nil, false, err)
		case s.stopped():
			done(nil, false, errStopped)
		case r.Remote.Scheme == face.Ether:
			done(s.createEthernet(r))
		case r.Remote.Scheme == face.UDP4 || r.Remote.Scheme == face.UDP6:
			done(s.createUDP(r))
		default:
			s.createTCP(r, done)
		}
	})
}

var errStopped = errors.New("the forwarder is stopping")

func errSwitchedOff(transport string) error {
	return fmt.Errorf("%w: %s is switched off in the configuration", face.ErrUnsupported, transport)
}

func errFamilyOff(remote face.URI) error {
	return fmt.Errorf("%w: this router does not use %s", face.ErrUnsupported, remote.Scheme)
}

func (s *System) stopped() bool { return s.stopping.Err() != nil }

// spawn runs work on a goroutine that Close waits for.
func (s *System) spawn(work func()) { s.spawner(work)() }

// spawner returns a function that spawns work each time, without allocating.
func (s *System) spawner(work func()) func() {
	counted := func() {
		defer s.running.Done()
		work()
	}
	return func() {
		s.spawning.Lock()
		defer s.spawning.Unlock()
		if s.waiting {
			go work() // Every socket is closed or closing, so it ends at once.
		} else {
			s.running.Add(1)
			go counted()
		}
	}
}

// closeLater closes a socket without waiting for its reader, who may itself be
// waiting for the lock that the caller holds.
func (s *System) closeLater(socket io.Closer) { s.spawn(func() { _ = socket.Close() }) }

// sleep reports false if the System stopped first.
func (s *System) sleep(d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-s.stopping.Done():
		return false
	}
}

// addChannel records an open listener.
func (s *System) addChannel(uri string, listener io.Closer) {
	s.listeners = append(s.listeners, listener)
	s.core.Do(func() { s.channels = append(s.channels, uri) })
}

// admits reports, under the lock, whether a peer may cause one more face.
func (s *System) admits(local bool) bool {
	if s.stopped() {
		return false
	}
	if local || s.strangers < s.options.MaxStrangers {
		return true
	}
	s.faces.Refused.Strangers++
	if now := s.clock.Now(); now >= s.nextRefusal {
		s.nextRefusal = now.Add(time.Minute)
		s.log.Warn("refusing new peers until some of their faces close", "limit", s.options.MaxStrangers)
	}
	return false
}
