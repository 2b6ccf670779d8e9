// Package faults puts whole networks of real routers through seeded schedules of
// faults on the virtual clock, and checks what must hold whatever happens.
//
// A seed decides everything: the map, the strategies, the faults and the traffic.
// docs/testing.md says how to run more schedules, and how to replay one.
package faults

import (
	"flag"
	"fmt"
	"iter"
	"maps"
	"runtime/debug"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
)

var (
	first     = flag.Uint64("first", 0, "the seed of the first schedule")
	schedules = flag.Uint64("schedules", 1000, "how many schedules to run")
	trace     = flag.Bool("trace", false, "print every fault and packet")
)

func TestMain(m *testing.M) {
	debug.SetGCPercent(2000) // Little outlives a schedule, so the default collects all the time.
	m.Run()
}

// seeds yields those of -first and -schedules, cut to a share for the smaller tests.
func seeds(oneIn uint64) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for i := uint64(0); i*oneIn < *schedules; i++ {
			if !yield(*first + i) {
				return
			}
		}
	}
}

func TestSchedules(t *testing.T) {
	const enoughForVariety = 1000
	all := tally{}
	for seed := range seeds(1) {
		runSeed(t, seed, all, (*world).suffer)
	}
	if all.log(t); *schedules >= enoughForVariety && !t.Failed() {
		all.demandVariety(t, int(*schedules))
	}
}

func TestASeedRepeatsItsSchedule(t *testing.T) {
	for seed := range seeds(20) {
		once, again := tally{}, tally{}
		runSeed(t, seed, once, (*world).suffer)
		runSeed(t, seed, again, (*world).suffer)
		if !maps.Equal(once, again) {
			t.Errorf("seed %d gave %v, and then %v", seed, once, again)
		}
	}
}

// runSeed runs a script in an empty world, and says how to repeat it if it fails.
func runSeed(t *testing.T, seed uint64, all tally, script func(*world)) {
	replay := fmt.Sprintf("go test ./test/faults -v -run %s -first %d -schedules 1 -args -trace", t.Name(), seed)
	passed := t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
		defer func() {
			if cause := recover(); cause != nil {
				t.Errorf("panic: %v\n%s", cause, debug.Stack())
			}
		}()
		w := newWorld(t, seed, all)
		w.favorite = w.choiceOf(favorites[seed%uint64(len(favorites))])
		script(w)
	})
	if !passed {
		t.Errorf("seed %d failed; replay it with: %s", seed, replay)
	}
}

// suffer is one schedule.
func (w *world) suffer() {
	w.build(shape{routers: 3 + w.Rand.IntN(7), outsiders: w.oneIn(3), mixed: w.oneIn(3), backupRoutes: w.oneIn(4)})
	w.storm()

	// An Interest that was lost holds back its successors for a moment, as in NFD.
	w.heal()
	w.Run(time.Second)
	w.demandAnswers(30)

	// Routers now count on each other again, and one fails for good without a word.
	if w.oneIn(2) {
		w.chooseEverywhere("/a", w.favorite)
		w.chooseEverywhere("/a/old", w.favorite)
	}
	w.traffic(50)
	w.Run(ndn.DefaultLifetime + time.Second)
	if n := pick(w, w.nodes...); w.oneIn(2) {
		w.note("FAULT %s dies", n.Name)
		n.die()
	} else {
		l := pick(w, n.links...)
		w.note("FAULT %s-%s is cut", l.a.Name, l.b.Name)
		l.Loss = 1
	}
	w.demandAnswers(30)

	w.heal()
	w.tangleRoutes()
	w.traffic(10)
	w.demandStillness()
	w.collectAll()
	w.demandNeighbors()
	w.countAll()
	w.demandRest()
}

// storm fills the stores, and then strikes again and again with requests under way.
func (w *world) storm() {
	w.Run(w.upTo(5 * time.Second))
	w.traffic(60)
	w.Run(w.upTo(5 * time.Second))
	for range 24 {
		w.strike()
		w.traffic(8)
		w.collectAll()
		w.checkReports(pick(w, w.nodes...))
	}
}
