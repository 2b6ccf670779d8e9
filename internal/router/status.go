package router

import (
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/ndn"
)

// Neighborhood describes the router's neighbours.
func (r *Router) Neighborhood() status.Neighborhood {
	all := status.Neighborhood{
		Name: r.Coop.Name(), Keyed: r.Coop.Keyed(), NameConflict: r.Coop.NameIsTaken(), Neighbors: []status.Neighbor{},
		KeysDiffer: slices.ContainsFunc(r.Coop.Refusals(), func(refusal coop.Refusal) bool { return refusal.WrongKey }),
	}
	for _, n := range r.Coop.Neighbors() {
		one := status.Neighbor{
			Name: n.Name, Face: n.Face, Remote: r.Faces.Get(n.Face).RemoteURI(),
			RoundTripMS: float64(n.RoundTrip()) / float64(time.Millisecond), Responsive: n.Responsive(),
			UpSeconds: r.Clock.Now().Sub(n.Since).Seconds(), Degree: len(n.Neighbors),
			Capacity: n.Capacity, Stored: n.Stored, NameConflict: n.NameIsTaken(),
		}
		for _, s := range n.Strategies {
			one.Strategies = append(one.Strategies, status.Strategy{Prefix: s.Prefix, Strategy: s.Kind})
		}
		all.Neighbors = append(all.Neighbors, one)
	}
	return all
}

// Inspect asks the strategy in charge of a name for its tables, and for what it
// knows of that name unless it is the strategy's own prefix.
func (r *Router) Inspect(name ndn.Name) status.Inspection {
	host := r.Engine.StrategyFor(name)
	if name.Equal(host.Prefix()) {
		name = nil
	}
	return status.Inspection{
		Prefix: host.Prefix(), Strategy: host.Choice().Name, Reports: append([]fw.Report{}, host.Inspect(name)...),
	}
}
