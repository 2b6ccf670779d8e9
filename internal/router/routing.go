package router

import (
	"errors"
	"slices"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/mgmt/rib"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// SetRouting starts or stops spreading applications' prefixes over the map.
func (r *Router) SetRouting(on bool) {
	switch {
	case on && r.routing == nil:
		r.routing = r.Coop.StartRouting(r.setMapRoutes)
		for prefix := range r.RIB.All() {
			r.reviewOffer(prefix)
		}
	case !on && r.routing != nil:
		r.routing.Stop()
		r.routing = nil
	}
}

// Routing returns nil while routing is off.
func (r *Router) Routing() *coop.Routing { return r.routing }

func (r *Router) onRouteChange(change rib.Change) {
	if r.routing != nil && change.Route.Origin != mgmt.OriginMap {
		r.reviewOffer(change.Prefix)
	}
}

// reviewOffer offers a prefix at the least cost that an application has asked for.
func (r *Router) reviewOffer(prefix ndn.Name) {
	var costs []uint64
	for _, route := range r.RIB.Routes(prefix) {
		if r.leadsToApplication(route) {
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
