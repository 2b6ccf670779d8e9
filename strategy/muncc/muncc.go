// Package muncc implements "MuNCC: Multi-hop Neighborhood Collaborative Caching
// in Information Centric Networks", by Travis Mick, Reza Tourani and Satyajayant
// Misra.
//
// Each router gives its neighbours an attenuated Bloom filter: level 0 for its
// own store, and level i for the stores i links behind it. An Interest follows
// matching filters, nearest level first, before it follows the FIB. Of two
// neighbours that hold the same packet, the one of lower rank gives it up.
//
// The parts are a [store] that orders evictions, an [upkeep] that reviews it once
// a sub-epoch, a [relay] that merges and offers the levels, and a [search] that
// follows those of the [neighbors]. docs/strategies/muncc.md says where this
// departs from the paper.
package muncc

import (
	"time"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy/kit"
	"github.com/ncfwd/ncfwd/table"
)

const (
	maxDepth  = 8
	subEpochs = 10 // in an epoch
)

// Kind declares the strategy.
func Kind() kit.Kind {
	return kit.Kind{
		Name: "muncc", Version: 1, NeedsNeighbors: true, OwnOrder: true,
		Help: "search several hops around by attenuated Bloom filters before the route; evict what a neighbour keeps",
		Params: []kit.Param{
			kit.Int("depth", 4, 1, maxDepth, "levels of filters, which is how many links a probe may cross"),
			kit.Interval(2*time.Second, "the sub-epoch: how often changed filters are sent (the paper has 180s)"),
			kit.Word("upkeep", []string{"rebuild", "negative"},
				"rebuild the filter every sub-epoch, or, as the paper does, grow a positive and a negative one for an epoch"),
			kit.Word("rank", []string{"degree", "betweenness", "closeness"}, "what routers are ranked by"),
			kit.Word("order", []string{"ascending", "descending"},
				"whether low or high values come first; the first is asked first and keeps a duplicate"),
			kit.Real("false-positives", 0.05, 0.000001, 0.5, "the rate of false positives that each level is sized for"),
			kit.Int("budget", 1024, 1, table.MaxFilterBytes>>10, "the KiB that one level may take; levels that need more are left out"),
			kit.Word("counts", []string{"held", "all"}, "count requests only for packets that are held, or for all recent names"),
			kit.Duration("half-life", time.Hour, time.Second, 100_000*time.Hour, "the longest time in which a request loses half its weight; it shortens while LRU would hit more"),
		},
		Start: start,
	}
}

type muncc struct {
	search
	store  *store
	upkeep *upkeep
	relay  *relay
}

func start(env kit.Env, v kit.Values) fw.Strategy {
	interval, depth := v.Duration("interval"), v.Int("depth")
	s := &muncc{store: newStore(env.Host, v.Duration("half-life"), v.Word("counts") == "all")}
	env.Shelf().SetPolicy(s.store)
	known := newNeighbors(depth)
	s.search = newSearch(env.Host, known, subEpochs*interval)
	s.relay = newRelay(env, known, interval, limits{depth, v.Real("false-positives"), 8 << 10 * v.Int("budget")})
	s.relay.ranking = newRanking(env, v.Word("rank"), v.Word("order") == "descending", s.relay.mergeSoon)
	s.upkeep = newUpkeep(env, s.store, s.relay, interval, v.Word("upkeep") == "negative")
	s.relay.onStoreNews = s.upkeep.followNeighbor
	return s
}

func (s *muncc) Close() {
	s.relay.ranking.close()
	s.relay.exchange.Group().Leave()
}

func (s *muncc) OnInterest(r *fw.Request) {
	s.store.missed(r.Key())
	s.search.OnInterest(r)
}

// OnLeg notes a probe that a stale copy has lured here.
func (s *muncc) OnLeg(r *fw.Request) {
	if _, stale := r.StaleCopy(); stale {
		s.upkeep.tellsFreshness = true
	}
	s.search.OnLeg(r)
}

// OnData leaves what a probe found where it is: a second copy so near would
// only take the place of something else.
func (s *muncc) OnData(r *fw.Request, d *fw.Delivery) {
	if !r.IsLeg() && !d.Attempt.IsLeg() {
		d.Store()
	}
}

func (s *muncc) Inspect(name ndn.Name) []fw.Report {
	var key table.Key
	if name != nil {
		key = table.KeyOf(name)
	}
	return []fw.Report{s.neighbors.report(s.host.Now(), key), s.relay.report(), s.store.report()}
}
