package router_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/router"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy"
)

func traceOf(t *testing.T, n *simtest.Network, a *simtest.App, name string) (ndn.Path, bool) {
	t.Helper()
	in := simtest.Interest(name)
	in.Nonce, in.HasNonce, a.Received = n.Rand.Uint32(), true, nil
	a.Send(in.Append(nil), ndn.LinkHeader{Trace: ndn.Trace(ndn.AskTrace)})
	if !n.RunUntil(ndn.DefaultLifetime, func() bool { return len(a.Received) > 0 }) || a.Received[0].Kind != ndn.KindData {
		t.Fatalf("no Data came for %s", name)
	}
	return a.Received[0].Link.Trace.Path()
}

func expectTrace(t *testing.T, n *simtest.Network, a *simtest.App, name, want string) {
	t.Helper()
	got := "none"
	if p, ok := traceOf(t, n, a, name); ok {
		got = fmt.Sprint([]string{"unknown", "store", "application", "beyond"}[p.Source], " ", p.Remote, p.Routers)
	}
	if got != want {
		t.Errorf("%s: got %s, want %s", name, got, want)
	}
}

func neighborlyLine(t *testing.T, names ...string) (*simtest.Network, []*simtest.Router) {
	n := simtest.New(t, 1)
	routers := n.Line(names...)
	for _, r := range routers {
		r.Coop.Need()
	}
	n.Run(time.Second)
	return n, routers
}

func TestATraceNamesWhoAnsweredUnderBestRoute(t *testing.T) {
	n, r := neighborlyLine(t, "a", "b", "c")
	r[2].Produce("/v", 8000)
	consumer := r[0].App()
	expectTrace(t, n, consumer, "/v/1", "application sim://app[/c /b /a]")
	expectTrace(t, n, consumer, "/v/1", "store [/a]")
	r[1].App().Fetch("/v/2")
	expectTrace(t, n, consumer, "/v/2", "store [/b /a]")

	r[1].App().Express(simtest.Interest("/v/3"))
	expectTrace(t, n, r[1].App(), "/v/3", "unknown sim://c[/b]")
	expectTrace(t, n, r[0].App(simtest.Remote), "/v/4", "none")
	if got := consumer.Fetch("/v/5"); !got.OK() || got.Link.Trace != nil {
		t.Errorf("an Interest that did not ask got the trace %q", got.Link.Trace)
	}
}

func TestATraceEndsAtARouterThatIsNoNeighbourAndBelievesNoneOfIt(t *testing.T) {
	n, r := neighborlyLine(t, "a", "b")
	liar := r[1].App(simtest.Remote).Register("/lies")
	liar.OnInterest = func(in *ndn.Interest) []byte {
		liar.Send(simtest.Data(in.Name.String(), 1, 0), ndn.LinkHeader{Trace: ndn.NewTrace(ndn.SourceStore, "").Through(ndn.MustParseName("/forged"))})
		return nil
	}
	expectTrace(t, n, r[0].App(), "/lies/1", "beyond sim://app[/b /a]")
	if liar.Received[0].Link.Trace != nil {
		t.Error("a face that is no neighbour was asked for a trace")
	}

	stranger := n.Router("stranger", func(o *router.Options) { o.Key = []byte("the key of another network") })
	n.Link(r[1], stranger)
	r[1].Route("/v", stranger)
	stranger.Produce("/v", 10)
	stranger.App().Fetch("/v/1")
	expectTrace(t, n, r[0].App(), "/v/1", "beyond sim://stranger[/b /a]")
}

func TestATraceNeverCostsTheData(t *testing.T) {
	for _, mtu := range []int{0, 200, 1400} {
		n := simtest.New(t, 1)
		a, b := n.Router("a"), n.Router("b")
		n.Link(a, b, func(l *simtest.Link) { l.MTU = mtu })
		a.Route("/", b)
		a.Coop.Need()
		n.Run(time.Second)
		for size := 8650; len(simtest.Data("/8650/a", size, time.Hour)) <= ndn.MaxPacketSize; size++ {
			b.Produce(fmt.Sprint("/", size), size)
			p, ok := traceOf(t, n, a.App(), fmt.Sprint("/", size, "/a"))
			if got := fmt.Sprint(p.Source, p.Routers); size == 8650 && !ok || ok && got != "2 [/b /a]" && got != "0 [/a]" {
				t.Errorf("MTU %d, size %d: got %s, %v", mtu, size, got, ok)
			}
		}
	}
}

func TestALongPathIsCutAtItsNearEnd(t *testing.T) {
	var names []string
	for i := range 10 {
		names = append(names, fmt.Sprint(i, strings.Repeat("x", 60)))
	}
	n, r := neighborlyLine(t, names...)
	r[9].Produce("/v", 10)
	if p, ok := traceOf(t, n, r[0].App(), "/v/1"); !ok || !p.Cut || len(p.Routers) != 5 || p.Routers[0].String() != "/"+names[9] {
		t.Errorf("got %+v, %v", p, ok)
	}
}

func TestATraceIsTrueUnderEveryStrategy(t *testing.T) {
	for _, kind := range strategy.All() {
		n, r := neighborlyLine(t, "a", "b", "c", "d")
		side := n.Router("side")
		n.Link(side, r[0])
		n.Link(side, r[3])
		side.Route("/", r[3])
		producer, byName := r[3].Produce("/v", 100), map[string]*simtest.Router{}
		routers := []*simtest.Router{r[0], r[1], r[2], r[3], side}
		var consumers []*simtest.App
		for _, one := range routers {
			byName["/"+one.Name], consumers = one, append(consumers, one.App())
		}
		n.SetStrategy("/v", kind.Name)
		n.Run(10 * time.Second)
		for range 150 {
			name, at := fmt.Sprint("/v/", n.Rand.IntN(20)), n.Rand.IntN(len(routers))
			held := map[string]bool{}
			for router, one := range byName {
				held[router] = one.Holds(name)
			}
			producer.Received = nil
			p, ok := traceOf(t, n, consumers[at], name)
			if !ok || p.Routers[len(p.Routers)-1].String() != "/"+routers[at].Name {
				t.Fatalf("%s: %s at %s: got %+v, %v", kind.Name, name, routers[at].Name, p, ok)
			}
			first := p.Routers[0].String()
			fromStore := p.Source == ndn.SourceStore && (held[first] || byName[first].Holds(name))
			if fromProducer := p.Source == ndn.SourceApplication && first == "/d" && len(producer.Received) > 0; !fromStore && !fromProducer {
				t.Errorf("%s: %s at %s: got %+v, but it was held by %v", kind.Name, name, routers[at].Name, p, held)
			}
			n.Run(200 * time.Millisecond)
		}
	}
}
