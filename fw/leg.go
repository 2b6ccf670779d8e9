package fw

import (
	"cmp"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

const (
	// searchShare is the part of an Interest's lifetime, one in so many, for which
	// all routers together may hold it back.
	searchShare = 4
	// defaultTTL outlasts any sane path, and ends a leg that routes send in circles.
	defaultTTL = 64
	// maxAttempts bounds a request whose consumer retransmits for ever.
	maxAttempts = 256
)

// A LegPlan describes a leg to send.
type LegPlan struct {
	// Leg gives the kind and, for a detour, the target. A TTL of 0 means 1 for a
	// probe and 64 otherwise. A leg that goes on never gains TTL.
	ndn.Leg
	// Timeout is how long to wait for the answer; 0 is as long as allowed.
	Timeout time.Duration
	Note    ndn.Note
	// Tag comes back in the Attempt. It is not sent.
	Tag uint64
	// Branch keeps the identity of the leg being handled, or else of the last one
	// sent, so that a router which two branches reach takes only the first. A leg
	// that may turn back must not be a branch.
	Branch bool
	// ToUser lets a probe go to a face that is no neighbour, such as an application
	// that fetched the Data earlier. Nobody knows the age of its copy, so that
	// counts as cached and stale, and a MustBeFresh request is not sent.
	ToUser bool
}

// Searching reports whether a leg is awaited or the strategy's timer is set.
func (r *Request) Searching() bool { return r.wakeUp != clock.Never || r.AwaitsLeg() }

// AwaitsLeg reports whether a leg sent from here is still under way.
func (r *Request) AwaitsLeg() bool {
	for i := range r.attempts {
		if a := &r.attempts[i]; a.IsLeg() && a.Outcome == Awaited {
			return true
		}
	}
	return false
}

// Probing reports whether a leg sent to this face is still under way.
func (r *Request) Probing(id ndn.FaceID) bool {
	for i := range r.attempts {
		if a := &r.attempts[i]; a.IsLeg() && a.Outcome == Awaited && a.Face == id {
			return true
		}
	}
	return false
}

// SearchTimeLeft returns how much longer a search may go on. While it holds the
// Interest back from a route, that is what remains of a quarter of the lifetime.
// Otherwise it delays nothing, and may take as long as anyone waits.
func (r *Request) SearchTimeLeft() time.Duration {
	end := r.expiry
	if !r.IsLeg() && !r.Forwarded() && r.BestHop() != 0 {
		whole := r.lifetime() + time.Duration(r.spentBefore)*time.Millisecond // as the consumer gave it
		end = min(end, r.searchStart.Add(whole/searchShare))
	}
	return end.Sub(r.engine.clock.Now())
}

// SendLeg sends a leg for the request, and reports whether it left. It does not
// if the face is no neighbour or cannot carry the mark, the name is scoped, or
// time or TTL has run out. Only an Onward leg or a probe ToUser may go to other
// faces: there it is a plain Interest.
//
// A detour or an onward leg also counts as sent if it merges with one that has just
// left by that face, for the same name and target and with an equal note.
func (r *Request) SendLeg(id ndn.FaceID, plan LegPlan) bool {
	e := r.engine
	to := e.ports.get(id)
	if r.ended || to == nil || !to.neighbor && !r.mayGoPlain(&plan) || r.Interest.Name.IsScoped() || r.spentHopLimit() {
		return false
	}
	plan.TTL = r.legTTL(plan.Leg)
	left := r.SearchTimeLeft()
	if plan.TTL == 0 || left <= 0 || len(r.attempts) >= maxAttempts {
		return false
	}
	now := e.clock.Now()
	leg := Attempt{
		Face: id, Sent: now, Leg: plan.Leg, Tag: plan.Tag,
		port: to, note: r.host.sign(plan.Note, true), deadline: now.Add(min(cmp.Or(plan.Timeout, left), left)),
	}
	if r.setLegHeader(&leg); to.neighbor && !to.Carries(&e.header, len(r.wire)) {
		return false
	}
	leg.nonce = r.legNonce(plan.Branch)
	r.attempts = append(r.attempts, leg)
	r.searched = true
	if !r.IsLeg() {
		r.host.Counters.Legs++
	}
	r.dispatchAttempt(&r.attempts[len(r.attempts)-1])
	return true
}

func (r *Request) setLegHeader(a *Attempt) {
	e := r.engine
	e.header = ndn.LinkHeader{IncomingFace: uint64(r.From), CongestionMark: r.congestionMark}
	if a.port.neighbor {
		e.header.Hop = ndn.Hop{Leg: a.Leg, Note: a.note}
	}
}

func (r *Request) transmitLeg(a *Attempt) {
	e, to := r.engine, a.port
	a.leave(e.clock.Now())
	if !r.IsLeg() {
		r.host.Counters.LegBytes += uint64(len(r.wire))
	}
	r.setLegHeader(a)
	r.passTrace(to)
	e.stats.OutInterests++
	// A leg that goes on as a plain Interest needs a bound. Its nonce is new, so if routes
	// led it back, nobody would see the loop, and it could become a leg again.
	var hopLimit uint8
	switch {
	case to.neighbor || to.Local():
	case a.Leg.Kind == ndn.Probe: // Passed on, it could start a search there, and that one here.
		hopLimit = 1
	case !r.Interest.HasHopLimit:
		hopLimit = defaultTTL
	}
	to.Send(ndn.KindInterest, &e.header, r.outgoing(a.nonce, hopLimit))
}

func (r *Request) mayGoPlain(plan *LegPlan) bool {
	return plan.Kind == ndn.Onward || plan.Kind == ndn.Probe && plan.ToUser && !r.Interest.MustBeFresh
}

func (r *Request) legTTL(planned ndn.Leg) uint8 {
	ttl := cmp.Or(planned.TTL, defaultTTL)
	if planned.TTL == 0 && planned.Kind == ndn.Probe {
		ttl = 1
	}
	if r.IsLeg() {
		return min(ttl, r.Leg.TTL)
	}
	return ttl
}

func (r *Request) legNonce(branch bool) uint32 {
	if branch && r.IsLeg() {
		return r.Interest.Nonce
	}
	for i := len(r.attempts) - 1; branch && i >= 0; i-- {
		if a := &r.attempts[i]; a.IsLeg() && a.Outcome == Awaited {
			return a.nonce
		}
	}
	return r.engine.newNonce()
}

// SendDetour sends a leg along the map to plan.Target. It reports false also if
// that is this router, or no way is known.
func (r *Request) SendDetour(plan LegPlan) bool {
	plan.Kind = ndn.Detour
	coop := r.engine.coop
	return coop != nil && plan.Target != coop.Self() && r.SendLeg(coop.Toward(plan.Target), plan)
}

// SendOnward sends a leg along the cheapest route. Unless the request is an
// Onward leg already, that may be the way it came.
func (r *Request) SendOnward(plan LegPlan) bool {
	plan.Kind, plan.Target = ndn.Onward, 0
	if route := r.Route(); route != nil {
		for _, hop := range route.NextHops {
			if r.Leg.Kind != ndn.Onward || r.Eligible(hop.Face) {
				return r.SendLeg(hop.Face, plan)
			}
		}
	}
	return false
}

// Carry passes on a leg as its kind says, with this note. A probe, or a detour
// at its target, has nowhere to go and will be Nacked.
func (r *Request) Carry(note ndn.Note) {
	switch plan := (LegPlan{Leg: r.Leg, Note: note, Branch: true}); r.Leg.Kind {
	case ndn.Detour:
		r.SendDetour(plan)
	case ndn.Onward:
		r.SendOnward(plan)
	default:
	}
}

func (r *Request) failLeg(a *Attempt, outcome Outcome) {
	a.Outcome = outcome
	switch counters := &r.currentHost().Counters; {
	case r.IsLeg():
	case outcome == TimedOut:
		counters.LegsTimedOut++
	default:
		counters.LegsMissed++
	}
	r.strategy().OnLegFailed(r, *a)
}

// measure lets cooperation learn from a probe that went no further than the neighbour.
func (r *Request) measure(a *Attempt) {
	if a.Leg.Kind == ndn.Probe && a.Leg.TTL == 1 && r.engine.coop != nil {
		r.engine.coop.Answered(a.Face, r.engine.clock.Now().Sub(a.Sent))
	}
}

// A RequestID finds a pending request again after its trigger has returned.
type RequestID struct {
	request *Request
	serial  uint64
}

// ID returns the request's identity.
func (r *Request) ID() RequestID { return RequestID{r, r.serial} }

// Resume calls act on a request, if it is still pending under this strategy. It
// is how a control message moves on a request that waits for it, and must not be
// called from a trigger.
func (h *Host) Resume(id RequestID, act func(*Request)) {
	if r := id.request; r != nil && r.serial == id.serial && !r.ended && !r.satisfied && r.currentHost() == h {
		act(r)
		r.settle()
	}
}

// Pull fetches a packet from a neighbour for the strategy itself. The outcome
// is OnData or OnLegFailed, on a request for which IsPull is true and whose
// attempt has the plan's Tag. It must not be called from a trigger.
func (h *Host) Pull(neighbor ndn.FaceID, name ndn.Name, plan LegPlan) bool {
	e := h.engine
	if e.full() {
		e.stats.Limits.Pending++
		return false
	}
	e.scratchName.Set(name, e.seed)
	nonce := e.newNonce()
	r := e.newRequest(&e.scratchName, table.PITKey{Leg: nonce}, &e.ledger.common)
	r.adopt(h)
	r.Interest = ndn.Interest{Name: r.entry.Name().Name(), Nonce: nonce, HasNonce: true, Lifetime: ndn.DefaultLifetime}
	r.Leg = ndn.Leg{Kind: ndn.Probe, TTL: defaultTTL}
	r.wire, r.wireNonce = r.Interest.Append(r.wire[:0]), nonce
	r.expiry = e.clock.Now().Add(ndn.DefaultLifetime)
	plan.Kind, plan.Branch = cmp.Or(plan.Kind, ndn.Probe), true
	plan.Timeout = cmp.Or(plan.Timeout, ndn.DefaultLifetime/2)
	sent := len(name) > 0 && r.SendLeg(neighbor, plan)
	r.settle()
	return sent
}

// IsPull reports whether the request comes from [Host.Pull].
func (r *Request) IsPull() bool { return r.From == 0 }
