package workload

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/internal/lab/topo"
)

// livePeriod is how often each channel has a new object.
const livePeriod = time.Second

// newLive has every viewer fetch each new object of every channel once, at a
// random moment before the next appears.
func newLive(o Options, m *topo.Map) (*Workload, error) {
	perPeriod := o.Channels * o.Viewers
	count := (o.Warmup + o.Requests + perPeriod - 1) / perPeriod * o.Channels
	if count > MaxCatalog {
		return nil, fmt.Errorf("pattern %s: these requests need more than %d objects", Live, MaxCatalog)
	}
	w := &Workload{Objects: newObjects(o, m, count), Warmup: o.Warmup, Measured: o.Requests, demand: slices.Repeat([]float64{1}, count)}
	for i := o.Channels; i < count; i++ {
		w.Objects[i].Producer = w.Objects[i-o.Channels].Producer
	}
	w.stream = func(yield func(Request, error) bool) {
		random, consumers := o.random(requestStream), m.With(topo.Consumer)
		random.Shuffle(len(consumers), func(i, j int) { consumers[i], consumers[j] = consumers[j], consumers[i] })
		requests := make([]Request, perPeriod)
		for period := range count / o.Channels {
			for i := range requests {
				requests[i] = Request{
					At:       time.Duration(period)*livePeriod + time.Duration(random.Int64N(int64(livePeriod))),
					Consumer: consumers[i/o.Channels%len(consumers)], Object: period*o.Channels + i%o.Channels,
				}
			}
			slices.SortStableFunc(requests, func(a, b Request) int { return cmp.Compare(a.At, b.At) })
			for _, r := range requests {
				if !yield(r, nil) {
					return
				}
			}
		}
	}
	return w, nil
}
