package nearby

import (
	"cmp"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

const (
	// maxDetours is how many holders one request tries while the origin is still
	// to come, and maxTries how many in all.
	maxDetours = 2
	maxTries   = 5
	// A holder that failed a request is passed over for that name, until the update
	// that explains it has had time to come.
	doubtTime = 10 * time.Second
	maxDoubts = 4096
	// slack covers the scheduling delays of busy routers.
	slack = 30 * time.Millisecond
)

// A doubt is why, and until when, a holder is passed over for a name, or a home for all.
type doubt struct {
	until  clock.Time
	silent bool // it did not refuse
}

// What a request's Scratch holds.
const (
	scratchTries     = iota
	scratchHome      // the homeID that it was sent to, which is also the Tag of that leg
	scratchRefusedBy // the same, if that refused it
	scratchSite      // 1 once the whole site has been asked
)

// noDetour is the note of an Interest whose search has failed. The routers
// ahead know no better.
func noDetour() ndn.Note { return ndn.NewNote([]byte{1}) }

// vainShare is the recent share of detours that found no copy where the directory
// showed one, as happens when copies come and go faster than news travels.
type vainShare float32

func (v *vainShare) count(vain bool) {
	const memory = 32
	if *v -= *v / memory; vain {
		*v += 1.0 / memory
	}
}

// allows reports whether a holder is near enough to risk the detour. Each refusal
// forgives a little, or a share that stops all detours would never be corrected.
func (v *vainShare) allows(toHolder, toOrigin cost) bool {
	if toHolder < toOrigin*max(0.1, 1-2*float32(*v)) {
		return true
	}
	*v -= *v / 128
	return false
}

func (s *nearby) OnArrival(a *fw.Arrival) bool {
	s.traffic.advance(s.env.Now(), 1)
	switch {
	case a.Leg.Kind == ndn.Probe:
		s.refundOffer(a.From)
	case !a.IsLeg() && (a.AtEdge || s.group.Member(a.From) == nil) && !a.Interest.Name.IsScoped():
		s.announcer.countRequest()
	}
	return true
}

func (s *nearby) OnHit(a *fw.Arrival, hit table.Stored) ndn.Note {
	if a.Leg.Kind == ndn.Probe { // A neighbour's pull is no request.
		return ndn.Note{}
	}
	s.held.requested(hit.Slot)
	if !a.Interest.MustBeFresh {
		s.ranking.acceptStale(s.held.members[hit.Slot].run)
	}
	if a.AtEdge {
		s.fetches.count(true, s.traffic.slots)
		return ndn.Note{}
	}
	r := s.held.runOf(hit.Slot)
	return stamp{r.long, s.keeper(r)}.note()
}

func (s *nearby) OnInterest(r *fw.Request) {
	switch {
	case !r.Due(fw.Suppression{}):
	case r.Forwarded(): // The consumer has lost patience with the origin.
		r.Scratch = [len(r.Scratch)]uint64{}
		s.lastResort(r)
		r.ForwardBest(r.Note)
	case len(r.Note.Bytes()) > 0 || r.Interest.Name.IsScoped():
		r.ForwardBest(r.Note)
	default:
		s.search(r)
	}
}

// search sends a request to the cheapest copy that beats the origin, or else to its
// home, or else to the origin.
func (s *nearby) search(r *fw.Request) {
	// A member has had its chance to ask the home, and any holder behind it.
	first := s.group.Member(r.From) == nil
	if r.BestHop() == 0 {
		if !s.tryAnyCopy(r, first) {
			r.ForwardBest(s.upstreamNote(r))
		}
		return
	}
	holder, doubted := s.cheapest(r)
	if holder != nil && !doubted && r.Scratch[scratchTries] < maxDetours && (r.AtEdge || holder.via.Face != r.From) &&
		s.vain.allows(s.world.between[here][holder.place], s.originCost(r)) && s.detour(r, holder) {
		return
	}
	if first && s.goByHome(r) {
		return
	}
	r.ForwardBest(s.upstreamNote(r))
	if first && (holder != nil || s.site.homes != nil) { // A dead origin often says nothing at all.
		toOrigin := s.census.originOf(r.Interest.Name).from(here)
		wait := 6*time.Duration(toOrigin)*time.Microsecond + 4*slack
		if holder == nil { // Asking a whole site on the off chance must be rare, also behind a full uplink.
			wait = max(wait, 2*s.viaHome.Timeout(siteWait/2))
		}
		r.SetTimer(min(r.Interest.Lifetime/4, wait))
	}
}

// originCost returns what a copy must beat. One that has to be fresh spares the
// origin only for a moment, so beyond a site it is not worth the penalty.
func (s *nearby) originCost(r *fw.Request) cost {
	o := s.census.originOf(r.Interest.Name)
	if r.Interest.MustBeFresh && !r.Interest.CanBePrefix && s.site.homes == nil {
		return o.delay()
	}
	return o.from(here)
}

func (*nearby) upstreamNote(r *fw.Request) ndn.Note {
	if r.Scratch[scratchTries] > 0 || r.Scratch[scratchHome] != 0 {
		return noDetour()
	}
	return ndn.Note{}
}

// cheapest returns the nearest holder that has not lately failed this name. For
// want of one, a request's first try gets a holder that was only silent, since a
// lost packet explains that too; it is worth asking if the origin fails.
func (s *nearby) cheapest(r *fw.Request) (best *source, doubted bool) {
	a := addressOf(r.Interest.Name)
	if r.Interest.CanBePrefix {
		a = discoveryAddress(r.Interest.Name)
	}
	if best, doubted = s.cheapestAt(r, a); best == nil && !r.Interest.MustBeFresh {
		return s.cheapestAt(r, a.ofStale())
	}
	return best, doubted
}

func (s *nearby) cheapestAt(r *fw.Request, a address) (best *source, doubted bool) {
	var silent *source
	costs, now := s.world.between[here], s.env.Now()
	for holder := range s.directory.holders(a) {
		// Among equals the nonce decides, so that each gets the share that it is valued for.
		if best != nil && (costs[holder.place] > costs[best.place] || costs[holder.place] == costs[best.place] &&
			table.Scatter(uint64(r.Interest.Nonce)^uint64(holder.id)) > table.Scatter(uint64(r.Interest.Nonce)^uint64(best.id))) {
			continue
		}
		if d := s.doubts.Peek(doubtKey(r, holder.id)); d == nil || d.until <= now {
			best = holder
		} else if d.silent && r.Scratch[scratchTries] == 0 {
			silent = holder
		}
	}
	return cmp.Or(best, silent), best == nil
}

func doubtKey(r *fw.Request, holder ndn.RouterID) table.Key {
	return r.Key() + table.Key(table.Scatter(uint64(holder)))
}

func (s *nearby) detour(r *fw.Request, holder *source) bool {
	if r.Scratch[scratchTries]++; r.Scratch[scratchTries] > maxTries {
		return false
	}
	oneWay := s.world.between[here][holder.place]
	if r.Interest.MustBeFresh { // The holder may have to renew its copy.
		oneWay += s.census.originOf(r.Interest.Name).from(holder.place)
	}
	timeout := 3*time.Duration(oneWay)*time.Microsecond + slack
	if holder.rtt.Measured() {
		timeout = holder.rtt.Timeout(timeout)
	}
	if int(holder.place) < s.site.size && !s.site.wide {
		timeout = max(timeout, siteWait)
	}
	if r.Forwarded() || r.BestHop() == 0 { // Waiting delays nothing, and giving up may lose the request.
		timeout += 10 * slack
	}
	return r.SendDetour(fw.LegPlan{Leg: ndn.Leg{Target: holder.id}, Timeout: timeout})
}

// tryAnyCopy sends a request to where a copy may be, whatever that costs: to a
// holder, to the home, and then to the rest of the site.
func (s *nearby) tryAnyCopy(r *fw.Request, first bool) bool {
	if holder, _ := s.cheapest(r); holder != nil && s.detour(r, holder) {
		return true
	}
	h := s.site.homeOf(addressOf(r.Interest.Name))
	return first && h != nil && (s.askHome(r, h) || s.askSite(r, h))
}

// lastResort tries a copy, for the origin has failed.
func (s *nearby) lastResort(r *fw.Request) {
	if s.servesOutsider(r) && !r.AwaitsLeg() && s.tryAnyCopy(r, true) {
		s.events.lastResorts.Count++
	}
}

// servesOutsider reports whether anyone waits who cannot search for itself: an
// application, or a router of another strategy.
func (s *nearby) servesOutsider(r *fw.Request) bool {
	for d := range r.Downstreams() {
		if s.group.Member(d.Face) == nil {
			return true
		}
	}
	return false
}

func (s *nearby) OnTimer(r *fw.Request) { s.lastResort(r) }

func (s *nearby) OnNack(r *fw.Request, _ fw.Attempt) {
	r.StopTimer()
	s.lastResort(r)
	r.RelayNack()
}

func (s *nearby) OnLegFailed(r *fw.Request, leg fw.Attempt) {
	if r.IsLeg() {
		return
	}
	refused := leg.Outcome == fw.Nacked
	switch {
	case leg.Tag == 0:
		*s.doubts.Use(doubtKey(r, leg.Leg.Target)) = doubt{s.env.Now().Add(doubtTime), !refused}
		if refused && !r.Forwarded() {
			s.vain.count(true)
		}
	case refused && leg.Reason == ndn.NackNoRoute && leg.Tag != siteTag:
		r.Scratch[scratchRefusedBy] = leg.Tag
	case !refused && leg.Leg.Kind == ndn.Detour && !r.Forwarded() && r.Scratch[scratchTries] < maxDetours:
		// A silent home is asked again, or its successor once it has failed its check.
		r.Scratch[scratchTries]++
		r.Scratch[scratchHome] = 0
	}
	if r.Forwarded() {
		s.lastResort(r)
	} else {
		s.search(r)
	}
}

// OnLeg carries a detour on. At its target there is no copy, or only a stale one.
// A home then asks the origin, and so does the holder of a stale copy.
func (s *nearby) OnLeg(r *fw.Request) {
	if r.Leg.Target != s.env.Node.ID() {
		r.Carry(r.Note)
	} else if h := s.site.homeOf(addressOf(r.Interest.Name)); len(r.Note.Bytes()) > 0 || h != nil && h.at == here { // The first release drops the note.
		r.SendOnward(fw.LegPlan{})
	} else if _, stale := r.StaleCopy(); stale && r.SendOnward(fw.LegPlan{}) {
		s.events.refreshes.Count++
	}
}
