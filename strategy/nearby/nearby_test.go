package nearby_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	knownWithin = 5 * time.Second
	oneHop      = 2 * simtest.DefaultDelay
	viaOrigin   = 100 * time.Millisecond
)

// chain is a line of edge routers, each with its own slow route to an origin
// that does not cooperate.
type chain struct {
	*simtest.Network
	edges    []*simtest.Router
	apps     []*simtest.App
	origin   *simtest.Router
	producer *simtest.App
}

func newChain(t testing.TB, length, capacity int, spec string) *chain {
	n := &chain{Network: simtest.New(t, 1)}
	n.origin = n.Router("origin", simtest.Capacity(0))
	n.producer = n.origin.Produce("/", 100)
	for i := range length {
		edge := n.Router(fmt.Sprint("e", i), simtest.Capacity(capacity))
		n.Link(edge, n.origin).Delay = viaOrigin / 2
		edge.Route("/", n.origin)
		edge.Strategy("/", spec)
		if i > 0 {
			n.Link(n.edges[i-1], edge)
		}
		n.edges, n.apps = append(n.edges, edge), append(n.apps, edge.App())
	}
	n.Run(knownWithin)
	return n
}

// cell returns the first row's value in a column of what a router shows for a name.
func cell(r *simtest.Router, name, column string) string {
	for _, report := range r.Inspect(ndn.MustParseName(name)).Reports {
		if i := slices.Index(report.Columns, column); i >= 0 && len(report.Rows) > 0 {
			return report.Rows[0][i].String()
		}
	}
	return ""
}

func segment(i int) string { return fmt.Sprint("/file/v=1/seg=", i) }

func TestAFileFetchedOnceIsFoundFarAwayAndSparesTheOrigin(t *testing.T) {
	n := newChain(t, 6, 1000, "nearby")
	for i := range 200 {
		n.apps[0].Fetch(segment(i))
	}
	n.Run(knownWithin)
	if got := cell(n.edges[5], segment(7), "goes_to"); got != "/e0" {
		t.Errorf("the explanation sends it to %q, want /e0", got)
	}
	if got := cell(n.edges[5], "/", "records"); got != "8" {
		t.Errorf("200 segments take %s records, want 7 runs and the object", got)
	}
	simtest.WantData(t, n.apps[5].Ask(ndn.Interest{Name: ndn.MustParseName("/file"), CanBePrefix: true}), 5*oneHop)
	for i := 1; i < 200; i++ {
		simtest.WantData(t, n.apps[5].Fetch(segment(i)), 5*oneHop)
	}
	if got := len(n.producer.Received); got != 200 {
		t.Errorf("the producer got %d Interests, want 200", got)
	}
}

func TestPenaltyChoosesBetweenANearOriginAndAFarCopy(t *testing.T) {
	for spec, want := range map[string]time.Duration{"nearby penalty=0": 2 * oneHop, "nearby penalty=5": 3 * oneHop} {
		n := newChain(t, 4, 10, spec)
		n.Between(n.edges[3], n.origin).Delay = oneHop
		n.apps[3].Fetch("/shows/the/near/exit")
		n.apps[0].Fetch("/a")
		n.Run(knownWithin)
		simtest.WantData(t, n.apps[3].Fetch("/a"), want)
	}
}

func TestCopiesAreTriedWhateverTheyCostWhenTheOriginFails(t *testing.T) {
	for name, fail := range map[string]func(*chain){
		"no route": func(n *chain) { n.edges[3].FaceTo(n.origin).Close() },
		"Nack":     func(n *chain) { n.producer.Face().Close() },
		"silence":  func(n *chain) { n.origin.Kill() },
	} {
		n := newChain(t, 4, 10, "nearby penalty=0")
		n.Between(n.edges[3], n.origin).Delay = time.Millisecond
		n.apps[3].Fetch("/shows/the/near/exit")
		n.apps[0].Fetch("/a")
		n.apps[0].Fetch("/b")
		outsider := n.Router("best-route")
		n.Link(outsider, n.edges[3])
		outsider.Route("/", n.edges[3])
		n.Run(knownWithin)
		fail(n)
		if got := n.apps[3].Fetch("/a"); !got.OK() || got.Took > 200*time.Millisecond {
			t.Errorf("%s: got Data %v after %v", name, got.OK(), got.Took)
		}
		if got := outsider.App().Fetch("/b"); !got.OK() || got.Took > 200*time.Millisecond+oneHop {
			t.Errorf("%s: behind a router of another strategy, got Data %v after %v", name, got.OK(), got.Took)
		}
	}
}

func TestALostHolderCostsNoRequestAndLittleTime(t *testing.T) {
	for name, lose := range map[string]func(*simtest.Router){
		"killed":         (*simtest.Router).Kill,
		"restarted":      (*simtest.Router).Restart,
		"emptied":        func(r *simtest.Router) { r.Engine.Store().Erase(nil, 1000) },
		"other strategy": func(r *simtest.Router) { r.Engine.Store().Erase(nil, 1000); r.Strategy("/", "best-route") },
	} {
		n := newChain(t, 3, 1000, "nearby")
		for i := range 100 {
			n.apps[0].Fetch(segment(i))
		}
		n.Run(knownWithin)
		lose(n.edges[0])
		slow := 0
		for i := range 100 {
			got := n.apps[2].Fetch(segment(i))
			if !got.OK() || got.Took > 2*viaOrigin {
				t.Fatalf("%s: got Data %v after %v", name, got.OK(), got.Took)
			}
			if got.Took > viaOrigin {
				slow++
			}
		}
		if slow == 0 || slow > 40 {
			t.Errorf("%s: %d of 100 requests made a vain detour, want a few at first", name, slow)
		}
	}
}

func TestANewRouteBringsTheWholeDirectoryAgain(t *testing.T) {
	n := newChain(t, 4, 1000, "nearby")
	shortcut := n.Link(n.edges[0], n.edges[2], func(l *simtest.Link) { l.MTU = 1280 })
	for i := range 500 {
		n.apps[0].Fetch(fmt.Sprint("/item/", i))
	}
	n.Run(knownWithin)
	simtest.WantData(t, n.apps[3].Fetch("/item/0"), 2*oneHop)
	shortcut.Loss = 1
	n.Between(n.edges[0], n.edges[1]).Loss = 0.05
	n.apps[3].Fetch("/item/1")
	n.Run(time.Minute)
	n.Between(n.edges[0], n.edges[1]).Loss = 0
	for i := 2; i < 500; i++ {
		simtest.WantData(t, n.apps[3].Fetch(fmt.Sprint("/item/", i)), 3*oneHop)
	}
}

func TestAScanLeavesThePopularSetAndReplacesOtherScans(t *testing.T) {
	n := newChain(t, 1, 20, "nearby")
	for range 20 {
		for i := range 10 {
			n.apps[0].Fetch(fmt.Sprint("/popular/", i))
			n.Run(viaOrigin)
		}
	}
	for i := range 100 {
		n.apps[0].Fetch(fmt.Sprint("/scan/", i))
	}
	for i := range 10 {
		if !n.edges[0].Holds(fmt.Sprint("/popular/", i)) {
			t.Errorf("the scan flushed /popular/%d", i)
		}
	}
	if !n.edges[0].Holds("/scan/99") {
		t.Error("the latest of the scan is not held, though lce would hold it")
	}
}

func TestTwoStoresHoldDifferentThingsAndOneOffThePathIsFilled(t *testing.T) {
	n := newChain(t, 2, 10, "nearby")
	for range 40 {
		for i := range 20 {
			n.apps[0].Fetch(fmt.Sprint("/item/", i))
			n.Run(viaOrigin)
		}
	}
	n.producer.Take()
	for i := range 20 {
		n.apps[0].Fetch(fmt.Sprint("/item/", i))
	}
	if missed := len(n.producer.Take()); missed != 0 || n.edges[1].Event("/", "handovers") < 10 {
		t.Errorf("two stores of 10 missed %d of 20 items", missed)
	}
}

func TestAStaleCopyDrawsOnlyTheRequestsThatItCanAnswer(t *testing.T) {
	n := newChain(t, 3, 10, "nearby")
	n.producer.OnInterest = func(in *ndn.Interest) []byte { return simtest.Data(in.Name.String(), 10, 10*time.Second) }
	fresh := func(name string) ndn.Interest { return ndn.Interest{Name: ndn.MustParseName(name), MustBeFresh: true} }
	n.apps[0].Ask(fresh("/a"))
	n.apps[0].Ask(fresh("/b"))
	n.Run(knownWithin)
	simtest.WantData(t, n.apps[1].Ask(fresh("/a")), oneHop)
	n.Run(2 * knownWithin)
	simtest.WantData(t, n.apps[2].Ask(fresh("/a")), viaOrigin)
	simtest.WantData(t, n.apps[2].Fetch("/b"), 2*oneHop)
}

func TestAStaleCopyGoesOnlyOnceItsSuccessorHasCome(t *testing.T) {
	n := newChain(t, 1, 10, "nearby")
	size := 0
	answer := func(in *ndn.Interest) []byte { size++; return simtest.Data(in.Name.String(), size, time.Second) }
	fresh := ndn.Interest{Name: ndn.MustParseName("/a"), MustBeFresh: true}
	n.producer.OnInterest = answer
	n.apps[0].Ask(fresh)
	n.Run(knownWithin)
	n.producer.OnInterest = nil
	if n.apps[0].Ask(fresh).OK() || !n.apps[0].Fetch("/a").OK() {
		t.Error("with the origin silent, the stale copy must stay, and answer only without MustBeFresh")
	}
	n.Run(knownWithin)
	n.producer.OnInterest = answer
	n.apps[0].Ask(fresh)
	if got := n.apps[0].Fetch("/a"); n.edges[0].Engine.Store().Len() != 1 || len(got.Data.Content) != 2 {
		t.Errorf("%d packets are held and the answer has %d bytes, want only the successor", n.edges[0].Engine.Store().Len(), len(got.Data.Content))
	}
}

func TestDataThatIsNeverFreshEnoughDisplacesNothing(t *testing.T) {
	n := newChain(t, 1, 5, "nearby")
	n.producer.OnInterest = func(in *ndn.Interest) []byte { return simtest.Data(in.Name.String(), 10, 0) }
	for range 10 {
		for i := range 5 {
			n.apps[0].Fetch(fmt.Sprint("/kept/", i))
			n.Run(viaOrigin)
		}
	}
	for range 30 {
		n.apps[0].Ask(ndn.Interest{Name: ndn.MustParseName("/live"), MustBeFresh: true})
	}
	if n.edges[0].Holds("/live") {
		t.Error("a packet that answers nobody took the place of one that does")
	}
}

// flood makes a router store count one-time names without time passing.
func (n *chain) flood(edge, count int) {
	local := n.edges[edge].Produce(fmt.Sprint("/local/", edge), 1)
	for i := range count {
		n.apps[edge].Express(simtest.Interest(fmt.Sprint("/local/", edge, "/", i)))
		local.Take()
		n.apps[edge].Take()
	}
}

func TestUpdatesKeepToTheirBudget(t *testing.T) {
	n := newChain(t, 2, 20000, "nearby update-rate=10")
	sent := func() uint64 { return n.edges[0].Host("/").Counters.ControlBytes }
	n.flood(0, 20000)
	n.Run(time.Second)
	before := sent()
	n.Run(5 * time.Second)
	if got := sent() - before; got < 40_000 || got > 55_000 {
		t.Errorf("5 s at 10 kB/s carried %d bytes", got)
	}
	n.Run(time.Minute)
	if got := cell(n.edges[1], "/", "records"); got != "20000" {
		t.Errorf("%s records arrived in the end, want 20000", got)
	}
}

func TestTheScopeShrinksToFitTheDirectory(t *testing.T) {
	n := newChain(t, 3, 12000, "nearby memory=1 update-rate=1000")
	n.flood(1, 12000)
	n.flood(2, 12000)
	n.Run(time.Minute)
	if scope, records := cell(n.edges[0], "/", "scope"), cell(n.edges[0], "/", "records"); scope != "2" || records != "12000" {
		t.Errorf("scope %s with %s records, want the nearer router only", scope, records)
	}
	n.edges[1].Engine.Store().Erase(nil, 12000)
	n.Run(time.Minute)
	if scope, records := cell(n.edges[0], "/", "scope"), cell(n.edges[0], "/", "records"); scope != "3" || records != "12000" {
		t.Errorf("scope %s with %s records, want the farther router back", scope, records)
	}
}

func TestAnIdleNetworkSendsNoUpdates(t *testing.T) {
	n := newChain(t, 3, 10, "nearby")
	for i := range 300 {
		n.apps[i%3].Fetch(fmt.Sprint("/item/", i%50))
	}
	n.Run(time.Hour)
	var before []fw.Counters
	for _, edge := range n.edges {
		before = append(before, edge.Host("/").Counters)
	}
	n.Run(24 * time.Hour)
	for i, edge := range n.edges {
		if edge.Host("/").Counters != before[i] || cell(edge, "/", "requests_per_s") != "0" {
			t.Errorf("%s still talks, or believes in %s requests a second", edge.Name, cell(edge, "/", "requests_per_s"))
		}
	}
}

// After any history of faults, each router must know exactly what all hold.
func TestDirectoriesConvergeAfterFaults(t *testing.T) {
	for seed := range uint64(30) {
		n := simtest.New(t, seed)
		origin := n.Router("origin", simtest.Capacity(0))
		origin.Produce("/", 10)
		var routers []*simtest.Router
		var apps []*simtest.App
		var links []*simtest.Link
		for i := range 6 {
			r := n.Router(fmt.Sprint("r", i), simtest.Capacity(5))
			n.Link(r, origin).Delay = viaOrigin / 2
			r.Route("/", origin)
			r.Strategy("/", "nearby")
			for _, earlier := range n.Rand.Perm(i)[:min(i, 2)] {
				links = append(links, n.Link(r, routers[earlier], func(l *simtest.Link) { l.Delay += time.Duration(n.Rand.IntN(9)) * time.Millisecond }))
			}
			routers, apps = append(routers, r), append(apps, r.App())
		}
		for step := range 600 {
			switch n.Rand.IntN(60) {
			case 0:
				routers[n.Rand.IntN(6)].Restart()
			case 1, 2:
				links[n.Rand.IntN(len(links))].Loss = []float64{0, 0, 0.2, 1}[n.Rand.IntN(4)]
			}
			if !apps[n.Rand.IntN(6)].Fetch(fmt.Sprint("/item/", n.Rand.IntN(1+n.Rand.IntN(60)))).OK() {
				t.Fatalf("seed %d: request %d was lost though its route was sound", seed, step)
			}
		}
		for _, l := range links {
			l.Loss = 0
		}
		n.Run(10 * time.Minute)
		for _, r := range routers {
			if got := cell(r, "/", "records"); got != fmt.Sprint(stored(routers)) {
				t.Errorf("seed %d: %s has %s records of %d packets", seed, r.Name, got, stored(routers))
			}
		}
	}
}

func stored(routers []*simtest.Router) (packets int) {
	for _, r := range routers {
		packets += r.Engine.Store().Len()
	}
	return packets
}

func TestContentFetchedTwiceAndNeverAgainIsCachedAsUnderLCE(t *testing.T) {
	n := newChain(t, 1, 20, "nearby")
	for i := range 6000 {
		n.apps[0].Fetch(fmt.Sprint("/scan/", i))
		n.apps[0].Take()
	}
	held := 0
	for i := range 1000 {
		n.apps[0].Fetch(fmt.Sprint("/late/", i))
		if i >= 3 && n.apps[0].Fetch(fmt.Sprint("/late/", i-3)).Took == 0 {
			held++
		}
		n.apps[0].Take()
	}
	if held < 950 {
		t.Errorf("%d of 1000 second requests were hits", held)
	}
}
