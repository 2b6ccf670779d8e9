package main

import (
	"context"
	"net"
	"runtime"
	"time"

	"github.com/ncfwd/ncfwd/internal/traffic"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	loadPrefix = "/bench"
	window     = 64
	hitNames   = 1000
)

// A path leads from a requester, through a subject, to a server.
type path struct {
	subject subject
	// open prepares one run. It returns how to connect, the process in the middle,
	// and what to do afterwards.
	open func() (dial func() (net.Conn, error), pid int, done func())
}

// A sample is what one run of a load showed.
type sample struct {
	traffic.Result
	cores float64 // that the subject's process kept busy
}

func (s sample) cpuPerData() float64 { return 1e6 * s.cores / s.DataRate } // in µs

// plainLoad returns misses with 1,000 bytes, for the time of one measurement.
func (t *trial) plainLoad() traffic.Load {
	return traffic.Load{
		Prefix: ndn.MustParseName(loadPrefix), Size: 1000, Flows: 1, Window: window,
		Warmup: t.duration / 10, Time: t.duration, Timeout: time.Second,
	}
}

func (t *trial) dialer(f *forwarder, network string) func() (net.Conn, error) {
	return func() (net.Conn, error) { return traffic.Dial(t.Context(), f.address(network)) }
}

// serve answers a load's Interests at a forwarder, until the case ends.
func (t *trial) serve(f *forwarder, network string, l traffic.Load) {
	ready := make(chan struct{})
	stop, ended := t.background(func(ctx context.Context) error {
		return traffic.Serve(ctx, t.dialer(f, network), traffic.ServeOptions{
			Prefix: l.Prefix, Flows: l.Flows, Offload: l.Offload, Ready: func() { close(ready) },
			Manager: func() (mgmt.Conn, error) { return f.manager.Conn, nil },
		})
	})
	select {
	case <-ready:
	case <-ended:
		stop()
	}
}

// through returns the path that enters at a forwarder. A server must be there or beyond.
func (t *trial) through(f *forwarder, network string) path {
	return path{f.subject, func() (func() (net.Conn, error), int, func()) { return t.dialer(f, network), f.PID(), func() {} }}
}

// filledPath starts a server at a forwarder, and fills its store, so that each
// miss also costs an eviction.
func (t *trial) filledPath(f *forwarder, network string, l traffic.Load) path {
	t.serve(f, network, l)
	p := t.through(f, network)
	t.fill(p, l)
	return p
}

func (t *trial) fill(p path, l traffic.Load) {
	l.Names, l.Window, l.Warmup, l.Time = 0, window, 0, 0
	missing := uint64(t.store)
	t.bed.Eventually("the store of "+string(p.subject)+" to fill", func() bool {
		l.Count = missing
		missing -= t.try(p, l).Answered
		return missing == 0
	})
}

// measure runs a load that must bring Data. If a busy machine let none through
// in the time, it runs it for longer.
func (t *trial) measure(p path, l traffic.Load) sample {
	for ; ; l.Time *= 2 {
		s := t.try(p, l)
		if s.DataRate > 0 && s.Answered > 0 {
			return s
		}
		if l.Time > 10*time.Second {
			t.Fatalf("no Data came through %s: %+v", p.subject, s.Result)
		}
	}
}

func (t *trial) try(p path, l traffic.Load) (s sample) {
	runtime.GC()
	dial, pid, done := p.open()
	defer done()
	before := t.cpuTime(pid)
	var err error
	s.Result, err = traffic.Request(t.Context(), dial, l)
	t.must(context.Cause(t.Context()))
	if err != nil {
		t.Fatalf("%s: %v", p.subject, err)
	}
	// The warm-up carries the same load, and an idle process takes next to nothing.
	s.cores = (t.cpuTime(pid) - before).Seconds() / (l.Warmup.Seconds() + s.Seconds)
	return s
}
