package nearby

import (
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// learnSearch takes from the answer to a request how its search went.
func (s *nearby) learnSearch(r *fw.Request, d *fw.Delivery) {
	s.fetches.count(d.Cached, s.traffic.slots)
	switch refusedBy := r.Scratch[scratchRefusedBy]; {
	case d.Attempt.Tag != 0:
		if !d.Cached && d.Attempt.Tag != siteTag {
			s.viaHome.Add(d.RoundTrip)
		}
	case d.Attempt.Leg.Kind == ndn.Detour:
		s.vain.count(!d.Cached)
		if holder := s.gossip.sources[d.Attempt.Leg.Target]; holder != nil {
			holder.rtt.Add(d.RoundTrip)
		}
	case refusedBy != 0 && !d.Cached: // The home lacks a route that this router has.
		*s.doubts.Use(table.Key(refusedBy)) = doubt{until: s.env.Now().Add(doubtTime)}
	}
}

// learnExit takes from a Data that followed a route whether that leaves the group here.
func (s *nearby) learnExit(r *fw.Request, d *fw.Delivery) {
	if kind := d.Attempt.Leg.Kind; d.Attempt.Face == 0 || kind == ndn.Probe || kind == ndn.Detour {
		return
	}
	outside := s.group.Member(d.From) == nil
	if !outside && len(s.announcer.exits) == 0 {
		return
	}
	if route := r.Route(); route == nil {
		return
	} else if outside {
		s.announcer.leftBy(route.Prefix, d.RoundTrip)
	} else {
		s.announcer.stayedBy(route.Prefix)
	}
}
