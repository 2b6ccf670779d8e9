package daemon

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/internal/bitrate"
	"github.com/ncfwd/ncfwd/internal/config"
	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy"
)

// A dumper lays what management has changed over the configuration.
type dumper struct {
	*uplinks
	running config.Config
	notes   []string
	onFace  map[*face.Face]*uplink
}

// dump copies the running state under the lock. write, which needs no lock, makes
// a file of it.
func (s *uplinks) dump() (write func() (status.Dump, error)) {
	d := dumper{uplinks: s, running: *s.config, notes: []string{}, onFace: s.byFace()}
	engine, cs := s.router.Engine, &d.running.CS
	cs.Capacity = min(engine.Store().Limits().Packets, math.MaxInt32)
	cs.Admit, cs.Serve = !engine.Settings.NoAdmit, !engine.Settings.NoServe
	d.addRoutes()
	d.addFaces()
	configured, err := s.config, d.addStrategies()
	return func() (status.Dump, error) {
		if err != nil {
			return status.Dump{}, err
		}
		text, notes, err := configured.Dump(d.running, d.notes)
		return status.Dump{YAML: text, Notes: notes}, err
	}
}

func (d *dumper) addStrategies() error {
	d.running.Strategies = nil
	for host := range d.router.Engine.Choices() {
		choice, err := strategy.FromName(host.Choice().Name)
		if err != nil {
			return err
		}
		if len(host.Prefix()) > 0 || choice.String() != defaultStrategy {
			d.running.Strategies = append(d.running.Strategies, config.StrategyChoice{Prefix: host.Prefix(), Strategy: config.Strategy{Choice: choice}})
		}
	}
	return nil
}

// addRoutes keeps a configured route that has no face yet, and one to all of a
// group's faces for as long as it is whole.
func (d *dumper) addRoutes() {
	d.running.Routes = nil
	covered := map[routeKey]bool{}
	for _, route := range d.config.Routes {
		faces := d.facesOf(route)
		if slices.ContainsFunc(faces, func(f *face.Face) bool { return !d.inPlace(route, f) }) {
			continue
		}
		d.running.Routes = append(d.running.Routes, route)
		for _, f := range faces {
			covered[routeKey{string(route.Prefix), f.ID()}] = true
		}
	}
	for prefix, routes := range d.router.RIB.All() {
		for _, r := range routes {
			key := routeKey{string(prefix), r.Face}
			if current, ours := d.installed[key]; r.Origin != mgmt.OriginStatic || r.Remote || covered[key] || ours && !current {
				continue
			}
			route := config.Route{
				Prefix: prefix, Cost: r.Cost, ChildInherit: unless(true, r.Flags.Has(mgmt.RouteChildInherit)),
				Capture: r.Flags.Has(mgmt.RouteCapture), Announce: r.Announced(),
			}
			f := d.router.Faces.Get(r.Face)
			switch peer, isPeer := d.peerOn(f); {
			case r.Expires != clock.Never:
				d.leaveOut(prefix, f, "it expires")
				continue
			case isPeer:
				route.NextHop = config.NextHop(peer)
			case f.ID() == face.Null:
				route.NextHop = config.NextHop(f.RemoteURI())
			case f.LinkType() != face.PointToPoint:
				route.NextHop, route.Local = config.NextHop(f.RemoteURI()), f.LocalURI()
			default:
				d.leaveOut(prefix, f, "only the other end can make that face")
				continue
			}
			d.running.Routes = append(d.running.Routes, route)
		}
	}
}

func (d *dumper) inPlace(route config.Route, via *face.Face) bool {
	for _, r := range d.router.RIB.Routes(route.Prefix) {
		if r.Face == via.ID() && r.Origin == mgmt.OriginStatic {
			return r.Cost == route.Cost && r.Flags == route.Flags() && r.Expires == clock.Never
		}
	}
	return false
}

func (d *dumper) leaveOut(prefix ndn.Name, via *face.Face, why string) {
	d.notes = append(d.notes, fmt.Sprintf("the route of %s to %q is left out: %s", prefix, via.RemoteURI(), why))
}

// peerOn returns how a file asks for a face, if one can: as it does already, so
// that a host name stays, or else by address.
func (d *dumper) peerOn(f *face.Face) (peer config.Peer, ok bool) {
	if u := d.onFace[f]; u != nil {
		return u.peer, true
	}
	uri := f.RemoteURI()
	if device, onEthernet := strings.CutPrefix(f.LocalURI(), "dev://"); onEthernet {
		uri += "%" + device
	}
	accepted := strings.HasPrefix(uri, "tcp") && !f.Status().Redials
	return peer, !accepted && peer.UnmarshalText([]byte(uri)) == nil
}

// addFaces lists each of the operator's faces that has settings of its own, or
// that no neighbour or route would make.
func (d *dumper) addFaces() {
	d.running.Faces.Static = nil
	implied, configured := d.running.FacesByPeer(), d.config.FacesByPeer()
	add := func(entry config.StaticFace) {
		if entry != implied[entry.Remote] {
			d.running.Faces.Static = append(d.running.Faces.Static, entry)
		}
	}
	for _, u := range d.all {
		if u.connected() {
			add(d.entryFor(u.peer, u.face))
		} else {
			add(configured[u.peer])
		}
	}
	for f := range d.router.Faces.All() {
		if peer, ok := d.peerOn(f); ok && f.Named() && !d.held[f] {
			add(d.entryFor(peer, f))
		}
	}
}

func (d *dumper) entryFor(peer config.Peer, f *face.Face) config.StaticFace {
	scheme, _, _ := strings.Cut(f.RemoteURI(), ":")
	has, plain := f.Status().Options, d.plainOptions(face.Scheme(scheme))
	entry := config.StaticFace{
		Remote:                    peer,
		Rate:                      unless(0, bitrate.Rate(has.Rate)),
		CongestionMarking:         unless(plain.CongestionMarking, has.CongestionMarking),
		CongestionMarkingInterval: unless(plain.MarkInterval, has.MarkInterval),
		CongestionThreshold:       unless(config.Size(plain.MarkThreshold), config.Size(min(has.MarkThreshold, math.MaxInt64))),
	}
	if has.Persistency == face.Persistent {
		entry.Persistency = "persistent"
	}
	if has.Reliability || has.ReliabilityStated {
		entry.Reliability = &has.Reliability
	}
	if has.MTUOverride > 0 {
		entry.MTU = unless(ndn.MaxPacketSize, uint64(has.MTUOverride))
	}
	return entry
}

// unless returns a value, unless it is the default.
func unless[T comparable](byDefault, value T) *T {
	if value == byDefault {
		return nil
	}
	return &value
}
