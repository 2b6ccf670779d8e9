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

// A doubt is why, and until when, a holder is passed over for a name.
type doubt struct {
	until  clock.Time
	silent bool // it did not refuse
}

// What a request's Scratch holds.
const (
	scratchTries = iota
	// scratchCarried is the packed evidence of a stale copy that the answer will replace.
	scratchCarried
)

// noDetour is the note of an Interest whose search has failed. The routers
// ahead know no better.
func noDetour() ndn.Note { return ndn.NewNote([]byte{1}) }

func (s *nearby) OnArrival(a *fw.Arrival) bool {
	if !a.IsLeg() && (a.AtEdge || s.group.Member(a.From) == nil) && !a.Interest.Name.IsScoped() {
		s.announcer.countRequest()
		s.reuse.requested(a.Key(), s.now(), &s.traffic)
	}
	return true
}

func (s *nearby) OnHit(a *fw.Arrival, hit table.Stored) ndn.Note {
	if a.AtEdge {
		return ndn.Note{}
	}
	return stamp{s.held.items[hit.Slot].long, s.env.Node.ID()}.note()
}

func (s *nearby) OnInterest(r *fw.Request) {
	if !r.Due(fw.Suppression{}) {
		return
	}
	if r.Forwarded() { // The consumer has lost patience with the origin.
		r.Scratch[scratchTries] = 0
		s.lastResort(r)
		r.ForwardBest(r.Note)
		return
	}
	s.discardStale(r)
	if len(r.Note.Bytes()) > 0 || r.Interest.Name.IsScoped() {
		r.ForwardBest(r.Note)
		return
	}
	s.search(r)
}

// search sends a request to the cheapest copy that beats the origin, or else to the origin.
func (s *nearby) search(r *fw.Request) {
	holder, doubted := s.cheapest(r)
	if holder == nil {
		r.ForwardBest(s.upstreamNote(r))
		return
	}
	toOrigin := unreachable
	if r.BestHop() != 0 {
		toOrigin = s.census.originOf(r.Interest.Name).from(here)
	}
	// A holder behind the router that asked was its to choose.
	if s.world.between[here][holder.place] < toOrigin && (!doubted && r.Scratch[scratchTries] < maxDetours || toOrigin == unreachable) &&
		(r.AtEdge || toOrigin == unreachable || holder.via.Face != r.From) && s.detour(r, holder) {
		return
	}
	r.ForwardBest(s.upstreamNote(r))
	if s.group.Member(r.From) == nil { // A dead origin often says nothing at all.
		r.SetTimer(min(r.Interest.Lifetime/4, 6*time.Duration(toOrigin)*time.Microsecond+4*slack))
	}
}

func (*nearby) upstreamNote(r *fw.Request) ndn.Note {
	if r.Scratch[scratchTries] > 0 {
		return noDetour()
	}
	return ndn.Note{}
}

// cheapest returns the nearest holder that has not lately failed this name. For
// want of one, a request's first try gets a holder that was only silent, since a
// lost packet explains that too; it is worth asking if the origin fails.
func (s *nearby) cheapest(r *fw.Request) (best *source, doubted bool) {
	var silent *source
	a := addressOf(r.Interest.Name)
	if r.Interest.CanBePrefix {
		a = discoveryAddress(r.Interest.Name)
	}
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
	if r.Forwarded() || r.BestHop() == 0 { // Waiting delays nothing, and giving up may lose the request.
		timeout += 10 * slack
	}
	return r.SendDetour(fw.LegPlan{Leg: ndn.Leg{Target: holder.id}, Timeout: timeout})
}

// lastResort tries a known copy whatever it costs, for the origin has failed.
func (s *nearby) lastResort(r *fw.Request) {
	if !s.servesOutsider(r) || r.AwaitsLeg() {
		return
	}
	if holder, _ := s.cheapest(r); holder != nil && s.detour(r, holder) {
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
	*s.doubts.Use(doubtKey(r, leg.Leg.Target)) = doubt{s.env.Now().Add(doubtTime), leg.Outcome == fw.TimedOut}
	if r.Forwarded() {
		s.lastResort(r)
	} else {
		s.search(r)
	}
}

// OnLeg carries a detour on. At its target the copy has gone or is stale; a
// stale one that is in demand is fetched anew, to serve the requests to come.
func (s *nearby) OnLeg(r *fw.Request) {
	if r.Leg.Target != s.env.Node.ID() {
		r.Carry(ndn.Note{})
	} else if s.discardStale(r) && r.SendOnward(fw.LegPlan{}) {
		s.events.refreshes.Count++
	}
}

// discardStale drops a copy that a request has just found too old, since it has
// no value to these consumers, and keeps its evidence for its successor.
func (s *nearby) discardStale(r *fw.Request) bool {
	stale, ok := r.StaleCopy()
	if !ok || stale.Shelf != s.env.Shelf() {
		return false
	}
	it := &s.held.items[stale.Slot]
	s.held.age(it)
	carried := evidence{it.long.hits + 1, it.long.exposure}
	r.Scratch[scratchCarried] = uint64(carried.pack())
	stale.Shelf.Remove(stale.Slot)
	return true
}
