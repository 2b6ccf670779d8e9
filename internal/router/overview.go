package router

import (
	"cmp"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/internal/version"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy"
)

// An overview holds up the packets while it is taken, so all of it is bounded.
const (
	overviewRows = 200
	// overviewPrefixes is the largest FIB whose routes are listed, which means sorting them all.
	overviewPrefixes = 2000
	overviewNameSize = 120
)

// Overview describes the router for the status page and ncctl top. Nothing in the
// result changes later, so it may be read outside the lock.
func (r *Router) Overview() status.Overview {
	stats, store := r.Engine.Stats(), r.Engine.Store()
	o := status.Overview{
		Neighborhood: r.Neighborhood(), Version: version.String(), UptimeSeconds: time.Duration(r.Clock.Now()).Seconds(),
		Pending: stats.Pending, Unsatisfied: stats.Unsatisfied, ControlBytes: r.Coop.Stats().OutBytes,
		Store: status.Store{
			Packets: store.Len(), PacketsLimit: store.Limits().Packets, Bytes: store.Bytes(), BytesLimit: store.Limits().Bytes,
		},
		Map: r.overviewMap(),
	}
	o.NameConflict = r.NameConflicts()
	for i := range o.Neighbors {
		o.Neighbors[i].Name = shortName(o.Neighbors[i].Name)
	}
	for host := range r.Engine.Choices() {
		o.Strategies = append(o.Strategies, r.strategyCounts(host))
	}
	o.Faces, o.FaceCount = r.overviewFaces()
	o.Routes, o.RoutesLeftOut = r.overviewRoutes()
	return o
}

func (r *Router) strategyCounts(host *fw.Host) status.StrategyCounts {
	n := &host.Counters
	counts := status.StrategyCounts{
		Prefix: shortName(host.Prefix()), Strategy: spelled(host.Choice()), Stored: host.Shelf().Len(), Requests: n.Requests,
		Store: status.Answers{Count: n.FromStore, Bytes: n.StoreBytes, SavedBytes: n.StoreBytes},
		Neighbor: status.Answers{
			Count: n.FromNeighbor, Bytes: n.NeighborBytes, SavedBytes: n.NeighborBytes - n.RacedBytes, Seconds: n.NeighborRoundTrips.Seconds,
		},
		Upstream: status.Answers{Count: n.FromUpstream, Bytes: n.UpstreamBytes, Seconds: n.UpstreamRoundTrips.Seconds},
		Probes:   n.Legs, ProbesFailed: n.LegsMissed + n.LegsTimedOut, OverheadBytes: n.LegBytes + n.ControlBytes,
	}
	if partners, needed := r.Partners(host); needed {
		counts.Partners = &partners
	}
	return counts
}

// spelled writes a choice as an operator would: eencache threshold=2.
func spelled(choice fw.Choice) string {
	if known, err := strategy.FromName(choice.Name); err == nil {
		return known.String()
	}
	return choice.Kind
}

// overviewFaces prefers the operator's faces and the neighbours', and then those
// that have carried most.
func (r *Router) overviewFaces() (listed []status.FaceCounts, count int) {
	type ranked struct {
		*face.Face
		weight uint64
	}
	faces := make([]ranked, 0, r.Faces.Len())
	for f := range r.Faces.All() {
		n := f.Counters()
		switch {
		case IsOperators(f) || r.Coop.Neighbor(f.ID()) != nil:
			faces = append(faces, ranked{f, 1<<63 | (n.InBytes + n.OutBytes)})
		case f.ID() > face.Null:
			faces = append(faces, ranked{f, n.InBytes + n.OutBytes})
		}
	}
	if count = len(faces); count > overviewRows {
		slices.SortFunc(faces, func(a, b ranked) int { return cmp.Or(cmp.Compare(b.weight, a.weight), cmp.Compare(a.ID(), b.ID())) })
		faces = faces[:overviewRows]
	}
	listed = make([]status.FaceCounts, len(faces))
	for i, f := range faces {
		n := f.Counters()
		listed[i] = status.FaceCounts{
			ID: f.ID(), Remote: f.RemoteURI(), Local: f.Local(), Up: f.Up(),
			In: status.Traffic{Interests: n.InInterests, Bytes: n.InBytes}, Out: status.Traffic{Interests: n.OutInterests, Bytes: n.OutBytes},
		}
		for _, drops := range n.Drops {
			listed[i].Drops += drops
		}
	}
	return listed, count
}

func (r *Router) overviewRoutes() (listed []status.Route, leftOut bool) {
	listed = []status.Route{}
	if r.Engine.FIB().Len() > overviewPrefixes {
		return listed, true
	}
	for prefix, routes := range r.RIB.All() {
		for _, route := range routes {
			if route.Face == face.Management {
				continue
			}
			if len(listed) == overviewRows {
				return listed, true
			}
			listed = append(listed, status.Route{Prefix: shortName(prefix), Face: route.Face, Origin: route.Origin.String(), Cost: route.Cost})
		}
	}
	return listed, false
}

// shortName cuts a long name short, and ends it with an ellipsis.
func shortName(name ndn.Name) (short ndn.Name) {
	if len(name) <= overviewNameSize {
		return name
	}
	for c := range name.Components() {
		if room := overviewNameSize - len(short); len(c) > room {
			return short.Append(ndn.Generic(string(c.Value()[:min(room, len(c.Value()))]) + "…"))
		}
		short = short.Append(c)
	}
	return short
}
