// Package report writes the results of a comparison as a table, CSV, JSON Lines
// or one self-contained HTML page. Equal results give equal bytes, and names
// from users' files stay text in every form.
package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ncfwd/ncfwd/internal/lab/result"
	"github.com/ncfwd/ncfwd/internal/lab/scenario"
	"github.com/ncfwd/ncfwd/internal/lab/topo"
	"github.com/ncfwd/ncfwd/internal/lab/workload"
)

// A Report is everything that one command found.
type Report struct {
	// Rows is not empty, and the rows of one point of a sweep are adjacent.
	Rows []*result.Row
	// Real says that the routers were processes, on real time.
	Real bool
	// Notes say what was assumed, left out or not emulated.
	Notes []string

	// These are set when a paper's experiment was run.
	Paper    string // its title and authors
	Findings []Finding
}

// A Finding sets our figure beside a paper's claim.
type Finding struct{ Claim, Ours string }

// setting describes the experiment in two lines, leaving out what is swept.
func (r *Report) setting() []string {
	first := r.Rows[0]
	sc, w, m := first.Scenario, first.Scenario.Workload, first.Map
	var parts []string
	add := func(text string, flags ...string) {
		if !slices.ContainsFunc(first.Swept, func(c scenario.Choice) bool { return slices.Contains(flags, c.Flag) }) {
			parts = append(parts, text)
		}
	}
	add(fmt.Sprintf("%s: %s, %s, %s", sc.Topology.Source, counted(len(m.With(topo.Router)), "router"),
		counted(len(m.With(topo.Consumer)), "consumer"), counted(len(m.With(topo.Producer)), "producer")), "topology", "consumers", "producers")
	add(counted(sc.Cache, "packet")+" in each store", "cache")
	add(map[bool]string{false: "virtual clock", true: "real daemons"}[r.Real])
	network := strings.Join(parts, "; ")

	parts = nil
	switch {
	case w.Trace != "":
		add("trace "+w.Trace, "trace")
	case w.FetchesFiles():
		add(string(w.Pattern), "pattern")
		add(counted(w.Catalog, "object"), "catalog")
		add("fetched "+counted(w.Fetches, "time")+" by each consumer", "fetches")
		add(fmt.Sprintf("%v apart", w.Gap), "gap")
	case w.Pattern == workload.Live:
		add(counted(w.Channels, "live channel"), "channels", "pattern")
		add(counted(w.Viewers, "viewer"), "viewers")
		add(fmt.Sprintf("%d measured after %d", w.Requests, w.Warmup), "requests", "warmup")
	default:
		add(counted(w.Catalog, "object"), "catalog")
		add(fmt.Sprintf("Zipf %g", w.Alpha), "alpha")
		add(fmt.Sprintf("%g requests/s", w.Rate), "rate")
		add(fmt.Sprintf("%d measured after %d", w.Requests, w.Warmup), "requests", "warmup")
	}
	if sc.Seeds > 1 {
		add(fmt.Sprintf("means of %d seeds, ± 95%% confidence", sc.Seeds), "seeds")
	} else {
		add(fmt.Sprintf("seed %d", w.Seed), "seed", "seeds")
	}
	return []string{network, strings.Join(parts, "; ")}
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// A column is a metric that people see, as opposed to programs, which get all.
type column struct {
	metric     result.Metric
	decimals   int
	withMargin bool
}

var columns = []column{
	{result.Satisfied, 3, false}, {result.HitRatio, 3, true}, {result.OriginLoad, 3, true}, {result.Latency, 2, true},
	{result.Hops, 2, false}, {result.Packets, 2, false}, {result.ControlPackets, 2, false}, {result.Bytes, 0, false},
	{result.FalsePositives, 3, false}, {result.DistinctCached, 0, false},
}

// survivalColumns take their place in runs with users, or without producers.
var survivalColumns = []column{
	{result.Satisfied, 3, false}, {result.HitRatio, 3, true}, {result.UserShare, 3, false}, {result.Absorbed, 3, true},
	{result.AbsorptionTime, 1, true}, {result.Latency, 2, false}, {result.Hops, 2, false}, {result.DataPackets, 2, false},
	{result.Packets, 2, false},
}

// fileColumns take it where all consumers want the same objects, so that one copy is ideal.
var fileColumns = []column{
	{result.Satisfied, 3, false}, {result.UplinkCopies, 2, true}, {result.HitRatio, 3, false}, {result.OriginLoad, 3, false},
	{result.Latency, 2, true}, {result.ObjectTime, 0, false}, {result.Packets, 2, false}, {result.ControlPackets, 2, false},
	{result.DistinctCached, 0, false},
}

func (r *Report) columns() []column {
	switch sc := r.Rows[0].Scenario; {
	case sc.Stay > 0 || sc.CutOff != scenario.Never:
		return survivalColumns
	case sc.Workload.Pattern != workload.Zipf:
		return fileColumns
	}
	return columns
}

func (c column) text(row *result.Row) string {
	value, margin := row.Figures[c.metric], row.Margin[c.metric]
	switch {
	case math.IsNaN(value):
		return "-"
	case c.metric == result.Satisfied && value < 1:
		value = min(value, 0.999) // Rounding must not hide a loss.
	case c.withMargin && !math.IsNaN(margin):
		return fmt.Sprintf("%.*f ±%.*f", c.decimals, value, c.decimals, margin)
	}
	return fmt.Sprintf("%.*f", c.decimals, value)
}

// A grid is the table that both the terminal and the page show.
type grid struct {
	Header []string
	Lines  []gridLine
	Labels int // how many cells of each line are words, ahead of the numbers
}

type gridLine struct {
	Cells     []string
	Reference bool // it closes a point of the sweep with the best possible figure
}

func (r *Report) grid() grid {
	var g grid
	for _, choice := range r.Rows[0].Swept {
		g.Header = append(g.Header, choice.Flag)
	}
	g.Header = append(g.Header, "strategy")
	g.Labels = len(g.Header)
	for _, c := range r.columns() {
		g.Header = append(g.Header, c.metric.String())
	}
	for i, row := range r.Rows {
		var swept []string
		for _, choice := range row.Swept {
			swept = append(swept, choice.Value)
		}
		line, best := append(slices.Clip(swept), row.Spec), append(slices.Clip(swept), bestLabel)
		for _, c := range r.columns() {
			line, best = append(line, c.text(row)), append(best, "")
			if c.metric == result.HitRatio {
				best[len(best)-1] = column{result.BestHitRatio, c.decimals, false}.text(row)
			}
		}
		g.Lines = append(g.Lines, gridLine{Cells: line})
		if i+1 == len(r.Rows) || r.Rows[i+1].Scenario != row.Scenario {
			g.Lines = append(g.Lines, gridLine{best, true})
		}
	}
	return g
}

const bestLabel = "(best placement)"
