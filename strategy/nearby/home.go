package nearby

import (
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// siteWait is the least wait for a router of the site. Giving up on one that is only
// busy costs a trip over the uplink, and one that is dead soon leaves the map.
const siteWait = 300 * time.Millisecond

// siteTag marks the legs of askSite. No homeID is even.
const siteTag = 2

// toHome is the note of a detour to a home. Its target asks the origin even if it has
// yet to learn that it is the home, as after a router has died.
func toHome() ndn.Note { return ndn.NewNote([]byte{2}) }

// goByHome sends a request to its home, if that is worth while.
func (s *nearby) goByHome(r *fw.Request) bool {
	a := addressOf(r.Interest.Name)
	h := s.site.homeOf(a)
	if h == nil || !s.fetches.worthSpreading(a, s.traffic.slots) {
		return false
	}
	d := s.doubts.Peek(table.Key(h.id))
	if d != nil && d.until > s.env.Now() || r.Scratch[scratchHome] != 0 {
		return false
	}
	// The map takes a second to drop a dead router, and a file may pass in less. Its runs
	// go to their next homes at once, or they would all pile up here.
	if h.at != here && !s.reaches(h.at) {
		s.site.leaveOut(h.id)
		s.recount.Ask(s.env.Now().Add(worldHold))
		return s.goByHome(r)
	}
	return s.askHome(r, h)
}

// reaches reports whether a place, or the first hop to it, is a neighbour that answers.
func (s *nearby) reaches(to place) bool {
	first := s.world.firstHop(to)
	return slices.ContainsFunc(s.env.Node.Neighbors(), func(n *coop.Neighbor) bool { return (n.ID == first || n.ID == s.world.ids[to]) && n.Responsive() })
}

// askHome sends a request to a home, once. That asks the origin if it has no copy.
func (s *nearby) askHome(r *fw.Request, h *home) bool {
	if h == nil || r.Scratch[scratchHome] != 0 {
		return false
	}
	r.Scratch[scratchHome] = uint64(h.id)
	plan := fw.LegPlan{Leg: ndn.Leg{Target: h.router}, Tag: uint64(h.id), Timeout: 2 * s.viaHome.Timeout(siteWait/2)}
	if h.at != here {
		plan.Note = toHome()
		return r.SendDetour(plan)
	}
	// As an onward leg, the home's own request merges with those that it sends on.
	plan.Leg = ndn.Leg{Kind: ndn.Onward}
	return !r.Forwarded() && s.env.Node.Neighbor(r.BestHop()) != nil && r.SendLeg(r.BestHop(), plan)
}

// askSite looks, once, for the second copies that the directory does not show. Of a
// segment, they can only be where some of its object is.
func (s *nearby) askSite(r *fw.Request, asked *home) (sent bool) {
	if !s.site.closed || r.Scratch[scratchSite] != 0 {
		return false
	}
	r.Scratch[scratchSite] = 1
	ask := func(id ndn.RouterID) {
		sent = id != asked.router && r.SendDetour(fw.LegPlan{Leg: ndn.Leg{Target: id}, Tag: siteTag, Timeout: siteWait}) || sent
	}
	if keys := table.KeysOf(r.Interest.Name); keys.Object != keys.Name {
		for holder := range s.directory.holders(objectAddress(keys.Object)) {
			ask(holder.id)
		}
		return sent
	}
	for _, h := range s.site.homes {
		ask(h.router)
	}
	return sent
}
