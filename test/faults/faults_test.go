package faults

import (
	"time"

	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy"
	"github.com/ncfwd/ncfwd/table"
)

// A fault happens to a router, or to one of its links.
type fault struct {
	name   string
	strike func(w *world, n *node, l *link)
}

var faults = []fault{
	{"loss", func(w *world, _ *node, l *link) { l.Loss = pick(w, 0.1, 0.3) }},
	{"duplication", func(_ *world, _ *node, l *link) { l.Duplication = 0.3; l.shake(30 * time.Millisecond) }},
	{"reordering", func(w *world, _ *node, l *link) { l.shake(w.upTo(100 * time.Millisecond)) }},
	{"cut", func(_ *world, _ *node, l *link) { l.Loss = 1 }},
	{"partition", func(w *world, _ *node, _ *link) { w.partition() }},
	{"repair", func(w *world, _ *node, _ *link) { w.repairLinks() }},
	{"reconnection", (*world).reconnect},
	{"death", func(_ *world, n *node, _ *link) { n.die() }},
	{"farewell", func(_ *world, n *node, _ *link) { n.farewell() }},
	{"restart", func(w *world, n *node, _ *link) { w.restart(n) }},
	{"revival", func(w *world, _ *node, _ *link) { w.revive() }},
	{"strategy change", func(w *world, n *node, _ *link) { w.choose(n, pick(w, chosenPrefixes...), w.nextChoice()) }},
	{"strategy change everywhere", func(w *world, _ *node, _ *link) { w.chooseEverywhere(pick(w, chosenPrefixes...), w.nextChoice()) }},
	{"strategy unset", func(w *world, n *node, _ *link) { w.unchoose(n, pick(w, chosenPrefixes[1:]...)) }},
	{"wrong route", func(w *world, n *node, l *link) { w.routeVia(n, pick(w, w.origins...), l) }},
	{"withdrawn route", func(w *world, n *node, _ *link) { w.routeVia(n, pick(w, w.origins...)) }},
	{"silent origin", func(w *world, _ *node, _ *link) { o := pick(w, w.origins...); o.silent = !o.silent }},
	{"resized store", (*world).resize},
	{"erasure", func(w *world, n *node, _ *link) {
		n.Do(func() { n.Engine.Store().Erase(ndn.MustParseName(pick(w, chosenPrefixes...)), 1+w.Rand.IntN(10)) })
	}},
	// Long enough for a neighbour to be given up, or for a slow period to pass.
	{"lull", func(w *world, _ *node, _ *link) { w.Run(w.upTo(10 * time.Second)) }},
}

func (w *world) strike() {
	f, n := pick(w, faults...), pick(w, w.nodes...)
	l := pick(w, n.links...)
	w.note("FAULT %s at %s, towards %s", f.name, n.Name, l.beyond(n).Name)
	w.tally["fault: "+f.name]++
	f.strike(w, n, l)
}

func (l *link) shake(jitter time.Duration) {
	l.Jitter, l.slowest = jitter, max(l.slowest, l.Delay+jitter)
}

func (w *world) partition() {
	side := map[*node]bool{}
	for _, n := range w.nodes {
		side[n] = w.oneIn(2)
	}
	for _, l := range w.links {
		if side[l.a] != side[l.b] {
			l.Loss = 1
		}
	}
}

// reconnect replaces the face at one end or at both, as when a connection breaks.
func (w *world) reconnect(n *node, l *link) {
	for _, end := range []*node{n, l.beyond(n)}[:1+w.Rand.IntN(2)] {
		l.Reopen(end.Router)
		w.route(end)
	}
}

func (n *node) die() {
	n.Kill()
	n.dead = true
}

// farewell shuts a router down in good order.
func (n *node) farewell() {
	life := n.Router.Router
	n.leaving = true
	n.Do(func() {
		n.Farewell(func() {
			if n.Router.Router == life {
				n.die()
			}
		})
	})
}

func (w *world) nextChoice() strategy.Choice {
	if w.oneIn(2) {
		return w.favorite
	}
	return w.anyChoice()
}

func (w *world) resize(n *node, _ *link) {
	limits := table.Limits{Packets: w.capacity(), Bytes: pick[int64](w, 0, 0, 500, 5000)}
	n.Do(func() { n.Engine.Store().SetLimits(w.Now(), limits) })
}

func (w *world) repairLinks() {
	for _, l := range w.links {
		l.Loss, l.Duplication, l.Jitter = 0, 0, 0
	}
}

func (w *world) revive() {
	for _, n := range w.nodes {
		if n.dead {
			w.restart(n)
		}
	}
}

// heal ends every fault.
func (w *world) heal() {
	w.note("HEAL")
	w.repairLinks()
	for _, o := range w.origins {
		o.silent = false
	}
	for _, n := range w.nodes {
		if n.dead || n.leaving {
			w.restart(n)
		}
		w.route(n)
	}
}

// tangleRoutes makes every route lead to a random neighbour, and so into a loop.
func (w *world) tangleRoutes() {
	w.note("FAULT every route is wrong")
	for _, n := range w.nodes {
		for _, o := range w.origins {
			w.routeVia(n, o, pick(w, n.links...))
		}
	}
}
