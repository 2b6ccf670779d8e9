package ncbic

import (
	"time"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// lastResortWait can be generous, for all that waits behind it is a Nack.
const lastResortWait = 500 * time.Millisecond

func (s *ncbic) OnArrival(a *fw.Arrival) bool {
	if !a.IsLeg() { // A probe counts if it hits.
		s.prefetch(a.Key())
		s.store.countRequest(a.Key())
	}
	return true
}

// prefetch starts to load a name's place in every table. Together they far exceed
// the processor's cache, and one look-up after another would wait for each.
func (s *ncbic) prefetch(key table.Key) {
	s.store.requests.Prefetch(key)
	s.store.slots.Prefetch(key)
	s.index.Prefetch(key)
	for _, p := range s.peers {
		p.contents.Prefetch(key)
	}
}

// OnHit sends back the highest value that the Interest has gathered.
func (s *ncbic) OnHit(a *fw.Arrival, _ table.Stored) ndn.Note { return a.Note }

func (s *ncbic) OnInterest(r *fw.Request) {
	if r.Due(fw.Suppression{}) && (r.Forwarded() || !s.follow(r, r.BestHop() == 0)) {
		s.forward(r)
	}
}

func (s *ncbic) forward(r *fw.Request) { r.ForwardBest(s.env.Node.EgoBetweenness().Raise(&r.Note)) }

// follow sends the request to the holder that the index names, if there is one.
// Only as a last resort does it wait for a holder that is in doubt.
func (s *ncbic) follow(r *fw.Request, lastResort bool) bool {
	slot := s.lookUp(r.Key(), r.Interest.CanBePrefix)
	if slot == 0 {
		return false
	}
	s.index.SetScore(slot, s.index.Score(slot).Plus(s.store.oneRequest()))
	entry := s.index.At(slot)
	holder := s.peerNumbered(entry.Holder)
	if holder == nil || r.AskedBy(holder.Face) || r.Interest.MustBeFresh && entry.FreshUntil <= s.env.Now() {
		return false
	}
	plan := fw.LegPlan{Leg: ndn.Leg{Kind: ndn.Probe}, Timeout: holder.Timeout()}
	if lastResort {
		plan.Timeout = max(plan.Timeout, lastResortWait)
	}
	return (lastResort || holder.answers()) && r.SendLeg(holder.Face, plan)
}

// OnLegFailed leaves the index alone: the holder's own word is on its way, or
// its session is about to end.
func (s *ncbic) OnLegFailed(r *fw.Request, leg fw.Attempt) {
	if holder := s.peerOn(leg.Face); holder != nil && leg.Outcome == fw.TimedOut && holder.Heard() <= leg.Sent {
		holder.doubted = s.env.Now()
	}
	if r.IsLeg() {
		return
	}
	s.events.indexMisses.Count++
	if !r.Forwarded() {
		s.forward(r)
	}
}

func (s *ncbic) OnNack(r *fw.Request, _ fw.Attempt) {
	if !r.AwaitsLeg() {
		s.follow(r, true)
	}
	r.RelayNack()
}

func (s *ncbic) OnData(r *fw.Request, d *fw.Delivery) {
	switch {
	case r.IsPull():
		s.onPulled(d)
	case d.Attempt.IsLeg():
		// The copy stays with its holder, as if it had come from this store.
		s.events.indexHits.Count++
		d.Note = r.Note
	default:
		s.place(r, d)
	}
}

// place caches the Data if this router matches the highest value of the path.
// The first router that it reaches from the origin writes that value.
func (s *ncbic) place(r *fw.Request, d *fw.Delivery) {
	own := s.env.Node.EgoBetweenness()
	if coop.Highest(&d.Note) == coop.NoCentrality {
		d.Note = own.Raise(&r.Note)
	}
	// A value can have risen since the Interest passed.
	if own >= coop.Highest(&d.Note) || d.Data.Name.IsScoped() {
		s.isCenter = true
		if s.admit(d, asCenter) != 0 {
			s.events.admissions.Count++
			s.prefetch(s.store.keys[s.store.Victim(0)])
		}
	}
}
