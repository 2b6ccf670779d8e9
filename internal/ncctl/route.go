package ncctl

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

const originHelp = "who made the route: app, client, nlsr, static and so on, or a number"

var errNoRoute = &failure{exitNoRoute, "Route not found", "'ncctl route add PREFIX FACE' adds one"}

func (s *session) routes() (routeViews, error) {
	entries, err := fetch(s, "RIB dataset", (*mgmt.Client).RIB)
	routes := routeViews{}
	for _, e := range entries {
		for _, r := range e.Routes {
			routes = append(routes, viewRoute(e.Prefix, r))
		}
	}
	return routes, err
}

// routesWhere fails on an empty result as nfdc does, unless it is to be JSON.
func (s *session) routesWhere(wanted func(routeView) bool) (routeViews, error) {
	routes, err := s.routes()
	routes = slices.DeleteFunc(routes, func(r routeView) bool { return !wanted(r) })
	if err == nil && len(routes) == 0 && !s.json {
		err = errNoRoute
	}
	return routes, err
}

func routeList() verb {
	var (
		nexthop *mgmt.FaceFilter
		origin  *mgmt.Origin
	)
	return verb{
		name: "list", summary: "List the routes, or those that match",
		arguments: []argument{
			optional("nexthop", aFace, &nexthop, "only routes through this face, by number or remote address").orPositional(),
			optional("origin", anOrigin, &origin, originHelp),
		},
		run: listing(func(s *session) (_ routeViews, err error) {
			var faces []mgmt.FaceStatus
			if nexthop != nil {
				if faces, err = s.findFaces(*nexthop); err != nil {
					return nil, err
				}
			}
			return s.routesWhere(func(r routeView) bool {
				return (origin == nil || r.Origin == origin.String()) &&
					(nexthop == nil || slices.ContainsFunc(faces, func(f mgmt.FaceStatus) bool { return f.ID == r.NextHop }))
			})
		}),
	}
}

func routeShow() verb {
	var prefix ndn.Name
	return verb{
		name: "show", summary: "List the routes of one prefix",
		arguments: []argument{required("prefix", aName, &prefix, "exactly this name")},
		run: listing(func(s *session) (routeViews, error) {
			return s.routesWhere(func(r routeView) bool { return r.Prefix.Equal(prefix) })
		}),
	}
}

func routeAdd() verb {
	var (
		nexthop                      mgmt.FaceFilter
		noInherit, capture, announce bool
	)
	p := mgmt.Parameters{Name: new(ndn.Name), Origin: new(mgmt.OriginStatic), Cost: new(uint64)}
	return verb{
		name: "add", summary: "Add a route, and its face if there is none",
		arguments: []argument{
			required("prefix", aName, p.Name, "Interests under this name take the route"),
			required("nexthop", aFace, &nexthop, "a face's number, or an address such as udp://192.0.2.1"),
			optional("origin", anOrigin, &p.Origin, originHelp+"; static by default"),
			optional("cost", aNumber, &p.Cost, "the cheapest next hop is preferred; 0 by default"),
			toggle("no-inherit", &noInherit, "do not use it for longer prefixes that have routes of their own"),
			toggle("capture", &capture, "do not use the routes of shorter prefixes here"),
			toggle("announce", &announce, "with coop.routing, offer it to the other routers while its next hop answers"),
			optional("expires", numberBetween[mgmt.Milliseconds]("MS", 0, math.MaxInt64), &p.Expiration, "remove it after this many milliseconds"),
		},
		run: func(s *session) error {
			id, err := s.nextHopFace(nexthop, announce)
			if err != nil {
				return err
			}
			p.FaceID, p.Flags = &id, new(mgmt.Flags(0).With(mgmt.RouteChildInherit, !noInherit).
				With(mgmt.RouteCapture, capture).With(mgmt.RouteAnnounce, announce))
			body, err := s.command("adding route", mgmt.RIBRegister, p)
			if err != nil {
				return err
			}
			added := viewRoute(mgmt.Or(body.Name, nil), mgmt.Route{
				FaceID: mgmt.Or(body.FaceID, 0), Origin: mgmt.Or(body.Origin, 0), Cost: mgmt.Or(body.Cost, 0),
				Flags: mgmt.Or(body.Flags, 0), Expiration: body.Expiration,
			})
			s.confirm("route-add-accepted", added.attributes(measure("expires", added.Expires, "ms")))
			return nil
		},
	}
}

// nextHopFace finds the face, or creates it if it was given by address. The face
// of an announced route is permanent, so that the route outlasts an outage.
func (s *session) nextHopFace(nexthop mgmt.FaceFilter, permanent bool) (uint64, error) {
	face, err := s.findOneFace(nexthop)
	switch {
	case !errors.Is(err, errNoFace) || nexthop.URI == nil:
		return face.ID, err
	case strings.HasPrefix(*nexthop.URI, "ether:"):
		return 0, &failure{exit: exitNoFace, message: "Face not found: an Ethernet face needs its interface, so first run '" +
			s.program + " face create " + *nexthop.URI + " local dev://INTERFACE'"}
	}
	p := mgmt.Parameters{URI: nexthop.URI}
	if permanent {
		p.Persistency = new(mgmt.Permanent)
	}
	return s.createFace(p)
}

func routeRemove() verb {
	var nexthop mgmt.FaceFilter
	p := mgmt.Parameters{Name: new(ndn.Name), Origin: new(mgmt.OriginStatic)}
	return verb{
		name: "remove", summary: "Remove a route",
		arguments: []argument{
			required("prefix", aName, p.Name, "the route's name"),
			required("nexthop", aFace, &nexthop, "a face's number or remote address"),
			optional("origin", anOrigin, &p.Origin, originHelp+"; static by default"),
		},
		run: func(s *session) error {
			faces, err := s.findFaces(nexthop)
			if err != nil {
				return err
			}
			for _, face := range faces {
				p.FaceID = &face.ID
				if _, err := s.command("removing route", mgmt.RIBUnregister, p); err != nil {
					return err
				}
				s.confirm("route-removed", attributes{attr("prefix", *p.Name), attr("nexthop", face.ID), attr("origin", *p.Origin)})
			}
			return nil
		},
	}
}
