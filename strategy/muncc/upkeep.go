package muncc

import (
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/strategy/kit"
	"github.com/ncfwd/ncfwd/table"
)

// A pass over the store takes sliceSize packets at a time, and lets traffic
// through in between.
const (
	sliceSize  = 512
	slicePause = 250 * time.Microsecond
)

// contents is what a router says of its own store. It is never changed.
type contents struct {
	positive, negative []table.Key // sorted
	// fresh has the keys that can answer MustBeFresh, or is nil if that is not told.
	fresh []table.Key
}

// grown is the paper's upkeep within an epoch: keys are added to either list,
// and never taken out.
func (c *contents) grown(held []table.Key) *contents {
	gone := slices.DeleteFunc(slices.Clone(c.positive), func(key table.Key) bool {
		_, stays := slices.BinarySearch(held, key)
		return stays
	})
	return &contents{positive: distinct(slices.Concat(c.positive, held)), negative: distinct(append(gone, c.negative...))}
}

func (c *contents) equal(other *contents) bool {
	return slices.Equal(c.positive, other.positive) && slices.Equal(c.negative, other.negative) &&
		slices.Equal(c.fresh, other.fresh) && (c.fresh == nil) == (other.fresh == nil)
}

func distinct(keys []table.Key) []table.Key {
	slices.Sort(keys)
	return slices.Compact(keys)
}

// upkeep runs the sub-epochs. Each takes a snapshot of the store, demotes the
// duplicates in it, and gives the rest to the relay.
type upkeep struct {
	env      kit.Env
	store    *store
	relay    *relay
	interval time.Duration
	negative bool
	// tellsFreshness doubles the filters, so it is off until a stale copy draws a probe.
	tellsFreshness bool
	firstExpiry    clock.Time // of the copies last claimed as fresh

	timer    *clock.Timer
	length   time.Duration // of this sub-epoch
	count    int           // of sub-epochs
	busy     bool
	reviewed basis
	snapshot []entry // belongs to the background work while that runs
	reviews  *fw.Event
}

// basis is all that a review depends on, so an equal one needs no review.
type basis struct {
	moves, news uint64
	renewals    uint64 // from 1, once freshness is told
	rank        rank
	limit       int
	crowded     bool
}

func newUpkeep(env kit.Env, store *store, relay *relay, interval time.Duration, negative bool) *upkeep {
	u := &upkeep{env: env, store: store, relay: relay, interval: interval, length: interval, negative: negative, reviews: env.Event("reviews")}
	u.timer = env.NewTimer(u.subEpoch)
	u.timer.Reset(1 + time.Duration(env.Rand().Int64N(int64(interval))))
	return u
}

// followNeighbor begins the sub-epoch with a neighbour's, if at least half of the
// last one is over. Routers thus fall into step without a common clock, and one
// update of each level carries the changes of all of them.
func (u *upkeep) followNeighbor() {
	if u.timer.Due().Sub(u.env.Now()) <= u.length/2 {
		u.timer.Reset(0)
	}
}

func (u *upkeep) subEpoch() {
	u.length = u.interval
	u.timer.Reset(u.length)
	u.relay.ranking.refresh()
	known := u.relay.neighbors
	// A router that is alone needs one last review, to restore what it demoted.
	if alone := len(u.relay.exchange.Group().Members()) == 0; u.busy || alone && known.storeNews == u.reviewed.news {
		return
	}
	u.count++
	earlier, now := u.relay.own, basis{u.store.moves, known.storeNews, 0, u.relay.ranking.own(), u.store.primaryLimit(), u.store.crowded()}
	r := &review{earlier: earlier, freshAfter: u.env.Now().Add(u.interval/2 + u.relay.round), tellsFreshness: u.tellsFreshness, firstExpiry: clock.Never}
	if r.tellsFreshness {
		now.renewals = 1 + u.store.renewals
	}
	r.afresh = !u.negative || u.count%subEpochs == 0
	if now == u.reviewed && (!r.afresh || len(earlier.negative) == 0) && u.firstExpiry > u.timer.Due() {
		return
	}
	u.busy, u.reviewed, u.snapshot = true, now, u.snapshot[:0]
	if slots := len(u.store.places); cap(u.snapshot) < slots { // Unlike append, make need not touch the memory.
		u.snapshot = make([]entry, 0, slots+slots/4)
	}
	u.reviews.Count++
	if now.crowded {
		r.keepers = known.outranking(now.rank, u.env.Node.ID())
	}
	u.inSlices(0, len(u.store.places), func(i int) { u.snapshot = u.store.survey(u.snapshot, table.Slot(i), r.tellsFreshness) }, func() {
		u.env.Background(func() { r.run(u.snapshot) }, func() { u.apply(r) })
	})
}

func (u *upkeep) apply(r *review) {
	// No claim may outlast its copy's freshness, so short-lived ones halve the sub-epoch.
	if u.firstExpiry = r.firstExpiry; u.firstExpiry <= u.timer.Due() && u.length == u.interval {
		u.length /= 2
		u.timer.ResetAt(u.timer.Due().Add(-u.length))
	}
	u.relay.advertise(r.result, u.store.primaryLimit())
	u.inSlices(0, len(r.reversed), func(i int) { u.store.reverse(r.reversed[i]) }, func() { u.busy = false })
}

// inSlices calls step for each number from next up to end, and then done.
func (u *upkeep) inSlices(next, end int, step func(int), done func()) {
	for last := min(next+sliceSize, end); next < last; next++ {
		step(next)
	}
	if next == end {
		done()
		return
	}
	u.env.NewTimer(func() { u.inSlices(next, end, step, done) }).Reset(slicePause)
}

// A review is the part of a sub-epoch that runs outside the lock.
type review struct {
	earlier        *contents
	afresh         bool
	keepers        []claims // of the neighbours that keep what both hold
	tellsFreshness bool
	freshAfter     clock.Time

	firstExpiry clock.Time
	result      *contents // earlier, if nothing has changed
	reversed    []entry   // those that are now to be demoted, or no longer
}

func (r *review) run(snapshot []entry) {
	held := make([]table.Key, 0, len(snapshot))
	var fresh []table.Key
	if r.tellsFreshness {
		fresh = []table.Key{}
	}
	for _, e := range snapshot {
		marks := table.MarksOf(e.Name)
		duplicate := slices.ContainsFunc(r.keepers, func(c claims) bool { return c.hasMarks(&marks) })
		if duplicate != e.demoted {
			r.reversed = append(r.reversed, e)
		}
		if e.inPrimary && !duplicate {
			if held = appendKeys(held, e.Keys); e.freshUntil > r.freshAfter {
				fresh, r.firstExpiry = appendKeys(fresh, e.Keys), min(r.firstExpiry, e.freshUntil)
			}
		}
	}
	if r.result = (&contents{positive: distinct(held)}); !r.afresh {
		r.result = r.earlier.grown(r.result.positive)
	}
	if r.result.fresh = distinct(fresh); r.result.equal(r.earlier) {
		r.result = r.earlier
	}
}

func appendKeys(dst []table.Key, k table.Keys) []table.Key {
	if k.Object != k.Name {
		dst = append(dst, k.Object)
	}
	return append(dst, k.Name)
}
