//go:build system

package lab_test

import (
	"flag"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/internal/testbed"
)

var uplinkStrategy = flag.String("strategy", "nearby", "the strategy whose copies over the uplink are counted")

const (
	// The file fills three of six stores.
	storeSize, fileSegments, segmentSize = 1000, 3000, 1000
	mostCopies                           = 1.15
)

// A siteShape is six daemons that are all neighbours, and route by way of the first.
type siteShape struct {
	capacities      []int
	ring, ownRoutes bool
	released        []int // the routers that run the last release
}

type site struct {
	t       *testing.T
	origin  *testbed.Router
	routers []*testbed.Router
	content []byte
}

func newSite(t *testing.T, shape siteShape) *site {
	bed := testbed.New(t)
	s := &site{t: t, origin: bed.Router("origin", testbed.RouterOptions{Config: "cs: {capacity: 0}"}), content: testbed.Content(fileSegments * segmentSize)}
	s.origin.Put("/file/a/v=1", s.content, "--size", fmt.Sprint(segmentSize))
	const count = 6
	for i := range count {
		r, capacity, upstream, neighbors := bed.PlanRouter(fmt.Sprint("r", i), ""), storeSize, s.origin, ""
		for j, earlier := range s.routers {
			if !shape.ring || j == i-1 || j == 0 && i == count-1 {
				neighbors += fmt.Sprintf("%q, ", earlier.URI("udp"))
			}
		}
		if shape.capacities != nil {
			capacity = shape.capacities[i]
		}
		if i > 0 && shape.ring {
			upstream = s.routers[i-1]
		} else if i > 0 && !shape.ownRoutes {
			upstream = s.routers[0]
		}
		r.Configure(fmt.Sprintf(`{cs: {capacity: %d}, coop: {key: the-key-that-the-site-shares}, neighbors: [%s],
			routes: [{prefix: /file, nexthop: %q}], strategies: [{prefix: /file, strategy: %q}]}`, capacity, neighbors, upstream.URI("udp"), *uplinkStrategy))
		program, found := "ncfwd", true
		if slices.Contains(shape.released, i) {
			program, found = bed.ReleasedProgram("ncfwd")
		}
		if !found {
			t.Skip("needs the last release in git's history")
		}
		r.Launch(program, "--config", r.ConfigFile)
		s.routers = append(s.routers, r)
	}
	// On a busy machine, links may at first seem too slow for a site.
	for _, r := range s.routers {
		bed.Eventually(r.Name+" to know the whole site", func() bool {
			if *uplinkStrategy != "nearby" || shape.released != nil {
				return r.Metric("ncfwd_coop_map_routers") >= count
			}
			return cell(r, "/file/a", "home") != "" && cell(r, "/file", "homes") == fmt.Sprint(count)
		})
	}
	time.Sleep(time.Second) // for the subscriptions
	return s
}

// cell returns the first row's value in a column of what the strategy shows for a name.
func cell(r *testbed.Router, name, column string) string {
	for _, report := range testbed.Listing[status.Inspection](r, "strategy", "inspect", name).Reports {
		if i := slices.Index(report.Columns, column); i >= 0 && len(report.Rows) > 0 {
			return report.Rows[0][i].String()
		}
	}
	return ""
}

// fetch has routers fetch the file, starting a gap apart.
func (s *site) fetch(gap time.Duration, routers ...int) {
	var fetches []*testbed.Process
	for _, i := range routers {
		fetches = append(fetches, s.routers[i].Start("ncctl", "get", "/file/a"))
		time.Sleep(gap)
	}
	for _, p := range fetches {
		if got := p.Wait(); got.Stdout != string(s.content) {
			s.t.Fatalf("a fetch gave %d of %d bytes: %s", len(got.Stdout), len(s.content), got.Stderr)
		}
	}
}

func (s *site) inTurn() {
	for i := 1; i < len(s.routers); i++ {
		s.fetch(0, i)
		s.fetch(0, i)
	}
}

func (s *site) atOnce(gap time.Duration) {
	s.fetch(gap, 1, 2, 3, 4, 5)
	s.fetch(gap, 1, 2, 3, 4, 5)
}

// copies counts the Data that the origin has sent to the site, in files.
func (s *site) copies() float64 {
	data := 0.0
	for _, face := range testbed.Listing[[]struct{ Out struct{ Data float64 } }](s.origin, "face", "list", "scheme", "udp4") {
		data += face.Out.Data
	}
	return data / fileSegments
}

func (s *site) wantCopies(most float64) {
	s.t.Helper()
	copies := s.copies()
	if s.t.Logf("%.3f copies", copies); copies < 1 || copies > most {
		s.t.Errorf("%.3f copies crossed the uplink, want from 1 to %.3f", copies, most)
	}
}

func TestAFileCrossesTheUplinkOnce(t *testing.T) {
	atOnce := func(s *site) { s.atOnce(0) }
	for _, c := range []struct {
		name  string
		shape siteShape
		work  func(*site)
	}{
		{"in turn", siteShape{}, (*site).inTurn},
		{"at once", siteShape{}, atOnce},
		{"0.15 s apart", siteShape{}, func(s *site) { s.atOnce(150 * time.Millisecond) }},
		{"own routes", siteShape{ownRoutes: true}, atOnce},
		{"ring", siteShape{ring: true}, atOnce},
		{"unequal stores", siteShape{capacities: []int{250, 250, 500, 1000, 1500, 2500}}, (*site).inTurn},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newSite(t, c.shape)
			c.work(s)
			s.wantCopies(mostCopies)
		})
	}
}

// What the loss costs depends on how fast the machine notices it, so the share itself is
// checked on the virtual clock, in strategy/nearby.
func TestALostRouterCostsOnlyPartOfTheFile(t *testing.T) {
	s := newSite(t, siteShape{})
	s.fetch(0, 1)
	s.routers[3].Kill()
	s.fetch(0, 2)
	s.fetch(0, 4, 5)
	s.wantCopies(2)
}

func TestOneFetchOutlastsTheOrigin(t *testing.T) {
	s := newSite(t, siteShape{})
	s.fetch(0, 0)
	s.origin.Kill()
	s.fetch(0, 4)
}

// A site is upgraded one router at a time, and keeps what it has fetched.
func TestReleasedRoutersAndTodaysServeEachOther(t *testing.T) {
	for name, order := range map[string][2]int{"from a released router": {1, 2}, "to a released router": {2, 1}} {
		t.Run(name, func(t *testing.T) {
			// The gateway stores nothing, so the copies must be found.
			s := newSite(t, siteShape{capacities: []int{0, 5000, 5000, 5000, 5000, 5000}, released: []int{0, 1, 3}})
			s.fetch(0, order[0])
			s.origin.Kill()
			s.fetch(0, order[1])
		})
	}
}
