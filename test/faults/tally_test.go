package faults

import (
	"maps"
	"slices"
	"testing"
)

// A tally counts what has happened, to show that the schedules test something.
type tally map[string]int

// count adds what a router's strategies have done since it was last called.
func (w *world) count(n *node) {
	for host := range n.Engine.Choices() {
		kind, now, before := host.Choice().Kind, &host.Counters, n.counted[host]
		if now.Requests == before.Requests && now.ControlMessages == before.ControlMessages && now.LegsAnswered == before.LegsAnswered {
			continue
		}
		w.tally[kind+": requests"] += int(now.Requests - before.Requests)
		w.tally[kind+": legs answered"] += int(now.LegsAnswered - before.LegsAnswered)
		w.tally[kind+": control messages"] += int(now.ControlMessages - before.ControlMessages)
		w.tally["legs that timed out"] += int(now.LegsTimedOut - before.LegsTimedOut)
		n.counted[host] = *now
	}
}

func (w *world) countAll() {
	for _, n := range w.nodes {
		w.count(n)
	}
	for _, l := range w.links {
		w.tally["frames lost"] += l.Lost
		w.tally["frames duplicated"] += l.Duplicated
		w.tally["frames reordered"] += l.Reordered
	}
	w.tally["frames"] += w.frames
}

// demandVariety fails unless every fault, role and kind of cooperation has come up.
func (all tally) demandVariety(t *testing.T, schedules int) {
	least := map[string]int{} // per hundred schedules
	for _, what := range []string{
		"frames lost", "frames duplicated", "frames reordered", "legs that timed out", "answers checked", "answers demanded",
		"rows of strategies' tables checked",
		"fresh answers from a store", "stale answers from a store, where allowed",
	} {
		least[what] = 100
	}
	for _, what := range []string{"routers " + string(otherKey), "routers " + string(plain), "routers that start with another strategy"} {
		least[what] = 10
	}
	for _, f := range faults {
		least["fault: "+f.name] = 25
	}
	for _, kind := range kinds {
		least[kind.Name+": requests"] = 100
	}
	for _, kind := range []string{"encache", "hash", "flood", "nearby", "eencache", "cpepc", "muncc", "ncbic", "dfib", "sit"} {
		least[kind+": legs answered"] = 5
	}
	for _, kind := range []string{"nearby", "eencache", "cpepc", "muncc", "ncbic"} {
		least[kind+": control messages"] = 100
	}
	for what, perHundred := range least {
		if want := perHundred * schedules / 100; all[what] < want {
			t.Errorf("%s: %d in %d schedules, want at least %d", what, all[what], schedules, want)
		}
	}
}

func (all tally) log(t *testing.T) {
	for _, what := range slices.Sorted(maps.Keys(all)) {
		if all[what] > 0 {
			t.Logf("%12d %s", all[what], what)
		}
	}
}
