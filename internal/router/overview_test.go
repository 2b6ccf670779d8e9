package router_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/mgmt/rib"
	"github.com/ncfwd/ncfwd/ndn"
)

// drawing lists a map's links as a-b, and each community under its leader.
func drawing(m status.Map) (links []string, leaders map[string]string) {
	leaders = map[string]string{}
	letter := func(r status.MapRouter) string { return string(r.Name.At(-1).Value()) }
	for _, r := range m.Routers {
		for _, i := range r.Links {
			links = append(links, min(letter(r), letter(m.Routers[i]))+"-"+max(letter(r), letter(m.Routers[i])))
		}
		if i := slices.IndexFunc(m.Routers, func(l status.MapRouter) bool { return l.Leader && l.Community == r.Community }); i >= 0 {
			leaders[letter(r)] = letter(m.Routers[i])
		}
	}
	slices.Sort(links)
	return links, leaders
}

func TestTheOverviewMapsWhatTheRouterKnows(t *testing.T) {
	const whole = "[a-b a-c b-c c-d d-e d-f e-f]"
	for strategy, want := range map[string]string{
		"best-route":    "[] map[]",
		"eencache":      "[a-b a-c b-c] map[]",
		"nearby":        whole + " map[]",
		"cpepc tau=0.3": whole + " map[a:c b:c c:c d:d e:d f:d]",
	} {
		n := simtest.New(t, 1)
		r := n.Line("a", "b", "c", "d", "e", "f")
		n.Link(r[0], r[2])
		n.Link(r[3], r[5])
		n.SetStrategy("/v", strategy)
		n.Run(time.Minute)
		o := r[0].Overview()
		if got := fmt.Sprint(drawing(o.Map)); got != want || o.Strategies[1].Strategy != strategy {
			t.Errorf("%s, shown as %s: got %s, want %s", strategy, o.Strategies[1].Strategy, got, want)
		}
	}
}

// crowded returns a router with many strangers and long routes, and last one face of its operator's.
func crowded(t testing.TB, faces, routes int) *simtest.Router {
	r := simtest.New(t, 1).Router("r")
	for port := range faces {
		r.Faces.Add(face.Options{RemoteURI: fmt.Sprint("udp4://192.0.2.1:", port), Persistency: face.OnDemand}, face.Discard{}).CountMalformed(port)
	}
	own := r.Faces.Add(face.Options{RemoteURI: "udp4://192.0.2.2:6363", Persistency: face.Permanent}, face.Discard{})
	for i := range routes {
		if err := r.RIB.Add(ndn.MustParseName(fmt.Sprint("/", i, "/", strings.Repeat("%FF", 2000))), rib.Route{Face: own.ID()}); err != nil {
			t.Fatal(err)
		}
	}
	return r
}

func TestTheOverviewIsBounded(t *testing.T) {
	for routes, listed := range map[int]int{300: 200, 3000: 0} {
		o := crowded(t, 1000, routes).Overview()
		encoded, err := json.Marshal(o)
		if err != nil || len(encoded) > 150_000 || len(o.Routes) != listed || !o.RoutesLeftOut || o.FaceCount != 1001 {
			t.Errorf("%d routes: %d bytes list %d of them and count %d faces, %v", routes, len(encoded), len(o.Routes), o.FaceCount, err)
		}
		if first, next := o.Faces[0].Remote, o.Faces[1].Remote; first != "udp4://192.0.2.2:6363" || next != "udp4://192.0.2.1:999" {
			t.Errorf("the first faces are %s and %s, not the operator's and the busiest", first, next)
		}
	}
}

func BenchmarkOverviewOf1000FacesAndRoutes(b *testing.B) {
	r := crowded(b, 1000, 1000)
	for b.Loop() {
		r.Overview()
	}
}
