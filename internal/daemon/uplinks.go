package daemon

import (
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/internal/config"
	"github.com/ncfwd/ncfwd/internal/router"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/mgmt/rib"
	"github.com/ncfwd/ncfwd/ndn"
)

// drainPeriod outlasts an Interest of the default lifetime.
const drainPeriod = ndn.DefaultLifetime + time.Second

// uplinks keeps the configured faces and routes in place. It makes before it breaks:
// a route goes once its successor is there, and a face once nothing crosses it.
// All of it runs under the router's lock and on its clock, but for lookup.
type uplinks struct {
	router     *router.Router
	factory    face.Factory
	background func(work, done func())
	lookup     func(host string) ([]netip.Addr, error)
	hostHas    func(netip.Addr) bool // whether an address is one of this machine's
	log        *slog.Logger

	config    *config.Config
	all       []*uplink
	byPeer    map[config.Peer]*uplink
	installed map[routeKey]bool
	held      map[*face.Face]bool // those that an uplink has had, and that are not yet let go
	draining  map[*face.Face]*clock.Timer
	soon      *clock.Timer
}

type routeKey struct {
	prefix string
	face   face.ID
}

// set makes the uplinks match a configuration, and leaves working ones alone.
func (s *uplinks) set(c *config.Config) {
	if s.config == nil {
		s.draining, s.soon = map[*face.Face]*clock.Timer{}, s.router.Clock.NewTimer(s.reconcile)
		s.held = map[*face.Face]bool{}
		s.router.Faces.Watch(func(e face.Event) {
			if e.Kind == face.Created && e.Face.LinkType() != face.PointToPoint {
				s.reconcileSoon()
			}
		})
	}
	old, entries := s.byPeer, c.FacesByPeer()
	s.all, s.byPeer, s.config = nil, map[config.Peer]*uplink{}, c
	for _, peer := range c.Peers() {
		u := old[peer]
		if u == nil {
			u = &uplink{uplinks: s, peer: peer}
			u.timer = s.router.Clock.After(0, u.look)
		}
		u.configure(entries[peer].Change())
		s.all, s.byPeer[peer] = append(s.all, u), u
	}
	for _, u := range old {
		if u.dropped = s.byPeer[u.peer] == nil; u.dropped {
			u.timer.Stop()
		}
	}
	for key := range s.installed { // Whatever management did to them, the file's word holds.
		s.installed[key] = false
	}
	s.reconcile()
}

// byFace returns the first uplink on each face.
func (s *uplinks) byFace() map[*face.Face]*uplink {
	first := map[*face.Face]*uplink{}
	for _, u := range slices.Backward(s.all) {
		first[u.face] = u
	}
	return first
}

func (s *uplinks) reconcileSoon() { s.soon.Reset(0) }

// hold makes a face the configuration's to close.
func (s *uplinks) hold(f *face.Face) {
	s.draining[f].Stop()
	delete(s.draining, f)
	s.held[f] = true
	s.reconcileSoon()
}

// facesOf returns the faces through which a route leads at present.
func (s *uplinks) facesOf(route config.Route) (faces []*face.Face) {
	if peer, ok := route.NextHop.Peer(); ok {
		if u := s.byPeer[peer]; u.connected() {
			return []*face.Face{u.face}
		}
		return nil
	}
	for f := range s.router.Faces.All() {
		if f.RemoteURI() == string(route.NextHop) && (route.Local == "" || route.Local == f.LocalURI()) {
			faces = append(faces, f)
		}
	}
	return faces
}

func (s *uplinks) reconcile() {
	wanted := map[routeKey]bool{}
	awaited := prefixSet{}
	for _, route := range s.config.Routes {
		if u := s.byPeer[config.Peer(route.NextHop)]; u != nil && u.starting() {
			awaited.add(route.Prefix)
		}
		for _, f := range s.facesOf(route) {
			key := routeKey{string(route.Prefix), f.ID()}
			if wanted[key] = true; !s.installed[key] {
				s.addRoute(route, f)
			}
		}
	}
	for key := range s.installed {
		prefix := ndn.Name(key.prefix)
		switch {
		case wanted[key]:
		case awaited.overlaps(prefix):
			wanted[key] = false
		default:
			s.router.RIB.Remove(prefix, key.face, mgmt.OriginStatic)
		}
	}
	s.installed = wanted
	if slices.ContainsFunc(s.all, (*uplink).starting) {
		return // A face may yet prove to be that peer's, under another spelling.
	}
	used := s.byFace()
	for f := range s.held {
		if used[f] != nil {
			continue
		}
		delete(s.held, f)
		if !f.Closed() && !s.router.RIB.Leads(f.ID(), mgmt.OriginStatic) {
			f.ClearNamed()
			s.drain(f, 0)
		}
	}
}

// A prefixSet maps its members to true, and the names above them to false.
type prefixSet map[string]bool

func (s prefixSet) add(prefix ndn.Name) {
	for s[string(prefix)] = true; len(prefix) > 0; {
		prefix, _ = prefix.Cut()
		member := s[string(prefix)]
		s[string(prefix)] = member
	}
}

// overlaps reports whether a member is the name, or lies above or under it.
func (s prefixSet) overlaps(name ndn.Name) bool {
	_, found := s[string(name)]
	for !found && len(name) > 0 {
		name, _ = name.Cut()
		found = s[string(name)]
	}
	return found
}

func (s *uplinks) addRoute(route config.Route, via *face.Face) {
	err := s.router.RIB.Add(route.Prefix, rib.Route{Face: via.ID(), Origin: mgmt.OriginStatic, Cost: route.Cost, Flags: route.Flags()})
	if err != nil {
		s.log.Error("cannot add a configured route", "prefix", route.Prefix, "cause", err)
	}
}

// drain closes a face once no Interest has crossed it for a while. The peer may
// go on using it, and the operator may take it up again.
func (s *uplinks) drain(f *face.Face, crossedBefore uint64) {
	counters := f.Counters()
	switch crossed := counters.InInterests + counters.OutInterests; {
	case f.Closed() || f.Named():
	case crossed == crossedBefore && s.router.Coop.Neighbor(f.ID()) == nil:
		f.Close()
	default:
		s.draining[f] = s.router.Clock.After(drainPeriod, func() { s.drain(f, crossed) })
		return
	}
	delete(s.draining, f)
}
