package muncc_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
)

func TestMustBeFreshFollowsOnlyFreshCopies(t *testing.T) {
	const freshness = 20 * time.Second
	for _, upkeep := range []string{"rebuild", "negative"} {
		w := newWorld(t, "muncc upkeep="+upkeep, 100, "ab", "bc", "bd")
		w.producer.OnInterest = func(in *ndn.Interest) []byte { return simtest.Data(in.Name.String(), 10, freshness) }
		fresh := func(at rune, name string) simtest.Result {
			return w.apps[at].Ask(ndn.Interest{Name: ndn.MustParseName(name), MustBeFresh: true})
		}
		for i := range 5 {
			w.place(fmt.Sprint("/", i), 'c')
		}
		w.Run(freshness)
		simtest.WantData(t, fresh('a', "/0"), 2*oneHop+viaOrigin) // Now c knows that freshness matters.
		w.place("/d", 'd')                                        // d does not, as if of an earlier release.
		fresh('c', "/3")
		fresh('c', "/4")
		w.Run(knownWithin)
		simtest.WantData(t, fresh('a', "/1"), viaOrigin)
		simtest.WantData(t, w.apps['a'].Fetch("/2"), 2*oneHop)
		simtest.WantData(t, fresh('a', "/3"), 2*oneHop)
		simtest.WantData(t, fresh('a', "/d"), 2*oneHop)
		w.Run(freshness - knownWithin)
		simtest.WantData(t, fresh('a', "/4"), viaOrigin)

		w.Run(time.Minute)
		reviews := w.routers['c'].Event("/", "reviews")
		if w.Run(time.Minute); w.routers['c'].Event("/", "reviews") != reviews {
			t.Errorf("upkeep=%s: an idle store of stale copies is still reviewed", upkeep)
		}
	}
}
