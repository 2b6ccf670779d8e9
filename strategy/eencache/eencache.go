// Package eencache implements "EeNCache: Neighborhood Cooperative Content
// Caching and Delivery in Named Data Networks", by Pankaj Chaudhary and
// Neminath Hubballi.
//
// Routers share Bloom filters of their stores. An Interest goes upstream and,
// at the same moment, to each off-path neighbour whose filter matches, so a
// wrong filter costs no time. docs/strategies/eencache.md says where this
// departs from the paper.
package eencache

import (
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy/kit"
	"github.com/ncfwd/ncfwd/table"
)

// minProbeWait can be generous: the upstream is asked meanwhile, and only its
// Nack waits for a probe.
const minProbeWait = 250 * time.Millisecond

// Kind declares the strategy.
func Kind() kit.Kind {
	return kit.Kind{
		Name: "eencache", Version: 1, NeedsNeighbors: true,
		Help: "also ask the neighbours whose Bloom summaries match; cache at the edge and what is popular",
		Params: []kit.Param{
			kit.Int("threshold", 2, 1, 1_000_000, "requests before a router that is not at the edge caches a name"),
			kit.Interval(2*time.Second, "how often a changed summary is sent (the paper has 60s)"),
			kit.Int("hops", 1, 1, 4, "how far summaries and probes travel"),
			kit.Real("false-positives", 0.001, 0.000001, 0.9, "the rate of false positives that summaries are sized for"),
		},
		Start: start,
	}
}

type eencache struct {
	fw.Base
	env       kit.Env
	threshold uint32
	requests  popularity
	summaries *summaries
	matched   []uint32 // the routers that one search has come across
}

func start(env kit.Env, v kit.Values) fw.Strategy {
	s := &eencache{
		env: env, threshold: uint32(v.Int("threshold")),
		requests:  popularity{counts: table.NewRecent[uint32](table.MinPopularity, env.Seed())},
		summaries: newSummaries(env, uint8(v.Int("hops")), v.Real("false-positives")),
	}
	env.Every(v.Duration("interval"), func() {
		s.requests.counts.SetLimit(kit.PopularityLimit(env.Shelf()))
		s.summaries.rebuild()
	})
	return s
}

func (s *eencache) Close() { s.summaries.exchange.Group().Leave() }

func (s *eencache) OnArrival(a *fw.Arrival) bool {
	if !a.IsLeg() {
		s.requests.add(a.Key())
	}
	return true
}

func (s *eencache) OnInterest(r *fw.Request) {
	if r.Due(fw.Suppression{}) {
		s.probe(r, s.summaries.hops)
		r.ForwardBest(ndn.Note{})
	}
}

// OnLeg passes on a probe that was meant for a router further out.
func (s *eencache) OnLeg(r *fw.Request) { s.probe(r, r.Leg.TTL) }

// probe asks each router within reach whose summary matches, by the shortest
// way. Those on the path need no probe: the Interest has been or will be there.
func (s *eencache) probe(r *fw.Request, reach uint8) {
	exchange := s.summaries.exchange
	s.matched = s.matched[:0]
	for summary := range exchange.Summaries.Matching(r.Key(), reach) {
		if summary.Distance > 1 && slices.Contains(s.matched, summary.Subject) {
			continue
		}
		s.matched = append(s.matched, summary.Subject)
		via := exchange.Group().Member(summary.Face)
		if !r.IsLeg() && via.Face == r.BestHop() || r.AskedBy(via.Face) || r.Probing(via.Face) || !via.Responsive() {
			continue
		}
		if r.SendLeg(via.Face, fw.LegPlan{
			Leg:     ndn.Leg{Kind: ndn.Probe, TTL: summary.Distance},
			Timeout: max(via.Timeout(), minProbeWait) * time.Duration(summary.Distance),
			Tag:     uint64(summary.Subject),
			Branch:  true,
		}) {
			summary.Probes++
		}
	}
}

func (s *eencache) OnLegFailed(_ *fw.Request, leg fw.Attempt) {
	label := table.Label{Distance: leg.Leg.TTL, Subject: uint32(leg.Tag)}
	if summary := s.summaries.exchange.Summaries.Get(leg.Face, label); summary != nil && leg.Outcome == fw.Nacked {
		summary.Misses++
	}
}

// OnData is the paper's Algorithm 2.
func (s *eencache) OnData(r *fw.Request, d *fw.Delivery) {
	if r.IsLeg() {
		return
	}
	if r.ServesEdge() || s.requests.of(r.Key()) >= s.threshold &&
		(s.env.Shelf().HasRoom(len(d.Data.Wire)) || !s.summaries.exchange.Summaries.Claimed(d.Keys().Name)) {
		d.Store()
	}
}

func (s *eencache) Inspect(name ndn.Name) []fw.Report {
	if name == nil {
		return []fw.Report{s.summaries.exchange.Report(0)}
	}
	key := table.KeyOf(name)
	seen := fw.Report{Title: "popularity", Columns: []string{"name", "requests", "threshold"}}
	seen.Add(fw.Text(name.String()), fw.Integer(s.requests.of(key)), fw.Integer(s.threshold))
	return []fw.Report{s.summaries.exchange.Report(key), seen}
}
