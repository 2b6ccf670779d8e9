package router

import (
	"errors"
	"maps"
	"slices"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/mgmt/rib"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// SetRouting starts or stops spreading applications' prefixes, and announced routes,
// over the map.
func (r *Router) SetRouting(on bool) {
	switch {
	case on && r.routing == nil:
		r.routing, r.nextHops = r.Coop.StartRouting(r.setMapRoutes), map[face.ID]*nextHop{}
		for prefix, routes := range r.RIB.All() {
			for _, route := range routes {
				r.onRouteChange(rib.Change{Prefix: prefix, Route: route})
			}
		}
	case !on && r.routing != nil:
		for _, id := range slices.Sorted(maps.Keys(r.nextHops)) {
			r.nextHops[id].stop()
		}
		r.routing.Stop()
		r.routing = nil
	}
}

// Routing returns nil while routing is off.
func (r *Router) Routing() *coop.Routing { return r.routing }

func (r *Router) onRouteChange(change rib.Change) {
	if r.routing == nil || change.Route.Origin == mgmt.OriginMap {
		return
	}
	via := change.Route.Face
	r.watchNextHop(via, change.Prefix, slices.ContainsFunc(r.RIB.Routes(change.Prefix), func(route rib.Route) bool {
		return route.Face == via && route.Announced()
	}))
	r.reviewOffer(change.Prefix)
}

// reviewOffer offers a prefix at the least cost of the routes that spread.
func (r *Router) reviewOffer(prefix ndn.Name) {
	var costs []uint64
	for _, route := range r.RIB.Routes(prefix) {
		if h := r.nextHops[route.Face]; r.leadsToApplication(route) || route.Announced() && h != nil && h.answers {
			costs = append(costs, route.Cost)
		}
	}
	if costs == nil {
		r.routing.Withdraw(prefix)
	} else {
		r.routing.Offer(prefix, slices.Min(costs))
	}
}

// leadsToApplication needs the origin too, for a face to another router on this
// machine may be local.
func (r *Router) leadsToApplication(route rib.Route) bool {
	f := r.Faces.Get(route.Face)
	registered := route.Origin == mgmt.OriginApp || route.Origin == mgmt.OriginClient || route.Origin == mgmt.OriginAnnouncement
	return registered && !route.Remote && f != nil && f.Local() && f.ID() > face.Null
}

func (r *Router) setMapRoutes(prefix ndn.Name, hops []table.NextHop) {
	for _, old := range r.RIB.Routes(prefix) {
		if old.Origin == mgmt.OriginMap && !slices.ContainsFunc(hops, func(hop table.NextHop) bool { return hop.Face == old.Face }) {
			defer r.RIB.Remove(prefix, old.Face, old.Origin) // The prefix is never without a route in between.
		}
	}
	for _, hop := range hops {
		// Next hops that one prefix inherited from another could form loops.
		route := rib.Route{Face: hop.Face, Origin: mgmt.OriginMap, Cost: hop.Cost, Flags: mgmt.RouteCapture, Remote: true}
		if err := r.RIB.Add(prefix, route); errors.Is(err, rib.ErrFull) {
			r.log.Warn("cannot add a route from the map", "prefix", prefix, "cause", err)
		}
	}
}
