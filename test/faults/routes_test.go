package faults

import (
	"slices"

	"github.com/ncfwd/ncfwd/table"
)

// hops returns a router's links towards an origin, best first.
func (w *world) hops(n *node, o *origin) []*link {
	rank := func(other *node) int { return slices.Index(o.byDistance, other) }
	links := slices.DeleteFunc(slices.Clone(n.links), func(l *link) bool {
		return n == o.at || !w.backups && rank(l.beyond(n)) > rank(n)
	})
	slices.SortFunc(links, func(a, b *link) int { return rank(a.beyond(n)) - rank(b.beyond(n)) })
	return links
}

func byDistanceFrom(root *node) []*node {
	reached := []*node{root}
	for i := 0; i < len(reached); i++ {
		for _, l := range reached[i].links {
			if next := l.beyond(reached[i]); !slices.Contains(reached, next) {
				reached = append(reached, next)
			}
		}
	}
	return reached
}

// route gives a router its true routes.
func (w *world) route(n *node) {
	for _, o := range w.origins {
		if n == o.at {
			w.setRoute(n, o, []table.NextHop{{Face: o.Face().ID()}})
		} else {
			w.routeVia(n, o, w.hops(n, o)...)
		}
	}
}

func (w *world) routeVia(n *node, o *origin, links ...*link) {
	var hops []table.NextHop
	for cost, l := range links {
		hops = append(hops, table.NextHop{Face: l.FaceAt(n.Router).ID(), Cost: uint64(cost)})
	}
	w.setRoute(n, o, hops)
}

func (w *world) setRoute(n *node, o *origin, hops []table.NextHop) {
	n.Do(func() {
		hops = slices.DeleteFunc(hops, func(hop table.NextHop) bool { return n.Faces.Get(hop.Face) == nil })
		w.must(n.Engine.FIB().SetNextHops(o.prefix, hops))
	})
}

// bestRouteReaches reports whether the cheapest next hops lead from a router to an origin.
func (w *world) bestRouteReaches(n *node, o *origin) bool {
	for n != o.at {
		best := w.hops(n, o)[0]
		if !best.works() {
			return false
		}
		n = best.beyond(n)
	}
	return !n.dead
}
