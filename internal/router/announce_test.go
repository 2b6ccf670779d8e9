package router_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/router"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/mgmt/rib"
	"github.com/ncfwd/ncfwd/ndn"
)

// An uplink leads from a gateway to a forwarder that does not cooperate, and has a producer.
type uplink struct {
	*simtest.Link
	producer *simtest.App
}

func (n *routed) uplink(gateway *simtest.Router, prefix string, flags mgmt.Flags) uplink {
	far := n.Router("beyond-"+gateway.Name, simtest.Capacity(0), func(o *router.Options) { o.Key = nil })
	u := uplink{n.Link(gateway, far, func(l *simtest.Link) { l.Unnamed = []*simtest.Router{far} }), far.Produce("/pub", 10)}
	n.add(gateway, prefix, rib.Route{Face: u.FaceAt(gateway).ID(), Origin: mgmt.OriginStatic, Flags: mgmt.RouteChildInherit | flags})
	return u
}

// wantServed has every router fetch a new name.
func (n *routed) wantServed(when string) {
	n.t.Helper()
	for _, r := range n.routers {
		if !r.App().Fetch(fmt.Sprint("/pub/", n.Rand.Uint64())).OK() {
			n.t.Fatalf("%s: %s got no Data; its routes from the map are %q", when, r.Name, routesOf(r))
		}
	}
}

func TestARingWithOneAnnouncedUplinkOutlastsAnyCut(t *testing.T) {
	for size, prefix := range map[int]string{3: "/pub", 4: "/", 7: "/"} {
		var ring [][2]int
		for i := range size {
			ring = append(ring, [2]int{i, (i + 1) % size})
		}
		for _, cut := range ring {
			n := newRouted(t, 1, size, ring...)
			n.uplink(n.routers[0], prefix, mgmt.RouteAnnounce)
			n.Run(10 * time.Minute)
			n.wantServed("at first")
			n.Between(n.routers[cut[0]], n.routers[cut[1]]).Loss = 1
			n.Run(10 * time.Second)
			n.wantServed(fmt.Sprint("after a cut of ", cut, " among ", size))
		}
	}
}

func TestTwoGatewaysShareAndFailOver(t *testing.T) {
	var lan [][2]int
	for i := range 6 {
		for j := range i {
			lan = append(lan, [2]int{i, j})
		}
	}
	n := newRouted(t, 1, 6, lan...)
	uplinks := []uplink{n.uplink(n.routers[0], "/", mgmt.RouteAnnounce), n.uplink(n.routers[1], "/", mgmt.RouteAnnounce)}
	wantShares := func(when string, first, second int) {
		t.Helper()
		n.Run(8 * time.Second)
		if n.wantServed(when); len(uplinks[0].producer.Take()) != first || len(uplinks[1].producer.Take()) != second {
			t.Fatalf("%s: want %d and %d Interests on the uplinks", when, first, second)
		}
	}
	wantShares("at first", 3, 3)
	uplinks[0].Loss = 1
	wantShares("without the first uplink", 0, 6)
	uplinks[0].Loss, uplinks[1].Loss = 0, 1
	wantShares("without the second", 6, 0)
	uplinks[1].Loss = 0
	wantShares("with both again", 3, 3)
	if drops := n.routers[0].Engine.Stats().Drops; drops[fw.DropStrayNack] != 0 {
		t.Errorf("the replies to pings count as drops: %v", drops)
	}
}

func TestARouteSpreadsOnlyWhileItIsAnnouncedAndAnswers(t *testing.T) {
	n := newRouted(t, 1, 2, [2]int{0, 1})
	gateway := n.routers[0]
	u := n.uplink(gateway, "/pub", 0)
	route := rib.Route{Face: u.FaceAt(gateway).ID(), Origin: mgmt.OriginStatic, Cost: 5, Flags: mgmt.RouteAnnounce}
	for _, step := range []struct {
		name    string
		do      func()
		spreads bool
	}{
		{"a static route", func() {}, false},
		{"announced to a dead next hop", func() { u.Loss = 1; n.add(gateway, "/pub", route) }, false},
		{"which comes up", func() { u.Loss = 0 }, true},
		{"and loses a tenth", func() { u.Loss = 0.1; n.Run(time.Minute) }, true},
		{"routing off", func() { gateway.SetRouting(false) }, false},
		{"and on", func() { gateway.SetRouting(true) }, true},
		{"announced by another machine", func() { route.Remote = true; n.add(gateway, "/pub", route) }, false},
		{"and by this one", func() { route.Remote = false; n.add(gateway, "/pub", route) }, true},
		{"its face closes", func() { u.FaceAt(gateway).Close() }, false},
	} {
		step.do()
		if n.Run(routesSettle); strings.HasPrefix(routesOf(n.routers[1]), "/pub>") != step.spreads {
			t.Fatalf("%s: the other router has the routes %q", step.name, routesOf(n.routers[1]))
		}
	}
}

func TestANextHopWithoutNacksAnswersByItsData(t *testing.T) {
	n := newRouted(t, 1, 2, [2]int{0, 1})
	far := n.routers[0].App(simtest.Remote)
	far.OnInterest = func(in *ndn.Interest) []byte {
		if !in.Name.HasPrefix(ndn.MustParseName("/pub")) {
			return nil
		}
		return simtest.Data(in.Name.String(), 10, 0)
	}
	n.add(n.routers[0], "/pub", rib.Route{Face: far.Face().ID(), Origin: mgmt.OriginStatic, Flags: mgmt.RouteAnnounce})
	n.Run(routesSettle)
	for range 60 {
		if n.Run(time.Second); routesOf(n.routers[1]) == "" {
			t.Fatalf("the route is gone at %v", time.Duration(n.Now()))
		}
	}
}
