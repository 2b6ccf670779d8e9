package faults

import (
	"slices"
	"testing"
	"time"
)

// TestNearbyFindsEveryCopyAfterFaults wants more of nearby than best-route gives:
// whatever any store holds, without the origin.
func TestNearbyFindsEveryCopyAfterFaults(t *testing.T) {
	all := tally{}
	for seed := range seeds(50) {
		runSeed(t, seed, all, func(w *world) {
			w.favorite = defaults["nearby"]
			w.build(shape{routers: 3 + w.Rand.IntN(5)})
			w.storm()
			w.heal()
			w.chooseEverywhere("/a", w.favorite)
			w.chooseEverywhere("/a/old", w.favorite)
			w.Run(neighborsSettle)
			w.traffic(50)
			w.demandCopies()
		})
	}
	if all["copies demanded"] == 0 {
		t.Error("no store held anything")
	}
}

func (w *world) demandCopies() {
	for _, o := range w.origins {
		o.silent = true
	}
	for range 30 {
		n, in := pick(w, w.nodes...), w.interest("old")
		in.MustBeFresh = false
		w.Run(11 * time.Second) // News of a copy travels, and doubt about a holder ends.
		name := in.Name.String()
		if !in.Name.HasPrefix(w.origins[0].prefix) || !slices.ContainsFunc(w.nodes, func(n *node) bool { return n.Holds(name) }) {
			continue
		}
		if w.tally["copies demanded"]++; !w.fetches(n, in) {
			w.broke(fetchesRecover, "%s has no answer for %s, nonce %08x, although there is a copy", n.Name, name, in.Nonce)
		}
	}
}
