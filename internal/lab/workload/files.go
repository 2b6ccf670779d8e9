package workload

import (
	"fmt"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/internal/lab/topo"
)

// newFiles has every consumer fetch every object, one object after another.
// With Turns a consumer makes all its fetches before the next starts; in a Crowd
// all make one together, and the next when the last has finished.
func newFiles(o Options, m *topo.Map) (*Workload, error) {
	consumers := m.With(topo.Consumer)
	each := len(consumers) * o.Fetches
	total := int64(o.Catalog) * int64(each)
	if total > MaxRequests {
		return nil, fmt.Errorf("%d objects, %d consumers and %d fetches make more than %d requests", o.Catalog, len(consumers), o.Fetches, MaxRequests)
	}
	if float64(total)*o.Gap.Seconds() > longestTrace.Seconds() {
		return nil, fmt.Errorf("%d requests, %v apart, would take over ten years of virtual time", total, o.Gap)
	}
	w := &Workload{Objects: newObjects(o, m, o.Catalog), demand: slices.Repeat([]float64{1}, o.Catalog)}
	if err := w.divide(o, int(total)); err != nil {
		return nil, fmt.Errorf("pattern %s: %w", o.Pattern, err)
	}
	w.stream = func(yield func(Request, error) bool) {
		for i := range int(total) {
			nth := i % each
			r := Request{At: time.Duration(i) * o.Gap, Object: i / each, Consumer: consumers[nth/o.Fetches], Waits: true}
			if o.Pattern == Crowd {
				r.Consumer, r.Waits = consumers[nth%len(consumers)], nth%len(consumers) == 0
			}
			if !yield(r, nil) {
				return
			}
		}
	}
	return w, nil
}
