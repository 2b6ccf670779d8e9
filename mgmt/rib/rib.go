// Package rib keeps a router's routes and derives next hops from them, by NFD's
// rules of inheritance and capture.
//
// Every change reaches the FIB before the call returns, at a cost in proportion
// to the prefixes whose next hops it can affect. Next hops that others put in the
// FIB are left alone, unless a route names the same prefix and face. Routes leave
// by themselves when they expire or their face closes. Nothing here is safe for
// concurrent use.
package rib

import (
	"errors"
	"iter"
	"maps"
	"slices"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/mgmt/security"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// Why a route is refused, besides table.ErrPrefixTooLong.
var (
	ErrNoFace = errors.New("there is no such face")
	ErrFull   = errors.New("routes from other machines have used up their memory")
)

// remoteBudget bounds the memory that other machines can take with routes.
const remoteBudget = 64 << 20

// A Route is one way to a prefix. Its face and origin identify it.
type Route struct {
	Face   face.ID
	Origin mgmt.Origin
	Cost   uint64
	Flags  mgmt.Flags
	// Expires is when the route ends. Zero and clock.Never both mean that it lasts.
	Expires clock.Time
	// Announcement is what the route was learnt from, if anything.
	Announcement *security.Announcement
	// Remote marks a route that another machine asked for or announced.
	Remote bool
}

// Announced reports whether the route is to be offered to other routers. Only this
// machine can ask for that.
func (route Route) Announced() bool { return route.Flags.Has(mgmt.RouteAnnounce) && !route.Remote }

// weight returns what a route counts against remoteBudget: enough for itself and
// for a node at each of its prefixes, in case it shares none.
func (route Route) weight(prefix ndn.Name) int {
	if !route.Remote {
		return 0
	}
	const perRoute, perNode = 512, 256
	weight := perRoute + (1+prefix.Len())*(perNode+2*len(prefix))
	if route.Announcement != nil {
		weight += len(route.Announcement.Wire())
	}
	return weight
}

// A Change is a route that has appeared or gone. Renewing one is no change, but
// a new cost is both, and so is a change in whether it is announced.
type Change struct {
	Prefix  ndn.Name
	Route   Route
	Removed bool
}

// A RIB is the routing table.
type RIB struct {
	clock    *clock.Clock
	faces    *face.Table
	fib      *table.FIB
	nodes    *table.PrefixMap[*node]
	byFace   map[face.ID]map[*node]struct{}
	watchers []func(Change)
	silent   map[face.ID]bool
	// remoteWeight is the sum of all routes' weights.
	remoteWeight int
}

// New returns an empty RIB that writes to fib.
func New(c *clock.Clock, faces *face.Table, fib *table.FIB) *RIB {
	r := &RIB{clock: c, faces: faces, fib: fib, nodes: table.NewPrefixMap[*node](fib.Seed()), byFace: map[face.ID]map[*node]struct{}{}}
	r.silent = map[face.ID]bool{}
	faces.Watch(func(e face.Event) {
		if e.Kind == face.Destroyed {
			r.removeFace(e.Face.ID())
		}
	})
	return r
}

// Watch has watch called after each change. It must not change the RIB.
func (r *RIB) Watch(watch func(Change)) { r.watchers = append(r.watchers, watch) }

func (r *RIB) report(change Change) {
	for _, watch := range r.watchers {
		watch(change)
	}
}

// Fits reports whether there is room for a route. Only Remote ones can lack it.
func (r *RIB) Fits(prefix ndn.Name, route Route) bool {
	growth := route.weight(prefix)
	if n, ok := r.nodes.Get(prefix); ok {
		if i := n.find(route.Face, route.Origin); i >= 0 {
			growth -= n.routes[i].weight(prefix)
		}
	}
	return r.remoteWeight+growth <= remoteBudget
}

// Add adds a route, or replaces the one with the same face and origin. A static
// route, unless Remote, is the operator's word: it marks a non-local face as named.
func (r *RIB) Add(prefix ndn.Name, route Route) error {
	f := r.faces.Get(route.Face)
	switch {
	case prefix.Len() > table.MaxPrefixDepth:
		return table.ErrPrefixTooLong
	case f == nil || f.Closed():
		return ErrNoFace
	case !r.Fits(prefix, route):
		return ErrFull
	case route.Expires == 0:
		route.Expires = clock.Never
	}
	n := r.node(prefix)
	i := n.find(route.Face, route.Origin)
	isNew := i < 0
	if isNew {
		i, n.routes = len(n.routes), append(n.routes, heldRoute{})
	}
	held := &n.routes[i]
	r.remoteWeight += route.weight(prefix) - held.weight(prefix)
	before := held.Route
	held.Route = route
	held.expiry.Stop()
	if route.Expires != clock.Never {
		held.expiry = r.clock.NewTimer(func() { r.Remove(n.prefix, route.Face, route.Origin) })
		held.expiry.ResetAt(route.Expires)
	}
	if r.byFace[route.Face] == nil {
		r.byFace[route.Face] = map[*node]struct{}{}
	}
	r.byFace[route.Face][n] = struct{}{}
	r.derive(n)
	changed := before.Cost != route.Cost || before.Announced() != route.Announced()
	if !isNew && changed {
		r.report(Change{Prefix: n.prefix, Route: before, Removed: true})
	}
	if isNew || changed {
		r.report(Change{Prefix: n.prefix, Route: route})
	}
	if route.Origin == mgmt.OriginStatic && !route.Remote && !f.Local() {
		f.SetNamed()
	}
	return nil
}

// SetSilent says whether the next hop on a face has stopped answering. The announced
// routes through it then come after all others, so that another gateway's can take over.
func (r *RIB) SetSilent(via face.ID, silent bool) {
	if delete(r.silent, via); silent {
		r.silent[via] = true
	}
	for _, n := range slices.SortedFunc(maps.Keys(r.byFace[via]), byPrefix) {
		r.derive(n)
	}
}

// Remove removes a route, if it is there.
func (r *RIB) Remove(prefix ndn.Name, via face.ID, origin mgmt.Origin) {
	n, ok := r.nodes.Get(prefix)
	if !ok {
		return
	}
	if i := n.find(via, origin); i >= 0 {
		gone := r.detach(n, i)
		r.derive(n)
		r.prune(n)
		r.report(gone)
	}
}

func (r *RIB) detach(n *node, i int) Change {
	held := n.routes[i]
	held.expiry.Stop()
	r.remoteWeight -= held.weight(n.prefix)
	n.routes = slices.Delete(n.routes, i, i+1)
	if n.findFace(held.Face) < 0 {
		if delete(r.byFace[held.Face], n); len(r.byFace[held.Face]) == 0 {
			delete(r.byFace, held.Face)
		}
	}
	return Change{Prefix: n.prefix, Route: held.Route, Removed: true}
}

// removeFace takes all the face's routes away before it derives anything, so
// that no prefix falls back on another route through the same dead face.
func (r *RIB) removeFace(via face.ID) {
	affected := slices.SortedFunc(maps.Keys(r.byFace[via]), byPrefix)
	var gone []Change
	for _, n := range affected {
		for i := n.findFace(via); i >= 0; i = n.findFace(via) {
			gone = append(gone, r.detach(n, i))
		}
	}
	for _, n := range affected {
		r.derive(n)
		r.prune(n)
	}
	for _, change := range gone {
		r.report(change)
	}
}

// Routes returns the routes of exactly this prefix, in order of addition. Those
// that last have clock.Never as Expires.
func (r *RIB) Routes(prefix ndn.Name) []Route {
	n, ok := r.nodes.Get(prefix)
	if !ok {
		return nil
	}
	return n.list()
}

// Covering yields each prefix of name that has routes, from the longest.
func (r *RIB) Covering(name ndn.Name) iter.Seq2[ndn.Name, []Route] {
	return func(yield func(ndn.Name, []Route) bool) {
		for length := min(name.Len(), table.MaxPrefixDepth); length >= 0; length-- {
			prefix := name.Prefix(length)
			if routes := r.Routes(prefix); routes != nil && !yield(prefix, routes) {
				return
			}
		}
	}
}

// Leads reports whether any route of this origin leads to a face.
func (r *RIB) Leads(via face.ID, origin mgmt.Origin) bool {
	for n := range r.byFace[via] {
		if n.find(via, origin) >= 0 {
			return true
		}
	}
	return false
}

// An Entry is a prefix with a copy of its routes.
type Entry struct {
	Prefix ndn.Name
	Routes []Route
}

// AppendPart lists the prefixes that have routes in parts, as
// [table.PrefixMap.AppendPart] does.
func (r *RIB) AppendPart(dst []Entry, from table.Cursor) ([]Entry, table.Cursor) {
	nodes, next := r.nodes.AppendPart(nil, from)
	dst = slices.Grow(dst, len(nodes))
	for _, n := range nodes {
		if len(n.routes) > 0 {
			dst = append(dst, Entry{n.prefix, n.list()})
		}
	}
	return dst, next
}

// All yields each prefix that has routes, in canonical order.
func (r *RIB) All() iter.Seq2[ndn.Name, []Route] {
	return func(yield func(ndn.Name, []Route) bool) {
		for _, n := range r.nodes.All() {
			if routes := n.list(); routes != nil && !yield(n.prefix, routes) {
				return
			}
		}
	}
}
