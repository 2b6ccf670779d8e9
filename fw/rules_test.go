package fw_test

import (
	"flag"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
)

var oneIn = flag.Int("one-in", 199, "check the rules on one in so many small networks")

// A manner is one of the ways in which strategies use the engine.
type manner string

const (
	routes    manner = "routes"     // best-route, and crowds merge
	nfd       manner = "NFD"        // best-route with NFD's suppression, and no neighbours
	forks     manner = "forks"      // one nonce to every next hop
	probes    manner = "probes"     // asks its neighbours, and then the route
	races     manner = "races"      // asks both at once
	detoursTo manner = "detours to" // by way of a home, which fetches
)

var manners = []manner{routes, nfd, forks, probes, races, detoursTo}

type mannered struct {
	fw.Base
	manner
	node *smallNode
	home ndn.RouterID
}

func (s *mannered) OnInterest(r *fw.Request) {
	suppression := fw.Suppression{}
	if s.manner == nfd || s.manner == forks {
		suppression.Initial = 10 * time.Millisecond
	}
	if !r.Due(suppression) {
		return
	}
	switch first := !r.Forwarded(); {
	case s.manner == forks && r.BestHop() != 0:
		for hop := range r.NextHops() {
			r.Forward(hop.Face, fw.Send{})
		}
		return
	case s.manner == detoursTo && first:
		r.SendDetour(fw.LegPlan{Leg: ndn.Leg{Target: s.home}})
	case (s.manner == probes || s.manner == races) && first && r.AtEdge:
		for _, peer := range s.node.peers {
			r.SendLeg(s.node.links[peer], fw.LegPlan{Leg: ndn.Leg{Kind: ndn.Probe}, Branch: true})
		}
	}
	if s.manner == races || !r.Searching() {
		r.ForwardBest(ndn.Note{})
	}
}

func (s *mannered) OnLeg(r *fw.Request) {
	if r.Leg.Target == s.node.Self() {
		r.SendOnward(fw.LegPlan{})
	} else {
		r.Carry(r.Note)
	}
}

// A fate is what the origin does, and what has happened before.
type fate string

const (
	answers   fate = "the origin answers"
	refuses   fate = "the origin refuses"
	afterLoss fate = "an earlier Interest was lost"
	looping   fate = "the routes loop"
)

// A setting is one small network, and who asks in it. The origin is beyond router 0.
type setting struct {
	nextHops [][]int // by router, cheapest first
	triangle bool    // every two routers are linked, even without a route
	manners  []manner
	home     int
	askers   []int
	fate     fate
	loser    int // the router whose earlier Interest was lost
	pace     time.Duration
}

// settings returns every network of three routers with two consumers.
func settings() []setting {
	all := []setting{{}}
	vary := func(count int, change func(s *setting, i int) bool) {
		var varied []setting
		for _, s := range all {
			for i := range count {
				if s := s; change(&s, i) {
					varied = append(varied, s)
				}
			}
		}
		all = varied
	}
	lastHops := [][]int{{0}, {1}, {0, 1}, {1, 0}}
	vary(len(lastHops), func(s *setting, i int) bool { s.nextHops = [][]int{nil, {0}, lastHops[i]}; return true })
	vary(2, func(s *setting, i int) bool { s.triangle = i == 0; return s.triangle || len(s.nextHops[2]) == 1 })
	for range 3 {
		vary(len(manners), func(s *setting, i int) bool { s.manners = append(slices.Clone(s.manners), manners[i]); return true })
	}
	vary(3, func(s *setting, i int) bool { s.home = i; return i == 0 || slices.Contains(s.manners, detoursTo) })
	vary(9, func(s *setting, i int) bool { s.askers = []int{i / 3, i % 3}; return i/3 <= i%3 })
	fates := []fate{answers, refuses, afterLoss, looping}
	vary(len(fates), func(s *setting, i int) bool { s.fate = fates[i]; return s.fate != looping || s.triangle })
	vary(3, func(s *setting, i int) bool { s.loser = i; return i == 0 || s.fate == afterLoss })
	// Everything falls within NFD's suppression interval, or else some of it does not.
	vary(2, func(s *setting, i int) bool { s.pace = time.Duration(i) * 6 * time.Millisecond; return true })
	return all
}

// A ruleTrial checks one setting against what docs/waits.md promises.
type ruleTrial struct {
	setting
	*smallNet
	t        *testing.T
	replies  [][]ndn.Kind // by consumer
	origin   *queue
	deadline clock.Time // when the consumers give up
	waited   bool       // a timer had to run before they had their replies
}

var ruleData = simtest.Data("/a", 1, 0)

func (s setting) start(t *testing.T) trial {
	r := &ruleTrial{setting: s, smallNet: newSmallNet(len(s.manners), s.pace), t: t, replies: make([][]ndn.Kind, len(s.askers))}
	for i, node := range r.nodes {
		for j := range i {
			if s.triangle || slices.Contains(s.nextHops[i], j) {
				r.link(i, j, s.manners[i] != nfd && s.manners[j] != nfd)
			}
		}
		for cost, next := range s.nextHops[i] {
			node.route(node.links[next], cost)
		}
		strategy := &mannered{manner: s.manners[i], node: node, home: ndn.RouterID(s.home + 1)}
		_ = node.SetStrategy(nil, fw.Choice{Kind: "mannered", Start: func(*fw.Host) fw.Strategy { return strategy }}) // The root is never too long.
	}
	if s.fate == looping {
		r.nodes[0].route(r.nodes[0].links[2], 0)
	} else {
		r.origin = r.nodes[0].attach(false, r.serve)
		r.nodes[0].route(r.origin.face.ID(), 0)
	}
	if s.fate == afterLoss {
		r.loseAnInterest()
	}
	r.deadline = r.nodes[0].clock.Now().Add(ndn.DefaultLifetime)
	for i, at := range s.askers {
		in := withNonce("/a", uint32(i+1))
		r.nodes[at].attach(true, func(p *ndn.Packet) { r.replies[i] = append(r.replies[i], p.Kind) }).Send(nil, in.Append(nil))
	}
	return r
}

// loseAnInterest has a router forward one, and all that it sends get lost.
func (r *ruleTrial) loseAnInterest() {
	in := withNonce("/a", 9)
	r.nodes[r.loser].attach(true, func(*ndn.Packet) {}).Send(nil, in.Append(nil))
	r.deliver(len(r.queues) - 1)
	r.advance(clock.Time(2100 * time.Millisecond))
	for _, q := range r.queues {
		q.frames = nil
	}
}

func (r *ruleTrial) serve(p *ndn.Packet) {
	// Under NFD's suppression a second consumer passes for a retransmission.
	merges := !slices.Contains(r.manners, nfd) && !slices.Contains(r.manners, forks)
	if len(r.origin.frames) > 0 && merges && r.fate == answers {
		r.fail("a second Interest crossed the uplink before the reply to the first")
	}
	if r.fate == refuses {
		nack := ndn.LinkHeader{Nack: true, NackReason: ndn.NackNoRoute}
		r.origin.Send(nack.AppendHead(nil, len(p.Payload)), p.Payload)
	} else {
		r.origin.Send(nil, ruleData)
	}
}

func (r *ruleTrial) network() *smallNet { return r.smallNet }

func (r *ruleTrial) fail(what string) { r.t.Fatalf("%s in %+v:%v", what, r.setting, r.smallNet) }

func (r *ruleTrial) idle() bool {
	next := r.nextTimer()
	if next == clock.Never {
		r.conclude()
		return false
	}
	if slack := time.Duration(len(r.story)) * r.smallNet.pace; next > r.deadline.Add(slack) {
		r.fail("something outlives the consumers' Interests")
	}
	r.waited = r.waited || slices.ContainsFunc(r.replies, func(kinds []ndn.Kind) bool { return len(kinds) == 0 })
	r.advance(next)
	return true
}

func (r *ruleTrial) conclude() {
	want := map[fate]ndn.Kind{answers: ndn.KindData, afterLoss: ndn.KindData, refuses: ndn.KindNack}[r.fate]
	for i, kinds := range r.replies {
		if len(kinds) > 1 || r.fate != looping && !slices.Equal(kinds, []ndn.Kind{want}) {
			r.fail(fmt.Sprintf("consumer %d got packets of kinds %v", i, kinds))
		}
	}
	// NFD takes a leg for the ordinary Interest, and may hold it behind the one that waits
	// for it. And a Duplicate Nack does not say whether an earlier nonce still stands.
	prompt := r.fate == answers || r.fate == refuses && !slices.Contains(r.manners, forks)
	if r.waited && prompt && !slices.Contains(r.manners, nfd) {
		r.fail("requests waited for each other until a timer ran")
	}
}

func TestTheRulesHoldInEveryOrderOnSmallNetworks(t *testing.T) {
	networks, orders := 0, 0
	for i, s := range settings() {
		if i%*oneIn == 0 {
			networks, orders = networks+1, orders+explore(func() trial { return s.start(t) })
		}
	}
	t.Logf("%d networks, %d orders", networks, orders)
}
