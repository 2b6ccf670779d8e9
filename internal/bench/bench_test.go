package main

import (
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

// asProgram makes the test binary, and the copies that it starts, act as bench.
const asProgram = "BENCH_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	os.Exit(testbed.Main(m.Run))
}

// runBriefly runs the program with an empty PATH, and so without peers or ip(8).
func runBriefly(bed *testbed.Bed, flags ...string) testbed.Result {
	args := []string{os.Args[0], "-ncfwd", bed.Program("ncfwd"), "-ncctl", bed.Program("ncctl"), "-runs=1", "-duration=20ms", "-store=1000", "-routes=100"}
	return bed.Try(testbed.Command{Args: append(args, flags...), Env: []string{asProgram + "=1", "PATH="}})
}

func TestEveryCaseYieldsFigures(t *testing.T) {
	t.Parallel()
	got := runBriefly(testbed.New(t))
	if got.Code != 0 {
		t.Fatalf("exit code %d:\n%s%s", got.Code, got.Stdout, got.Stderr)
	}
	const ours, relayed = 3, 4 // columns
	wantAboveZero := func(column int, labels ...string) {
		for _, label := range labels {
			_, rest, _ := strings.Cut(got.Stdout, "\n| "+label+" |")
			cells := strings.Split("|"+label+"|"+rest, "|")
			if value, err := strconv.ParseFloat(strings.NewReplacer(",", "", " ", "").Replace(cells[min(column, len(cells)-1)]), 64); err != nil || value <= 0 {
				t.Errorf("%q has no figure in column %d", label, column)
			}
		}
	}
	for _, c := range rateTable {
		for _, f := range c.figures {
			if wantAboveZero(ours, c.label+f.suffix); c.name != "hit" {
				wantAboveZero(relayed, c.label+f.suffix)
			}
		}
	}
	wantAboveZero(ours, "resident memory, store full", "idle: resident memory", "metrics scraped each second", "CPU of one scrape each second",
		"nearby, eight neighbours", "Unix, cache miss: share of CPU under the lock",
		"eencache, one neighbour: top rate", "muncc, half of top rate: 99.9th percentile", "muncc, meanwhile: listings of 100 routes",
		"Unix overload: status requests that succeeded", "UDP overload: hellos there and back that succeeded",
		"`ncctl get`, 2 MB from its origin", "`ncctl get`, 2 MB from the store")
	for _, note := range []string{"nfd is left out", "ndnd is left out", "ndnget is left out", "Ethernet is left out", "cores of"} {
		if !strings.Contains(got.Stdout, note) {
			t.Errorf("the report lacks %q", note)
		}
	}
	if t.Failed() {
		t.Log(got.Stdout)
	}
}

func TestAProfileIsWritten(t *testing.T) {
	t.Parallel()
	bed := testbed.New(t)
	file := bed.WriteFile("cpu.pprof", nil)
	got := runBriefly(bed, "-profile", file)
	if profile, _ := os.ReadFile(file); got.Code != 0 || !strings.HasPrefix(string(profile), "\x1f\x8b") {
		t.Errorf("got %+v and %d bytes, want a compressed profile", got, len(profile))
	}
}

func TestAFailedCaseIsNamed(t *testing.T) {
	t.Parallel()
	bed := testbed.New(t)
	got := runBriefly(bed, "-cases=get,idle", "-ncctl", bed.Program("ncfwd"))
	if got.Code != 1 || !strings.Contains(got.Stdout, "`get` did not finish") || !strings.Contains(got.Stdout, "idle: CPU") {
		t.Errorf("got %+v, want a failure, a note, and the next case's rows", got)
	}
}

func TestRatiosAreOfMediansAgainstTheBetterPeer(t *testing.T) {
	var r report
	for _, u := range []unit{dataPerSecond, microseconds} {
		for of, values := range map[subject][]float64{ncfwd: {9000, 1000, 4000}, nfd: {100, 300}, ndnd: {500}} {
			for _, value := range values {
				r.row("in "+u.name, u).add(of, value)
			}
		}
	}
	r.row("alone", dataPerSecond).against("the first", r.rows[0]).add(ncfwd, 81.234)
	r.rows[2].add(floor, 0)
	want := `| case | unit | ncfwd | NFD | ndnd | floor | ratio | range of ncfwd's runs |
| --- | --- | ---: | ---: | ---: | ---: | --- | --- |
| in Data/s | Data/s | 4,000 | 200 | 500 |  | 8.00 × ndnd | 1,000 to 9,000 |
| in µs | µs | 4,000 | 200 | 500 |  | 20.00 × NFD | 1,000 to 9,000 |
| alone | Data/s | 81.2 |  |  | 0 | 0.02 × the first |  |
`
	if got := r.markdown(); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
