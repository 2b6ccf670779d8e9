package nearby_test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/simtest"
)

// zipf draws one of 1,000 ranks, with an exponent of about 0.8.
func (n *chain) zipf() int { return int(1000 * math.Pow(n.Rand.Float64(), 5)) }

// serve makes requests at a steady rate, and returns the share that were hits.
func (n *chain) serve(requests int, name func(request int) string) float64 {
	for i := range requests {
		n.apps[0].Express(simtest.Interest(name(i)))
		n.Run(2 * viaOrigin)
		n.apps[0].Take()
	}
	return 1 - float64(len(n.producer.Take()))/float64(requests)
}

func (n *chain) steady(int) string { return fmt.Sprint("/item/", n.zipf()) }

// shifting gives each rank a new name after so many requests, at a moment of its own.
func (n *chain) shifting(lifetime int) func(int) string {
	return func(request int) string {
		rank := n.zipf()
		return fmt.Sprint("/item/", rank, "/", (request+rank*371)/lifetime)
	}
}

func (n *chain) wantSpan(t *testing.T, when string, least, most int) {
	t.Helper()
	for _, edge := range n.edges {
		if got, _ := strconv.Atoi(cell(edge, "/", "span")); got < least || got > most {
			t.Errorf("%s, %s has a span of %d, want %d to %d", when, edge.Name, got, least, most)
		}
	}
}

func TestMemoryFollowsHowLongPopularityLasts(t *testing.T) {
	n := newChain(t, 2, 25, "nearby")
	n.serve(6000, n.steady)
	n.wantSpan(t, "while popularity is steady", 60, 200)
	var spans []int // One reading may be chance.
	for shifting, round := n.shifting(600), 0; round < 11; round++ {
		n.serve(600, func(request int) string { return shifting(600*round + request) })
		span, _ := strconv.Atoi(cell(n.edges[1], "/", "span"))
		spans = append(spans, span)
	}
	// While the stores keep up with the change, the exit sees none and lets the span grow.
	if sorted := slices.Sorted(slices.Values(spans)); sorted[0] < 8 || sorted[len(spans)/3] > 30 || sorted[len(spans)/2] >= 60 {
		t.Errorf("while it shifts, the spans are %v, want a third from 8 to 30, and most below 60", spans)
	}
	n.serve(12000, n.steady)
	n.wantSpan(t, "once it has settled", 60, 200)
}

func TestNamesFetchedOnlyTwiceDoNotShortenMemory(t *testing.T) {
	// The second request reaches the exit, as the store is full of what is popular.
	n := newChain(t, 1, 50, "nearby")
	n.serve(6000, n.steady)
	n.serve(6000, func(request int) string {
		if request%8 < 2 {
			return fmt.Sprint("/pair/", request/8)
		}
		return n.steady(request)
	})
	n.wantSpan(t, "with pairs among the requests", 60, 200)
}

func TestShiftingPopularityIsCachedBetterThanUnderLCE(t *testing.T) {
	hits := func(spec string) float64 {
		n := newChain(t, 1, 50, spec)
		n.serve(6000, n.shifting(1500))
		return n.serve(6000, n.shifting(1500))
	}
	ours, plain := hits("nearby"), hits("lce")
	if ours <= plain {
		t.Errorf("the hit ratio is %.3f, and %.3f under lce", ours, plain)
	}
}

func TestAFavouriteThatFallsSilentSoonLosesItsValue(t *testing.T) {
	n := newChain(t, 1, 50, "nearby")
	withFavourite := func(request int) string {
		if request%5 == 0 {
			return "/favourite"
		}
		return n.steady(request)
	}
	n.serve(2000, n.steady)
	n.serve(2000, withFavourite)
	if !n.edges[0].Holds("/favourite") {
		t.Fatal("a fifth of all requests did not earn a place")
	}
	if n.serve(30, n.steady); !n.edges[0].Holds("/favourite") {
		t.Fatal("a pause that chance explains cost it its place")
	}
	if n.serve(220, n.steady); n.edges[0].Holds("/favourite") {
		t.Error("it is still held after 250 requests without it")
	}
}

func TestThePenaltyIsTheLeastThatAnOriginCosts(t *testing.T) {
	// Three routers in a line lie 1, 1 and 2 hops apart: a mean of 4/3, and a deviation of √2/3.
	hop := (simtest.DefaultDelay + 100*time.Microsecond).Seconds() * 1000
	penalty := 1.4 * math.Sqrt(4.0/3*math.Sqrt2/3) * hop
	for delay, want := range map[time.Duration]float64{100 * time.Microsecond: penalty, 50 * time.Millisecond: 50.1} {
		n := newChain(t, 3, 10, "nearby")
		n.Between(n.edges[0], n.origin).Delay = delay
		n.apps[0].Fetch("/a")
		n.Run(knownWithin)
		if got, _ := strconv.ParseFloat(cell(n.edges[0], "/b", "origin_cost_ms"), 64); math.Abs(got-want) > 0.02 {
			t.Errorf("an origin %v away costs %v ms, want %.3f", delay, got, want)
		}
	}
}
