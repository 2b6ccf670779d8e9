package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/ndn"
)

// mostStrategiesShown bounds a list whose length a neighbour decides.
const mostStrategiesShown = 4

func newTable(title string, columns ...Column) Table {
	return Table{Title: title, Columns: columns, Rows: [][]string{}}
}

func words(title string) Column  { return Column{Title: title} }
func number(title string) Column { return Column{Title: title, Numeric: true} }

func (t *Table) add(cells ...string) { t.Rows = append(t.Rows, cells) }

func (p *period) neighborTable() Table {
	t := newTable("Neighbours", words("Name"), words("State"), number("Round trip"), number("Stored"), number("Face"), words("Strategies"))
	for _, n := range p.now.Neighbors {
		state := "up " + span(n.UpSeconds)
		if !n.Responsive {
			state = "silent"
		}
		var strategies []string
		for _, s := range n.Strategies[:min(len(n.Strategies), mostStrategiesShown)] {
			strategies = append(strategies, readable(s.Prefix)+" "+printable(s.Strategy))
		}
		if len(n.Strategies) > mostStrategiesShown {
			strategies = append(strategies, "…")
		}
		t.add(readable(n.Name), state, milliseconds(n.RoundTripMS), grouped(n.Stored), fmt.Sprint(n.Face), strings.Join(strategies, ", "))
	}
	if len(t.Rows) == 0 {
		t.Note = "None. They need a face to this router, the same key and a cooperative strategy."
	}
	return t
}

func (p *period) strategyTable() Table {
	t := newTable("Strategies", words("Prefix"), words("Strategy"), number("Requests"), number("Partners"),
		number("Probes"), number("Failed"), number("Neighb. RTT"), number("Upstr. RTT"), number("Stored"))
	for _, s := range p.strategies {
		partners := unknown
		if s.Partners != nil {
			partners = grouped(*s.Partners)
		}
		t.add(readable(s.Prefix), printable(s.Strategy), p.rate(s.Requests), partners,
			p.rate(s.Probes), percent(min(s.ProbesFailed, s.Probes), s.Probes), meanRoundTrip(s.Neighbor), meanRoundTrip(s.Upstream), grouped(s.Stored))
	}
	return t
}

func meanRoundTrip(a status.Answers) string {
	if a.Count == 0 {
		return unknown
	}
	return milliseconds(1000 * a.Seconds / float64(a.Count))
}

func (p *period) faceTable() Table {
	t := newTable("Faces", words("Remote"), number("Face"), words("Peer"), number("In"), number("Out"),
		number("Interests in"), number("Interests out"), number("Drops"))
	// Only a tenfold change moves a row, so that the table can be read while it runs.
	magnitude := func(f status.FaceCounts) int { return int(math.Log10(1 + p.perSecond(f.In.Bytes+f.Out.Bytes))) }
	for _, f := range slices.SortedFunc(slices.Values(p.faces), func(a, b status.FaceCounts) int {
		return cmp.Or(cmp.Compare(magnitude(b), magnitude(a)), cmp.Compare(a.ID, b.ID))
	}) {
		t.add(printable(f.Remote), fmt.Sprint(f.ID), p.peer(f), p.byteRate(f.In.Bytes), p.byteRate(f.Out.Bytes),
			p.rate(f.In.Interests), p.rate(f.Out.Interests), grouped(f.Drops))
	}
	if more := p.now.FaceCount - len(t.Rows); more > 0 {
		t.Note = grouped(more) + " more are not shown: run ncctl face list."
	} else if len(t.Rows) == 0 {
		t.Note = "None. No application or router is connected."
	}
	return t
}

func (p *period) peer(f status.FaceCounts) string {
	switch name := p.neighborOn(f.ID); {
	case !f.Up:
		return "down"
	case name != "":
		return name
	case f.Local:
		return "application"
	}
	return unknown
}

func (p *period) neighborOn(id ndn.FaceID) string {
	if i := slices.IndexFunc(p.now.Neighbors, func(n status.Neighbor) bool { return n.Face == id }); i >= 0 {
		return readable(p.now.Neighbors[i].Name)
	}
	return ""
}

func (p *period) routeTable() Table {
	t := newTable("Routes", words("Prefix"), words("Next hop"), number("Face"), number("Cost"), words("Origin"))
	remotes := map[ndn.FaceID]string{}
	for _, f := range p.now.Faces {
		remotes[f.ID] = printable(f.Remote)
	}
	for _, r := range p.now.Routes {
		t.add(readable(r.Prefix), cmp.Or(p.neighborOn(r.Face), remotes[r.Face], unknown), fmt.Sprint(r.Face), grouped(r.Cost), printable(r.Origin))
	}
	if p.now.RoutesLeftOut {
		t.Note = "There are too many to show them all: run ncctl route list."
	} else if len(t.Rows) == 0 {
		t.Note = "None. Add one with ncctl route add."
	}
	return t
}
