// Package nearby makes the stores of many routers act as one.
//
// Routers tell each other exactly what they hold, and send each Interest to the
// cheapest known copy, or else to the origin. A place in a store goes to the
// packet with the highest value: its demand, times the delay that this copy
// saves against all others. Demand is measured where requests converge, at a
// copy or beside the producer, and rides back on the Data.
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
			kit.Int("memory", 0, 0, 1024, "MiB for the directory and the sketches; 0 is a tenth of the store's"),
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
	traffic   trafficClock
	directory directory
	gossip    gossip
	held      holdings
	sketch    sketch
	reuse     reuse
	valuer    valuer
	doubts    *table.Recent[doubt]

	penalty  float32
	memory   int64 // 0 follows the store
	building bool
	rebuild  clock.Pacer
	recount  clock.Pacer
	rotation int // the neighbour to consider next for a hand-over
	events   events
}

type events struct {
	admissions, offers, handovers, lastResorts, refreshes, directoryFull *fw.Event
}

func start(env kit.Env, v kit.Values) fw.Strategy {
	s := &nearby{env: env, penalty: float32(v.Real("penalty")), memory: int64(v.Int("memory")) << 20}
	s.events = events{
		admissions: env.Event("admissions"), offers: env.Event("offers"), handovers: env.Event("handovers"),
		lastResorts: env.Event("last_resorts"), refreshes: env.Event("refreshes"), directoryFull: env.Event("directory_full"),
	}
	s.group = env.Node.Join(env.Host, &s.gossip)
	s.group.JoinMap(s)
	s.rebuild.Timer, s.recount.Timer = env.NewTimer(s.buildWorld), env.NewTimer(s.takeCensus)
	s.doubts = table.NewRecent[doubt](maxDoubts, env.Seed())
	s.reuse.ghosts = table.NewRecent[struct{}](1, env.Seed())
	s.announcer.init(s)
	s.directory.init(env.Seed())
	s.gossip.init(s, v.Duration("interval"), 1000*float64(v.Int("update-rate")))
	s.held.init(s)
	s.enter(newWorld(env.Node.Map(), nil, s.penalty))
	return s
}

func (s *nearby) Close() { s.group.Leave() }

// now returns the time on the traffic clock.
func (s *nearby) now() float64 { return s.traffic.at(s.env.Now()) }

// budget returns the bytes for the directory, and as many again for the sketches.
func (s *nearby) budget() int {
	const least, most, typicalPacket = 2 << 20, 1 << 30, 1 << 10
	total, limits := s.memory, s.env.Shelf().Limits()
	switch {
	case total != 0:
	case limits.Bytes != 0:
		total = max(limits.Bytes/10, least)
	default:
		total = max(int64(limits.Packets)*typicalPacket/10, least)
	}
	return int(min(total, most) / 2)
}
