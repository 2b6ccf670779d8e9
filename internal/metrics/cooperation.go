package metrics

import "github.com/ncfwd/ncfwd/coop"

// A cooperationReading is a copy of what the router knows of its neighbours.
type cooperationReading struct {
	coop.Stats
	responsive, silent uint64
	onMap              int
	nameConflict       bool
}

func (c *collector) readCooperation() cooperationReading {
	node := c.Router.Coop
	r := cooperationReading{Stats: node.Stats(), onMap: node.Map().Len(), nameConflict: c.Router.NameConflicts()}
	for _, n := range node.Neighbors() {
		r.responsive += oneIf(n.Responsive())
		r.silent += oneIf(!n.Responsive())
	}
	return r
}

func (r *cooperationReading) write(s scrape) {
	s.gauge(nil, "coop_neighbors", "Cooperating routers one link away.").by("state", "responsive", r.responsive).by("state", "silent", r.silent)
	s.gauge(nil, "coop_map_routers", "Routers on the map, this one included. 1 while nothing needs a map.").is(uint64(r.onMap))
	s.gauge(nil, "coop_name_conflict", "1 while another router is known to have this one's name.").is(oneIf(r.nameConflict))
	s.counter(nil, "coop_neighbors_lost_total", "Neighbours that left or fell silent.").is(r.NeighborsLost)
	s.counter(nil, "coop_packets_total", "Control packets, hellos included.").directions(r.InPackets, r.OutPackets)
	s.counter(nil, "coop_bytes_total", "The size of control packets, with headers and signatures.").directions(r.InBytes, r.OutBytes)
	s.counter(nil, "coop_retransmissions_total", "Control packets that were sent again.").is(r.Retransmissions)
	s.counter(nil, "coop_refused_total", "Control packets that were turned away.").
		by("reason", "wrong_key", r.WrongKey).by("reason", "unnamed_face", r.UnnamedFace).
		by("reason", "replayed", r.Replayed).by("reason", "malformed", r.Malformed)
}
