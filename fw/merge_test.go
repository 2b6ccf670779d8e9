package fw_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
)

// campus is a gateway with four edges, far from the origin. Every router sends its
// consumer's requests by way of the first edge.
type campus struct {
	*simtest.Network
	gateway, home *simtest.Router
	consumers     []*simtest.App // the gateway's, the home's, and the other edges'
	producer      *simtest.App
	uplink        *simtest.Link
	sent          map[string]int // Interests, by link and direction
}

func newCampus(t *testing.T, originCooperates bool) *campus {
	n := &campus{Network: simtest.New(t, 1), sent: map[string]int{}}
	n.gateway = n.Router("gateway")
	origin := n.Router("origin", simtest.Capacity(0))
	n.uplink = n.Link(n.gateway, origin)
	n.uplink.Delay = originTrip / 2
	n.gateway.Route("/", origin)
	n.producer = origin.Produce("/", 10)
	routers := []*simtest.Router{n.gateway}
	for i := range 4 {
		edge := n.Router(fmt.Sprint("edge", i))
		n.Link(edge, n.gateway).Tap = n.count(edge.Name, true)
		edge.Route("/", n.gateway)
		routers = append(routers, edge)
	}
	n.home, n.uplink.Tap = routers[1], n.count("origin", originCooperates)
	for _, r := range routers {
		r.Strategy("/", "hash") // for its map
		r.Strategy("/x", "no-cache")
		s := &scripted{
			onInterest: func(req *fw.Request) {
				switch {
				case !req.AtEdge || req.Forwarded():
					fw.Base{}.OnInterest(req)
				case r == n.home:
					req.SendOnward(fw.LegPlan{})
				default:
					req.SendDetour(fw.LegPlan{Leg: ndn.Leg{Target: n.home.Coop.ID()}})
				}
			},
			onLeg: func(req *fw.Request) {
				if req.Leg.Target == r.Coop.ID() {
					req.SendOnward(fw.LegPlan{})
				} else {
					req.Carry(req.Note)
				}
			},
		}
		if err := r.Engine.SetStrategy(ndn.MustParseName("/a"), fw.Choice{Kind: "scripted", Start: func(*fw.Host) fw.Strategy { return s }}); err != nil {
			t.Fatal(err)
		}
		n.consumers = append(n.consumers, r.App())
	}
	n.Run(10 * time.Second)
	return n
}

// count returns a tap that counts Interests, and may keep the two ends from cooperating.
func (n *campus) count(end string, cooperates bool) func(*simtest.Router, []byte) bool {
	return func(from *simtest.Router, frame []byte) bool {
		var p ndn.Packet
		if p.Decode(frame) != nil {
			return true
		}
		if p.Kind == ndn.KindInterest && from == n.gateway {
			n.sent["to "+end]++
		} else if p.Kind == ndn.KindInterest {
			n.sent["from "+end]++
		}
		return cooperates || !p.Name().HasPrefix(ndn.Name(fw.ControlPrefix))
	}
}

// ask has every consumer ask once, in turn from the first given.
func (n *campus) ask(name string, first int, gap time.Duration) {
	for i := range n.consumers {
		n.consumers[(first+i)%len(n.consumers)].Express(simtest.Interest(name))
		n.Run(gap)
	}
}

func (n *campus) expectAll(t *testing.T, kind ndn.Kind) {
	t.Helper()
	for _, consumer := range n.consumers {
		expect(t, consumer, kind)
	}
}

func TestACrowdCrossesEachLinkOnce(t *testing.T) {
	for _, originCooperates := range []bool{false, true} {
		for first := range 5 {
			for _, gap := range []time.Duration{0, time.Millisecond, originTrip / 6} {
				n := newCampus(t, originCooperates)
				n.ask("/a", first, gap)
				n.Run(originTrip + 3*linkTrip)
				n.expectAll(t, ndn.KindData)
				if n.sent["to edge0"] != 1 || n.sent["from edge0"] != 1 || n.sent["to origin"] != 1 {
					t.Errorf("%v apart from consumer %d on, with a cooperating origin %v: sent %v", gap, first, originCooperates, n.sent)
				}
			}
		}
	}
}

func TestACrowdOfOrdinaryInterestsCrossesTheUplinkOnce(t *testing.T) {
	n := newCampus(t, false)
	n.ask("/x", 0, originTrip/6)
	n.Run(originTrip)
	if n.expectAll(t, ndn.KindData); n.sent["to origin"] != 1 {
		t.Errorf("sent %v", n.sent)
	}
}

func TestACrowdDoesNotShareTheLossOfItsFirstInterest(t *testing.T) {
	for _, name := range []string{"/a", "/x"} {
		n := newCampus(t, false)
		n.uplink.Loss = 1
		n.ask(name, 2, 5*time.Millisecond)
		n.uplink.Loss = 0
		n.Run(time.Second + originTrip + 3*linkTrip)
		if n.expectAll(t, ndn.KindData); len(n.producer.Received) != 1 {
			t.Errorf("%s: the producer got %d Interests, want 1", name, len(n.producer.Received))
		}
	}
}

func TestACrowdSharesARefusal(t *testing.T) {
	n := newCampus(t, false)
	n.producer.Face().Close()
	n.ask("/a", 2, 0)
	n.Run(2*originTrip + 4*linkTrip) // one trip for the legs, and one for the ordinary Interests
	n.expectAll(t, ndn.KindNack)
}

// The home's ordinary Interest waits at the gateway for a detour, which comes to the
// home. If that merged with the ordinary Interest, each would wait for the other.
func TestALegDoesNotMergeWithAnInterestThatMayWaitForIt(t *testing.T) {
	n := newCampus(t, false)
	n.consumers[0].Express(simtest.Interest("/a"))
	in := withNonce("/a", 7)
	direct := n.home.App(func(o *face.Options) { o.LocalFields = true })
	direct.Send(in.Append(nil), ndn.LinkHeader{HasNextHopFace: true, NextHopFace: uint64(n.home.FaceTo(n.gateway).ID())})
	n.Run(originTrip + 3*linkTrip)
	expect(t, n.consumers[0], ndn.KindData)
	if expect(t, direct, ndn.KindData); n.sent["from edge0"] != 2 || n.sent["to origin"] != 1 {
		t.Errorf("sent %v", n.sent)
	}
}
