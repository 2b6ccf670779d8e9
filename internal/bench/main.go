// Command bench measures ncfwd beside NFD, ndnd and the floor: a relay that only
// copies bytes. It prints a Markdown table with the medians of interleaved runs,
// since only ratios within one run mean much.
//
// Usage, inside the module:
//
//	make bench BENCH='-cases unix,udp -runs 5'
//	make bench BENCH='-profile cpu.pprof'
//
// As root, it also fetches over lossy, thin and long links, beside TCP.
//
// Peers come from PATH. All load stays in a network namespace that bench makes,
// or on the loopback interface if it may make none. Each case starts its own
// processes and ends them; one that fails is named, and the rest still run.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

type options struct {
	cases                 []benchCase
	runs                  int
	duration              time.Duration
	store, routes         int
	ncfwd, against, ncctl string
	peers                 bool
	profile               string
}

// A benchCase adds some rows to the report.
type benchCase struct {
	name string
	run  func(*trial)
}

func allCases() []benchCase {
	return slices.Concat(rateCases(), []benchCase{
		{"idle", measureIdle}, {"scrape", measureScraping}, {"cooperation", measureCooperation}, {"tail", measureTail},
		{"overload", measureOverload}, {"ethernet", measureEthernet}, {"get", measureGet},
	}, linkCases())
}

// A trial is one case in progress.
type trial struct {
	testbed.T
	*options
	bed     *testbed.Bed
	report  *report
	kinds   []kind // of forwarder, ncfwd first
	started int    // forwarders so far
}

func main() {
	if sockets := os.Getenv(relayVariable); sockets != "" {
		fmt.Fprintln(os.Stderr, "bench: relay:", relay(sockets))
		os.Exit(1)
	}
	o, err := parseOptions()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(2)
	}
	ctx := testbed.UntilInterrupted()
	if code, ran := runIsolated(ctx); ran {
		os.Exit(code)
	}
	os.Exit(run(ctx, o))
}

func parseOptions() (*options, error) {
	var (
		o     options
		names []string
	)
	for _, c := range allCases() {
		names = append(names, c.name)
	}
	chosen := flag.String("cases", strings.Join(names, ","), "the cases to run")
	flag.IntVar(&o.runs, "runs", 3, "how often to measure each figure")
	flag.DurationVar(&o.duration, "duration", 1200*time.Millisecond, "the time of one measurement")
	flag.IntVar(&o.store, "store", 65536, "the packets that each forwarder may cache")
	flag.IntVar(&o.routes, "routes", 100_000, "the routes to list in the tail case")
	flag.StringVar(&o.ncfwd, "ncfwd", "bin/ncfwd", "the `program` to measure")
	flag.StringVar(&o.against, "against", "", "another ncfwd `program`, to measure like a peer")
	flag.StringVar(&o.ncctl, "ncctl", "bin/ncctl", "the `program` for management and file transfer")
	flag.BoolVar(&o.peers, "peers", true, "also measure NFD, ndnd and ndnget, where PATH has them")
	flag.StringVar(&o.profile, "profile", "", "measure nothing, but write ncfwd's CPU profile under a mix of loads to this `file`")
	flag.Parse()
	switch {
	case flag.NArg() > 0:
		return nil, fmt.Errorf("unexpected %q: name cases as in -cases unix,udp", flag.Arg(0))
	case o.runs < 1 || o.routes < 1 || o.duration < time.Millisecond || o.store < hitNames:
		return nil, fmt.Errorf("-runs and -routes must be 1 or more, -duration 1ms or more, and -store %d or more", hitNames)
	}
	for name := range strings.SplitSeq(*chosen, ",") {
		i := slices.Index(names, name)
		if i < 0 {
			return nil, fmt.Errorf("no case is called %q: choose among %s", name, strings.Join(names, ", "))
		}
		o.cases = append(o.cases, allCases()[i])
	}
	if o.profile != "" {
		o.cases = []benchCase{{"profile", takeProfile}}
	}
	for _, program := range []*string{&o.ncfwd, &o.against, &o.ncctl} {
		if *program == "" {
			continue
		}
		path, err := exec.LookPath(*program)
		if err != nil {
			return nil, fmt.Errorf("%s: %w: run make build", *program, errors.Unwrap(err))
		}
		if *program, err = filepath.Abs(path); err != nil {
			return nil, err
		}
	}
	return &o, nil
}

func run(ctx context.Context, o *options) (exitCode int) {
	// The load comes from this process, so it collects garbage between measurements.
	debug.SetGCPercent(-1)
	debug.SetMemoryLimit(512 << 20)
	var r report
	kinds := findKinds(o, &r)
	for _, c := range o.cases {
		if ctx.Err() != nil {
			break
		}
		fmt.Fprintln(os.Stderr, "bench: running", c.name)
		code := testbed.Perform(ctx, "bench: "+c.name, func(t testbed.T) {
			c.run(&trial{T: t, options: o, bed: testbed.New(t), report: &r, kinds: kinds})
		})
		if code != 0 {
			exitCode = code
			r.notef("The case `%s` did not finish.", c.name)
		}
	}
	if o.profile == "" {
		fmt.Print(r.markdown(), "\n", describeRun(o, kinds))
	}
	return exitCode
}

func (t *trial) must(err error) {
	if err != nil {
		t.Fatalf("%v", err)
	}
}
