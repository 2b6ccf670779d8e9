package nearby

import (
	"fmt"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

const maxListedExits = 256

func millis(c cost) fw.Cell { return fw.Real(float64(c) / 1000) }

// valueCell shows a value in microseconds saved for each request in the network.
func valueCell(v float32) fw.Cell { return fw.Real(float64(v)) }

func (s *nearby) nameOf(id ndn.RouterID) string {
	if index, ok := s.world.view.Index(id); ok {
		return s.world.view.Router(index).Name.String()
	}
	return fmt.Sprintf("%08x", id)
}

func (s *nearby) Inspect(name ndn.Name) []fw.Report {
	if name != nil {
		return s.explain(name)
	}
	state := fw.Report{Title: "state", Columns: []string{
		"scope", "requests_per_s", "penalty_ms", "price_us", "records", "directory_bytes", "sketch_bytes", "homes", "exits_omitted",
	}}
	omitted := 0
	for _, e := range s.announcer.exits {
		if e.omitted {
			omitted++
		}
	}
	state.Add(fw.Integer(min(s.gossip.scope, len(s.world.ids))), fw.Real(s.traffic.rate), millis(s.world.penalty), valueCell(s.ranking.price()),
		fw.Integer(s.directory.size), fw.Integer(s.directory.size*entrySize), fw.Integer(s.sketch.bytes()), fw.Integer(len(s.site.homes)), fw.Integer(omitted))

	exits := fw.Report{Title: "exits", Columns: []string{"prefix", "router", "cost_ms", "span"}}
	for prefix, o := range s.census.origins.All() {
		for _, e := range o.exits[:min(len(o.exits), maxListedExits-len(exits.Rows))] {
			exits.Add(fw.Text(prefix.String()), fw.Text(s.nameOf(e.router)), millis(e.row[here]+e.beyond), fw.Integer(int(e.span)))
		}
	}
	peers := fw.Report{Title: "neighbors", Columns: []string{"neighbor", "price_us", "subscriptions", "records_waiting"}}
	for _, p := range s.gossip.peers {
		peers.Add(fw.Text(p.Name.String()), valueCell(p.price), fw.Integer(len(p.wants)), fw.Integer(len(p.queue)-p.sent))
	}
	return []fw.Report{state, exits, peers}
}

// explain says who holds a name, what it is worth here, and where an Interest would go.
func (s *nearby) explain(name ndn.Name) []fw.Report {
	a, o := addressOf(name), s.census.originOf(name)
	seen, own := s.sketch.peek(table.KeyOf(name)), &s.held.runs[s.held.runAt(a.hash)]
	route, toOrigin := "origin", o.from(here)
	if s.env.Route(name) == nil {
		route, toOrigin = "nowhere", unreachable
	}
	holders := fw.Report{Title: "holders", Columns: []string{"router", "cost_ms"}}
	least, homeName := toOrigin, ""
	if own.mask&a.bit != 0 {
		seen, route, least = own.long, "this store", 0
		holders.Add(fw.Text(s.env.Node.Name().String()), millis(0))
	}
	for holder := range s.directory.holders(discoveryAddress(name)) {
		c := s.world.between[here][holder.place]
		if holders.Add(fw.Text(s.nameOf(holder.id)), millis(c)); c < least {
			route, least = s.nameOf(holder.id), c
		}
	}
	if h := s.site.homeOf(a); h != nil {
		if homeName = s.nameOf(h.router); least == toOrigin && h.at != here {
			route = homeName
		}
	}
	c := s.newCandidate(name, 0, stamp{evidence: seen})
	value := s.weigh(c, here)
	verdict := fw.Report{Title: "name", Columns: []string{
		"name", "goes_to", "origin_cost_ms", "requests_seen", "demand", "gain_ms", "value_us", "price_us", "home",
	}}
	verdict.Add(fw.Text(name.String()), fw.Text(route), millis(o.from(here)), fw.Real(float64(seen.hits)), fw.Real(float64(seen.demand())),
		millis(c.gain), valueCell(value), valueCell(s.ranking.price()), fw.Text(homeName))
	return []fw.Report{verdict, holders}
}
