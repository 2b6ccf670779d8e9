package nearby

import (
	"cmp"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/table"
)

const (
	// margin is how much more a newcomer must be worth than what it evicts. Without
	// it, near-equals would swap places for ever, and each swap is news.
	margin = 1.3
	// staleShare is what is left of a run's demand once it is too old for its consumers.
	// It may still serve others, or them in an outage.
	staleShare = 0.05
	// movedShare is what is left of a run's gain once its home has moved elsewhere. That
	// has room for it, and this store must keep room for its own runs.
	movedShare = 0.1
	// Up to reviewsInPassing runs are reviewed before a packet is weighed, and
	// reviewStep at a time in between.
	reviewsInPassing = 8
	reviewStep       = 512
	minReviewPeriod  = 20 * time.Millisecond
)

// A ranking orders the runs by value. Values fall while nothing happens, so each
// run is also due for a review.
type ranking struct {
	*nearby
	values table.Heap[float32]
	due    table.Heap[float64]    // on the traffic clock
	expiry table.Heap[clock.Time] // of the runs that must be fresh
	epoch  uint32

	revalued runID
	overdue  int // runs still to be revalued
	timer    *clock.Timer
}

func (k *ranking) init(s *nearby) { k.nearby, k.timer = s, s.env.NewTimer(k.review) }

// price returns the value that a packet must exceed to be stored.
func (k *ranking) price() float32 {
	const typicalPacket = 1 << 10
	if shelf := k.env.Shelf(); shelf.Limits().Packets == 0 {
		return noPrice
	} else if shelf.HasRoom(typicalPacket) {
		return 0
	}
	id, least := k.values.Min()
	if !k.held.runs[id].long.repeated() { // Runs that were requested once give way in order of age.
		return least / margin
	}
	return margin * least
}

// valueOf returns the delay that a run saves for each request in the network, and
// each share of the store.
func (s *nearby) valueOf(r *run) float32 {
	demand := s.demands.expected(&r.history)
	if r.freshFor >= 0 { // Each renewal is a request that the copy does not answer.
		answered := demand * r.share * r.freshFor * float32(max(s.traffic.rate, 1))
		demand *= answered / (answered + 1)
	}
	if r.stale {
		demand *= staleShare
	}
	return demand * r.gain / r.size
}

// rank places a run in the order of eviction. Equals keep the order of their use.
func (k *ranking) rank(id runID, used bool) {
	r := &k.held.runs[id]
	if v := k.valueOf(r); used || v != k.values.Priority(id) {
		k.values.Set(id, v)
	}
	k.due.Set(id, r.aged+float64(k.demands.steadyFor(&r.history, r.share)))
	if k.timer.Due() == clock.Never {
		k.reviewLater()
	}
}

func (k *ranking) remove(id runID) {
	k.values.Remove(id)
	k.due.Remove(id)
	k.expiry.Remove(id)
}

// renumber follows the runs to their new numbers.
func (k *ranking) renumber(to []runID) {
	k.values, k.due, k.expiry = renumbered(&k.values, to), renumbered(&k.due, to), renumbered(&k.expiry, to)
	if k.overdue > 0 {
		k.overdue = len(k.held.runs)
	}
}

func renumbered[P cmp.Ordered](old *table.Heap[P], to []runID) (h table.Heap[P]) {
	for old.Len() > 0 {
		id, priority := old.Min()
		old.Remove(id)
		h.Set(to[id], priority)
	}
	return h
}

// revalue works out a run's worth again.
func (k *ranking) revalue(id runID) {
	r := &k.held.runs[id]
	k.demands.age(&r.history, r.share, k.now())
	o := k.census.originOf(k.held.nameOf(r))
	k.gatherRivals(here, r.address(), r.home, nowhere)
	r.worth, r.span, r.epoch = k.worthAt(here, o), o.span(), k.epoch
	if h := k.site.homeOf(r.address()); h != nil && r.home != 0 && r.home != h.id && h.at != here {
		r.gain *= movedShare
	}
	k.rank(id, false)
	k.held.list(r)
}

// rivalsChanged revalues the run of which another router has gained or lost packets.
func (k *ranking) rivalsChanged(hash, bits uint32) {
	if id := k.held.runAt(hash); id != 0 && k.held.runs[id].mask&bits != 0 {
		k.revalue(id)
		k.gossip.priceChanged()
	}
}

// renew records until when a run is fresh.
func (k *ranking) renew(id runID, until clock.Time) {
	if r := &k.held.runs[id]; r.freshFor >= 0 {
		k.expiry.Set(id, until)
		k.timer.ResetAt(min(k.timer.Due(), max(until, k.env.Now())))
		k.setStale(id, false)
	}
}

// acceptStale records a request that did not insist on freshness.
func (k *ranking) acceptStale(id runID) {
	if r := &k.held.runs[id]; r.freshFor >= 0 {
		r.freshFor = -1
		k.expiry.Remove(id)
		k.setStale(id, false)
		k.rank(id, false)
	}
}

func (k *ranking) setStale(id runID, stale bool) {
	if r := &k.held.runs[id]; r.stale != stale {
		r.stale = stale
		k.rank(id, false)
		k.held.list(r)
	}
}

// outdate has every worth worked out again, a few at a time.
func (k *ranking) outdate() {
	k.epoch++
	k.overdue = len(k.held.runs)
	k.reviewSoon()
}

func (k *ranking) reviewSoon() {
	k.timer.ResetAt(min(k.timer.Due(), k.env.Now().Add(10*minReviewPeriod)))
}

// reviewDue reviews up to count runs, the longest due first.
func (k *ranking) reviewDue(count int) {
	now := k.now()
	for range count {
		id, due := k.due.Min()
		if id == 0 || due > now {
			return
		}
		k.demands.age(&k.held.runs[id].history, k.held.runs[id].share, now)
		k.rank(id, false)
	}
}

func (k *ranking) review() {
	k.held.compact()
	for range reviewStep {
		id, until := k.expiry.Min()
		if id == 0 || until > k.env.Now() {
			break
		}
		k.expiry.Remove(id)
		k.setStale(id, true)
	}
	for range min(reviewStep, k.overdue) {
		k.revalued = (k.revalued + 1) % runID(len(k.held.runs))
		if k.overdue--; k.values.Has(k.revalued) && k.held.runs[k.revalued].epoch != k.epoch {
			k.revalue(k.revalued)
		}
	}
	k.reviewDue(reviewStep)
	k.gossip.priceChanged()
	k.reviewLater()
}

// reviewLater sets no timer in an idle network, where nothing ages.
func (k *ranking) reviewLater() {
	now, next := k.env.Now(), clock.Never
	if id, due := k.due.Min(); id != 0 && k.traffic.rate > 0 {
		// No sooner than a price is worth telling; packets that pass have their own reviews.
		requests := max(due-k.now(), min(float64(k.traffic.slots)/8, reviewStep))
		next = now.Add(time.Duration(min(requests/k.traffic.rate, time.Hour.Seconds()) * float64(time.Second)))
	}
	if id, until := k.expiry.Min(); id != 0 {
		next = min(next, until)
	}
	if k.overdue > 0 {
		next = now
	}
	k.timer.ResetAt(max(next, now.Add(minReviewPeriod)))
}
