//go:build system

package lab_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

func measureLive(t *testing.T, strategy string, args ...string) figures {
	t.Helper()
	got := measure(t, strategy, append([]string{"--real", "--ncfwd", testbed.New(t).Program("ncfwd")}, args...)...)
	t.Logf("%+v", got)
	if got.Satisfied != 1 {
		t.Errorf("%v of the requests were satisfied, want all", got.Satisfied)
	}
	return got
}

func TestOffPathStrategiesBeatBestRouteOnTheLiveLadder(t *testing.T) {
	t.Parallel()
	// TestBothWorldsAgreeOnTheLadder shows that best-route scores the same live.
	plain := measure(t, "best-route", "ladder").HitRatio
	// The virtual clock repeats a run exactly, so its floor is close to what is measured.
	// Live, dfib's probes race with the upstream, and a busy machine makes them lose.
	for strategy, floor := range map[string]struct{ virtual, live float64 }{
		"nearby": {2, 2}, "muncc": {1.82, 1.75}, "dfib": {1.19, 1.08},
	} {
		t.Run(strategy, func(t *testing.T) {
			t.Parallel()
			virtual, live := measure(t, strategy, "ladder").HitRatio/plain, measureLive(t, strategy, "ladder").HitRatio/plain
			if virtual < floor.virtual || live < floor.live {
				t.Errorf("got %.2f times best-route's hit ratio on the virtual clock and %.2f live, want at least %+v", virtual, live, floor)
			}
		})
	}
}

// No route crosses r3 and r7, at the ends of the rows, but probes go to their
// copies. A trace lets their own consumers stop before they die.
func TestOffPathStrategiesAnswerEveryRequestWhileRoutersAreKilled(t *testing.T) {
	t.Parallel()
	const rate, warmup, requests, catalog = 700, 5600, 5600, 20000
	random, trace := rand.New(rand.NewPCG(1, 2)), []byte("time,consumer,name\n")
	for i := range warmup + requests {
		routers := []int{1, 2, 4, 5, 6, 3, 7}
		if i >= warmup {
			routers = routers[:5]
		}
		rank := int(catalog * math.Pow(random.Float64(), 5)) // about Zipf 0.8
		trace = fmt.Appendf(trace, "%.4f,r%d,%d\n", float64(i)/rate, routers[random.IntN(len(routers))], rank)
	}
	for _, strategy := range []string{"nearby", "muncc", "dfib", "sit"} {
		t.Run(strategy, func(t *testing.T) {
			t.Parallel()
			measureLive(t, strategy, "--topology=ladder rungs=4", "--cache=200", "--retries=0", fmt.Sprint("--warmup=", warmup),
				"--trace", testbed.New(t).WriteFile("trace.csv", trace), "--reroute=never", "--fail=r3 at=2s", "--fail=r7 at=4s")
		})
	}
}
