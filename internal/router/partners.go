package router

import (
	"slices"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/strategy"
)

// cooperativeKinds names the strategies that need neighbours. It never changes.
var cooperativeKinds = func() map[string]bool {
	kinds := map[string]bool{}
	for _, kind := range strategy.All() {
		kinds[kind.Name] = kind.NeedsNeighbors
	}
	return kinds
}()

// Partners counts the responsive neighbours that run a host's strategy on its
// prefix, if that strategy needs any.
func (r *Router) Partners(host *fw.Host) (count int, needed bool) {
	kind := host.Choice().Kind
	if !cooperativeKinds[kind] {
		return 0, false
	}
	same := func(theirs coop.Chosen) bool { return theirs.Kind == kind && theirs.Prefix.Equal(host.Prefix()) }
	for _, n := range r.Coop.Neighbors() {
		if n.Responsive() && slices.ContainsFunc(n.Strategies, same) {
			count++
		}
	}
	return count, true
}

// NameConflicts reports whether a neighbour, or a router on the map, has this one's name.
func (r *Router) NameConflicts() bool {
	return r.Coop.NameIsTaken() || slices.ContainsFunc(r.Coop.Neighbors(), func(n *coop.Neighbor) bool { return n.ID == r.Coop.ID() })
}

// IsOperators reports whether a face is there by the operator's choice, so that
// no peer can make more of its kind.
func IsOperators(f *face.Face) bool {
	return f.Named() || f.Persistency() != face.OnDemand && f.ID() > face.Null
}
