package nearby_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	lanDelay = 200 * time.Microsecond
	// A file is fileSegments long, and so fills three of six stores.
	storeSize, fileSegments = 600, 1800
)

// A lan is routers that are all neighbours. The first is the gateway.
type lan struct{ *chain }

type lanShape struct {
	capacities      []int
	ring, ownRoutes bool
	// viaThird makes the links of e3 so short that all ways between the others cross it.
	viaThird bool
	delay    time.Duration
}

func newLAN(t testing.TB, s lanShape) lan {
	n := lan{&chain{Network: simtest.New(t, 1)}}
	n.origin = n.Router("origin", simtest.Capacity(0))
	n.producer = n.origin.Produce("/", 10)
	if s.capacities == nil {
		s.capacities = slices.Repeat([]int{storeSize}, 6)
	}
	for i, capacity := range s.capacities {
		edge := n.Router(fmt.Sprint("e", i), simtest.Capacity(capacity))
		for j, earlier := range n.edges {
			if !s.ring || j == i-1 || j == 0 && i == len(s.capacities)-1 {
				n.Link(earlier, edge, func(l *simtest.Link) {
					if l.Delay = max(s.delay, lanDelay); s.viaThird && (i == 3 || j == 3) {
						l.Delay /= 10
					}
				})
			}
		}
		switch {
		case i == 0 || s.ownRoutes:
			n.Link(edge, n.origin).Delay = viaOrigin / 2
			edge.Route("/", n.origin)
		case s.ring:
			edge.Route("/", n.edges[i-1])
		default:
			edge.Route("/", n.edges[0])
		}
		edge.Strategy("/", "nearby")
		n.edges, n.apps = append(n.edges, edge), append(n.apps, edge.App())
	}
	n.Run(knownWithin)
	return n
}

// fetch has some edges fetch a file at once, a window at a time. It returns how
// many copies of it have left the origin since the last call, and how many segments are missing.
func (n lan) fetch(file string, edges ...int) (copies float64, missing int) {
	const window = 60
	for start := 0; start < fileSegments; start += window {
		for _, edge := range edges {
			for i := start; i < start+window; i++ {
				n.apps[edge].Express(simtest.Interest(fmt.Sprint(file, "/v=1/seg=", i)))
			}
		}
		n.RunUntil(ndn.DefaultLifetime, func() bool {
			return !slices.ContainsFunc(edges, func(edge int) bool { return len(n.apps[edge].Received) < window })
		})
		for _, edge := range edges {
			missing += window - len(slices.DeleteFunc(n.apps[edge].Take(), func(p *ndn.Packet) bool { return p.Kind != ndn.KindData }))
		}
	}
	return float64(len(n.producer.Take())) / fileSegments, missing
}

func (n lan) wantCopies(t *testing.T, when string, most float64, file string, edges ...int) {
	t.Helper()
	if copies, missing := n.fetch(file, edges...); copies > most || missing > 0 {
		t.Errorf("%s: %.3f copies left the origin and %d segments are missing, want at most %v and none", when, copies, missing, most)
	}
}

func TestAFileCrossesTheUplinkOnce(t *testing.T) {
	for name, shape := range map[string]lanShape{
		"one gateway": {}, "own routes": {ownRoutes: true}, "ring": {ring: true},
		"unequal stores": {capacities: []int{0, 150, 300, 600, 1050, 1500}},
	} {
		for order, turns := range map[string][][]int{"in turn": {{1}, {1}, {2}, {0}, {5}}, "at once": {{1, 2, 3, 4, 5}, {0, 1, 2}}} {
			n := newLAN(t, shape)
			n.wantCopies(t, name+", "+order+", first", 1, "/file", turns[0]...)
			for _, edges := range turns[1:] {
				n.wantCopies(t, name+", "+order, 0.02, "/file", edges...)
			}
		}
	}
}

func TestLargeFilesHaveHomesOverSlowerLinks(t *testing.T) {
	n := newLAN(t, lanShape{delay: 5 * time.Millisecond, ownRoutes: true})
	n.apps[0].Fetch("/shows/the/exit")
	n.Run(knownWithin)
	if home := cell(n.edges[1], "/file/v=1/seg=0", "home"); home != "" {
		t.Errorf("a first segment goes by way of %s, which delays every small object", home)
	}
	n.wantCopies(t, "first", 1.001, "/file", 1)
	n.wantCopies(t, "again", 0.1, "/file", 2, 3)
}

func TestANewFileReplacesThoseThatAreDoneWith(t *testing.T) {
	n := newLAN(t, lanShape{})
	for file := range 4 {
		name := fmt.Sprint("/file/", file)
		n.wantCopies(t, name, 1, name, 1)
		total := 0.0
		for edge := range n.edges {
			copies, _ := n.fetch(name, edge)
			total += copies
		}
		if total > 0.1 {
			t.Errorf("%s crossed the uplink %.3f times more", name, total)
		}
	}
}

func TestALostHomeCostsOnlyItsShare(t *testing.T) {
	for name, lose := range map[string]func(*simtest.Router){"killed": (*simtest.Router).Kill, "restarted": (*simtest.Router).Restart} {
		n := newLAN(t, lanShape{})
		n.fetch("/file", 1)
		share := 0.0
		for i := range fileSegments {
			if cell(n.edges[1], segment(i), "home") == "/e3" {
				share += 1.0 / fileSegments
			}
		}
		lose(n.edges[3])
		n.wantCopies(t, name, share+0.001, "/file", 2)
		n.Run(time.Minute)
		n.wantCopies(t, name+", later", 0.05, "/file", 4)
	}
}

func TestALostRouterOnEveryPathTakesNoOtherHomeWithIt(t *testing.T) {
	n := newLAN(t, lanShape{viaThird: true})
	n.fetch("/file", 1)
	n.edges[3].Kill()
	n.wantCopies(t, "after its death", 1.0/6, "/file", 2)
}

func TestASiteServesAFileWithoutItsOriginOrADirectory(t *testing.T) {
	for name, fail := range map[string]func(lan){
		"no route": func(n lan) { n.edges[0].FaceTo(n.origin).Close() },
		"silence":  func(n lan) { n.origin.Kill() },
	} {
		n := newLAN(t, lanShape{})
		n.fetch("/file", 1)
		n.Run(knownWithin)
		if got := cell(n.edges[2], "/", "records"); got != "6" {
			t.Errorf("%s records, want only the object at each router", got)
		}
		fail(n)
		n.wantCopies(t, name, 0, "/file", 0, 2)
	}
}

func TestASecondCopyIsFoundWhenHomeAndOriginHaveNone(t *testing.T) {
	n := newLAN(t, lanShape{capacities: []int{0, 100, 100, 100}})
	run := 0
	for cell(n.edges[1], segment(run), "home") != "/e3" {
		run += 32
	}
	n.apps[1].Fetch(segment(run))
	n.edges[3].Engine.Store().Erase(nil, 100)
	n.producer.Face().Close()
	n.Run(knownWithin)
	if !n.apps[2].Fetch(segment(run)).OK() {
		t.Error("the copy at e1 was not found")
	}
}

func TestAHomeWithoutARouteIsPassedOver(t *testing.T) {
	n := newLAN(t, lanShape{capacities: []int{2000, 2000}, ownRoutes: true})
	n.edges[1].FaceTo(n.origin).Close()
	n.wantCopies(t, "first", 1, "/file", 0)
	if vain := n.edges[0].Host("/").Counters.LegsMissed; vain == 0 || vain > fileSegments/10 {
		t.Errorf("%d requests went to it in vain, want a few", vain)
	}
}

func TestAHomeThatDoesNotKnowItYetAsksTheOrigin(t *testing.T) {
	n := newLAN(t, lanShape{})
	n.edges[2].Strategy("/", "nearby penalty=0") // It works out no homes.
	n.Run(knownWithin)
	n.wantCopies(t, "first", 1, "/file", 1)
	if refused := n.edges[1].Host("/").Counters.LegsMissed; refused != 0 {
		t.Errorf("%d requests were refused", refused)
	}
	n.wantCopies(t, "again", 0.02, "/file", 3)
}

func TestHomesAreLeftOutWhileNothingIsAskedForTwice(t *testing.T) {
	n := newLAN(t, lanShape{})
	detours := func(file string) float64 {
		before := n.edges[1].Host("/").Counters.Legs
		n.fetch(file, 1)
		return float64(n.edges[1].Host("/").Counters.Legs-before) / fileSegments
	}
	if got := detours("/scan/0"); got < 0.99 {
		t.Errorf("at first %.2f of the requests go by their homes", got)
	}
	detours("/scan/1")
	if got := detours("/scan/2"); got > 0.15 {
		t.Errorf("after a scan of all the stores' size, %.2f still do", got)
	}
	n.fetch("/scan/2", 1)
	if got := detours("/file"); got < 0.99 {
		t.Errorf("once a file has been fetched twice, only %.2f do", got)
	}
}
