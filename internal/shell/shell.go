// Package shell hosts a router on real time and real sockets.
//
// The router's core is a state machine that one goroutine may use at a time. A
// Shell owns the one lock around it, moves its clock, wakes it for its timers,
// and runs its background work. In order, a program calls:
//
//  1. [New], and builds the router with the Shell as its [face.Factory] and
//     [Shell.Background] as its way to run background work;
//  2. [Shell.Attach], after which it touches the router only inside [Shell.Do];
//  3. [Shell.Listen];
//  4. [Shell.Close].
package shell

import (
	"fmt"
	"runtime/debug"
	"sync"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/face/transport"
	"github.com/ncfwd/ncfwd/fw"
)

// A Shell hosts one router.
type Shell struct {
	engine  *fw.Engine
	sockets *transport.System
	origin  time.Time // when the router's clock read zero
	workers sync.WaitGroup
	// attached holds back work that the router starts while it is being built.
	attached chan struct{}

	mu      sync.Mutex // the core's lock
	clock   *clock.Clock
	alarm   *time.Timer
	alarmAt clock.Time // Never while the alarm is not set
	closed  bool
	busy    time.Duration
}

// New returns a Shell that has no router yet.
func New() *Shell { return &Shell{attached: make(chan struct{}), alarmAt: clock.Never} }

// Attach starts the clock of a router, from the time that it shows.
func (s *Shell) Attach(c *clock.Clock, faces *face.Table, engine *fw.Engine) {
	s.clock, s.engine = c, engine
	s.origin = time.Now().Add(-time.Duration(c.Now()))
	s.sockets = transport.New(core{s}, c, faces)
	close(s.attached)
	s.Do(func() {})
}

// Listen opens the router's sockets, once. After an error none is open.
func (s *Shell) Listen(o transport.Options) error { return s.sockets.Listen(o) }

// Do runs work under the core's lock, with the clock up to date, and then sends
// what that queued. It must not be called with the lock held. A panic in it ends the
// process, whoever the caller is.
func (s *Shell) Do(work func()) {
	defer crashOnPanic()
	s.mu.Lock()
	now := s.now()
	s.advanceLocked(now)
	work()
	s.advanceLocked(now) // for the timers that work set to run at once
	s.setAlarmLocked(now)
	output := s.sockets.Output()
	s.busy += s.now().Sub(now)
	s.mu.Unlock()
	output.Write()
}

// crashOnPanic raises a panic again where no caller can recover it, as net/http
// would. The lock stays held: the router's state is half changed.
func crashOnPanic() {
	if cause := recover(); cause != nil {
		report := fmt.Sprintf("%v\n\n%s", cause, debug.Stack())
		go panic(report)
		select {}
	}
}

// Busy returns, under the lock, for how long that has been held in all.
func (s *Shell) Busy() time.Duration { return s.busy }

func (s *Shell) now() clock.Time { return clock.Time(time.Since(s.origin)) }

func (s *Shell) advanceLocked(now clock.Time) {
	if !s.closed {
		s.clock.Advance(now)
	}
}

// setAlarmLocked only ever moves the alarm earlier. Under load the next deadline
// recedes with every batch, and one early wake is cheaper than following it.
func (s *Shell) setAlarmLocked(now clock.Time) {
	next := s.clock.Next()
	if next >= s.alarmAt || s.closed {
		return
	}
	s.alarmAt = next
	if s.alarm == nil {
		s.alarm = time.AfterFunc(next.Sub(now), func() { s.Do(s.onAlarmLocked) })
	} else {
		s.alarm.Reset(next.Sub(now))
	}
}

func (s *Shell) onAlarmLocked() { s.alarmAt = clock.Never }

// Background runs work on a goroutine of its own, and then done under the lock.
// It is called under the lock. After Close it runs neither.
func (s *Shell) Background(work, done func()) {
	if s.closed {
		return
	}
	s.workers.Go(func() {
		<-s.attached
		work()
		s.Do(func() {
			if !s.closed {
				done()
			}
		})
	})
}

// Create makes a face, under the lock, as [face.Factory] describes.
func (s *Shell) Create(r face.Request, done func(f *face.Face, existed bool, err error)) {
	s.sockets.Create(r, done)
}

// LimitStrangers changes, under the lock, how many faces other machines can cause.
func (s *Shell) LimitStrangers(most int) { s.sockets.LimitStrangers(most) }

// Channels returns, under the lock, the URIs at which the router listens.
func (s *Shell) Channels() []string { return s.sockets.Channels() }

// Close closes every socket, stops the clock, and waits for background work.
// Do still gives access to the stopped router.
func (s *Shell) Close() {
	s.sockets.Close()
	s.mu.Lock()
	s.closed = true
	if s.alarm != nil {
		s.alarm.Stop()
	}
	s.mu.Unlock()
	s.workers.Wait()
}

// core is the Shell as the transports see it.
type core struct{ *Shell }

func (c core) NewBatch(size int) transport.Batch { return &batch{c.engine, make([]fw.Frame, size)} }

type batch struct {
	engine *fw.Engine
	frames []fw.Frame
}

func (b *batch) Prepare(position int, frame []byte) { b.engine.Prepare(&b.frames[position], frame) }

func (b *batch) Deliver(position int, from *face.Face) (excess bool) {
	b.engine.Receive(from, &b.frames[position])
	return b.frames[position].Excess()
}
