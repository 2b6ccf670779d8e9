//go:build system

// Package limits floods real daemons on loopback, under a cap on their memory.
// The tests send a fixed number of packets; the benchmark gives the figures of
// docs/limits.md.
package limits

import (
	"context"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/ndn"
)

func TestMain(m *testing.M) { os.Exit(testbed.Main(m.Run)) }

// A flood is Interests from some faces, beside one consumer who behaves.
type flood struct {
	name    string
	scheme  string // of the flooding faces
	faces   int
	padding int    // bytes in each name
	prefix  string // nobody answers /hole, nobody even reads /deaf, and /cached is in the store
	// strategy, unless empty, runs on the router and two neighbours. /hole then
	// lies behind one of them.
	strategy  string
	fullStore bool
	counter   []string // the metric and label that show the limit at work
}

var (
	perFace   = []string{"ncfwd_limit_hits_total", `limit="pending_per_face"`}
	overall   = []string{"ncfwd_limit_hits_total", `limit="pending"`}
	queueFull = []string{"ncfwd_link_drops_total", `reason="queue_full"`}
)

var floods = []flood{
	{name: "small", scheme: "unix", faces: 1, prefix: "/hole", counter: perFace},
	{name: "8kB", scheme: "unix", faces: 1, padding: 8000, prefix: "/hole", counter: perFace},
	{name: "8kB-16-udp-faces", scheme: "udp4", faces: 16, padding: 8000, prefix: "/hole", counter: overall},
	{name: "deaf-consumer", scheme: "unix", faces: 1, prefix: "/cached", counter: queueFull},
	{name: "deaf-producer", scheme: "unix", faces: 1, padding: 8000, prefix: "/deaf", counter: perFace},
	{name: "nearby", scheme: "unix", faces: 4, prefix: "/hole", strategy: "nearby", counter: overall},
	{name: "hash", scheme: "unix", faces: 4, prefix: "/hole", strategy: "hash", counter: overall},
}

// A target is a flooded router.
type target struct {
	*testbed.Router
	routers []*testbed.Router // it and its neighbours
}

func (f flood) build(tb testing.TB) target {
	bed := testbed.New(tb)
	if f.strategy == "" {
		var limits []string
		if f.fullStore {
			limits = append(limits, fmt.Sprint("--data=", memoryCap+storeBytes))
		}
		r := startCapped(bed, "r", "", limits...)
		serve(tb, r, "/hole")
		return target{r, []*testbed.Router{r}}
	}
	const shared = "coop: {key: a-key-for-tests-long-enough}\nstrategies: [{prefix: /, strategy: %s}]\n"
	config := fmt.Sprintf(shared, f.strategy)
	behind, beside := startCapped(bed, "behind", config), startCapped(bed, "beside", config)
	serve(tb, behind, "/hole")
	r := startCapped(bed, "r", config+fmt.Sprintf("neighbors: [%q]\nroutes: [{prefix: /hole, nexthop: %q}]", beside.URI("udp4"), behind.URI("udp4")))
	bed.Eventually("two neighbours", func() bool { return r.Metric("ncfwd_coop_neighbors") == 2 })
	return target{r, []*testbed.Router{r, behind, beside}}
}

// An outcome is what a flood did.
type outcome struct {
	sent, asked, answered int64
	addedBytes            int64 // the most at any router
}

// run floods until enough says to stop. The consumer's Interests have the lifetime.
func (f flood) run(tb testing.TB, lifetime time.Duration, enough func(target) bool) (o outcome) {
	t := f.build(tb)
	for _, prefix := range []string{"/real", "/cached"} {
		serve(tb, t.Router, prefix)
	}
	registerDeaf(tb, t.Router, "/deaf")
	consumer := t.Dial()
	for i := 0; f.fullStore && i < storeBytes/cachedSize; i++ {
		must(consumer.Express(tb.Context(), &ndn.Interest{Name: ndn.MustParseName(fmt.Sprint("/cached/", i))}))
	}
	before := make([]int64, len(t.routers))
	for i, r := range t.routers {
		before[i] = memoryOf(tb, r, "VmRSS")
	}

	ctx, stop := context.WithTimeout(tb.Context(), 2*time.Minute)
	defer stop()
	var running sync.WaitGroup
	var sent, asked, answered atomic.Int64
	for range f.faces {
		conn := dial(tb, t.Router, f.scheme)
		running.Go(func() { f.send(ctx, conn, &sent) })
	}
	for range 20 {
		running.Go(func() {
			for pace := time.Tick(20 * time.Millisecond); ctx.Err() == nil; <-pace {
				name := ndn.MustParseName(fmt.Sprint("/real/", asked.Add(1)))
				if _, err := consumer.Express(tb.Context(), &ndn.Interest{Name: name, Lifetime: lifetime}); err == nil {
					answered.Add(1)
				}
			}
		})
	}
	for pace := time.Tick(100 * time.Millisecond); ctx.Err() == nil && (asked.Load() < 200 || !enough(t)); {
		<-pace
	}
	if ctx.Err() != nil {
		tb.Errorf("the flood never reached its end; %d were sent", sent.Load())
	}
	stop()
	running.Wait()
	for i, r := range t.routers {
		o.addedBytes = max(o.addedBytes, memoryOf(tb, r, "VmHWM")-before[i])
	}
	o.sent, o.asked, o.answered = sent.Load(), asked.Load(), answered.Load()
	return o
}

func TestFloodsLeaveAnotherFaceServedUnderAMemoryCap(t *testing.T) {
	for _, f := range floods {
		t.Run(f.name, func(t *testing.T) {
			// With this lifetime, a request is lost to a limit and not to a busy machine.
			o := f.run(t, time.Minute, func(r target) bool {
				return r.Metric(f.counter[0], f.counter[1])*float64(f.costWithoutLimits()) > memoryCap
			})
			if 100*o.answered < 99*o.asked {
				t.Errorf("%d of %d requests were answered", o.answered, o.asked)
			}
		})
	}
}

// costWithoutLimits returns the least memory that each Interest would take. A test
// goes on until those turned away would have passed the cap.
func (f flood) costWithoutLimits() int {
	if f.prefix == "/cached" {
		return cachedSize
	}
	return 700 + 2*f.padding
}

var floodTime = flag.Duration("flood", 12*time.Second, "how long each flood of the benchmark lasts")

// BenchmarkFlood floods for a fixed time, whatever b.N is.
func BenchmarkFlood(b *testing.B) {
	all := append(slices.Clone(floods),
		flood{name: "small-udp", scheme: "udp4", faces: 1, prefix: "/hole"},
		flood{name: "small-16-faces", scheme: "unix", faces: 16, prefix: "/hole"},
		flood{name: "8kB-full-store", scheme: "udp4", faces: 16, padding: 8000, prefix: "/hole", fullStore: true},
		flood{name: "nearby-8kB", scheme: "unix", faces: 4, padding: 8000, prefix: "/hole", strategy: "nearby"},
		flood{name: "nearby-udp", scheme: "udp4", faces: 4, prefix: "/hole", strategy: "nearby"})
	for name := range strings.FieldsSeq("eencache muncc ncbic cpepc dfib sit flood encache") {
		all = append(all, flood{name: name, scheme: "unix", faces: 4, prefix: "/hole", strategy: name})
	}
	for _, f := range all {
		b.Run(f.name, func(b *testing.B) {
			var start time.Time
			o := f.run(b, ndn.DefaultLifetime, func(target) bool {
				if start.IsZero() {
					start = time.Now()
				}
				return time.Since(start) > *floodTime
			})
			b.ReportMetric(float64(o.sent), "flooded")
			b.ReportMetric(100*float64(o.answered)/float64(o.asked), "%answered")
			b.ReportMetric(float64(o.addedBytes)/1e6, "MB-added")
		})
	}
}
