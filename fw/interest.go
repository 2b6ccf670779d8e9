package fw

import (
	"slices"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// An Arrival is an Interest as it came in.
type Arrival struct {
	// Interest has its nonce, and its hop limit already counted down.
	Interest ndn.Interest
	From     ndn.FaceID
	// AtEdge is set if it came from an application, or from any other face that is
	// not a neighbour.
	AtEdge       bool
	NonDiscovery bool
	traced       bool // it asks which router answers
	newcomer     bool // its face was not waiting yet
	Leg          ndn.Leg
	Note         ndn.Note // what the same strategy on the last router sent along

	congestionMark uint64
	key            table.Key
}

// IsLeg reports whether this is a leg, not an ordinary Interest.
func (a *Arrival) IsLeg() bool { return a.Leg.Kind != ndn.NoLeg }

// Key returns the key by which a copy is known elsewhere: that of the name, or
// of its object if the Interest may be discovering a version.
func (a *Arrival) Key() table.Key {
	if a.key == 0 {
		name := a.Interest.Name
		if a.Interest.CanBePrefix && name.At(-1).Is(ndn.ComponentVersion) {
			name = name.Object()
		}
		a.key = table.KeyOf(name)
	}
	return a.key
}

func (e *Engine) onInterest(from *port, f *Frame) {
	e.stats.InInterests++
	in, hop := &f.Interest, &f.Link.Hop
	key := table.PITKey{CanBePrefix: in.CanBePrefix, MustBeFresh: in.MustBeFresh}
	rewrite := !in.HasNonce
	if rewrite {
		in.Nonce, in.HasNonce = e.newNonce(), true
	}
	switch leg := hop.Leg.Kind != ndn.NoLeg; {
	case !from.Local() && in.Name.IsLocalhost(), leg && in.Name.IsScoped():
		e.drop(DropScope)
		return
	case !from.Local() && under(in.Name, ControlPrefix): // A router asks whether its next hop answers.
		e.refuse(from, f, ndn.NackNoRoute)
		return
	case leg && hop.Leg.TTL == 0, in.HasHopLimit && in.HopLimit == 0:
		e.drop(DropHopLimit)
		return
	case leg:
		key.Leg = max(1, in.Nonce)
		hop.Leg.TTL--
	case in.HasHopLimit:
		in.HopLimit--
	}
	if len(in.Hint) > 0 && e.reachedRegion(in.Hint) {
		in.Hint, rewrite = nil, true
	}

	host := e.hostOf(&f.name)
	r := e.findRequest(&f.name, key)
	if e.dead.Has(e.clock.Now(), &f.name, in.Nonce) || r != nil && r.loops(from, in.Nonce) {
		e.onLoop(from, f, host)
		return
	}
	a := e.arrive(from, f, host)
	foreign := a.IsLeg() && hop.Note.Owner != host.owner
	mayServe := foreign || host.strategy.OnArrival(a)
	if e.consultStore(from, f, host, mayServe && (r == nil || !r.awaited()), foreign) {
		return
	}
	if !a.IsLeg() && !from.Local() && e.laps.exceeded(e.clock.Now(), &f.name, in.Nonce) {
		e.onLoop(from, f, host)
		return
	}

	f.excess = e.overdrawn(from)
	if r = e.admit(from, &f.name, key, r); r == nil {
		e.drop(DropOverload)
		e.refuse(from, f, ndn.NackCongestion)
		return
	}
	if !in.HasHopLimit && !a.IsLeg() && e.Settings.DefaultHopLimit != 0 {
		a.Interest.HopLimit, a.Interest.HasHopLimit, rewrite = e.Settings.DefaultHopLimit, true, true
	}
	r.join(from, f, a, rewrite)
	r.adopt(host)
	e.dispatch(r, f, foreign)
	for i := range r.attempts {
		f.excess = f.excess || r.attempts[i].port.Congested()
	}
	r.settle()
}

func (e *Engine) reachedRegion(hint ndn.Hint) bool {
	for name := range hint.Names() {
		if slices.ContainsFunc(e.Settings.Regions, func(region ndn.Name) bool { return region.HasPrefix(name) }) {
			return true
		}
	}
	return false
}

func (e *Engine) arrive(from *port, f *Frame, host *Host) *Arrival {
	e.arrival = Arrival{
		Interest: f.Interest, From: from.ID(), AtEdge: !from.neighbor, NonDiscovery: f.Link.NonDiscovery,
		Leg: f.Link.Hop.Leg, Note: host.own(&f.Link.Hop.Note), congestionMark: f.Link.CongestionMark, traced: asksTrace(from, f),
	}
	return &e.arrival
}

// A LoopTolerant strategy sends Interests along several paths on purpose, so a
// duplicate is dropped without a Nack.
type LoopTolerant interface {
	ToleratesLoops()
}

func (e *Engine) onLoop(from *port, f *Frame, host *Host) {
	e.drop(DropLoop)
	if _, silent := host.strategy.(LoopTolerant); !silent || f.Link.Hop.Leg.Kind != ndn.NoLeg {
		e.refuse(from, f, ndn.NackDuplicate)
	}
}

// refuse Nacks an Interest that has left no trace in the PIT.
func (e *Engine) refuse(to *port, f *Frame, reason ndn.NackReason) {
	e.sendNack(to, reason, f.Link.PitToken, f.Payload)
}

// consultStore answers the Interest in e.arrival from the store, if it may and
// can, and counts the outcome.
func (e *Engine) consultStore(from *port, f *Frame, host *Host, mayServe, foreign bool) bool {
	a := &e.arrival
	if under(a.Interest.Name, managementPrefix) {
		return false
	}
	if !a.IsLeg() {
		host.Counters.Requests++
	}
	if mayServe && !e.Settings.NoServe {
		if hit, ok := e.store.Find(e.clock.Now(), &f.name, a.Interest.CanBePrefix, a.Interest.MustBeFresh); ok {
			hit.Shelf.Touch(hit.Slot)
			var note ndn.Note
			if !foreign && hit.Shelf == host.shelf {
				note = host.sign(host.strategy.OnHit(a, hit), false)
			}
			e.serve(from, f, host, hit, note)
			return true
		}
	}
	if !a.IsLeg() {
		e.stats.Misses++
		host.shelf.Missed(a.Interest.Name)
	} else if lent, ok := e.loans.collect(e.clock.Now(), a); ok {
		e.serve(from, f, host, lent, ndn.Note{})
		return true
	}
	return false
}

func (e *Engine) serve(to *port, f *Frame, host *Host, hit table.Stored, note ndn.Note) {
	e.stats.Hits++
	e.header = ndn.LinkHeader{PitToken: f.Link.PitToken, IncomingFace: uint64(face.ContentStore)}
	if to.neighbor {
		e.header.Hop = ndn.Hop{Links: 1, Cached: true, FreshLeft: hit.FreshUntil.Sub(e.clock.Now()), Note: note}
	}
	if e.arrival.IsLeg() {
		e.header.Hop.Answers = f.Interest.Nonce
		host.Counters.LegsServed++
	} else {
		e.stats.Satisfied++
		host.Counters.FromStore++
		host.Counters.StoreBytes += uint64(len(hit.Wire))
		if !to.neighbor {
			host.Counters.countAtEdge(true)
		}
	}
	if e.arrival.traced {
		e.header.Trace = e.traceOfHit()
	}
	e.stats.OutData++
	to.Send(ndn.KindData, &e.header, hit.Wire)
}

// dispatch decides who forwards the Interest that has just joined r.
func (e *Engine) dispatch(r *Request, f *Frame, foreign bool) {
	switch {
	case r.IsLeg() && len(r.attempts) > 0:
		// The link duplicated a leg that is already on its way.
	case foreign:
		r.foreign = true
		r.Carry(f.Link.Hop.Note)
	case r.IsLeg():
		r.host.strategy.OnLeg(r)
	case f.Link.HasNextHopFace:
		if to := e.ports.get(ndn.FaceID(f.Link.NextHopFace)); to != nil {
			r.forward(to, Send{})
		} else {
			e.drop(DropNoFace)
		}
	case !r.heldBack():
		r.foreign, r.rejection.pending = false, false
		r.searchStart, r.spentBefore = e.clock.Now().Add(-f.Link.Hop.Spent), uint16(f.Link.Hop.Spent.Milliseconds())
		r.host.strategy.OnInterest(r)
	case r.passedOverBestHop(): // The search is not what held it back.
		r.ForwardBest(ndn.Note{})
	}
}
