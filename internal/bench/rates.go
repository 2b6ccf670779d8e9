package main

import (
	"slices"

	"github.com/ncfwd/ncfwd/internal/traffic"
)

// A rateCase puts one load through every forwarder and the floor.
type rateCase struct {
	name, label, network string
	adjust               func(*traffic.Load) // nil for the plain load
	figures              []figure
}

// A figure is one row that a rateCase yields.
type figure struct {
	suffix string
	unit   unit
	of     func(sample) float64
}

var (
	dataRate   = figure{"", dataPerSecond, func(s sample) float64 { return s.DataRate }}
	cpuPerData = figure{": CPU per Data", microseconds, sample.cpuPerData}
	coresUsed  = figure{": CPU in use", cores, func(s sample) float64 { return s.cores }}
	medianTrip = figure{"", microseconds, func(s sample) float64 { return 1000 * s.Latency.Median }}
)

var rateTable = []rateCase{
	{"unix", "Unix, cache miss", "unix", nil, []figure{dataRate, cpuPerData}},
	{"udp", "UDP, cache miss", "udp", nil, []figure{dataRate, cpuPerData}},
	{"offload", "UDP, load and floor with offload", "udp", func(l *traffic.Load) { l.Offload = true }, []figure{dataRate, cpuPerData}},
	{"tcp", "TCP, cache miss", "tcp", nil, []figure{dataRate, cpuPerData}},
	{"large", "Unix, 8,000 bytes", "unix", func(l *traffic.Load) { l.Size = 8000 }, []figure{dataRate}},
	{"hit", "Unix, cache hit", "unix", func(l *traffic.Load) { l.Names = hitNames }, []figure{dataRate}},
	{"names", "Unix, 20 components", "unix", func(l *traffic.Load) { l.Components = 20 }, []figure{dataRate}},
	{"flows", "Unix, 4 flows", "unix", func(l *traffic.Load) { l.Flows = 4 }, []figure{dataRate, coresUsed}},
	{"round-trip", "idle round trip", "unix", func(l *traffic.Load) { l.Window = 1 }, []figure{medianTrip}},
}

func rateCases() (cases []benchCase) {
	for _, c := range rateTable {
		cases = append(cases, benchCase{c.name, c.run})
	}
	return cases
}

func (c rateCase) load(t *trial) traffic.Load {
	l := t.plainLoad()
	if c.adjust != nil {
		c.adjust(&l)
	}
	return l
}

func (c rateCase) run(t *trial) {
	l := c.load(t)
	var (
		forwarders []*forwarder
		paths      []path
	)
	for _, k := range t.kinds {
		f := t.start(k, setup{})
		forwarders, paths = append(forwarders, f), append(paths, t.filledPath(f, c.network, l))
	}
	if l.Names == 0 { // A relay has no store.
		paths = append(paths, t.floorPath(c.network, l))
	}
	ours := forwarders[slices.IndexFunc(forwarders, func(f *forwarder) bool { return f.subject == ncfwd })]
	const busyMetric = "ncfwd_busy_seconds_total"
	busyBefore, cpuBefore := ours.Metric(busyMetric), t.cpuTime(ours.PID())
	t.interleave(c.label, paths, l, c.figures...)
	if cpu := t.cpuTime(ours.PID()) - cpuBefore; len(c.figures) > 1 && cpu > 0 {
		t.report.row(c.label+": share of CPU under the lock", percent).add(ncfwd, 100*(ours.Metric(busyMetric)-busyBefore)/cpu.Seconds())
	}
	if c.name == "unix" {
		memory := t.report.row("resident memory, store full", megabytes)
		for _, f := range forwarders {
			memory.add(f.subject, t.residentMB(f.PID()))
		}
	}
}

// interleave measures the paths in turn, so that a slow spell of the machine
// falls on all of them.
func (t *trial) interleave(label string, paths []path, l traffic.Load, figures ...figure) {
	for range t.runs {
		for _, p := range paths {
			s := t.measure(p, l)
			for _, f := range figures {
				t.report.row(label+f.suffix, f.unit).add(p.subject, f.of(s))
			}
			if s.Loss() > 0 {
				t.report.notef("In a run of \"%s\", %s left %d of %d Interests unanswered.", label, p.subject, s.Sent-s.Answered, s.Sent)
			}
		}
	}
}
