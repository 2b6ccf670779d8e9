package coop

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

const (
	// maxOffered is the part of a record that prefixes may take.
	maxOffered = 6 << 10
	// maxOfferCost keeps sums of costs far from overflow.
	maxOfferCost = math.MaxUint32

	// A router installs this many prefixes at a time, so that forwarding goes on.
	installBatch = 128
	installPause = time.Millisecond

	// A request that is lost on a route tells nobody, so a next hop that has been
	// quiet for nextHopQuiet is pinged. They are looked at once in watchPeriod.
	nextHopQuiet = 4 * time.Second
	watchPeriod  = time.Second
)

// A Routing puts this router's prefixes on the map, and turns those of the
// other routers into routes. docs/map.md gives its rules.
type Routing struct {
	node    *Node
	set     func(prefix ndn.Name, hops []table.NextHop)
	release func()

	offers []offer // shortest first

	plan    *routePlan
	busy    bool       // a plan is being made
	pending []ndn.Name // the prefixes whose routes are not yet as planned
	// nextHops holds the link in use to each router that the plan leads to, or nil.
	nextHops           map[ndn.RouterID]*Neighbor
	installer, watcher *clock.Timer
}

// An offer says that some router serves a prefix: by an application, or by an uplink.
type offer struct {
	prefix ndn.Name
	cost   uint64
}

func shortestFirst(o offer, prefix ndn.Name) int {
	return cmp.Or(cmp.Compare(len(o.prefix), len(prefix)), o.prefix.Compare(prefix))
}

func routable(prefix ndn.Name) bool {
	return !prefix.IsScoped() && prefix.Len() <= table.MaxPrefixDepth
}

// StartRouting calls set whenever a prefix's next hops change, with none once it
// is withdrawn. A Node has at most one Routing at a time.
func (n *Node) StartRouting(set func(prefix ndn.Name, hops []table.NextHop)) *Routing {
	r := &Routing{node: n, set: set, release: n.NeedMap(), plan: new(routePlan)}
	r.installer, r.watcher = n.clock.NewTimer(r.install), n.clock.NewTimer(r.watch)
	n.routing = r
	return r
}

// Stop withdraws this router's prefixes, and all the routes that it has set.
func (r *Routing) Stop() {
	r.installer.Stop()
	r.watcher.Stop()
	r.node.routing = nil
	r.release()
	for _, prefix := range slices.Concat(r.pending, r.plan.prefixes) {
		r.set(prefix, nil)
	}
}

// Offer says that this router serves a prefix, at a cost that adds to that of the
// way here. A prefix under /localhost or /localhop is ignored.
func (r *Routing) Offer(prefix ndn.Name, cost uint64) {
	if !routable(prefix) {
		return
	}
	i, known := slices.BinarySearchFunc(r.offers, prefix, shortestFirst)
	if !known {
		r.offers = slices.Insert(r.offers, i, offer{prefix: prefix.Clone()})
	}
	r.offers[i].cost = min(cost, maxOfferCost)
	r.node.reviewRecord()
}

// Withdraw ends the offer of a prefix, if there is one.
func (r *Routing) Withdraw(prefix ndn.Name) {
	if i, known := slices.BinarySearchFunc(r.offers, prefix, shortestFirst); known {
		r.offers = slices.Delete(r.offers, i, i+1)
		r.node.reviewRecord()
	}
}

// LeftOut returns how many of this router's prefixes do not fit its record, and
// how many of those on the map are beyond the network's limit.
func (r *Routing) LeftOut() (own, onMap int) {
	_, fitted := r.encode()
	return len(r.offers) - fitted, r.plan.leftOut
}

// encode returns the routing field of this router's record. r may be nil.
func (r *Routing) encode() (field []byte, fitted int) {
	if r == nil {
		return nil, 0
	}
	field = []byte{routingVersion}
	for _, o := range r.offers {
		longer := binary.AppendUvarint(AppendBytes(field, o.prefix), o.cost)
		if len(longer) > maxOffered {
			break
		}
		field, fitted = longer, fitted+1
	}
	return field, fitted
}

// replan follows the latest map. r may be nil.
func (r *Routing) replan() {
	if r == nil || r.busy || len(r.pending) > 0 || r.plan.source == r.node.view {
		return
	}
	r.busy = true
	n, view, old := r.node, r.node.view, r.plan
	var plan *routePlan
	var changed []ndn.Name
	n.engine.Background(func() {
		plan = planRoutes(view, old)
		changed = plan.changesFrom(old)
	}, func() {
		if r.busy = false; n.routing == r {
			r.adopt(plan, changed)
		}
	})
}

func (r *Routing) adopt(plan *routePlan, changed []ndn.Name) {
	if plan.leftOut > 0 && r.plan.leftOut == 0 {
		r.node.log.Warn("the map holds too many prefixes; the longest get no routes", "limit", maxRoutedOffers)
	}
	r.plan, r.pending = plan, append(r.pending, changed...)
	r.followLinks()
	r.watcher.ResetAt(min(r.watcher.Due(), r.node.clock.Now().Add(watchPeriod)))
	r.install()
}

func (r *Routing) install() {
	batch := r.pending[:min(len(r.pending), installBatch)]
	r.pending = r.pending[len(batch):]
	for _, prefix := range batch {
		var hops []table.NextHop
		for _, hop := range r.plan.hops[string(prefix)] {
			if neighbor := r.nextHops[hop.router]; neighbor != nil {
				hops = append(hops, table.NextHop{Face: neighbor.Face, Cost: hop.cost})
			}
		}
		r.set(prefix, hops)
	}
	if len(r.pending) > 0 {
		r.installer.Reset(installPause)
		return
	}
	r.pending = nil
	r.replan()
}

// followLinks picks a link to each next hop, and queues the prefixes of those whose
// link is new. The map need not show that: there may be parallel links.
func (r *Routing) followLinks() {
	chosen, moved := map[ndn.RouterID]*Neighbor{}, map[ndn.RouterID]bool{}
	for _, id := range r.plan.via {
		current, known := r.nextHops[id]
		if chosen[id] = r.node.linkTo(id, current); known && chosen[id] != current {
			moved[id] = true
		}
	}
	if r.nextHops = chosen; len(moved) == 0 {
		return
	}
	for _, prefix := range r.plan.prefixes {
		if slices.ContainsFunc(r.plan.hops[string(prefix)], func(hop plannedHop) bool { return moved[hop.router] }) {
			r.pending = append(r.pending, prefix)
		}
	}
}

// linkTo returns the current link to a router while that works, or else the
// quickest that does, or nil.
func (n *Node) linkTo(id ndn.RouterID, current *Neighbor) (best *Neighbor) {
	for _, neighbor := range n.byID[id] {
		switch {
		case !neighbor.link.usable():
		case neighbor == current:
			return current
		case best == nil || neighbor.LeastRoundTrip() < best.LeastRoundTrip():
			best = neighbor
		}
	}
	return best
}

func (r *Routing) watch() {
	if len(r.plan.via) == 0 {
		return
	}
	r.watcher.Reset(watchPeriod)
	r.followLinks()
	for _, id := range r.plan.via {
		if neighbor := r.nextHops[id]; neighbor != nil && r.node.clock.Now().Sub(neighbor.Heard()) >= nextHopQuiet {
			neighbor.Check()
		}
	}
	if len(r.pending) > 0 {
		r.installer.Reset(0)
	}
}
