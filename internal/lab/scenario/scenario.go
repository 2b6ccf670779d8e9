// Package scenario turns what a user wrote into the description of an experiment.
//
// Flags, scenario files and paper presets all yield [Settings]: text, by the name
// of its flag. Settings are layered with [Settings.With], multiplied out by
// [Expand], and checked once, when they become a [Scenario].
package scenario

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ncfwd/ncfwd/internal/lab/topo"
	"github.com/ncfwd/ncfwd/internal/lab/workload"
)

// A Scenario is everything about an experiment but its strategy.
type Scenario struct {
	Topology topo.Options
	Workload workload.Options // its Seed is the seed of the whole run
	Seeds    int              // runs, with consecutive seeds

	Cache int    // packets in each router's store
	Key   []byte // shared by the routers; empty for none
	MTU   int    // of links between routers
	// Settle is how long the routers run before the first request.
	Settle time.Duration

	Lifetime time.Duration
	Retries  int
	Window   int // segments of one object that a consumer has pending at once
	// Freshness, unless zero, is stated in each Data and demanded by each Interest.
	Freshness time.Duration

	// Stay, unless zero, is the mean time for which a user serves what it fetched.
	Stay time.Duration

	Failures []Failure
	// CutOff is when, after the warm-up, every producer fails for good, or Never.
	CutOff time.Duration
	// Reroute is how long routes take to follow a failure or recovery, or Never.
	Reroute time.Duration
}

// Never is a delay that does not end.
const Never time.Duration = -1

// Settings hold the values of flags, by name. Only a repeatable flag has several.
type Settings map[string][]string

// With returns s, overridden by later.
func (s Settings) With(later Settings) Settings {
	merged := Settings{}
	maps.Copy(merged, s)
	maps.Copy(merged, later)
	// A later plain value ends an earlier sweep over that flag.
	if _, replaced := later[sweepFlag]; !replaced {
		merged[sweepFlag] = slices.DeleteFunc(slices.Clone(s[sweepFlag]), func(sweep string) bool {
			name, _, _ := strings.Cut(sweep, "=")
			return later[name] != nil
		})
	}
	return merged
}

// Strategies returns the strategies to compare, as they were written.
func (s Settings) Strategies() []string { return s[strategyFlag] }

// Build checks the settings, and gives every flag that they lack its default.
// It passes over sweeps and strategies.
func (s Settings) Build() (*Scenario, error) {
	for _, name := range slices.Sorted(maps.Keys(s)) {
		if _, err := findFlag(name); err != nil {
			return nil, err
		}
	}
	sc := &Scenario{}
	for _, f := range Flags() {
		values, given := s[f.Name]
		if !given && f.Default != "" {
			values = []string{f.Default}
		}
		if len(values) > 1 && !f.Repeatable {
			return nil, fmt.Errorf("--%s takes one value; to try several, use --sweep %[1]s=A,B", f.Name)
		}
		for _, value := range values {
			if err := f.set(sc, strings.TrimSpace(value)); err != nil {
				return nil, fmt.Errorf("--%s: %w", f.Name, err)
			}
		}
	}
	if sc.Workload.Seconds() > 20*365*24*3600 {
		return nil, errors.New("at this --rate, the requests would take over 20 years of virtual time")
	}
	return sc, s.fitToDemand(&sc.Workload)
}

// patternFlags lists the flags that shape each pattern's demand.
var patternFlags = map[workload.Pattern][]string{
	workload.Zipf:  {"catalog", "alpha", "rate", "regional", "regions", "shift"},
	workload.Turns: {"catalog", "fetches", "gap"},
	workload.Crowd: {"catalog", "fetches", "gap"},
	workload.Live:  {"channels", "viewers"},
}

// fitToDemand refuses flags that the demand ignores. It measures the whole of a
// demand that ends by itself, unless the settings say otherwise.
func (s Settings) fitToDemand(w *workload.Options) error {
	for _, name := range slices.Concat([]string{"pattern"}, patternFlags[workload.Zipf], patternFlags[workload.Turns], patternFlags[workload.Live]) {
		switch {
		case s[name] == nil:
		case w.Trace != "":
			return fmt.Errorf("--%s has no effect with --trace, which gives every request", name)
		case name != "pattern" && !slices.Contains(patternFlags[w.Pattern], name):
			return fmt.Errorf("--%s has no effect with --pattern %s, which takes --%s", name, w.Pattern, strings.Join(patternFlags[w.Pattern], ", --"))
		}
	}
	if w.FetchesFiles() && s["catalog"] == nil {
		w.Catalog = 1
	}
	if w.Trace != "" || w.FetchesFiles() {
		if s["warmup"] == nil {
			w.Warmup = 0
		}
		if s["requests"] == nil {
			w.Requests = 0
		}
	}
	return nil
}
