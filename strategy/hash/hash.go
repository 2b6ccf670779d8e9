// Package hash implements the symmetric scheme of "Hash-routing Schemes for
// Information Centric Networking", by Lorenzo Saino, Ioannis Psaras and George
// Pavlou.
//
// Each name has one home among the routers that run the strategy. A request
// detours to it, goes on from there on a miss, and only the home keeps the Data.
// docs/strategies/hash.md says where this departs from the paper.
package hash

import (
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy/kit"
	"github.com/ncfwd/ncfwd/table"
)

// minOriginWait covers the scheduling delays of busy hosts.
const minOriginWait = 25 * time.Millisecond

// Kind declares the strategy.
func Kind() kit.Kind {
	return kit.Kind{
		Name: "hash", Version: 1, NeedsNeighbors: true,
		Help:  "send each request by way of the one router that its name hashes to; only that router caches it",
		Start: start,
	}
}

type hash struct {
	fw.Base
	env   kit.Env
	group *coop.Group
	view  *coop.Map
	ring  ring
	// beyond measures the part of a miss that lies between home and origin. Data that
	// comes after its detour has timed out counts too, so the wait grows to suit a slow origin.
	beyond clock.RTT
}

func start(env kit.Env, _ kit.Values) fw.Strategy {
	s := &hash{env: env, group: env.Node.Join(env.Host, nil), view: env.Node.Map()}
	s.group.JoinMap(s)
	return s
}

func (s *hash) Close() { s.group.Leave() }

func (s *hash) Routed(ndn.RouterID, []byte) {}

func (s *hash) MapChanged(m *coop.Map) {
	var homes []home
	for _, member := range m.Members(s.group.ID()) {
		if capacity := m.Router(member.Index).Capacity; capacity > 0 {
			homes = append(homes, home{uint32(member.ID), uint32(capacity), int32(member.Index)})
		}
	}
	s.view, s.ring = m, newRing(homes)
}

// homeOf returns the index of a key's home. While no home is known, a router is its own.
func (s *hash) homeOf(key table.Key) int {
	if len(s.ring.homes) == 0 {
		return s.view.Self()
	}
	return int(s.ring.find(key).index)
}

// OnInterest detours at the first member that an Interest meets. One that
// comes from a member has had its chance.
func (s *hash) OnInterest(r *fw.Request) {
	if !r.Due(fw.Suppression{}) {
		return
	}
	if r.Forwarded() || s.group.Member(r.From) != nil || !s.detour(r) {
		r.ForwardBest(ndn.Note{})
	}
}

// detour sends a request by way of its home. At the home it leaves as an onward
// leg, since the other routers' requests can merge with that.
func (s *hash) detour(r *fw.Request) bool {
	home := s.homeOf(r.Key())
	roundTrip := 2 * s.view.Own().Delay(home)
	plan := fw.LegPlan{Tag: uint64(roundTrip), Timeout: 2 * (roundTrip + s.beyond.Timeout(minOriginWait))}
	if home == s.view.Self() {
		plan.Kind = ndn.Onward
		return s.env.Node.Neighbor(r.BestHop()) != nil && r.SendLeg(r.BestHop(), plan)
	}
	plan.Target = s.view.ID(home)
	return r.SendDetour(plan)
}

func (s *hash) OnLeg(r *fw.Request) {
	if r.Leg.Target == s.env.Node.ID() {
		r.SendOnward(fw.LegPlan{})
	} else {
		r.Carry(r.Note)
	}
}

func (s *hash) OnData(r *fw.Request, d *fw.Delivery) {
	if r.IsLeg() {
		if r.Leg.Target == s.env.Node.ID() {
			d.Store()
		}
		return
	}
	if d.Attempt.IsLeg() && !d.Cached {
		s.beyond.Add(max(0, d.RoundTrip-time.Duration(d.Attempt.Tag)))
	}
	if d.Attempt.Leg.Kind != ndn.Detour && s.homeOf(r.Key()) == s.view.Self() {
		d.Store()
	}
}

func (s *hash) Inspect(name ndn.Name) []fw.Report {
	homes := fw.Report{Title: "homes", Columns: []string{"router", "capacity", "delay_ms", "hops"}}
	describe := func(index int) {
		router, own := s.view.Router(index), s.view.Own()
		homes.Add(fw.Text(router.Name.String()), fw.Integer(router.Capacity),
			fw.Real(float64(own.Delay(index))/float64(time.Millisecond)), fw.Integer(own.Hops(index)))
	}
	if name != nil {
		homes.Title = "home of " + name.String()
		describe(s.homeOf(table.KeyOf(name)))
		return []fw.Report{homes}
	}
	for _, h := range s.ring.homes {
		describe(int(h.index))
	}
	return []fw.Report{homes}
}
