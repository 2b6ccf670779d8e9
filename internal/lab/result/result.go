// Package result holds what an experiment measured, and averages it over seeds.
//
// Every figure covers the measured requests only. Where objects have several
// segments, the Interest for each segment counts as one request.
package result

import (
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ncfwd/ncfwd/internal/lab/scenario"
	"github.com/ncfwd/ncfwd/internal/lab/topo"
)

// A Metric is one figure that every run reports.
type Metric int

// The metrics, in the order of output. docs/lab.md defines each.
const (
	Satisfied Metric = iota
	HitRatio
	OriginLoad
	Latency
	Hops
	Packets
	Bytes
	Answered
	ByteHitRatio
	BestHitRatio
	ObjectTime
	Interests
	ControlPackets
	ControlBytes
	Probes
	FalsePositives
	DistinctCached
	BusiestShare
	DataPackets
	UserShare
	Absorbed
	AbsorptionTime
	UplinkCopies
	metricCount
)

var descriptions = [metricCount]struct{ key, title string }{
	Satisfied:      {"satisfied", "satisfied"},
	HitRatio:       {"hit_ratio", "hit ratio"},
	OriginLoad:     {"origin_load", "origin load"},
	Latency:        {"latency_ms", "latency ms"},
	Hops:           {"hops", "hops"},
	Packets:        {"packets_per_request", "packets"},
	Bytes:          {"bytes_per_request", "bytes"},
	Answered:       {"answered", "answered"},
	ByteHitRatio:   {"byte_hit_ratio", "byte hit ratio"},
	BestHitRatio:   {"best_hit_ratio", "best hit ratio"},
	ObjectTime:     {"object_ms", "object ms"},
	Interests:      {"interests_per_request", "Interests"},
	ControlPackets: {"control_packets_per_request", "control"},
	ControlBytes:   {"control_bytes_per_request", "control bytes"},
	Probes:         {"probes_per_request", "probes"},
	FalsePositives: {"false_positive_share", "false pos."},
	DistinctCached: {"distinct_cached", "distinct"},
	BusiestShare:   {"busiest_cache_share", "busiest"},
	DataPackets:    {"data_per_request", "Data"},
	UserShare:      {"user_share", "from users"},
	Absorbed:       {"absorbed_share", "absorbed"},
	AbsorptionTime: {"absorption_s", "absorption s"},
	UplinkCopies:   {"uplink_copies", "uplink copies"},
}

// Key returns the metric's name in JSON and CSV.
func (m Metric) Key() string { return descriptions[m].key }

// String returns the metric's name in tables and plots.
func (m Metric) String() string { return descriptions[m].title }

// Figures holds a value for each Metric. NaN marks one that was not measured,
// such as the latency of a run in which nothing was answered.
type Figures [metricCount]float64

// A Run is the outcome of one strategy with one seed.
type Run struct {
	Figures
	// Load is the Interests that each node received, and Hits the first Data that
	// its store supplied, both per request.
	Load, Hits []float64
	// Insertions is the packets that entered each node's store, per request.
	Insertions []float64
	// Events are the strategy's own counters, summed over the routers.
	Events map[string]float64
	// Notes tell the user of anything that makes the figures mean less than they seem.
	Notes []string
}

// A Row is the outcome of one strategy at one point of a sweep.
type Row struct {
	scenario.Point
	Map *topo.Map
	// Strategy is the bare name, and Spec has the parameters too.
	Strategy, Spec string

	// Run holds the means over the seeds.
	Run
	// Margin is half the width of each mean's 95% confidence interval.
	Margin Figures
}

// Average sets the row's means and margins from the runs of its seeds.
func (r *Row) Average(runs []*Run) {
	for m := range metricCount {
		var sample []float64
		for _, run := range runs {
			if x := run.Figures[m]; !math.IsNaN(x) {
				sample = append(sample, x)
			}
		}
		r.Figures[m], r.Margin[m] = estimate(sample)
	}
	r.Load, r.Hits = make([]float64, len(runs[0].Load)), make([]float64, len(runs[0].Hits))
	r.Insertions, r.Events = make([]float64, len(runs[0].Insertions)), map[string]float64{}
	seeds := float64(len(runs))
	for _, run := range runs {
		for node := range run.Load {
			r.Load[node] += run.Load[node] / seeds
			r.Hits[node] += run.Hits[node] / seeds
		}
		for node, count := range run.Insertions {
			r.Insertions[node] += count / seeds
		}
		for name, count := range run.Events {
			r.Events[name] += count / seeds
		}
	}
}

// estimate uses Student's t, since there are few seeds.
func estimate(sample []float64) (mean, margin float64) {
	switch n := float64(len(sample)); n {
	case 0:
		return math.NaN(), math.NaN()
	case 1:
		return sample[0], math.NaN()
	default:
		mean, deviation := stat.MeanStdDev(sample, nil)
		return mean, distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * stat.StdErr(deviation, n)
	}
}
