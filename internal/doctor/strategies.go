package doctor

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy"
)

// maxForeignChoices bounds the findings that neighbours' hellos can cause.
const maxForeignChoices = 8

// cooperative returns the hosts of the strategies that need neighbours.
func (e *exam) cooperative() (hosts []*fw.Host) {
	for host := range e.Engine.Choices() {
		if _, needed := e.Partners(host); needed {
			hosts = append(hosts, host)
		}
	}
	return hosts
}

func (e *exam) checkStrategies() {
	own := e.cooperative()
	for _, host := range own {
		prefix, kind := host.Prefix(), host.Choice().Kind
		var others []string
		for _, n := range e.Coop.Neighbors() {
			if theirs := inCharge(n, prefix); theirs.Kind != kind || !theirs.Prefix.Equal(prefix) {
				others = append(others, fmt.Sprintf("%s runs %.40s on %s", n.Name, theirs.Kind, theirs.Prefix))
			}
		}
		if others != nil {
			e.report(problemIf(len(others) == len(e.Coop.Neighbors())), "strategies-differ",
				fmt.Sprintf("this router runs %s on %s, but %s", kind, prefix, some(others)),
				fmt.Sprintf("strategy and prefix must both match: run 'ncctl strategy set %s %s' there", prefix, kind))
		}
	}
	e.checkRecord(own)
	if foreign := e.checkForeignChoices(own); own == nil && !foreign {
		e.report(status.Warning, "no-strategy", "no strategy here uses neighbours' stores",
			"choose the same one on each router, as in 'ncctl strategy set /video nearby'")
	}
}

// checkRecord reports what the strategies would put on the map, and does not fit.
func (e *exam) checkRecord(own []*fw.Host) {
	var groups, exits []string
	for _, prefix := range e.Coop.GroupsLeftOut() {
		groups = append(groups, prefix.String())
	}
	for _, host := range own {
		if !slices.ContainsFunc(host.Events(), func(event *fw.Event) bool { return event.Name == "exits_omitted" && event.Count > 0 }) {
			continue
		}
		// The event counts for ever, and the strategy's state says how things stand.
		for _, report := range host.Inspect(nil) {
			if i := slices.Index(report.Columns, "exits_omitted"); i >= 0 && report.Rows[0][i].String() != "0" {
				exits = append(exits, fmt.Sprintf("%s of %s", report.Rows[0][i], host.Prefix()))
			}
		}
	}
	if groups != nil {
		e.report(status.Warning, "too-many-prefixes", "the map has no room for the strategy of "+some(groups)+", so other routers do not use those copies",
			"set the strategy once, on a prefix that covers several")
	}
	if exits != nil {
		e.report(status.Warning, "too-many-prefixes", "the map has no room for the quietest routes, "+some(exits)+", so other routers guess how far those origins are",
			"use fewer, shorter routes, or set the strategy on several longer prefixes")
	}
}

// inCharge returns the strategy that a neighbour uses for a name.
func inCharge(n *coop.Neighbor, name ndn.Name) (longest coop.Chosen) {
	for _, s := range n.Strategies {
		if name.HasPrefix(s.Prefix) && len(s.Prefix) >= len(longest.Prefix) {
			longest = s
		}
	}
	return longest
}

// checkForeignChoices reports the prefixes on which only neighbours try to cooperate.
func (e *exam) checkForeignChoices(own []*fw.Host) (found bool) {
	type choice struct{ prefix, kind string }
	runners, cooperates := map[choice][]string{}, map[string]bool{}
	for _, kind := range strategy.All() {
		cooperates[kind.Name] = kind.NeedsNeighbors
	}
	for _, n := range e.Coop.Neighbors() {
		for _, s := range n.Strategies {
			if !cooperates[s.Kind] || slices.ContainsFunc(own, func(host *fw.Host) bool { return host.Prefix().Equal(s.Prefix) }) {
				continue
			}
			if c := (choice{s.Prefix.String(), s.Kind}); runners[c] != nil || len(runners) < maxForeignChoices {
				runners[c] = append(runners[c], n.Name.String())
			}
		}
	}
	for _, c := range slices.SortedFunc(maps.Keys(runners), func(a, b choice) int { return cmp.Compare(a.prefix+" "+a.kind, b.prefix+" "+b.kind) }) {
		e.report(problemIf(own == nil), "strategies-differ", fmt.Sprintf("%s runs on %s at %s, but not here", c.kind, c.prefix, some(runners[c])),
			fmt.Sprintf("run 'ncctl strategy set %s %s'", c.prefix, c.kind))
	}
	return len(runners) > 0
}
