//go:build system

package lab_test

import (
	"encoding/csv"
	"flag"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/strategy"
)

var (
	everyRow = flag.Bool("every-row", false, "check all reference results, which takes minutes")
	// Public maps are not part of the project, so they lie beside the checkout.
	shared = flag.String("shared", "../../../shared", "the folder that holds reference/, topologies/ and workloads/")
)

type row map[string]string

func readReference(t *testing.T, name string) (rows []row) {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(*shared, "reference", name))
	if os.IsNotExist(err) {
		t.Skipf("there are no reference results beside the checkout: %v", err)
	}
	reader := csv.NewReader(strings.NewReader(string(content)))
	reader.Comma = '\t'
	lines, parseErr := reader.ReadAll()
	if err != nil || parseErr != nil || len(lines) < 2 {
		t.Fatalf("%s has %d lines: %v, %v", name, len(lines), err, parseErr)
	}
	for _, line := range lines[1:] {
		r := row{}
		for i, heading := range lines[0] {
			r[heading] = line[i]
		}
		rows = append(rows, r)
	}
	return rows
}

func (r row) number(t *testing.T, heading string) float64 {
	t.Helper()
	x, err := strconv.ParseFloat(r[heading], 64)
	if err != nil {
		t.Fatalf("%s: %v", heading, err)
	}
	return x
}

func (r row) topology() string {
	return "--topology=" + filepath.Join(*shared, "topologies", r["topology"]+".conf")
}

// Icarus is the simulator of "Icarus: a Caching Simulator for Information Centric
// Networking (ICN)", by Saino, Psaras and Pavlou.
func TestBaselinesAgreeWithIcarus(t *testing.T) {
	ours := map[string]string{
		"NO_CACHE": "no-cache", "LCE": "lce", "LCD": "lcd", "RAND_BERNOULLI": "prob",
		"PROB_CACHE": "probcache", "CL4M": "betw", "EDGE": "edge", "HR_SYMM": "hash",
	}
	rows := slices.DeleteFunc(readReference(t, "icarus.tsv"), func(r row) bool { return ours[r["strategy"]] == "" })
	for theirs := range ours {
		if !slices.ContainsFunc(rows, func(r row) bool { return r["strategy"] == theirs }) {
			t.Fatalf("icarus.tsv has no row for %s", theirs)
		}
	}
	for i, r := range rows {
		// Each setting has a row for each strategy, so this diagonal meets all of both.
		if !*everyRow && i%(len(ours)+1) != 0 {
			continue
		}
		t.Run(strings.Join([]string{r["topology"], r["cache"], ours[r["strategy"]]}, "/"), func(t *testing.T) {
			args := []string{r.topology()}
			for _, name := range []string{"catalog", "alpha", "cache", "warmup", "requests"} {
				args = append(args, "--"+name+"="+r[name])
			}
			got, hitRatio, latency := measure(t, ours[r["strategy"]], args...), r.number(t, "hit_ratio"), r.number(t, "latency_ms")
			t.Logf("hit ratio %+.4f from %v, latency %+.1f%% from %v ms", got.HitRatio-hitRatio, hitRatio, 100*(got.Latency/latency-1), latency)
			if math.Abs(got.HitRatio-hitRatio) > 0.02 || math.Abs(got.Latency/latency-1) > 0.06 || got.Satisfied != 1 {
				t.Errorf("got %+v, want the hit ratio within 0.02, the latency within 6%%, and every request satisfied", got)
			}
		})
	}
}

// The model takes one request at a time and sends no packets. It also covers
// designs that are not strategies of ncfwd.
func TestStrategiesReachTheModel(t *testing.T) {
	packets := map[[2]string]float64{} // by map and strategy
	rows, maps := readReference(t, "model.tsv"), []string{"geant"}
	for _, r := range rows {
		if *everyRow && !slices.Contains(maps, r["topology"]) {
			maps = append(maps, r["topology"])
		}
	}
	for _, topology := range maps {
		for _, name := range []string{"encache", "eencache"} {
			if !slices.ContainsFunc(rows, func(r row) bool { return r["topology"] == topology && strings.Fields(r["strategy"])[0] == name }) {
				t.Fatalf("model.tsv has no row for %s on %s", name, topology)
			}
		}
	}
	for _, r := range rows {
		name := strings.Fields(r["strategy"])[0]
		if !slices.Contains(strategy.Names(), name) || !slices.Contains(maps, r["topology"]) {
			continue
		}
		t.Run(r["topology"]+"/"+r["strategy"], func(t *testing.T) {
			got := measure(t, r["strategy"], r.topology(), "--catalog=10000", "--alpha=0.8", "--cache=10", "--rate=10", "--warmup=50000", "--requests=100000")
			hits, latency := got.HitRatio/r.number(t, "hit_ratio"), got.Latency/r.number(t, "latency_ms")
			t.Logf("hit ratio %.0f%% and latency %.0f%% of the model's, with %.1f packets", 100*hits, 100*latency, got.Packets)
			if hits < 0.85 || latency > 1.1 || got.Satisfied != 1 {
				t.Errorf("got %+v, want at least 85%%, at most 110%%, and every request satisfied", got)
			}
			packets[[2]string{r["topology"], name}] = got.Packets
		})
	}
	for _, topology := range maps {
		flooding, summarized := packets[[2]string{topology, "encache"}], packets[[2]string{topology, "eencache"}]
		// With -run, one of the two may have been left out.
		if ran := flooding > 0 && summarized > 0; ran && summarized >= flooding/2 {
			t.Errorf("%s: eencache sends %v packets, want under half of encache's %v", topology, summarized, flooding)
		}
	}
}
