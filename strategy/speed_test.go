package strategy_test

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/table"
)

// A hub is a router with a mill, and eight neighbours around it. All their stores are full.
type hub struct {
	*simtest.Network
	*simtest.Mill
	router *simtest.Router
}

func newHub(tb testing.TB, strategy string, capacity, elsewhere int) *hub {
	h := &hub{Network: simtest.New(tb, 1)}
	h.router = h.Router("hub", simtest.Capacity(capacity))
	h.Mill = h.router.Mill("/videos", 1000)
	var others []*simtest.Mill
	for i := range 8 {
		neighbor := h.Router(fmt.Sprint("n", i), simtest.Capacity(elsewhere))
		h.Link(h.router, neighbor)
		others = append(others, neighbor.Mill(fmt.Sprint("/other/", i), 1))
	}
	h.SetStrategy("/", strategy)
	h.Run(10 * time.Second)
	for _, other := range others {
		h.grind(other, elsewhere)
	}
	h.Run(time.Minute)
	h.grind(h.Mill, 2*capacity+table.MinPopularity)
	return h
}

// grind turns a mill at 100,000 requests a second of the network's time.
func (h *hub) grind(m *simtest.Mill, turns int) {
	const batch = 100
	for turn := range turns {
		if m.Turn(); turn%batch == batch-1 {
			h.Run(time.Millisecond)
		}
	}
}

func TestForwardingAllocatesNothingOnceTheStoreIsFull(t *testing.T) {
	for _, strategy := range []string{"best-route", "multicast", "asf", "access", "random", "self-learning", "eencache", "muncc", "cpepc", "ncbic", "dfib", "sit", "flood", "nearby"} {
		// With so little elsewhere no leg leaves; TestLegsAllocateNothing covers those.
		elsewhere := 1
		if strategy == "nearby" { // It would offer packets even to a store of one.
			elsewhere = 0
		}
		h := newHub(t, strategy, 1000, elsewhere)
		for range 300 { // Lets nearby learn that each name is asked for twice.
			for range 50 {
				h.Turn()
				h.Again()
			}
			h.Run(time.Millisecond)
		}
		turn := func(turns int) {
			for range turns {
				h.Turn()
				h.Again()
			}
		}
		if strategy == "nearby" || strategy == "cpepc" { // While no time passes their messages pile up, so let the queues grow first.
			turn(30000)
		}
		// The count is the whole process's, and the runtime allocates now and then. An
		// allocation for packets would show in every attempt.
		allocs, delivered := 1.0, uint64(0)
		for attempt := 0; attempt < 3 && allocs != 0; attempt++ {
			h.Run(200 * time.Millisecond)
			runtime.GC() // One that is under way allocates for its own workers.
			before := h.Consumer.Counters().OutData
			// One run of many turns, since AllocsPerRun rounds its average down.
			allocs = testing.AllocsPerRun(1, func() { turn(5000) })
			delivered = h.Consumer.Counters().OutData - before
		}
		stored := h.router.Engine.Store().Len()
		full := stored == 1000 || strategy == "cpepc" && stored >= 200 // It admits few once past a fifth.
		if allocs != 0 || delivered != 20000 || !full {
			t.Errorf("%s: %v allocations, %d Data delivered of 20000, %d stored", strategy, allocs, delivered, stored)
		}
	}
}

// BenchmarkMiss is the core's time for an Interest and its Data, with eight
// neighbours and full tables. It includes what the neighbours spend on hearing
// of it, so it overstates the cost of cooperation.
func BenchmarkMiss(b *testing.B) {
	for _, strategy := range []string{"best-route", "eencache", "nearby", "muncc", "cpepc", "ncbic", "dfib", "sit"} {
		b.Run(strategy, func(b *testing.B) {
			h := newHub(b, strategy, 65536, 65536)
			b.ResetTimer()
			h.grind(h.Mill, b.N)
		})
	}
}

func BenchmarkHit(b *testing.B) {
	for _, strategy := range []string{"best-route", "eencache", "nearby"} {
		b.Run(strategy, func(b *testing.B) {
			h := newHub(b, strategy, 65536, 65536)
			for b.Loop() {
				h.Again()
			}
		})
	}
}
