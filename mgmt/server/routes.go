package server

import (
	"errors"
	"math"
	"time"

	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/mgmt/rib"
	"github.com/ncfwd/ncfwd/ndn"
)

func (s *Server) register(c command) {
	if !c.acceptsRoute(*c.Name) {
		return
	}
	s.grant(c, *c.Name, c.Expiration, rib.Route{
		Face: c.face(), Origin: mgmt.Or(c.Origin, mgmt.OriginApp),
		Cost: mgmt.Or(c.Cost, 0), Flags: mgmt.Or(c.Flags, mgmt.RouteChildInherit),
	})
}

// grant answers first, because an application is ready for Interests only once
// it has the response. No other packet is handled before the route is in place.
func (s *Server) grant(c command, prefix ndn.Name, expiration *mgmt.Milliseconds, route rib.Route) {
	lifetime := mgmt.Or(expiration, math.MaxUint64).Duration()
	if route.Remote = c.request.remote; lifetime > 0 && !s.o.RIB.Fits(prefix, route) {
		s.hits.Routes++
		c.refuse(mgmt.StatusInternal, rib.ErrFull.Error())
		return
	}
	c.succeed(mgmt.Parameters{
		Name: &prefix, FaceID: new(uint64(route.Face)), Origin: &route.Origin,
		Cost: &route.Cost, Flags: &route.Flags, Expiration: expiration,
	})
	s.addRoute(prefix, route, lifetime)
}

func (s *Server) addRoute(prefix ndn.Name, route rib.Route, lifetime time.Duration) {
	if lifetime <= 0 {
		s.o.RIB.Remove(prefix, route.Face, route.Origin)
		return
	}
	route.Expires = s.o.Clock.Now().Add(lifetime)
	// As with NFD, a route through a face that has gone is accepted and has no effect.
	if errors.Is(s.o.RIB.Add(prefix, route), rib.ErrFull) {
		s.hits.Routes++
	}
}

// acceptsRoute refuses the command if it may not have a route for the prefix.
func (c command) acceptsRoute(prefix ndn.Name) bool {
	if c.request.remote && shadowsManagement(prefix) {
		c.refuse(mgmt.StatusForbidden, "another machine cannot change the routes of "+prefix.String())
		return false
	}
	return c.acceptsPrefix(prefix)
}

// shadowsManagement reports whether a route to another machine would cut off
// something that only this one can serve.
func shadowsManagement(prefix ndn.Name) bool {
	return prefix.IsLocalhost() || prefix.HasPrefix(ndn.Name(remotePrefix))
}

func (s *Server) unregister(c command) {
	if c.request.remote && !c.acceptsRoute(*c.Name) {
		return
	}
	origin := mgmt.Or(c.Origin, mgmt.OriginApp)
	s.o.RIB.Remove(*c.Name, c.face(), origin)
	c.succeed(mgmt.Parameters{Name: c.Name, FaceID: new(uint64(c.face())), Origin: &origin})
}
