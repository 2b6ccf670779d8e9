package main

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
)

// inputs are the files and sizes that the comparison is made with.
type inputs struct {
	maps, wide, traces []string
	seeds              int
}

// A scenario is one row of a table.
type scenario struct {
	title  string
	args   []string // of nclab run
	seeds  int
	demand demand
	// slots is the size of each store, where one store of all of them is shown too.
	slots int
}

// demand decides which settings of a rival are worth their time.
type demand int

const (
	realWork demand = iota
	stationary
	shifting
)

// A section is one table.
type section struct {
	heading   string
	copies    bool // it shows copies over the uplink in place of origin load
	scenarios []scenario
}

const campus = "campus"

func titleOf(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

func builtIn(topology string, names ...string) (all []scenario) {
	for _, name := range names {
		all = append(all, scenario{title: titleOf(topology) + ", " + name, args: []string{name, "--topology", topology}, seeds: 1})
	}
	return all
}

func (in inputs) sections() ([]section, error) {
	var streams, traces []scenario
	for _, m := range append([]string{campus}, in.wide...) {
		streams = append(streams, builtIn(m, "live", "fresh")...)
		for _, trace := range in.traces {
			at := strings.LastIndexByte(trace, ':')
			slots, err := strconv.Atoi(trace[at+1:])
			if at < 0 || err != nil {
				return nil, fmt.Errorf("the trace %q lacks the size of a store, as in web07.csv:100", trace)
			}
			traces = append(traces, scenario{
				title: fmt.Sprintf("%s, %s, %d packets", titleOf(m), titleOf(trace[:at]), slots), seeds: 1, slots: slots,
				args: []string{"--topology", m, "--trace", trace[:at], "--cache", strconv.Itoa(slots)},
			})
		}
	}
	return []section{
		{"Files", true, builtIn(campus, "bulk", "crowd", "staggered")},
		{"Live streams and freshness", false, streams},
		{"Real traces", false, traces},
		{"Zipf demand", false, in.steady()},
	}, nil
}

func (in inputs) steady() (all []scenario) {
	add := func(m, variation, flags string, d demand) {
		const standard = "--catalog 10000 --alpha 0.8 --cache 10 --rate 10 --warmup 50000 --requests 100000 "
		all = append(all, scenario{title: titleOf(m) + variation, args: append(strings.Fields(standard+flags), "--topology", m), seeds: in.seeds, demand: d})
	}
	for _, m := range in.maps {
		add(m, "", "", stationary)
	}
	add(in.maps[0], ", alpha 1.0, 25 packets", "--alpha 1.0 --cache 25", stationary)
	add(in.maps[0], ", 100 packets of 100,000", "--catalog 100000 --cache 100", stationary)
	add(in.maps[0], ", ranks last 2,000 s", "--shift 2000s", shifting)
	add(in.maps[0], ", ranks last 100 s", "--shift 100s", shifting)
	return all
}

// command returns what makes the same tables again, in a folder that has the files.
func (in inputs) command(more string) string {
	text := fmt.Sprintf("```\nmake compare %sSEEDS=%d", more, in.seeds)
	for i, paths := range [][]string{in.maps, in.wide, in.traces} {
		var names []string
		for _, path := range paths {
			names = append(names, filepath.Base(path))
		}
		if len(names) > 0 {
			text += fmt.Sprintf(" \\\n  %s=%q", []string{"MAPS", "WIDE", "TRACES"}[i], strings.Join(names, " "))
		}
	}
	return text + "\n```\n"
}

// A contender is a column: a strategy in each setting that may suit a demand.
type contender struct {
	heading  string
	settings func(demand) []string
}

func always(name string, others ...string) contender {
	return contender{"`" + name + "`", func(demand) []string { return append([]string{name}, others...) }}
}

func withBestPolicy(name string) contender {
	return contender{"`" + name + "`, best policy", func(d demand) (specs []string) {
		if d == stationary { // While requests are independent, no policy beats counting them.
			return []string{name + " policy=perfect_lfu"}
		}
		for _, policy := range []string{"lru", "perfect_lfu", "s3fifo", "sieve", "arc", "wtinylfu"} {
			specs = append(specs, name+" policy="+policy)
		}
		return specs
	}}
}

// munccSettings are those of docs/strategies/muncc.md. Zipf runs last for hours
// of virtual time, so they take longer sub-epochs than the default.
func munccSettings(d demand) []string {
	const steadied = "muncc counts=all half-life=100000h false-positives=0.001"
	switch d {
	case stationary:
		return []string{steadied + " interval=180s"}
	case shifting:
		return []string{"muncc interval=20s", steadied + " interval=20s"}
	default:
		return []string{"muncc", steadied}
	}
}

// The baseline comes first, and ours last.
var rivals = []contender{
	{"`lce`", func(demand) []string { return []string{"lce policy=lru"} }},
	withBestPolicy("lce"), withBestPolicy("hash"), {"`muncc`, best setting", munccSettings}, always("nearby"),
}

// Each has its live defaults, and its paper's timers or other mode.
var papers = []contender{
	always("eencache", "eencache interval=60s"), always("cpepc", "cpepc interval=10s"), always("dfib", "dfib mode=one"), always("ncbic"),
}
