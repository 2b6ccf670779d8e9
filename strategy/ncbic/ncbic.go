// Package ncbic implements "Neighbor Cooperation Based In-Network Caching for
// Content-Centric Networking", by Xi Luo and Ying An.
//
// Data is cached at the most central routers of its path, the centres. A full
// centre moves its least popular packet to a neighbour, the holder, and keeps an
// index entry that later Interests follow.
//
// One rule keeps the index true: an entry is made only on the holder's word, and
// the holder says so on the same ordered session when the packet leaves. If the
// session ends, its entries do. docs/strategies/ncbic.md has the messages, and
// says where this departs from the paper.
package ncbic

import (
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/strategy/kit"
	"github.com/ncfwd/ncfwd/table"
)

// Scans of a store or an index take scanStep entries at a time, and let packets
// through for scanPause in between.
const (
	scanStep  = 1024
	scanPause = 2 * time.Millisecond
)

// Kind declares the strategy.
func Kind() kit.Kind {
	return kit.Kind{
		Name: "ncbic", Version: 1, NeedsNeighbors: true, OwnOrder: true,
		Help: "cache at the most central routers of the path, which move their overflow to neighbours",
		Params: []kit.Param{
			kit.Interval(10*time.Second, "how often duplicates are eliminated, and the cycle over which replacement and stability are measured"),
			kit.Int("index", 1<<18, 1, 1<<24, "the most entries in the migrated-content index"),
			kit.Duration("half-life", time.Hour, time.Second, 100_000*time.Hour, "the longest time in which a request loses half its weight; it shortens while LRU would hit more"),
		},
		Start: start,
	}
}

type ncbic struct {
	fw.Base
	env      kit.Env
	group    *coop.Group
	interval time.Duration
	events   events

	store *store
	index *table.Index
	// sweep is where the search for the entries of departed holders has got to.
	sweep struct {
		timer *clock.Timer
		next  table.Slot
	}

	peers    []*peer // in order of joining
	lastPeer uint32
	area     area

	// admitting says why the Data that is being stored comes, and so what becomes
	// of the packets that it evicts.
	admitting   admission
	isCenter    bool    // it has matched the highest value of some path
	replaced    float32 // in this cycle, in packets
	replacement float32 // of the last cycle, as a share of the store
	farewell    *farewell
}

type events struct {
	admissions, offers, offersShed, migrationsIn, indexed     *fw.Event
	indexHits, indexMisses, indexEvictions, retrievals, drops *fw.Event
}

func start(env kit.Env, v kit.Values) fw.Strategy {
	s := &ncbic{
		env: env, interval: v.Duration("interval"),
		store: newStore(env.Host, v.Duration("half-life")),
		index: table.NewIndex(v.Int("index"), env.Seed()),
		events: events{
			admissions: env.Event("admissions"), offers: env.Event("offers"), offersShed: env.Event("offers_shed"),
			migrationsIn: env.Event("migrations"), indexed: env.Event("index_insertions"),
			indexHits: env.Event("index_hits"), indexMisses: env.Event("index_misses"), indexEvictions: env.Event("index_evictions"),
			retrievals: env.Event("retrievals"), drops: env.Event("duplicates_dropped"),
		},
	}
	s.sweep.timer = env.NewTimer(s.sweepIndex)
	s.area = area{duplicates: table.NewRecent[struct{}](table.MinPopularity, env.Seed()), timer: env.NewTimer(s.eliminate)}
	env.Shelf().SetPolicy(s.store)
	env.Shelf().Watch(s)
	s.group = env.Node.Join(env.Host, s)
	env.Every(s.interval, s.endCycle)
	return s
}

func (s *ncbic) Close() {
	s.group.Leave()
	s.endFarewell()
}

func (s *ncbic) endCycle() {
	shelf := s.env.Shelf()
	s.replacement, s.replaced = s.replaced/float32(max(shelf.Limits().Packets, 1)), 0
	limit := kit.PopularityLimit(shelf)
	s.store.requests.SetLimit(limit)
	s.area.duplicates.SetLimit(limit)
	for _, p := range s.peers {
		p.contents.SetLimit(limit)
		s.beginInventory(p)
		s.flush(p)
	}
	s.beginElimination()
}
