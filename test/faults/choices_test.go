package faults

import (
	"slices"
	"strings"

	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy"
	"github.com/ncfwd/ncfwd/strategy/kit"
)

var (
	kinds          = strategy.All()
	cooperative    = slices.DeleteFunc(strategy.All(), func(k kit.Kind) bool { return !k.NeedsNeighbors })
	chosenPrefixes = []string{"/", "/a", "/a/old"}
	// favorites gives the strategies with a protocol of their own more schedules.
	favorites = slices.Concat(kinds, cooperative, cooperative)
)

// defaults holds each strategy as its bare name chooses it.
var defaults = func() map[string]strategy.Choice {
	all := map[string]strategy.Choice{}
	for _, kind := range kinds {
		all[kind.Name], _ = strategy.Parse(kind.Name) // It knows its own list.
	}
	return all
}()

// trials are values for a parameter, by its type. Those out of its range are left out.
var trials = map[string][]string{
	"integer":  {"-1", "0", "1", "2", "3"},
	"number":   {"0.01", "0.5", "1"},
	"duration": {"1s", "10s"},
}

// choiceOf returns a strategy with some of its parameters changed.
func (w *world) choiceOf(kind kit.Kind) strategy.Choice {
	choice := defaults[kind.Name]
	for _, p := range kind.Params {
		if !w.oneIn(4) {
			continue
		}
		values := trials[p.Type]
		if values == nil {
			values = strings.Split(p.Range, ", ")
		}
		if changed, err := strategy.Parse(choice.String() + " " + p.Name + "=" + pick(w, values...)); err == nil {
			choice = changed
		}
	}
	return choice
}

func (w *world) anyChoice() strategy.Choice { return w.choiceOf(pick(w, favorites...)) }

// leavesBestRoute reports whether a strategy stakes an Interest on a next hop that
// may not be the best. It can promise Data only if all of them lead to the origin.
func leavesBestRoute(kind string) bool { return kind == "random" || kind == "asf" }

func (w *world) choose(n *node, prefix string, choice strategy.Choice) {
	if n.role == plain && !choice.Kind.FromNFD {
		choice = defaults["best-route"]
	}
	w.note("%s runs %v on %s", n.Name, choice, prefix)
	w.count(n)
	n.choices[prefix] = choice
	n.Do(func() { w.must(n.Choose(ndn.MustParseName(prefix), choice)) })
}

func (w *world) chooseEverywhere(prefix string, choice strategy.Choice) {
	for _, n := range w.nodes {
		w.choose(n, prefix, choice)
	}
}

func (w *world) unchoose(n *node, prefix string) {
	w.note("%s unsets %s", n.Name, prefix)
	w.count(n)
	delete(n.choices, prefix)
	n.Do(func() { w.must(n.Engine.UnsetStrategy(ndn.MustParseName(prefix))) })
}

// kindsFor returns what each router runs on a name.
func (w *world) kindsFor(name ndn.Name) (names []string) {
	for _, n := range w.nodes {
		names = append(names, n.Engine.StrategyFor(name).Choice().Kind)
	}
	return names
}
