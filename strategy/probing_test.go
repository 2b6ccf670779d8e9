package strategy_test

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/simtest"
)

// The count covers the whole network: the router that sends a leg, those that carry,
// answer or refuse it, and the control messages that go with it.
func TestLegsAllocateNothing(t *testing.T) {
	const segments, turns, wait = 100, 1000, 5 * time.Millisecond
	for _, strategy := range []string{"encache", "hash", "eencache", "muncc", "cpepc", "nearby"} {
		n := simtest.New(t, 1)
		hub := n.Router("hub", simtest.Capacity(2))
		mills := []*simtest.Mill{hub.Mill("/videos", 1000)}
		for i := range 2 {
			neighbor := n.Router(fmt.Sprint("n", i), simtest.Capacity(segments))
			n.Link(hub, neighbor).Delay = wait / 20
			mills = append(mills, neighbor.Mill("/videos", 1000))
		}
		n.SetStrategy("/", strategy)
		n.Run(10 * time.Second)
		fetch := func(m *simtest.Mill, turns uint32) {
			for turn := range turns {
				m.Fetch(turn%segments, wait)
			}
		}
		for range 3 { // One neighbour comes to hold the segments, and the others to know it.
			fetch(mills[1], turns)
			fetch(mills[0], turns)
		}
		// Periodic work allocates now and then. An allocation for legs would show in every attempt.
		counters, allocs, legs := &hub.Host("/").Counters, 1.0, uint64(0)
		for attempt := 0; attempt < 10 && allocs != 0; attempt++ {
			runtime.GC()
			before := counters.Legs
			allocs = testing.AllocsPerRun(1, func() { fetch(mills[0], 20) })
			legs = counters.Legs - before
		}
		if allocs != 0 || legs < 10 {
			t.Errorf("%s: %v allocations with %d legs, want none with at least 10", strategy, allocs, legs)
		}
	}
}
