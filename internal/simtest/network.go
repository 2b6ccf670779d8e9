// Package simtest wires real routers into small networks on a virtual clock,
// for tests that script each packet. For measuring strategies there is the lab.
//
// Everything runs on the test's goroutine, and a seed repeats a run exactly.
package simtest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/router"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// Key is the cooperation key that routers get unless a test changes it.
const Key = "a key for tests, long enough"

// A Network is routers, links and applications with one clock.
type Network struct {
	// Rand decides losses and routers' seeds, and is the test's to use too.
	Rand *rand.Rand

	t       testing.TB
	clock   clock.Clock
	routers []*Router
	links   []*Link
	spare   []*flight
}

// New returns an empty network.
func New(t testing.TB, seed uint64) *Network {
	return &Network{t: t, Rand: rand.New(rand.NewPCG(seed, 0))}
}

// Now returns the network's time.
func (n *Network) Now() clock.Time { return n.clock.Now() }

// After runs act d from now, within Run.
func (n *Network) After(d time.Duration, act func()) { n.clock.After(d, act) }

// Run lets d pass.
func (n *Network) Run(d time.Duration) { n.RunUntil(d, func() bool { return false }) }

// RunUntil lets time pass until done reports true, and reports false if that
// takes more than limit.
func (n *Network) RunUntil(limit time.Duration, done func() bool) bool {
	for _, r := range n.routers { // The test may have changed a router directly.
		r.Do(func() {})
	}
	for end := n.Now().Add(limit); !done(); {
		if n.clock.Next() > end {
			n.advance(end)
			return false
		}
		n.advance(n.clock.Next())
	}
	n.advance(n.Now())
	return true
}

func (n *Network) advance(to clock.Time) {
	n.clock.Advance(to)
	for _, r := range n.routers {
		if r.Clock.Now() < to {
			r.Do(func() {})
		}
	}
}

// A Router is a router in a Network.
type Router struct {
	*router.Router
	Name string
	// Observe, if set, sees each frame that the router has handled.
	Observe func(Step)

	net     *Network
	options router.Options
	wake    *clock.Timer
	frame   fw.Frame
	dead    bool
	setup   []func() // to do again after a restart

	observing bool
	sent      [][]byte
}

// A Step is what a router did with one frame. None of it may be kept.
type Step struct {
	From *face.Face
	// Packet is whole if the frame was its last fragment, and has only the per-hop
	// fields that the router believed.
	Packet *ndn.Packet
	Sent   [][]byte // the frames that left at once
}

// Router adds a router named /name, with the key and a store of 1,000 packets
// unless adjust says otherwise.
func (n *Network) Router(name string, adjust ...func(*router.Options)) *Router {
	r := &Router{Name: name, net: n}
	r.options = router.Options{Name: ndn.MustParseName(name), Key: []byte(Key), Store: table.Limits{Packets: 1000}}
	for _, change := range adjust {
		change(&r.options)
	}
	r.wake = n.clock.NewTimer(func() { r.Do(func() {}) })
	n.routers = append(n.routers, r)
	r.Restart()
	return r
}

// Capacity is an argument for [Network.Router] that sizes its store.
func Capacity(packets int) func(*router.Options) {
	return func(o *router.Options) { o.Store.Packets = packets }
}

// Line adds routers, links each to the next, and routes every name towards the last.
func (n *Network) Line(names ...string) []*Router {
	routers := make([]*Router, len(names))
	for i, name := range names {
		if routers[i] = n.Router(name); i > 0 {
			n.Link(routers[i-1], routers[i])
			routers[i-1].Route("/", routers[i])
		}
	}
	return routers
}

// SetStrategy chooses a strategy on every router.
func (n *Network) SetStrategy(prefix, spec string) {
	for _, r := range n.routers {
		r.Strategy(prefix, spec)
	}
}

// Do does one step of work as a host must: between two advances of the clock.
func (r *Router) Do(work func()) {
	if r.dead {
		return
	}
	r.Clock.Advance(r.net.Now())
	work()
	r.Clock.Advance(r.net.Now())
	r.wake.ResetAt(r.Clock.Next())
}

// Receive hands the router a frame, and then overwrites it.
func (r *Router) Receive(from *face.Face, wire []byte) {
	r.Do(func() {
		r.Engine.Prepare(&r.frame, wire)
		r.observing, r.sent = r.Observe != nil, r.sent[:0]
		r.Engine.Receive(from, &r.frame)
		if r.observing {
			r.observing = false
			r.Observe(Step{from, &r.frame.Packet, r.sent})
		}
	})
	clear(wire) // Nothing may still refer to a receive buffer.
}

// configure does something now, and again after each restart.
func (r *Router) configure(step func()) {
	r.setup = append(r.setup, step)
	r.Do(step)
}

func (r *Router) check(err error) {
	if err != nil {
		r.net.t.Helper()
		r.net.t.Fatalf("router %s: %v", r.Name, err)
	}
}

// Kill stops the router without a word to anyone.
func (r *Router) Kill() { r.dead = true }

// Restart replaces the router with a new one that has the same faces, routes
// and strategies, and nothing else.
func (r *Router) Restart() {
	r.options.Seed, r.options.Start, r.dead = r.net.Rand.Uint64(), r.net.Now(), false
	var err error
	r.Router, err = router.New(r.options)
	r.check(err)
	for _, step := range r.setup {
		r.Do(step)
	}
}

// Strategy chooses a strategy.
func (r *Router) Strategy(prefix, spec string) {
	r.configure(func() { r.check(r.SetStrategy(ndn.MustParseName(prefix), spec)) })
}

// Host returns the host of the strategy in charge of a name.
func (r *Router) Host(name string) *fw.Host { return r.Engine.StrategyFor(ndn.MustParseName(name)) }

// Event returns one of the counts of the strategy in charge of a name.
func (r *Router) Event(name, event string) uint64 {
	events := r.Host(name).Events()
	i := slices.IndexFunc(events, func(e *fw.Event) bool { return e.Name == event })
	if i < 0 {
		r.check(fmt.Errorf("the strategy of %s counts no event %q", name, event))
	}
	return events[i].Count
}

// Route adds a route through a linked router, dearer than any added before.
func (r *Router) Route(prefix string, via *Router) { r.route(prefix, r.net.endAt(r, via)) }

func (r *Router) route(prefix string, via *end) {
	cost := uint64(len(r.setup))
	r.configure(func() {
		r.check(r.Engine.FIB().AddNextHop(ndn.MustParseName(prefix), table.NextHop{Face: via.face.ID(), Cost: cost}))
	})
}

// FaceTo returns the face that leads to a linked router.
func (r *Router) FaceTo(other *Router) *face.Face { return r.net.endAt(r, other).face }

// Holds reports whether the store has Data of this name.
func (r *Router) Holds(name string) bool {
	var hashed table.HashedName
	hashed.Set(ndn.MustParseName(name), r.Host(name).Seed())
	_, ok := r.Engine.Store().Find(r.net.Now(), &hashed, false, false)
	return ok
}
