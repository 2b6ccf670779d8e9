package coop

import (
	"slices"

	"github.com/ncfwd/ncfwd/ndn"
)

// On a LAN every router is a neighbour of every other. If each passed every record to
// all, a record would cost the square of their number. So a router leaves a peer to a
// relay: a neighbour of both, with a lower identifier than both. On a LAN each router
// then serves only the lowest, and that one serves all, as OSPF's designated router does.
//
// A link is left out only for two that end at a lower router, so those that remain
// connect everyone, on any map. There is no election, and nothing to agree on.

type relay struct {
	id    ndn.RouterID
	links []byte // of its record
}

type relays []relay

// relays returns the peers that may serve others for this router.
func (f *flood) relays() (all relays) {
	for _, p := range f.peers {
		if rec := f.get(p.ID); rec != nil && p.ID < f.node.id && p.takesPatches() && p.link.usable() {
			all = append(all, relay{p.ID, rec.fields().links})
		}
	}
	return all
}

// serve reports whether any of the relays serves a neighbour. One that takes no patches
// is never a relay, and so counts as higher than all that are.
func (all relays) serve(neighbor *Neighbor) bool {
	return slices.ContainsFunc(all, func(r relay) bool {
		_, linked := delayIn(r.links, neighbor.ID)
		linked = linked && slices.Contains(neighbor.Neighbors, r.id) // The link may lead to another of its name.
		return linked && (r.id < neighbor.ID || !neighbor.takesPatches())
	})
}
