package fw

import (
	"cmp"
	"iter"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// An Outcome is how an Attempt stands.
type Outcome uint8

// The outcomes. Only legs time out, and Data that comes later is still taken.
const (
	Awaited Outcome = iota
	Answered
	Nacked
	TimedOut
)

// An Attempt is an Interest sent for a request: NFD's out-record, or a leg.
type Attempt struct {
	Face ndn.FaceID
	Sent clock.Time
	Leg  ndn.Leg // as sent; zero for the ordinary Interest
	// Tag is the strategy's own, from LegPlan.
	Tag     uint64
	Outcome Outcome
	Reason  ndn.NackReason // if Nacked
	// NonDiscovery is as sent.
	NonDiscovery bool

	progress     progress
	nonce        uint32
	earlierNonce uint32 // sent before nonce, and not refused; or 0
	mergedWith   uint32 // the nonce of the attempt whose reply answers this one too; or 0
	note         ndn.Note
	port         *port
	deadline     clock.Time
	sendAt       clock.Time // when those that merged stop waiting for a reply; or Never
	suppression  time.Duration
}

// progress says what has left for an attempt.
type progress uint8

const (
	unsent progress = iota // it is merged with another
	sentOnce
	sentAgain   // so a reply does not tell the round trip
	lastRefused // as a duplicate, and an earlier nonce stands, which may have been lost long ago
)

// IsLeg reports whether the attempt is a leg.
func (a *Attempt) IsLeg() bool { return a.Leg.Kind != ndn.NoLeg }

func (a *Attempt) leave(now clock.Time) {
	a.Sent, a.sendAt, a.progress = now, clock.Never, min(a.progress+1, sentAgain)
}

// Attempts returns what has been sent so far. The caller must not change it.
func (r *Request) Attempts() []Attempt { return r.attempts }

// awaits reports whether an answer to the attempt can still be expected.
func (r *Request) awaits(a *Attempt) bool {
	return a.Outcome == Awaited && (a.IsLeg() || r.engine.clock.Now() < a.deadline && !a.port.Closed())
}

// Upstream returns the attempt of the ordinary Interest on a face, or nil.
func (r *Request) Upstream(id ndn.FaceID) *Attempt {
	for i := range r.attempts {
		if a := &r.attempts[i]; a.Face == id && !a.IsLeg() {
			return a
		}
	}
	return nil
}

// Forwarded reports whether the ordinary Interest has been sent upstream.
func (r *Request) Forwarded() bool {
	for i := range r.attempts {
		if !r.attempts[i].IsLeg() {
			return true
		}
	}
	return false
}

func (r *Request) awaitsUpstream() bool {
	for i := range r.attempts {
		if a := &r.attempts[i]; !a.IsLeg() && r.awaits(a) {
			return true
		}
	}
	return false
}

// Route returns the FIB entry that the request follows, or nil: that of its
// name, or of the first name in its forwarding hint that has one.
func (r *Request) Route() *table.FIBEntry {
	if len(r.Interest.Hint) == 0 {
		return r.engine.fib.Match(r.entry.Name())
	}
	for name := range r.Interest.Hint.Names() {
		if entry := r.engine.fib.MatchName(name); entry != nil {
			return entry
		}
	}
	return nil
}

// FormerHop returns where the request's route led before it was withdrawn, or 0.
func (r *Request) FormerHop() ndn.FaceID { return r.engine.fib.Withdrawn(r.Interest.Name) }

// Eligible reports whether the Interest may go to a face: not back where it
// came from, nor out of the scope of its name.
func (r *Request) Eligible(id ndn.FaceID) bool {
	to := r.engine.ports.get(id)
	return to != nil && (id != r.From || to.LinkType() == face.AdHoc) && r.inScope(to)
}

func (r *Request) inScope(to *port) bool {
	if to.Local() || !r.Interest.Name.IsScoped() {
		return true
	}
	from := r.engine.ports.get(r.From)
	return r.Interest.Name.IsLocalhop() && from != nil && from.Local()
}

// NextHops yields the route's eligible next hops, cheapest first.
func (r *Request) NextHops() iter.Seq[table.NextHop] {
	return func(yield func(table.NextHop) bool) {
		route := r.Route()
		if route == nil {
			return
		}
		for _, hop := range route.NextHops {
			if r.Eligible(hop.Face) && !yield(hop) {
				return
			}
		}
	}
}

// BestHop returns where best-route would send the Interest now, or 0: the
// cheapest next hop, and on retransmission one not yet tried, or else the one
// tried longest ago.
func (r *Request) BestHop() ndn.FaceID {
	retransmission := r.awaitsUpstream()
	var oldest *Attempt
	for hop := range r.NextHops() {
		tried := r.Upstream(hop.Face)
		if !retransmission || tried == nil || tried.deadline <= r.engine.clock.Now() {
			return hop.Face
		}
		if oldest == nil || tried.Sent < oldest.Sent {
			oldest = tried
		}
	}
	if oldest == nil {
		return 0
	}
	return oldest.Face
}

// passedOverBestHop reports whether the cheapest next hop is untried because an
// earlier Interest came from there. A probe looks like that to a router that does not
// take its sender for a neighbour, and must not hold up the Interests that join it.
func (r *Request) passedOverBestHop() bool {
	for hop := range r.NextHops() {
		return r.AskedBy(hop.Face) && r.Upstream(hop.Face) == nil
	}
	return false
}

// ForwardBest sends the ordinary Interest to BestHop, and rejects the request
// if it has no route.
func (r *Request) ForwardBest(note ndn.Note) {
	if next := r.BestHop(); next != 0 {
		r.forward(r.engine.ports.get(next), Send{Note: note})
	} else if !r.awaitsUpstream() {
		r.Reject(ndn.NackNoRoute)
	}
}

// Send holds the options of [Request.Forward].
type Send struct {
	Note         ndn.Note // reaches the next router if that is a neighbour
	NewNonce     bool
	NonDiscovery bool // sets the mark; one that came with the Interest stays anyway
}

// Forward sends the ordinary Interest to a face, unless its name's scope or its
// hop limit forbids that. A leg goes on with [Request.SendLeg] instead.
func (r *Request) Forward(id ndn.FaceID, s Send) bool {
	to := r.engine.ports.get(id)
	return to != nil && r.inScope(to) && r.forward(to, s)
}

func (r *Request) forward(to *port, s Send) bool {
	e := r.engine
	if r.ended || r.IsLeg() {
		return false
	}
	if r.spentHopLimit() && !to.Local() {
		e.drop(DropHopLimit)
		r.searched = false
		return false
	}
	a := r.Upstream(to.ID())
	if a == nil {
		r.attempts = append(r.attempts, Attempt{Face: to.ID(), port: to})
		a = &r.attempts[len(r.attempts)-1]
	}
	nonce := r.Interest.Nonce
	if s.NewNonce {
		nonce = e.newNonce()
	}
	r.replaceNonce(a, nonce)
	if !r.awaits(a) {
		a.Sent = e.clock.Now()
	}
	a.Outcome, a.note, a.NonDiscovery = Awaited, s.Note, s.NonDiscovery || r.NonDiscovery
	a.deadline = e.clock.Now().Add(r.lifetime())
	r.rejection.pending = false
	r.dispatchAttempt(a)
	return true
}

// transmit sends the ordinary Interest of an attempt.
func (r *Request) transmit(a *Attempt) {
	e := r.engine
	a.leave(e.clock.Now())
	e.header = ndn.LinkHeader{IncomingFace: uint64(r.From), CongestionMark: r.congestionMark, NonDiscovery: a.NonDiscovery}
	if a.port.neighbor {
		e.header.Hop = ndn.Hop{Spent: a.Sent.Sub(r.searchStart), Note: r.host.sign(a.note, false)}
	}
	r.passTrace(a.port)
	e.stats.OutInterests++
	a.port.Send(ndn.KindInterest, &e.header, r.outgoing(a.nonce, 0))
}

// outgoing returns the Interest to send, good until the next call, with another hop
// limit unless that is 0. One that has waited here asks only for the time that is
// left, so that nothing which a request causes outlives it.
func (r *Request) outgoing(nonce uint32, hopLimit uint8) []byte {
	wire, left := r.wireWith(nonce), r.expiry.Sub(r.engine.clock.Now())
	late := left <= r.lifetime()-time.Millisecond && !nearlyFull(wire)
	if !late && hopLimit == 0 {
		return wire
	}
	in := decoded(wire)
	if late {
		in.Lifetime, in.HasLifetime = max(left, time.Millisecond), true
	}
	if hopLimit != 0 {
		in.HopLimit, in.HasHopLimit = hopLimit, true
	}
	r.engine.scratchWire = in.Append(r.engine.scratchWire[:0])
	return r.engine.scratchWire
}

func decoded(wire []byte) (in ndn.Interest) {
	_ = in.Decode(wire) // It has been decoded before.
	return in
}

func (r *Request) spentHopLimit() bool { return r.Interest.HasHopLimit && r.Interest.HopLimit == 0 }

// Suppression says how long a retransmission is held back after the last send.
// Zero fields take NFD's values: 10 ms, doubling up to 250 ms.
type Suppression struct {
	Initial, Max time.Duration
	Multiplier   float64
}

// passes reports whether enough time has gone by, and if so lengthens interval.
func (s Suppression) passes(elapsed time.Duration, interval *time.Duration) bool {
	*interval = cmp.Or(*interval, s.Initial, 10*time.Millisecond)
	if elapsed < *interval {
		return false
	}
	longest := cmp.Or(s.Max, 250*time.Millisecond)
	*interval = time.Duration(min(float64(*interval)*cmp.Or(s.Multiplier, 2), float64(longest)))
	return true
}

// Due reports whether the Interest should be sent: it is new, it opens a better
// way, or it is a retransmission that has waited long enough. Ask once for each Interest.
//
// NFD takes an Interest from a further face for a retransmission too. With the zero
// Suppression it is not due: the Engine sends it if the reply becomes overdue.
func (r *Request) Due(s Suppression) bool {
	if !r.awaitsUpstream() || r.passedOverBestHop() {
		return true
	}
	elapsed := maxLifetime
	for i := range r.attempts {
		if a := &r.attempts[i]; a.suppresses() {
			elapsed = min(elapsed, r.engine.clock.Now().Sub(a.Sent))
		}
	}
	return s.passes(elapsed, &r.suppression) && (s != Suppression{} || !r.holdNewcomer())
}

// suppresses reports whether a later Interest may count on the attempt's last send: it
// may still bring Data from the origin.
func (a *Attempt) suppresses() bool {
	return a.Outcome == Awaited && a.progress != lastRefused && a.Leg.Kind != ndn.Probe
}

// DueTo is Due for one upstream, for strategies that use several at once.
func (r *Request) DueTo(id ndn.FaceID, s Suppression) bool {
	a := r.Upstream(id)
	return a == nil || a.progress == lastRefused || s.passes(r.engine.clock.Now().Sub(a.Sent), &a.suppression)
}
