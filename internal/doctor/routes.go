package doctor

import (
	"fmt"
	"slices"

	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/mgmt/rib"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

func (e *exam) checkRoutes(name ndn.Name) {
	if len(name) > 0 {
		e.checkRoute(name, status.Problem, e.covered(name))
	}
	for _, host := range e.cooperative() {
		if prefix := host.Prefix(); len(name) == 0 || !prefix.Equal(name) {
			// With routing, it may only be that no producer has started yet.
			e.checkRoute(prefix, problemIf(e.Routing() == nil), e.covered(prefix) || e.routedUnder(prefix))
		}
	}
}

func (e *exam) checkRoute(name ndn.Name, severity status.Severity, routed bool) {
	const check = "no-route"
	switch entry := e.Engine.FIB().MatchName(name); {
	case routed:
	case entry != nil:
		e.report(severity, check, fmt.Sprintf("every face that %s is routed to is down", name), "start the routers that 'ncctl route list' leads to")
	case e.Routing() != nil:
		e.report(severity, check, fmt.Sprintf("%s has no route: no router on the map has a producer for it", name),
			"start the producer or announce the uplink's route, and set coop.routing on that router and on those in between")
	default:
		e.report(severity, check, fmt.Sprintf("%s has no route, so only what is cached can be fetched", name),
			fmt.Sprintf("run 'ncctl route add %s udp://HOST' towards its producer, or set coop.routing on every router", name))
	}
}

func (e *exam) covered(name ndn.Name) bool {
	entry := e.Engine.FIB().MatchName(name)
	return entry != nil && e.anyUp(entry.NextHops)
}

// routedUnder reads the FIB in parts, since sorting all of it would hold up packets.
func (e *exam) routedUnder(prefix ndn.Name) bool {
	var part []*table.FIBEntry
	for cursor := table.Cursor(0); ; {
		part, cursor = e.Engine.FIB().AppendPart(part[:0], cursor)
		found := slices.ContainsFunc(part, func(entry *table.FIBEntry) bool {
			return entry.Prefix.HasPrefix(prefix) && !entry.Prefix.IsScoped() && e.anyUp(entry.NextHops)
		})
		if found || cursor == 0 {
			return found
		}
	}
}

func (e *exam) anyUp(hops []table.NextHop) bool {
	return slices.ContainsFunc(hops, func(hop table.NextHop) bool {
		f := e.Faces.Get(hop.Face)
		return f != nil && f.Up()
	})
}

// checkAnnounced reads the RIB in parts, since sorting all of it would hold up packets.
func (e *exam) checkAnnounced() {
	var idle, silent []string
	var part []rib.Entry
	for cursor, more := table.Cursor(0), true; more; more = cursor != 0 {
		part, cursor = e.RIB.AppendPart(part[:0], cursor)
		for _, entry := range part {
			for _, route := range entry.Routes {
				switch {
				case !route.Announced():
				case e.Routing() == nil:
					idle = append(idle, entry.Prefix.String())
				case e.NextHopIsSilent(route.Face):
					silent = append(silent, fmt.Sprintf("%s (%s)", entry.Prefix, e.Faces.Get(route.Face).RemoteURI()))
				}
			}
		}
	}
	if slices.Sort(idle); idle != nil {
		e.report(status.Warning, "not-announced", "coop.routing is off, so no other router hears of the route of "+some(idle),
			"set coop.routing on every router, and run 'ncctl reload'")
	}
	if slices.Sort(silent); silent != nil {
		e.report(status.Warning, "not-announced", "the next hop does not answer, so the route of "+some(silent)+" is not announced",
			"check the uplink, and the forwarder at its far end")
	}
}

func (e *exam) checkRouting() {
	e.checkAnnounced()
	routing, m := e.Routing(), e.Coop.Map()
	var others []string
	for _, n := range e.Coop.Neighbors() {
		if i, known := m.Index(n.ID); known && i != m.Self() && m.Router(i).Routing != (routing != nil) {
			others = append(others, n.Name.String())
		}
	}
	switch {
	case others == nil:
	case routing == nil:
		e.report(status.Warning, "routing-differs", "coop.routing is set on "+some(others)+", but not here", "set it here too, and run 'ncctl reload'")
	default:
		e.report(problemIf(len(others) == len(e.Coop.Neighbors())), "routing-differs",
			"coop.routing is set here, but not on "+some(others), "set it there too, and run 'ncctl reload' there")
	}
	if routing == nil {
		return
	}
	if own, onMap := routing.LeftOut(); own+onMap > 0 {
		e.report(status.Warning, "too-many-prefixes", fmt.Sprintf("%d of this router's prefixes are not spread, and %d on the map get no route", own, onMap),
			"have applications register fewer, shorter prefixes, or route with NLSR")
	}
}
