// Package network is the measuring instrument: everything in an experiment but
// the routers. It plays the links, consumers and producers, computes routes,
// causes failures, and counts what crosses the links. It takes no router's word
// for who answered.
//
// A Network opens no socket and reads no clock. Its host supplies the [Routers],
// calls [Network.Start], and then until [Network.Done]:
//
//   - calls [Network.Advance] when [Network.Next] comes due, and
//   - passes each frame that a router sends to [Network.Send].
//
// Equal inputs give equal results. Nothing here is safe for concurrent use.
package network

import (
	"math/rand/v2"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/internal/lab/scenario"
	"github.com/ncfwd/ncfwd/internal/lab/topo"
	"github.com/ncfwd/ncfwd/internal/lab/workload"
	"github.com/ncfwd/ncfwd/ndn"
)

// A Plan is one run: one strategy in one scenario, with one seed.
type Plan struct {
	*scenario.Scenario
	Map      *topo.Map
	Traffic  *workload.Workload
	Strategy string // with its parameters; it runs on Prefix
	// Progress, unless nil, is told the share of requests made so far, now and then.
	Progress func(share float64)
}

// RouterName returns the name that a router goes by among the others.
func (p Plan) RouterName(node int) ndn.Name {
	return ndn.Name(nil).Append(ndn.Generic("router"), ndn.Generic(p.Map.Nodes[node].Name))
}

// Routers are the forwarders under test. A node is always one of them.
type Routers interface {
	// Start brings a router up with empty tables, and Stop ends it without warning.
	Start(node int)
	Stop(node int)
	// Route makes via the only next hop for a prefix. NoPort removes the route.
	Route(node int, prefix ndn.Name, via topo.Port, cost uint64)
	// Deliver hands a frame to a running router, which must not keep it.
	Deliver(node int, f *Frame)
	// Relayed returns the source of the Data that a router is now sending from a
	// port, if it is passing on one that it was delivered. Any other came from
	// its store.
	Relayed(from topo.Port, content ContentID) (Source, bool)
	// BeginMeasuring marks the end of the warm-up.
	BeginMeasuring()
}

// A Network surrounds the routers of one run.
type Network struct {
	plan    Plan
	routers Routers
	clock   clock.Clock
	random  *rand.Rand
	err     error

	ports    []port
	inFlight frameQueue
	// handling is the frame being delivered, whose effects count as it does.
	handling *Frame
	// contentInFlight lets the run wait for the losers of a race to arrive.
	contentInFlight int

	// outages count the failures in force, which may overlap.
	nodeOutages, linkOutages []int
	routes                   []route // by producer

	names     names
	consumers consumers
	producers producers
	users     users
	survival  survival
	received  ndn.Packet // by a host
	meter     meter
}

// Streams of the run's seed. Those below belong to the workload.
const (
	linkStream = 100 + iota
	nonceStream
	stayStream
)

// New returns a network at time zero. It fails if the plan's failures do not
// fit its map.
func New(plan Plan, routers Routers) (*Network, error) {
	if err := CheckFailures(plan.Failures, plan.Map); err != nil {
		return nil, err
	}
	m := plan.Map
	n := &Network{
		plan: plan, routers: routers, random: rand.New(rand.NewPCG(plan.Workload.Seed, linkStream)),
		ports: newPorts(m), nodeOutages: make([]int, len(m.Nodes)), linkOutages: make([]int, len(m.Links)),
		names: newNames(m, plan.Traffic.Objects), producers: newProducers(), meter: newMeter(len(m.Nodes), len(plan.Traffic.Objects)),
	}
	n.consumers = consumers{Network: n, nonces: rand.New(rand.NewPCG(plan.Workload.Seed, nonceStream)), waiting: map[wantKey]*want{}}
	open, _ := routers.(OpenRouters)
	if open == nil && plan.Stay > 0 {
		return nil, errNoUsers
	}
	n.users = users{Network: n, routers: open, stays: rand.New(rand.NewPCG(plan.Workload.Seed, stayStream)), holding: map[topo.Port]int32{}}
	n.survival = newSurvival(n, open)
	return n, nil
}

// IgnoreDelaysBelow makes shorter delays zero. On real time, waiting for them
// would take far longer than they are.
func (n *Network) IgnoreDelaysBelow(limit time.Duration) {
	for i := range n.ports {
		if n.ports[i].delay < limit {
			n.ports[i].delay = 0
		}
	}
}

// Start starts the routers, gives them their routes, and schedules the traffic.
// The caller must Close the network afterwards.
func (n *Network) Start() {
	for _, node := range n.plan.Map.With(topo.Router) {
		n.routers.Start(node)
	}
	n.reroute()
	n.consumers.start()
}

// Close releases the workload's stream.
func (n *Network) Close() { n.consumers.stopRequests() }

// Clock returns the network's clock. Its timers run before the frames that
// arrive at the same instant.
func (n *Network) Clock() *clock.Clock { return &n.clock }

// Next returns when the next timer or frame is due.
func (n *Network) Next() clock.Time { return min(n.clock.Next(), n.inFlight.next()) }

// Advance runs all that is due by now, in order.
func (n *Network) Advance(now clock.Time) {
	for {
		timer, frame := n.clock.Next(), n.inFlight.next()
		switch {
		case min(timer, frame) > now:
			n.clock.Advance(now)
			return
		case timer <= frame:
			n.clock.Advance(timer)
		default:
			n.clock.Advance(frame)
			n.deliver(n.inFlight.pop())
		}
	}
}

// Done reports whether every request has ended, or the run has failed.
func (n *Network) Done() bool {
	c := &n.consumers
	if !c.exhausted || c.fetching > 0 {
		return n.err != nil
	}
	return n.contentInFlight == 0 || n.clock.Now().Sub(c.lastEnd) > n.plan.Lifetime
}

// Fail ends the run with an error, unless it has one already.
func (n *Network) Fail(err error) {
	if n.err == nil {
		n.err = err
	}
}
