package metrics

import (
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// A coreReading is a copy of the pipelines' and tables' counters.
type coreReading struct {
	fw.Stats
	name                  ndn.Name
	prefixes, routes      int
	insertions, evictions uint64
	stored, storedBytes   uint64
	limits                table.Limits
}

func (c *collector) readCore() coreReading {
	engine := c.Router.Engine
	store := engine.Store()
	return coreReading{
		Stats: engine.Stats(), name: c.Router.Coop.Name(), prefixes: engine.FIB().Len(), routes: c.routes,
		insertions: store.Insertions(), evictions: store.Evictions(),
		stored: uint64(store.Len()), storedBytes: uint64(store.Bytes()), limits: store.Limits(),
	}
}

func (r *coreReading) write(s scrape) {
	s.counter(nil, "packets_total", "Packets that entered or left the pipelines, management and control included.").
		packets("in", r.InInterests, r.InData, r.InNacks).
		packets("out", r.OutInterests, r.OutData, r.OutNacks)
	drops := s.counter(nil, "drops_total", "Packets that the pipelines discarded.")
	for reason, count := range r.Drops {
		drops.by("reason", fw.Drop(reason).String(), count)
	}
	s.counter(nil, "interests_total", "Interests that have ended, without probes. Aggregated ones count once.").
		by("outcome", "satisfied", r.Satisfied).by("outcome", "unsatisfied", r.Unsatisfied)
	s.gauge(nil, "pit_entries", "Pending Interests and probes.").is(uint64(r.Pending))
	s.gauge(nil, "fib_entries", "Prefixes that have next hops.").is(uint64(r.prefixes))
	s.gauge(nil, "rib_routes", "Routes of every origin.").is(uint64(r.routes))

	s.counter(nil, "cs_hits_total", "Interests and probes that the store answered.").is(r.Hits)
	s.counter(nil, "cs_misses_total", "Interests that the store did not answer, without probes and management.").is(r.Misses)
	s.counter(nil, "cs_insertions_total", "Packets that entered the store.").is(r.insertions)
	s.counter(nil, "cs_evictions_total", "Packets that left the store to make room.").is(r.evictions)
	s.gauge(nil, "cs_entries", "Packets in the store.").is(r.stored)
	s.gauge(nil, "cs_bytes", "Memory that the stored packets take.").is(r.storedBytes)
	s.gauge(nil, "cs_limit_entries", "The store's limit in packets.").is(uint64(r.limits.Packets))
	s.gauge(nil, "cs_limit_bytes", "The store's limit in memory, or 0 for none.").is(uint64(r.limits.Bytes))
}
