package view

import (
	"fmt"
	"strings"

	"github.com/ncfwd/ncfwd/internal/status"
)

// A measure is a Tile without its past.
type measure struct {
	label, value, note string
	level              float64
}

func (p *period) measures() []measure {
	all, store := p.total(), p.now.Store
	cached, saved := all.Store.Count+all.Neighbor.Count, all.Store.SavedBytes+all.Neighbor.SavedBytes
	control := p.now.ControlBytes - p.first.ControlBytes
	// The store is full when it meets either limit.
	full := max(fraction(uint64(store.Packets), uint64(store.PacketsLimit)), fraction(uint64(store.Bytes), uint64(store.BytesLimit)))
	return []measure{
		{"Requests", p.rate(all.Requests), p.byteRate(all.Store.Bytes+all.Neighbor.Bytes+all.Upstream.Bytes) + " of Data", p.perSecond(all.Requests)},
		{"From caches", percent(cached, answered(all)), percent(all.Neighbor.Count, answered(all)) + " from neighbours", fraction(cached, answered(all))},
		{"Kept off upstream", p.byteRate(saved), p.byteRate(all.Neighbor.SavedBytes) + " by neighbours", p.perSecond(saved)},
		{"Control sent", p.byteRate(control), "probes: " + p.rate(all.Probes), p.perSecond(control)},
		{"Store", fmt.Sprintf("%.0f%% full", 100*full), grouped(store.Packets) + " packets, " + scaled(float64(store.Bytes), "B"), full},
		{"Pending", grouped(p.now.Pending), p.rate(p.now.Unsatisfied-p.first.Unsatisfied) + " unanswered", float64(p.now.Pending)},
	}
}

// splits leaves out the prefixes under which nothing has been answered yet.
func (p *period) splits() []Split {
	splits := []Split{}
	for i, s := range p.strategies {
		volume, size := p.rate(answered(s)), p.byteRate
		if answered(s) == 0 || p.seconds == 0 {
			s = p.now.Strategies[i]
			volume, size = scaled(float64(answered(s)), "")+" so far", func(bytes uint64) string { return scaled(float64(bytes), "B") }
		}
		if answered(s) == 0 {
			continue
		}
		split := Split{Prefix: readable(s.Prefix), Strategy: printable(s.Strategy), Volume: volume, Verdict: verdict(s, size)}
		for k, count := range []uint64{s.Store.Count, s.Neighbor.Count, s.Upstream.Count} {
			split.Shares[k] = Share{fraction(count, answered(s)), percent(count, answered(s))}
		}
		splits = append(splits, split)
	}
	return splits
}

// verdict says what this router gets from its neighbours, and for how much.
func verdict(s status.StrategyCounts, size func(uint64) string) string {
	cost := size(s.OverheadBytes) + " of probes and control"
	switch {
	case s.Neighbor.SavedBytes > s.OverheadBytes:
		return fmt.Sprintf("Pays off: neighbours save %s for %s.", size(s.Neighbor.SavedBytes), cost)
	case s.Neighbor.Bytes > s.OverheadBytes:
		return fmt.Sprintf("Saves time, not traffic: neighbours answer first, but upstream is asked too. Costs %s.", cost)
	case s.Neighbor.Count > 0:
		return fmt.Sprintf("Does not pay off here: neighbours save %s for %s.", size(s.Neighbor.SavedBytes), cost)
	case s.Partners == nil:
		return ""
	}
	return fmt.Sprintf("No answers from neighbours, for %s.", cost)
}

func (p *period) notices() []string {
	notices := []string{}
	if p.now.NameConflict {
		notices = append(notices, "Another router has this one's name. Give each its own.")
	}
	if p.now.KeysDiffer {
		notices = append(notices, "A router with another key has called. Give both the same coop.key.")
	}
	for _, s := range p.now.Strategies {
		if s.Partners != nil && *s.Partners == 0 {
			notices = append(notices, fmt.Sprintf("No neighbour runs %s on %s. Run ncctl doctor.", kind(s), readable(s.Prefix)))
		}
	}
	var silent, down []string
	for _, n := range p.now.Neighbors {
		if !n.Responsive {
			silent = append(silent, readable(n.Name))
		}
	}
	for _, f := range p.now.Faces {
		if !f.Up {
			down = append(down, printable(f.Remote))
		}
	}
	if len(silent) > 0 {
		notices = append(notices, "No answer from neighbour "+firstOf(silent)+".")
	}
	if len(down) > 0 {
		notices = append(notices, "Face down: "+firstOf(down)+".")
	}
	return notices
}

func firstOf(all []string) string {
	if len(all) == 1 {
		return all[0]
	}
	return fmt.Sprintf("%s and %d more", all[0], len(all)-1)
}

// kind returns a strategy's name without its parameters.
func kind(s status.StrategyCounts) string {
	name, _, _ := strings.Cut(s.Strategy, " ")
	return printable(name)
}
