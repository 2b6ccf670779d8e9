// Package rescue is what dfib, sit and flood share: noticing that an origin
// cannot be reached, and then searching for a copy.
//
// A search is a tree of probes that carry the destination flag. It starts at a
// router whose upstream has no route, refuses the Interest, or stays silent for
// longer than the origin usually takes. The upstream is still asked, which is
// how the origin's return is noticed. The strategy says which faces are worth a
// probe; [Trails] and [Users] are what it may know that from.
package rescue

import (
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy/kit"
)

const (
	// patience is how long the best lead has to itself.
	patience = 100 * time.Millisecond
	// A probe's Nack waits for all that lies behind the neighbour, users included.
	minProbeWait   = 2 * userTimeout
	probeWaitTrips = 8
)

// The flags in the one-byte note of a search's probe.
const (
	destination = 1 << iota
	// climbing sends the probe on towards where the origin was, as well as down.
	climbing
)

// How a request's search stands, in the first word of its Scratch. The second
// holds when it began.
const (
	begun = 1 << iota
	widened
	// partial is set once anything is left out or unanswered, so that the Nack does
	// not make the last router erase a trail that may be good.
	partial
	answered
)

// searchTag tells a search's probes from the strategy's own.
const searchTag = 1

// Options say how a strategy searches.
type Options struct {
	// Leads appends the faces behind which a copy may lie, the best first.
	Leads func(dst []ndn.FaceID, r *fw.Request) []ndn.FaceID
	// DeadEnd, unless nil, hears of a probe that looked everywhere and found nothing.
	DeadEnd func(r *fw.Request, probe fw.Attempt)
	// Hops is how many links a probe may cross.
	Hops uint8
	// Flood asks every lead together, not the best one first. That includes the
	// upstream router, which is not expected to search by itself.
	Flood bool
	// Climb lets a request without a route search along the one that it had, since
	// trails to other branches start nearer the origin.
	Climb bool
	// Users, unless nil, lets leads that are no neighbours be asked.
	Users *Users
}

// A Search is a strategy that forwards along the best route, and searches when
// that fails. Embed it, and have OnData call [Search.Answered].
type Search struct {
	fw.Base
	Origins *Origins

	env               kit.Env
	options           Options
	release           func()
	searches, rescues *fw.Event
	leads             []ndn.FaceID
}

// New starts the looking for neighbours, which Close ends.
func New(env kit.Env, o Options) *Search {
	return &Search{
		Origins: newOrigins(env), env: env, options: o, release: env.Node.Need(),
		searches: env.Event("searches"), rescues: env.Event("rescues"),
	}
}

// Close implements [fw.Strategy].
func (s *Search) Close() { s.release() }

func has(r *fw.Request, state uint64) bool { return r.Scratch[0]&state != 0 }

// Begun reports whether a search has been started for the request.
func Begun(r *fw.Request) bool { return has(r, begun) }

// OnInterest implements [fw.Strategy].
func (s *Search) OnInterest(r *fw.Request) {
	if r.Due(fw.Suppression{}) {
		s.Forward(r, ndn.Note{})
	}
}

// Forward sends the Interest upstream, and sees to a search if that fails.
func (s *Search) Forward(r *fw.Request, note ndn.Note) {
	if r.BestHop() == 0 {
		if s.begin(r); !r.Searching() {
			r.ForwardBest(note) // which rejects it
		}
		return
	}
	first := !r.Forwarded()
	r.ForwardBest(note)
	switch origin := s.Origins.Of(r); {
	case !r.Forwarded() || r.Interest.Name.IsScoped():
	case origin.Lost || has(r, begun):
		s.begin(r)
	case first:
		r.SetTimer(origin.Timeout(r))
	}
}

// OnNack implements [fw.Strategy]. The Engine holds the Nack back while probes are out.
func (s *Search) OnNack(r *fw.Request, upstream fw.Attempt) {
	if has(r, answered) {
		return
	}
	if upstream.Reason == ndn.NackNoRoute {
		s.Origins.lose(r)
	}
	if !has(r, begun) {
		s.begin(r)
	}
	r.RelayNack()
}

// OnTimer implements [fw.Strategy].
func (s *Search) OnTimer(r *fw.Request) {
	if has(r, begun) {
		s.widen(r)
		Conclude(r)
		return
	}
	s.Origins.lose(r)
	s.begin(r)
}

// IsProbe reports whether a leg that has arrived belongs to a search.
func IsProbe(r *fw.Request) bool { return flags(r)&destination != 0 }

func flags(r *fw.Request) byte {
	if note := r.Note.Bytes(); r.Leg.Kind == ndn.Probe && len(note) >= 1 {
		return note[0]
	}
	return 0
}

// OnLeg implements [fw.Strategy].
func (s *Search) OnLeg(r *fw.Request) {
	if IsProbe(r) {
		s.begin(r)
		Conclude(r)
	} else {
		r.Carry(r.Note)
	}
}

// OnLegFailed implements [fw.Strategy]. It takes the strategy's own probes too.
func (s *Search) OnLegFailed(r *fw.Request, leg fw.Attempt) {
	if leg.Outcome != fw.Nacked || leg.Reason != ndn.NackNoRoute {
		MarkPartial(r)
	} else if s.options.DeadEnd != nil && leg.Leg.Kind == ndn.Probe {
		s.options.DeadEnd(r, leg)
	}
	if leg.Tag == searchTag {
		s.widen(r)
	}
	Conclude(r)
}

// MarkPartial records that a copy may lie where the request's probes did not look.
func MarkPartial(r *fw.Request) { r.Scratch[0] |= partial }

// Conclude tells the router that sent a probe whether its trail is worth keeping.
// The Engine's own Nack, NoRoute, says that it is not.
func Conclude(r *fw.Request) {
	if r.IsLeg() && !r.Searching() && has(r, partial) {
		r.Reject(ndn.NackCongestion)
	}
}

// Answered learns from a Data, and reports whether it is the request's first.
// Later ones come only to show that the origin is back.
func (s *Search) Answered(r *fw.Request, d *fw.Delivery) (first bool) {
	s.Origins.learn(r, d)
	if has(r, answered) {
		return false
	}
	r.Scratch[0] |= answered
	if d.Attempt.Tag == searchTag && !r.IsLeg() {
		s.rescues.Count++
		r.Linger(s.Origins.Of(r).Timeout(r))
	}
	return true
}

// begin asks the leads up to the first that is sure to reply. The newest trail
// mostly has a copy at its end, and one copy is enough.
func (s *Search) begin(r *fw.Request) {
	if has(r, begun) && r.AwaitsLeg() || r.Interest.Name.IsScoped() {
		return
	}
	if !r.IsLeg() {
		s.searches.Count++
	}
	r.Scratch[0], r.Scratch[1] = r.Scratch[0]&^widened|begun, uint64(s.env.Now())
	r.StopTimer()
	if !s.options.Flood && s.ask(r, true) {
		r.SetTimer(patience)
	} else {
		s.widen(r)
	}
}

func (s *Search) widen(r *fw.Request) {
	if !has(r, begun) || has(r, widened|answered) {
		return
	}
	r.Scratch[0] |= widened
	r.StopTimer()
	s.ask(r, false)
	if up := s.uphill(r); up != 0 && s.env.Node.Neighbor(up) != nil && s.open(r, up) {
		// Not as a branch: a router that the search has reached from the side must still climb.
		s.send(r, up, destination|climbing, false)
	}
}

// ask probes the leads that are still open. It reports whether it stopped early,
// at one that is sure to reply.
func (s *Search) ask(r *fw.Request, stopEarly bool) bool {
	// The search must not pass for a branch of an earlier probe with less reach.
	branch, up := r.IsLeg(), s.uphill(r)
	s.leads = s.options.Leads(s.leads[:0], r)
	for _, lead := range s.leads {
		if lead == up && s.env.Node.Neighbor(up) != nil || !s.open(r, lead) {
			continue
		}
		sent, dependable := s.send(r, lead, destination, branch)
		if branch = branch || sent; sent && dependable && stopEarly {
			return true
		}
	}
	return false
}

// open reports whether a face has yet to hear of the request. Silence may be a
// lost packet, so a search that a retransmission starts asks there again.
func (s *Search) open(r *fw.Request, id ndn.FaceID) bool {
	if r.AskedBy(id) || r.Upstream(id) != nil && (!s.options.Flood || s.env.Node.Neighbor(id) == nil) {
		return false
	}
	began := clock.Time(r.Scratch[1])
	return !slices.ContainsFunc(r.Attempts(), func(a fw.Attempt) bool {
		return a.Face == id && a.Tag == searchTag && (a.Outcome != fw.TimedOut || a.Sent >= began)
	})
}

// uphill returns the face towards the origin, if the search is to go there.
func (s *Search) uphill(r *fw.Request) ndn.FaceID {
	if !s.options.Climb || r.Forwarded() || r.IsLeg() && flags(r)&climbing == 0 {
		return 0
	}
	if next := r.BestHop(); next != 0 {
		return next
	}
	return r.FormerHop()
}

func (s *Search) send(r *fw.Request, to ndn.FaceID, flags byte, branch bool) (sent, dependable bool) {
	plan := fw.LegPlan{
		Leg: ndn.Leg{Kind: ndn.Probe, TTL: s.options.Hops}, Note: ndn.NewNote([]byte{flags}), Tag: searchTag, Branch: branch,
	}
	switch neighbor := s.env.Node.Neighbor(to); {
	case neighbor != nil && neighbor.Responsive():
		plan.Timeout = max(minProbeWait, probeWaitTrips*neighbor.Timeout())
		sent, dependable = r.SendLeg(to, plan), true
	case neighbor == nil && s.options.Users != nil:
		sent, dependable = s.options.Users.ask(r, to, plan)
	}
	if !sent {
		MarkPartial(r)
	}
	return sent, dependable
}
