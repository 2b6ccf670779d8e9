// Package nearby makes the stores of many routers act as one.
//
// An Interest goes to the cheapest copy that the directory shows. Failing that, in
// a site of routers that are near each other, it goes to the home of its run of
// segments, which asks the origin and keeps the answer.
//
// A place in a store goes to the run with the highest value: its demand, times the
// delay that this copy saves against all others. Demand is counted where requests
// converge, rides back on the Data, and is corrected by what stored runs really earn.
//
// docs/strategies/nearby.md gives the formulas and the messages.
package nearby

import (
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/strategy/kit"
	"github.com/ncfwd/ncfwd/table"
)

// Kind declares the strategy.
func Kind() kit.Kind {
	return kit.Kind{
		Name: "nearby", Version: 1, NeedsNeighbors: true, OwnOrder: true,
		Help: "fetch from the cheapest copy in the network, and keep what saves most delay",
		Params: []kit.Param{
			kit.Real("penalty", 1.4, 0, 100, "the least cost of the origin beyond an exit: 0 for least latency, more for least origin load"),
			kit.Duration("interval", 30*time.Second, minTick, time.Hour, "the longest time between updates while there is news; a small or busy network sends them sooner"),
			kit.Int("memory", 0, 0, 1024, "MiB for the directories and sketches of all prefixes; 0 is a tenth of the store's"),
			kit.Int("update-rate", 16, 1, 1_000_000, "kB a second of updates on one link, beside 2% of what the link carries"),
		},
		Start: start,
	}
}

type nearby struct {
	fw.Base
	env   kit.Env
	group *coop.Group

	world     *world    // who is where
	census    *census   // who asks, and where content comes from
	announcer announcer // this router's part of the census
	site      site
	traffic   trafficClock
	directory directory
	gossip    gossip
	budget    *budget

	// What to keep.
	held      holdings
	ranking   ranking
	sketch    sketch
	demands   demands
	ghosts    ghosts
	valuer    valuer
	candidate candidate // kept here so that none is allocated
	rotation  uint32    // picks the neighbour to consider for a hand-over

	// Where to ask.
	doubts  *table.Recent[doubt]
	vain    vainShare
	fetches firstFetches
	viaHome clock.RTT // of requests that a home sent on to the origin

	penalty  float32
	memory   int64 // 0 follows the store
	building bool
	rebuild  clock.Pacer
	recount  clock.Pacer
	events   events
}

type events struct {
	admissions, offers, handovers, lastResorts, refreshes, directoryFull, exitsOmitted *fw.Event
}

func start(env kit.Env, v kit.Values) fw.Strategy {
	s := &nearby{env: env, penalty: float32(v.Real("penalty")), memory: int64(v.Int("memory")) << 20}
	s.events = events{
		admissions: env.Event("admissions"), offers: env.Event("offers"), handovers: env.Event("handovers"),
		lastResorts: env.Event("last_resorts"), refreshes: env.Event("refreshes"), directoryFull: env.Event("directory_full"),
		exitsOmitted: env.Event("exits_omitted"),
	}
	s.group = env.Node.Join(env.Host, &s.gossip)
	s.group.JoinMap(s)
	s.rebuild.Timer, s.recount.Timer = env.NewTimer(s.buildWorld), env.NewTimer(s.takeCensus)
	s.doubts = table.NewRecent[doubt](maxDoubts, env.Seed())
	s.traffic.slots = 1
	s.demands.init(&s.traffic)
	s.joinBudget()
	s.announcer.init(s)
	s.directory.init(env.Seed(), s.budget)
	s.gossip.init(s, v.Duration("interval"), 1000*float64(v.Int("update-rate")))
	s.ranking.init(s)
	s.ghosts.init(s)
	s.held.init(s)
	s.enter(newWorld(env.Node.Map(), nil, s.penalty))
	return s
}

func (s *nearby) Close() {
	s.group.Leave()
	s.leaveBudget()
}

// now returns the time on the traffic clock.
func (s *nearby) now() float64 { return s.traffic.at(s.env.Now()) }
