//go:build system

// Package soak_test runs real daemons at light load while their faces, routes,
// strategies and files keep changing, and checks that nothing piles up.
//
// The run is cut into parts. After each the routers are put back into one state
// and measured, and the last measurement must not exceed that of the warm-up.
// `make soak` runs it for long.
package soak_test

import (
	"flag"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

var (
	duration = flag.Duration("duration", 4*time.Second, "how long to churn, the warm-up included")
	seed     = flag.Uint64("seed", 1, "the seed of the changes")
)

const (
	parts       = 6
	warmUpParts = 2
	// pace keeps the load light.
	pace = 50 * time.Millisecond
)

func TestMain(m *testing.M) { os.Exit(testbed.Main(m.Run)) }

func isLong() bool { return *duration > time.Minute }

func TestNothingPilesUp(t *testing.T) {
	n := startNetwork(t)
	load := startLoad(n)
	churn := churn{network: n, random: rand.New(rand.NewPCG(*seed, 0))}
	churn.tryEveryStrategy()
	if isLong() {
		churn.fillMemories()
	}

	var warm []usage
	for part := 1; part <= parts; part++ {
		for end := time.Now().Add(*duration / parts); time.Now().Before(end); {
			churn.everything()
		}
		churn.undo()
		var measured []usage
		switch {
		case part < warmUpParts:
			continue
		case part == warmUpParts:
			load.pauseFor(func() { measured = n.measureAtRest() })
			warm = measured
		case part == parts:
			load.pauseFor(func() { measured = n.measureAgainst(warm) })
		case isLong(): // Only a long run has a trend to show.
			load.pauseFor(func() { measured = n.measureAtRest() })
		}
		for i, u := range measured {
			t.Logf("part %d of %d, %d changes: %-6s %v", part, parts, churn.count, n.routers[i].Name, u)
		}
	}

	asked, answered := load.stop()
	t.Logf("%d of %d requests were answered at the first attempt", answered, asked)
	if answered == 0 || answered < asked*99/100 {
		t.Errorf("want 99%% of the requests answered")
	}
	for _, r := range n.routers {
		// The race detector makes the exit code 66.
		if got := r.Stop(); got.Code != 0 {
			t.Errorf("%s exited with %d:\n%.8000s", r.Name, got.Code, firstReport(got.Stderr))
		}
	}
}

// firstReport skips to what the race detector or a panic has printed.
func firstReport(log string) string {
	return log[max(strings.Index(log, "WARNING: DATA RACE"), strings.Index(log, "panic: "), 0):]
}
