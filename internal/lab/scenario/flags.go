package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ncfwd/ncfwd/internal/lab/quantity"
	"github.com/ncfwd/ncfwd/internal/lab/workload"
)

// A Flag is one setting: a flag of the command line, and a key of scenario files.
type Flag struct {
	Name, Default string
	// Help quotes the kind of value in backquotes, as pflag expects.
	Help       string
	Repeatable bool
	Boolean    bool

	set func(s *Scenario, text string) error
}

const (
	strategyFlag = "strategy"
	sweepFlag    = "sweep"

	// maxPayload leaves room in a packet for the name and the signature.
	maxPayload = 8700
)

// Flags returns every setting, in the order in which help lists them.
func Flags() []Flag {
	return slices.Concat(comparisonFlags, networkFlags, workloadFlags, faultFlags)
}

func findFlag(name string) (Flag, error) {
	var names []string
	for _, f := range Flags() {
		if f.Name == name {
			return f, nil
		}
		names = append(names, f.Name)
	}
	return Flag{}, fmt.Errorf("there is no setting %q; there are %s", name, strings.Join(names, ", "))
}

var comparisonFlags = []Flag{
	{Name: strategyFlag, Repeatable: true, set: readElsewhere,
		Help: "a `strategy` with its parameters, such as 'eencache threshold=2'; repeatable (default: all)"},
	{Name: sweepFlag, Repeatable: true, set: readElsewhere,
		Help: "run once for each of a flag's `values`, as in cache=10,20,50; repeatable"},
	{Name: "seed", Default: "1", Help: "the `number` from which all randomness follows",
		set: func(s *Scenario, text string) (err error) {
			if s.Workload.Seed, err = strconv.ParseUint(text, 10, 64); err != nil {
				return fmt.Errorf("%q is not a whole number from 0 up", text)
			}
			return nil
		}},
	{Name: "seeds", Default: "1", Help: "`number` of runs to average, with 95% confidence intervals",
		set: count(1, 10_000, func(s *Scenario) *int { return &s.Seeds })},
}

var networkFlags = []Flag{
	{Name: "topology", Default: "isp", Help: "a `map`: a file, or isp, campus, line, tree, grid, random, scale-free or ladder, as in 'grid rows=3'",
		set: parsed(notEmpty, func(s *Scenario) *string { return &s.Topology.Source })},
	{Name: "consumers", Help: "attach consumers by a `rule`: all, leaves, edge, edge:N, core:N, random:N, or routers by name",
		set: parsed(notEmpty, func(s *Scenario) *string { return &s.Topology.Consumers })},
	{Name: "producers", Help: "attach producers by a `rule`, as for --consumers",
		set: parsed(notEmpty, func(s *Scenario) *string { return &s.Topology.Producers })},
	{Name: "largest-component", Boolean: true, Help: "use the largest piece of a disconnected map",
		set: parsed(boolean, func(s *Scenario) *bool { return &s.Topology.LargestComponent })},
	{Name: "cache", Default: "10", Help: "`packets` in each router's store",
		set: count(0, 100_000_000, func(s *Scenario) *int { return &s.Cache })},
	{Name: "delay", Help: "one-way `delay` of every link between routers (default: the map's)",
		set: parsed(positiveDuration, func(s *Scenario) *time.Duration { return &s.Topology.Delay })},
	{Name: "loss", Help: "`share` of frames lost on every link between routers (default: the map's)",
		set: parsed(quantity.Share, func(s *Scenario) *float64 { return &s.Topology.Loss })},
	{Name: "bandwidth", Help: "`rate` of every link between routers, such as 100Mbps (default: the map's)",
		set: parsed(quantity.BitRate, func(s *Scenario) *float64 { return &s.Topology.Bandwidth })},
	{Name: "mtu", Default: "8800", Help: "largest frame between routers, in `bytes`",
		set: count(256, 8800, func(s *Scenario) *int { return &s.MTU })},
	{Name: "authenticate", Default: "true", Boolean: true, Help: "give the routers a shared key",
		set: func(s *Scenario, text string) error {
			on, err := boolean(text)
			if on {
				s.Key = []byte("the-routers-of-one-experiment")
			}
			return err
		}},
	{Name: "settle", Default: "5s", Help: "`time` that routers have to find each other before the first request",
		set: parsed(quantity.Duration, func(s *Scenario) *time.Duration { return &s.Settle })},
}

var workloadFlags = []Flag{
	{Name: "pattern", Default: "zipf", Help: "`kind` of demand: zipf; turns or crowd, where all consumers fetch the same files; or live",
		set: parsed(pattern, func(s *Scenario) *workload.Pattern { return &s.Workload.Pattern })},
	{Name: "catalog", Default: "10000", Help: "number of `objects`; 1 with turns or crowd",
		set: count(1, workload.MaxCatalog, func(s *Scenario) *int { return &s.Workload.Catalog })},
	{Name: "alpha", Default: "0.8", Help: "Zipf `exponent` of popularity",
		set: number(0, 10, func(s *Scenario) *float64 { return &s.Workload.Alpha })},
	{Name: "rate", Default: "10", Help: "`requests` per second in the whole network",
		set: number(0.001, 1e8, func(s *Scenario) *float64 { return &s.Workload.Rate })},
	{Name: "warmup", Default: "20000", Help: "`requests` before measuring starts; none with --trace, turns or crowd",
		set: count(0, workload.MaxRequests, func(s *Scenario) *int { return &s.Workload.Warmup })},
	{Name: "requests", Default: "20000", Help: "measured `requests`; all the rest with --trace, turns or crowd",
		set: count(1, workload.MaxRequests, func(s *Scenario) *int { return &s.Workload.Requests })},
	{Name: "size", Default: "1024", Help: "payload of one Data in `bytes`, or a range such as 100-8000",
		set: span(maxPayload, func(s *Scenario) *workload.Range { return &s.Workload.Payload })},
	{Name: "segments", Default: "1", Help: "`number` of Data in one object, or a range such as 1-500",
		set: span(10_000_000, func(s *Scenario) *workload.Range { return &s.Workload.Segments })},
	{Name: "regional", Help: "`share` of requests that follow their region's own ranking",
		set: parsed(quantity.Share, func(s *Scenario) *float64 { return &s.Workload.Regional })},
	{Name: "regions", Default: "4", Help: "`number` of regions for --regional",
		set: count(1, 100, func(s *Scenario) *int { return &s.Workload.Regions })},
	{Name: "shift", Help: "mean `time` for which an object keeps its rank (default: for ever)",
		set: parsed(positiveDuration, func(s *Scenario) *time.Duration { return &s.Workload.Shift })},
	{Name: "fetches", Default: "2", Help: "`times` that each consumer fetches each object, with turns or crowd",
		set: count(1, 1000, func(s *Scenario) *int { return &s.Workload.Fetches })},
	{Name: "gap", Default: "0s", Help: "`time` between two turns, or between two starts in a crowd",
		set: parsed(quantity.Duration, func(s *Scenario) *time.Duration { return &s.Workload.Gap })},
	{Name: "channels", Default: "3", Help: "`number` of live channels, each with a new object every second",
		set: count(1, 1000, func(s *Scenario) *int { return &s.Workload.Channels })},
	{Name: "viewers", Default: "8", Help: "`number` of viewers, each of every live channel",
		set: count(1, 10_000, func(s *Scenario) *int { return &s.Workload.Viewers })},
	{Name: "trace", Help: "replay the requests of a CSV or JSON Lines `file`",
		set: parsed(notEmpty, func(s *Scenario) *string { return &s.Workload.Trace })},
	{Name: "window", Default: "8", Help: "`segments` of an object that a consumer asks for at once",
		set: count(1, 10_000, func(s *Scenario) *int { return &s.Window })},
	{Name: "lifetime", Default: "4s", Help: "InterestLifetime: the `time` that a consumer waits",
		set: parsed(wholeMilliseconds, func(s *Scenario) *time.Duration { return &s.Lifetime })},
	{Name: "retries", Default: "2", Help: "`times` that a consumer asks again",
		set: count(0, 1000, func(s *Scenario) *int { return &s.Retries })},
	{Name: "freshness", Help: "FreshnessPeriod: the `time` for which consumers accept a copy (default: for ever)",
		set: parsed(wholeMilliseconds, func(s *Scenario) *time.Duration { return &s.Freshness })},
	{Name: "stay", Help: "make each request a new user's, who serves what it fetched for this mean `time` and then leaves",
		set: parsed(positiveDuration, func(s *Scenario) *time.Duration { return &s.Stay })},
}

var faultFlags = []Flag{
	{Name: "fail", Repeatable: true, Help: "a `failure` of a node or link, timed from the end of the warm-up: 'r3 at=60s for=10s', 'r1:r2 at=5s'; repeatable",
		set: func(s *Scenario, text string) error {
			failure, err := parseFailure(text)
			s.Failures = append(s.Failures, failure)
			return err
		}},
	{Name: "cut-off", Default: "never", Help: "`time` after the warm-up at which every producer fails for good",
		set: parsed(durationOrNever, func(s *Scenario) *time.Duration { return &s.CutOff })},
	{Name: "reroute", Default: "1s", Help: "`time` until routes follow a failure or a recovery, or never",
		set: parsed(durationOrNever, func(s *Scenario) *time.Duration { return &s.Reroute })},
}

func readElsewhere(*Scenario, string) error { return nil }

func parsed[T any](parse func(string) (T, error), field func(*Scenario) *T) func(*Scenario, string) error {
	return func(s *Scenario, text string) (err error) {
		*field(s), err = parse(text)
		return err
	}
}

func count(least, most int, field func(*Scenario) *int) func(*Scenario, string) error {
	return parsed(func(text string) (int, error) { return quantity.Count(text, least, most) }, field)
}

func number(least, most float64, field func(*Scenario) *float64) func(*Scenario, string) error {
	return parsed(func(text string) (float64, error) { return quantity.Number(text, least, most) }, field)
}

func span(most int64, field func(*Scenario) *workload.Range) func(*Scenario, string) error {
	return parsed(func(text string) (workload.Range, error) {
		lowText, highText, isRange := strings.Cut(text, "-")
		if !isRange {
			highText = lowText
		}
		low, lowErr := quantity.Bytes(lowText)
		high, highErr := quantity.Bytes(highText)
		if lowErr != nil || highErr != nil || low < 1 || low > high || high > most {
			return workload.Range{}, fmt.Errorf("%q is not a number from 1 to %d, or a range of them such as 10-100", text, most)
		}
		return workload.Range{Least: int(low), Most: int(high)}, nil
	}, field)
}

func notEmpty(text string) (string, error) {
	if text == "" {
		return "", errors.New("the value is empty")
	}
	return text, nil
}

func pattern(text string) (workload.Pattern, error) {
	p := workload.Pattern(strings.ToLower(text))
	if patternFlags[p] == nil {
		return "", fmt.Errorf("%q is not zipf, turns, crowd or live", text)
	}
	return p, nil
}

func boolean(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("%q is neither true nor false", text)
}

func positiveDuration(text string) (time.Duration, error) {
	d, err := quantity.Duration(text)
	if err == nil && d == 0 {
		err = fmt.Errorf("%q must be more than zero", text)
	}
	return d, err
}

func wholeMilliseconds(text string) (time.Duration, error) {
	d, err := positiveDuration(text)
	if err == nil && d%time.Millisecond != 0 {
		err = fmt.Errorf("%q is not a whole number of milliseconds, which packets carry", text)
	}
	return d, err
}

func durationOrNever(text string) (time.Duration, error) {
	if strings.EqualFold(text, "never") {
		return Never, nil
	}
	return quantity.Duration(text)
}
