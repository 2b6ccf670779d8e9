package rib

import (
	"math"
	"slices"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// A node is a prefix that has routes, or that leads to one that has.
type node struct {
	prefix   ndn.Name
	parent   *node
	children []*node
	place    int // its index among its parent's children
	routes   []heldRoute

	// These are replaced, never changed, so nodes can share them.
	installed  []table.NextHop // what the RIB has put in the FIB for this prefix
	bequeathed []table.NextHop // what longer prefixes inherit
}

type heldRoute struct {
	Route
	expiry *clock.Timer
}

func byPrefix(a, b *node) int { return a.prefix.Compare(b.prefix) }

func (n *node) list() (routes []Route) {
	for _, held := range n.routes {
		routes = append(routes, held.Route)
	}
	return routes
}

func (n *node) find(via face.ID, origin mgmt.Origin) int {
	return slices.IndexFunc(n.routes, func(r heldRoute) bool { return r.Face == via && r.Origin == origin })
}

func (n *node) findFace(via face.ID) int {
	return slices.IndexFunc(n.routes, func(r heldRoute) bool { return r.Face == via })
}

// node returns the prefix's node, making it and its ancestors if need be.
func (r *RIB) node(prefix ndn.Name) *node {
	n, ok := r.nodes.Get(prefix)
	if ok {
		return n
	}
	n = &node{prefix: prefix.Clone()}
	if above, last := prefix.Cut(); last != nil {
		n.parent = r.node(above)
		n.place, n.bequeathed = len(n.parent.children), n.parent.bequeathed
		n.parent.children = append(n.parent.children, n)
	}
	_ = r.nodes.Set(prefix, n) // Add has checked the prefix's length.
	return n
}

// prune removes n and its ancestors for as long as they serve no purpose.
func (r *RIB) prune(n *node) {
	for ; n != nil && len(n.routes) == 0 && len(n.children) == 0; n = n.parent {
		r.nodes.Delete(n.prefix)
		if n.parent != nil {
			siblings := n.parent.children
			last := len(siblings) - 1
			siblings[n.place], siblings[last].place = siblings[last], n.place
			n.parent.children = slices.Delete(siblings, last, last+1)
		}
	}
}

// derive brings n's next hops up to date, and those below it as far as what they
// inherit has changed.
func (r *RIB) derive(n *node) {
	var inherited, hops []table.NextHop
	captures := slices.ContainsFunc(n.routes, func(r heldRoute) bool { return r.Flags.Has(mgmt.RouteCapture) })
	if n.parent != nil && !captures {
		inherited = n.parent.bequeathed
	}
	bequeathed := inherited
	if len(n.routes) > 0 {
		hops = union(r.cheapest(n, 0), inherited)
		if bequeathed = union(r.cheapest(n, mgmt.RouteChildInherit), inherited); slices.Equal(bequeathed, hops) {
			bequeathed = hops
		}
	}
	r.install(n, hops)
	if !slices.Equal(bequeathed, n.bequeathed) {
		n.bequeathed = bequeathed
		for _, child := range n.children {
			r.derive(child)
		}
	}
}

// cheapest returns one next hop for each face, from the routes with these flags.
func (r *RIB) cheapest(n *node, flags mgmt.Flags) []table.NextHop {
	var hops []table.NextHop
	for _, route := range n.routes {
		if !route.Flags.Has(flags) {
			continue
		}
		if route.Announced() && r.silent[route.Face] {
			route.Cost = math.MaxUint64
		}
		if i := indexOfFace(hops, route.Face); i >= 0 {
			hops[i].Cost = min(hops[i].Cost, route.Cost)
		} else {
			hops = append(hops, table.NextHop{Face: route.Face, Cost: route.Cost})
		}
	}
	return hops
}

func indexOfFace(hops []table.NextHop, via face.ID) int {
	return slices.IndexFunc(hops, func(hop table.NextHop) bool { return hop.Face == via })
}

// union appends to first the hops of second whose faces it lacks.
func union(first, second []table.NextHop) []table.NextHop {
	preferred := first
	for _, hop := range second {
		if indexOfFace(preferred, hop.Face) < 0 {
			first = append(first, hop)
		}
	}
	return first
}

func (r *RIB) install(n *node, hops []table.NextHop) {
	if len(hops) == 0 && len(n.installed) == 0 {
		return
	}
	foreign := slices.DeleteFunc(slices.Clone(r.fib.NextHops(n.prefix)), func(hop table.NextHop) bool {
		return indexOfFace(n.installed, hop.Face) >= 0 || indexOfFace(hops, hop.Face) >= 0
	})
	n.installed = hops
	_ = r.fib.SetNextHops(n.prefix, append(foreign, hops...)) // Add has checked the prefix's length.
}
