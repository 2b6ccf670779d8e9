package fading_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/simtest"
)

const capacity = 100

// hitRatios runs steady demand, a live stream, and steady demand again on one
// router, and returns the hit ratio in the second half of each.
func hitRatios(t *testing.T, strategy string) (ratios []float64) {
	n := simtest.New(t, 1)
	r := n.Router("r", simtest.Capacity(capacity))
	r.Strategy("/", strategy)
	consumer, producer := r.App(), r.Produce("/", 1)
	steady := func(int) string {
		u := n.Rand.Float64()
		return fmt.Sprint("/steady/", int(5000*u*u*u*u))
	}
	live := func(i int) string { return fmt.Sprint("/live/", i/8+n.Rand.IntN(capacity/2)) }
	for _, name := range []func(int) string{steady, live, steady} {
		const half = 5000
		for i := range 2 * half {
			if i == half {
				producer.Take()
			}
			consumer.Fetch(name(i))
			consumer.Take()
			n.Run(5 * time.Millisecond)
		}
		ratios = append(ratios, 1-float64(len(producer.Take()))/half)
	}
	return ratios
}

func TestCountsFadeAsFastAsDemandChanges(t *testing.T) {
	lru := hitRatios(t, "lce")
	for _, strategy := range []string{"ncbic", "muncc"} {
		got := hitRatios(t, strategy)
		t.Logf("%s %.3f, LRU %.3f", strategy, got, lru)
		if got[0] < lru[0]+0.07 || got[1] < lru[1]-0.02 || got[2] < lru[2]+0.07 {
			t.Errorf("%s hits %.3f and LRU %.3f; want 0.07 more on steady demand, before and after a live stream, and as much on that", strategy, got, lru)
		}
	}
}
