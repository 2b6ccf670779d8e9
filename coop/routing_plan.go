package coop

import (
	"bytes"
	"cmp"
	"iter"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
)

const (
	// routingVersion starts the routing field of a router that takes part.
	routingVersion = 1
	// maxRoutedOffers bounds the offers, of all routers together, that become routes.
	maxRoutedOffers = 8192
	maxNextHops     = 3
)

func takesPart(routing []byte) bool { return len(routing) > 0 && routing[0] == routingVersion }

// offersIn yields what a routing field offers. It ends at the first malformed entry.
func offersIn(routing []byte) iter.Seq[offer] {
	return func(yield func(offer) bool) {
		for r := NewReader(routing[1:min(len(routing), maxOffered)]); r.More(); {
			o := offer{r.Name(), min(r.Uvarint(), maxOfferCost)}
			if r.OK() && routable(o.prefix) && !yield(o) {
				return
			}
		}
	}
}

// A routePlan is the routes that one map gives this router. It never changes.
//
// A router's distance from a prefix is the least cost of a way to any of its
// producers. Each next hop is strictly nearer, so routers with the same map form
// no loop, whichever of them a strategy takes.
type routePlan struct {
	source   *Map
	prefixes []ndn.Name              // those that have next hops
	hops     map[string][]plannedHop // by prefix, cheapest first
	via      []ndn.RouterID          // every router that is a next hop, in order
	leftOut  int                     // offers beyond maxRoutedOffers
}

type plannedHop struct {
	router ndn.RouterID
	cost   uint64
}

// A producer is a router's offer, with the router's index among those that route.
type producer struct {
	index int
	cost  uint64
}

// linkCost is too coarse to hear the noise in a LAN's delays, which would send
// packets through third routers there.
func linkCost(l Link) uint64 { return 1 + uint64(l.Delay()/time.Millisecond) }

// planRoutes is slow: it searches the map from each neighbour.
func planRoutes(m *Map, old *routePlan) *routePlan {
	if sameRouting(m, old.source) {
		return &routePlan{m, old.prefixes, old.hops, old.via, old.leftOut}
	}
	p := &routePlan{source: m, hops: map[string][]plannedHop{}}
	var members []int
	var offers [][]offer
	for i, rec := range m.records {
		if routing := rec.fields().routing; takesPart(routing) {
			members, offers = append(members, i), append(offers, slices.Collect(offersIn(routing)))
		}
	}
	self, ok := slices.BinarySearch(members, m.self)
	if !ok {
		return p
	}
	// A router that does not take part has no routes, so no way may lead through it.
	g := m.Among(members)
	search := newSearch(g, func(_ int32, l Link) cost { return cost{main: linkCost(l)} })
	search.run(int32(self))
	for i := range offers {
		if search.costs[i].main == math.MaxUint64 {
			offers[i] = nil
		}
	}
	prefixes, producers := p.admit(offers)
	own := make([]uint64, len(prefixes))
	for i := range prefixes {
		own[i] = search.distanceTo(producers[i])
	}
	hops := make([][]plannedHop, len(prefixes))
	for _, l := range g.Links(self) {
		search.run(l.To)
		for i := range prefixes {
			if theirs := search.distanceTo(producers[i]); theirs < own[i] {
				hops[i] = withHop(hops[i], plannedHop{g.ids[l.To], linkCost(l) + theirs})
			}
		}
	}
	via := map[ndn.RouterID]bool{}
	for i, prefix := range prefixes {
		if len(hops[i]) > 0 {
			breakTie(hops[i], producers[i], self)
			p.prefixes, p.hops[string(prefix)] = append(p.prefixes, prefix), hops[i]
		}
		for _, hop := range hops[i] {
			via[hop.router] = true
		}
	}
	p.via = slices.Sorted(maps.Keys(via))
	return p
}

func sameRouting(m, earlier *Map) bool {
	return m.SameLinks(earlier) && slices.EqualFunc(m.records, earlier.records, func(a, b *record) bool {
		return a == b || bytes.Equal(a.fields().routing, b.fields().routing)
	})
}

// admit takes one offer of each router in turn. So none can crowd out the others,
// and all routers leave out the same.
func (p *routePlan) admit(offers [][]offer) (prefixes []ndn.Name, producers [][]producer) {
	places, admitted := map[string]int{}, 0
	for turn, more := 0, true; more; turn++ {
		more = false
		for router, own := range offers {
			if turn >= len(own) {
				continue
			}
			if more = true; admitted == maxRoutedOffers {
				p.leftOut++
				continue
			}
			o := own[turn]
			i, known := places[string(o.prefix)]
			if !known {
				i, places[string(o.prefix)] = len(prefixes), len(prefixes)
				prefixes, producers = append(prefixes, o.prefix.Clone()), append(producers, nil)
			}
			producers[i], admitted = append(producers[i], producer{router, o.cost}), admitted+1
		}
	}
	return prefixes, producers
}

// distanceTo needs a finished search that has reached all the producers.
func (s *search) distanceTo(producers []producer) uint64 {
	least := uint64(math.MaxUint64)
	for _, p := range producers {
		least = min(least, s.costs[p.index].main+p.cost)
	}
	return least
}

// withHop keeps the cheapest hops.
func withHop(hops []plannedHop, hop plannedHop) []plannedHop {
	hops = append(hops, hop)
	slices.SortStableFunc(hops, func(a, b plannedHop) int { return cmp.Compare(a.cost, b.cost) })
	return hops[:min(len(hops), maxNextHops)]
}

// breakTie makes the routers take turns among equal ways to several producers, such as
// two gateways on a LAN. Left to the order of next hops, all would use the same.
func breakTie(hops []plannedHop, producers []producer, self int) {
	tied := 1
	for tied < len(hops) && hops[tied].cost == hops[0].cost {
		tied++
	}
	if len(producers) == 1 {
		return
	}
	turn := self // among the routers that produce nothing
	for _, p := range producers {
		if p.index < self {
			turn--
		}
	}
	for i := range tied {
		if i != max(turn, 0)%tied {
			hops[i].cost++
		}
	}
}

// changesFrom lists the prefixes whose next hops differ, with the withdrawn ones
// last, so that names under them have their new routes by then.
func (p *routePlan) changesFrom(old *routePlan) (changed []ndn.Name) {
	for _, prefix := range p.prefixes {
		if !slices.Equal(p.hops[string(prefix)], old.hops[string(prefix)]) {
			changed = append(changed, prefix)
		}
	}
	for _, prefix := range old.prefixes {
		if p.hops[string(prefix)] == nil {
			changed = append(changed, prefix)
		}
	}
	return changed
}
