package router_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/mgmt/rib"
	"github.com/ncfwd/ncfwd/ndn"
)

const routesSettle = 5 * time.Second

// routed is routers that have links, and no routes but those of the map.
type routed struct {
	*simtest.Network
	t       *testing.T
	routers []*simtest.Router
}

func newRouted(t *testing.T, seed uint64, count int, links ...[2]int) *routed {
	n := &routed{Network: simtest.New(t, seed), t: t}
	for i := range count {
		n.routers = append(n.routers, n.Router(fmt.Sprint("r", i)))
		n.routers[i].SetRouting(true)
	}
	for _, l := range links {
		n.Link(n.routers[l[0]], n.routers[l[1]])
	}
	return n
}

func (n *routed) add(r *simtest.Router, prefix string, route rib.Route) {
	n.t.Helper()
	if err := r.RIB.Add(ndn.MustParseName(prefix), route); err != nil {
		n.t.Fatal(err)
	}
}

// produce attaches an application that registers as real ones do.
func (n *routed) produce(r *simtest.Router, prefix string, cost uint64) *simtest.App {
	a := r.App()
	a.OnInterest = func(in *ndn.Interest) []byte { return simtest.Data(in.Name.String(), 10, time.Hour) }
	n.add(r, prefix, rib.Route{Face: a.Face().ID(), Cost: cost, Flags: mgmt.RouteChildInherit})
	return a
}

// routesOf lists a router's routes from the map as prefix>neighbour:cost.
func routesOf(r *simtest.Router) string {
	var all []string
	for prefix, routes := range r.RIB.All() {
		for _, route := range routes {
			if route.Origin == mgmt.OriginMap {
				all = append(all, fmt.Sprintf("%s>%s:%d", prefix, peerOn(r, route.Face), route.Cost))
			}
		}
	}
	slices.Sort(all)
	return strings.Join(all, " ")
}

func peerOn(r *simtest.Router, id ndn.FaceID) string {
	return strings.TrimPrefix(r.Faces.Get(id).RemoteURI(), "sim://")
}

func (n *routed) expect(when string, limit time.Duration, wants ...string) {
	n.t.Helper()
	tables := func() (all []string) {
		for _, r := range n.routers[:len(wants)] {
			all = append(all, routesOf(r))
		}
		return all
	}
	if n.Run(limit); !slices.Equal(tables(), wants) {
		n.t.Fatalf("%s: got %q, want %q", when, tables(), wants)
	}
}

func TestPrefixesSpreadAndGoWithTheirProducers(t *testing.T) {
	n := newRouted(t, 1, 3, [2]int{0, 1}, [2]int{1, 2})
	first, second := n.produce(n.routers[2], "/v", 0), n.produce(n.routers[2], "/v", 10)
	n.expect("at first", routesSettle, "/v>r1:12", "/v>r2:6", "")
	simtest.WantData(t, n.routers[0].App().Fetch("/v/a"), 4*simtest.DefaultDelay)
	first.Face().Close()
	n.expect("with the dearer producer", routesSettle, "/v>r1:22", "/v>r2:16", "")
	n.add(n.routers[2], "/v", rib.Route{Face: second.Face().ID(), Cost: 1})
	n.expect("at a new cost", routesSettle, "/v>r1:13", "/v>r2:7", "")
	second.Face().Close()
	n.expect("with none", routesSettle, "", "", "")
}

func TestOnlyApplicationsPrefixesSpreadAndNoScopedOnes(t *testing.T) {
	n := newRouted(t, 1, 2, [2]int{0, 1})
	r := n.routers[1]
	local, remote := r.App().Face().ID(), r.App(simtest.Remote).Face().ID()
	for prefix, route := range map[string]rib.Route{
		"/app": {Face: local}, "/client": {Face: local, Origin: mgmt.OriginClient},
		"/localhost/a": {Face: local}, "/localhop/a": {Face: local}, "/localhost": {Face: local}, "/localhop": {Face: local},
		"/static": {Face: local, Origin: mgmt.OriginStatic}, "/nlsr": {Face: local, Origin: mgmt.OriginNLSR},
		"/elsewhere": {Face: remote}, "/learnt": {Face: local, Origin: mgmt.OriginAnnouncement, Remote: true},
	} {
		n.add(r, prefix, route)
	}
	n.expect("at first", routesSettle, "/app>r1:6 /client>r1:6", "")
}

func TestNoRouteLeadsThroughARouterThatDoesNotRoute(t *testing.T) {
	n := newRouted(t, 1, 5, [2]int{0, 1}, [2]int{1, 2}, [2]int{0, 3}, [2]int{3, 4}, [2]int{4, 2})
	n.routers[1].SetRouting(false)
	n.produce(n.routers[1], "/own", 0)
	n.produce(n.routers[2], "/v", 0)
	n.expect("while it is off", routesSettle, "/v>r3:18", "")
	n.routers[1].SetRouting(true)
	n.expect("while it is on", routesSettle, "/own>r1:6 /v>r1:12", "/v>r2:6")
	n.routers[1].SetRouting(false)
	n.expect("when it is off again", routesSettle, "/v>r3:18", "")
}

func TestTheLongestPrefixWinsOverCheaperShorterOnes(t *testing.T) {
	n := newRouted(t, 1, 3, [2]int{0, 1}, [2]int{1, 2})
	short, long := n.produce(n.routers[0], "/v", 0), n.produce(n.routers[2], "/v/long", 0)
	n.add(n.routers[1], "/", rib.Route{Face: n.routers[1].FaceTo(n.routers[0]).ID(), Origin: mgmt.OriginStatic, Flags: mgmt.RouteChildInherit})
	n.Run(routesSettle)
	simtest.WantData(t, n.routers[0].App().Fetch("/v/long/a"), 4*simtest.DefaultDelay)
	simtest.WantData(t, n.routers[2].App().Fetch("/v/other"), 4*simtest.DefaultDelay)
	if len(short.Received) != 1 || len(long.Received) != 1 {
		t.Errorf("the producers got %d and %d Interests, want one each", len(short.Received), len(long.Received))
	}
}

func TestADeadRoutersPrefixesGoThoughNobodyAsksForThem(t *testing.T) {
	for seed := range uint64(10) {
		n := newRouted(t, seed, 3, [2]int{0, 1}, [2]int{1, 2}, [2]int{0, 2})
		n.produce(n.routers[2], "/v", 0)
		n.expect("at first", 20*time.Minute+time.Duration(seed)*time.Second/2, "/v>r2:6", "/v>r2:6")
		n.routers[2].Kill()
		n.expect("after its death", 8*time.Second, "", "")
		n.routers[2].Restart()
		n.routers[2].SetRouting(true)
		n.produce(n.routers[2], "/w", 0)
		n.expect("in its next life", routesSettle, "/w>r2:6", "/w>r2:6")
	}
}

func TestRoutesMoveToAParallelLink(t *testing.T) {
	n := newRouted(t, 1, 2)
	links := []*simtest.Link{n.Link(n.routers[0], n.routers[1]), n.Link(n.routers[0], n.routers[1])}
	n.produce(n.routers[1], "/v", 0)
	for i, dead := range links {
		links[1-i].Loss = 0
		n.Run(2 * time.Minute)
		dead.Loss = 1
		n.Run(10 * time.Second)
		simtest.WantData(t, n.routers[0].App().Fetch(fmt.Sprint("/v/", i)), 2*simtest.DefaultDelay)
	}
}

func TestAFloodOfPrefixesIsBoundedAndCrowdsNobodyOut(t *testing.T) {
	const noisy, most = 14, 8192
	n := newRouted(t, 1, noisy+2)
	for i, r := range n.routers[1:] {
		n.Link(n.routers[0], r)
		producer := n.produce(r, fmt.Sprint("/", i), 0)
		for k := 0; i < noisy && k < 1000; k++ {
			n.add(r, fmt.Sprintf("/%d-%d", i, k), rib.Route{Face: producer.Face().ID()})
		}
	}
	n.Run(2 * routesSettle)
	routes := " " + routesOf(n.routers[0])
	if got := strings.Count(routes, ">"); got != most {
		t.Errorf("got %d routes, want %d", got, most)
	}
	for i := range noisy + 1 {
		if !strings.Contains(routes, fmt.Sprintf(" /%d>", i)) {
			t.Errorf("router %d has lost its shortest prefix", i+1)
		}
	}
}

// A cable is a link with its ends, which a fault can cut.
type cable struct {
	*simtest.Link
	a, b int
}

// wireAtRandom makes a tree of lossy links, with about half as many again.
func (n *routed) wireAtRandom() (cables []cable) {
	for i := 1; i < len(n.routers); i++ {
		for _, other := range n.Rand.Perm(i)[:min(i, 1+n.Rand.IntN(2))] {
			l := n.Link(n.routers[i], n.routers[other])
			l.Delay, l.Loss = time.Duration(n.Rand.IntN(3))*4*time.Millisecond, 0.1
			cables = append(cables, cable{l, i, other})
		}
	}
	return cables
}

// TestRoutesAreShortestAndLoopFreeOnceFaultsEnd compares every route with
// Bellman and Ford's answer for the network that the faults have left.
func TestRoutesAreShortestAndLoopFreeOnceFaultsEnd(t *testing.T) {
	prefixes := []string{"/a", "/a/b", "/c"}
	for seed := range uint64(40) {
		n := newRouted(t, seed, 4+int(seed)%9)
		count := len(n.routers)
		cables := n.wireAtRandom()
		type place struct {
			router int
			prefix string
		}
		producers, costs, dead := map[place]*simtest.App{}, map[place]uint64{}, make([]bool, count)
		for range 60 {
			at := place{n.Rand.IntN(count), prefixes[n.Rand.IntN(len(prefixes))]}
			switch r, fault := n.routers[at.router], n.Rand.IntN(10); {
			case dead[at.router] || fault == 0:
				r.Restart()
				r.SetRouting(true)
				dead[at.router] = false
				for _, prefix := range prefixes {
					delete(producers, place{at.router, prefix})
				}
			case fault == 1:
				r.Kill()
				dead[at.router] = true
			case fault == 2:
				l := cables[n.Rand.IntN(len(cables))]
				l.Loss = 1.1 - l.Loss
			case producers[at] != nil:
				producers[at].Face().Close()
				delete(producers, at)
			case fault < 7:
				costs[at] = uint64(n.Rand.IntN(2)) * 7
				producers[at] = n.produce(r, at.prefix, costs[at])
			}
			n.Run(time.Duration(n.Rand.IntN(2000)) * time.Millisecond)
		}
		cables = slices.DeleteFunc(cables, func(c cable) bool {
			c.Loss = math.Round(c.Loss)
			return c.Loss == 1 || dead[c.a] || dead[c.b]
		})
		n.Run(2 * time.Minute)
		for _, prefix := range prefixes {
			own := map[int]uint64{}
			for at := range producers {
				if at.prefix == prefix && !dead[at.router] {
					own[at.router] = costs[at]
				}
			}
			distances := distancesFrom(own, cables, count)
			for i := range n.routers {
				if !dead[i] {
					n.checkRoutes(fmt.Sprint("seed ", seed), i, prefix, distances, own)
				}
			}
		}
	}
}

func distancesFrom(producers map[int]uint64, cables []cable, routers int) map[int]uint64 {
	distances := maps.Clone(producers)
	for range routers {
		for _, c := range cables {
			for _, ends := range [][2]int{{c.a, c.b}, {c.b, c.a}} {
				from, reached := distances[ends[0]]
				through := from + 1 + uint64(c.Delay.Milliseconds())
				if old, ok := distances[ends[1]]; reached && (!ok || through < old) {
					distances[ends[1]] = through
				}
			}
		}
	}
	return distances
}

func (n *routed) checkRoutes(when string, i int, prefix string, distances, producers map[int]uint64) {
	r, least := n.routers[i], uint64(math.MaxUint64)
	want, reachable := distances[i]
	if cost, ok := producers[i]; ok {
		least = cost
	}
	for _, route := range r.RIB.Routes(ndn.MustParseName(prefix)) {
		if route.Origin != mgmt.OriginMap {
			continue
		}
		least = min(least, route.Cost)
		next := slices.IndexFunc(n.routers, func(other *simtest.Router) bool { return other.Name == peerOn(r, route.Face) })
		if theirs, ok := distances[next]; !ok || theirs >= want {
			n.t.Errorf("%s: %s sends %s to r%d, which is no nearer: %s", when, r.Name, prefix, next, routesOf(r))
		}
	}
	if reachable && least != want {
		n.t.Errorf("%s: %s reaches %s at cost %d, want %d: %s", when, r.Name, prefix, least, want, routesOf(r))
	}
	if reachable && !r.App().Fetch(prefix+"/from/"+r.Name).OK() {
		n.t.Errorf("%s: %s cannot fetch from %s: %s", when, r.Name, prefix, routesOf(r))
	}
}
