package metrics

import (
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
)

// A strategyReading is a copy of the counters of one strategy on one prefix.
type strategyReading struct {
	fw.Counters
	prefix              ndn.Name
	kind                string
	stored, storedBytes uint64
	events              []fw.Event
	cooperative         bool
	partners            int
}

func (c *collector) readStrategies() (all []strategyReading) {
	for host := range c.Router.Engine.Choices() {
		r := strategyReading{
			Counters: host.Counters, prefix: host.Prefix(), kind: host.Choice().Kind,
			stored: uint64(host.Shelf().Len()), storedBytes: uint64(host.Shelf().Bytes()),
		}
		r.partners, r.cooperative = c.Router.Partners(host)
		for _, event := range host.Events() {
			r.events = append(r.events, *event)
		}
		all = append(all, r)
	}
	return all
}

func (r *strategyReading) write(s scrape) {
	of := labels{"prefix": r.prefix.String(), "strategy": r.kind}
	s.counter(of, "strategy_requests_total", "Interests received, without probes and management.").is(r.Requests)
	s.counter(of, "strategy_answers_total", "Who answered requests: this store, a neighbour's, or upstream. Aggregated ones count once.").
		by("source", "store", r.FromStore).by("source", "neighbor", r.FromNeighbor).by("source", "upstream", r.FromUpstream)
	s.counter(of, "strategy_answer_bytes_total", "The size of the Data that answered requests.").
		by("source", "store", r.StoreBytes).by("source", "neighbor", r.NeighborBytes).by("source", "upstream", r.UpstreamBytes)
	s.counter(of, "strategy_saved_bytes_total", "Data kept off the upstream: a cache supplied it, and the upstream was not asked as well.").
		by("source", "store", r.StoreBytes).by("source", "neighbor", r.NeighborBytes-r.RacedBytes)
	s.counter(of, "strategy_edge_answers_total", "Answers to consumers, by whether any cooperating router's cache or the origin supplied them.").
		by("source", "cache", r.EdgeHits).by("source", "origin", r.EdgeAnswers-r.EdgeHits)
	s.histogram(of, "strategy_round_trip_seconds", "From sending an Interest or probe to its Data.").
		distribution(&r.NeighborRoundTrips, labels{"source": "neighbor"}).
		distribution(&r.UpstreamRoundTrips, labels{"source": "upstream"})

	s.counter(of, "strategy_probes_total", "Probes that this router started.").is(r.Legs)
	s.counter(of, "strategy_probe_bytes_total", "The size of the probes that this router started.").is(r.LegBytes)
	s.counter(of, "strategy_probe_outcomes_total", "How probes ended, unless another answer came first. A miss is a false positive.").
		by("outcome", "answered", r.LegsAnswered).by("outcome", "missed", r.LegsMissed).by("outcome", "timed_out", r.LegsTimedOut)
	s.counter(of, "strategy_probes_served_total", "Other routers' probes that this store answered.").is(r.LegsServed)
	s.counter(of, "strategy_control_messages_total", "Control messages that the strategy sent.").is(r.ControlMessages)
	s.counter(of, "strategy_control_bytes_total", "The size of the strategy's control messages, without headers.").is(r.ControlBytes)
	if r.cooperative {
		s.gauge(of, "strategy_partners", "Responsive neighbours with the same strategy on the same prefix. Only for strategies that need them.").is(uint64(r.partners))
	}

	s.gauge(of, "strategy_cs_entries", "The strategy's packets in the store.").is(r.stored)
	s.gauge(of, "strategy_cs_bytes", "Memory that the strategy's packets take.").is(r.storedBytes)
	for _, event := range r.events {
		s.counter(of, "strategy_events_total", "What only this strategy counts; see its page in the manual.").by("event", event.Name, event.Count)
	}
}
