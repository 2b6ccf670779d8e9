// Package fw decides what happens to each Interest, Data and Nack, and defines
// the interface that a strategy implements.
//
// An Engine opens no socket and reads no clock. Its host, holding one lock:
//
//  1. advances the clock,
//  2. passes each received frame to [Engine.Receive],
//  3. advances the clock again, and writes out what the faces have queued.
//
// Only [Engine.Prepare] may run outside that lock. Equal inputs and seed give
// equal outputs. The Engine copies what it keeps, so a receive buffer is free
// again when Receive returns.
package fw

import (
	"math/rand/v2"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// Options are what an Engine is given. Clock, Faces and Rand are required.
type Options struct {
	Name  ndn.Name // the router's, for traces
	Clock *clock.Clock
	Faces *face.Table
	Rand  *rand.Rand
	Store table.Limits
	// Policy makes the order of eviction for strategies without their own. The
	// default is LRU.
	Policy func() table.Policy
	// Background runs work outside the lock, and then done inside it. The default
	// runs both from a timer.
	Background func(work, done func())
}

// Settings are what an operator can change while the Engine runs. The zero
// value is NFD's default.
type Settings struct {
	NoAdmit, NoServe bool       // switch the store's intake or its answers off
	Regions          []ndn.Name // a forwarding hint to one of these has arrived
	DefaultHopLimit  uint8      // given to Interests without one, unless 0
	PendingBytes     int        // bounds the memory of pending requests, unless 0
	// Which Data is cached although nobody asked for it.
	AdmitUnsolicitedLocal, AdmitUnsolicitedNetwork bool
	// OnDrop, unless nil, is told of each packet that the pipelines discard.
	OnDrop func(Drop)
}

// Cooperation is what the Engine needs from the layer that knows other routers.
type Cooperation interface {
	// Control takes a Data under /localhop/ncfwd, and reports whether it was valid.
	Control(from *face.Face, message *ndn.Data) bool
	// Self returns this router's identifier.
	Self() ndn.RouterID
	// Toward returns the neighbour's face that leads to a router, or 0.
	Toward(target ndn.RouterID) ndn.FaceID
	// Answered reports the round trip of a probe that only the neighbour saw.
	Answered(neighbor ndn.FaceID, roundTrip time.Duration)
	// Silent reports a leg that timed out, or Data that lacks its per-hop fields. The
	// target is 0 unless it was a detour.
	Silent(neighbor ndn.FaceID, target ndn.RouterID)
}

// An Engine is the forwarding plane of one router.
type Engine struct {
	// Settings may be changed between packets.
	Settings Settings

	name       ndn.Name
	clock      *clock.Clock
	faces      *face.Table
	rand       *rand.Rand
	newPolicy  func() table.Policy
	background func(work, done func())
	coop       Cooperation // nil until Cooperate

	seed  table.Seed
	ports ports
	fib   *table.FIB
	pit   table.PIT[Request]
	legs  int // how many of its entries are legs
	store *table.CS
	dead  *table.DeadNonces
	laps  laps
	loans loans
	hosts *table.PrefixMap[*Host]
	// generation counts strategy changes, so that pending requests notice them.
	generation uint32
	ledger     ledger
	stats      Stats

	// Reused from packet to packet, so that nothing escapes to the heap.
	arrival     Arrival
	delivery    Delivery
	header      ndn.LinkHeader
	matches     []*table.PITEntry[Request]
	served      []*downstream
	refusals    []refusal
	scratchName table.HashedName
	scratchWire []byte
}

// New returns an Engine that runs best-route forwarding on every name.
func New(o Options) *Engine {
	e := &Engine{
		name: o.Name, clock: o.Clock, faces: o.Faces, rand: o.Rand, newPolicy: o.Policy, background: o.Background,
		seed: table.Seed(o.Rand.Uint64()), ports: newPorts(), store: table.NewCS(o.Store),
	}
	if e.newPolicy == nil {
		e.newPolicy = table.NewLRU
	}
	if e.background == nil {
		e.background = func(work, done func()) { e.clock.After(0, func() { work(); done() }) }
	}
	e.fib = table.NewFIB(e.seed, e.onNextHopAdded)
	e.dead = table.NewDeadNonces(e.seed)
	e.hosts = table.NewPrefixMap[*Host](e.seed)
	_ = e.SetStrategy(nil, Choice{Start: func(*Host) Strategy { return Base{} }}) // The root is never too long.
	for f := range o.Faces.All() {
		e.ports.add(f)
	}
	o.Faces.Watch(e.onFaceEvent)
	return e
}

func (e *Engine) onFaceEvent(event face.Event) {
	switch id := event.Face.ID(); event.Kind {
	case face.Created:
		e.ports.add(event.Face)
	case face.Destroyed:
		e.SetNeighbor(id, false)
		e.ledger.closeAccount(&e.ports.get(id).account)
		e.ports.remove(id)
		e.fib.RemoveFace(id)
		for h := range e.Choices() {
			if watcher, ok := h.strategy.(FaceWatcher); ok {
				watcher.OnFaceClosed(id)
			}
		}
	default:
	}
}

// FIB returns the forwarding table, which the caller may change.
func (e *Engine) FIB() *table.FIB { return e.fib }

// Store returns the content store.
func (e *Engine) Store() *table.CS { return e.store }

// Background runs work outside the router's lock, and then done inside it.
func (e *Engine) Background(work, done func()) { e.background(work, done) }

// Cooperate connects the layer that finds neighbours.
func (e *Engine) Cooperate(c Cooperation) { e.coop = c }

// SetNeighbor says whether a cooperating router is behind a face. Per-hop
// fields are sent to and believed from such faces only.
func (e *Engine) SetNeighbor(id ndn.FaceID, neighbor bool) {
	if p := e.ports.get(id); p != nil {
		if p.neighbor = neighbor; neighbor {
			p.SetReassembles()
		}
	}
}

// A Frame is a received frame, decoded and with its name hashed. It refers to
// the received bytes, and can be prepared again and again without allocating.
type Frame struct {
	ndn.Packet
	name   table.HashedName
	size   int
	err    error
	excess bool
}

// Excess reports, after Receive, whether the frame was an Interest that its face
// had no room for, or that waits in a congested queue. Reading more of those does
// no good, and a host may slow their sender down.
func (f *Frame) Excess() bool { return f.excess }

// Prepare does the work on a frame that needs no table. It is safe for
// concurrent use.
func (e *Engine) Prepare(f *Frame, wire []byte) {
	f.size, f.excess = len(wire), false
	if f.err = f.Decode(wire); f.err == nil {
		f.name.Set(f.Name(), e.seed)
		// The tables' cache misses then overlap with decoding the rest of the batch.
		e.store.Prefetch(&f.name)
		e.pit.Prefetch(&f.name)
		if f.Kind == ndn.KindData {
			f.name.Keys() // Nearly all Data needs them, and here they hold nobody up.
		}
	}
}

// Receive runs a prepared frame through the pipelines. It must not be called
// from within them: a face inside the process answers from a timer.
func (e *Engine) Receive(from *face.Face, f *Frame) {
	p := e.ports.get(from.ID())
	if p == nil {
		return // The face closed after the frame was read.
	}
	if f.err != nil {
		from.RefuseMalformed(f.size, f.err)
		e.drop(DropMalformed)
		return
	}
	fragment := f.Kind == ndn.KindFragment
	if !from.Receive(&f.Packet, f.size) {
		return
	}
	if fragment {
		f.name.Set(f.Name(), e.seed)
	}
	if !p.neighbor {
		f.Link.Hop = ndn.Hop{}
	}
	switch f.Kind {
	case ndn.KindInterest:
		e.onInterest(p, f)
	case ndn.KindData:
		e.onData(p, f)
	default:
		e.onNack(p, f)
	}
}

// ControlPrefix starts the name of every control message: /localhop/ncfwd.
const ControlPrefix = "\x08\x08localhop\x08\x05ncfwd"

const managementPrefix = "\x08\x09localhost\x08\x03nfd"

func under(name ndn.Name, prefix string) bool {
	return len(name) >= len(prefix) && string(name[:len(prefix)]) == prefix
}

// SendControl sends a control message, an encoded Data, straight to a face.
func (e *Engine) SendControl(to *face.Face, wire []byte) {
	e.header = ndn.LinkHeader{}
	e.stats.OutData++
	to.Send(ndn.KindData, &e.header, wire)
}

// newNonce never returns 0, which stands for "not a leg".
func (e *Engine) newNonce() uint32 { return max(1, e.rand.Uint32()) }
