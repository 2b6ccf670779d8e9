package coop

import (
	"cmp"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
)

// A Map is the routers that this one can reach, itself included, and the links
// between them. It never changes, so it may go to [fw.Host.Background].
//
// Routers have indexes from 0 in order of identifier. Two routers that have
// heard the same records get equal answers from every method but Self and Own,
// on any architecture.
type Map struct {
	*Graph
	records []*record
	self    int
	own     *Paths
	// via gives the neighbour that leads to each other router.
	via map[ndn.RouterID]ndn.RouterID
}

// A Graph is routers and the links between them. It never changes.
type Graph struct {
	ids   []ndn.RouterID
	first []int32 // links[first[i]:first[i+1]] are router i's
	links []Link
}

// A Link leads to a neighbouring router.
type Link struct {
	To int32 // its index
	// micros is the lesser of the two ends' figures: queueing only ever adds.
	micros uint32
}

// Delay returns the one-way delay, which is the same in both directions.
func (l Link) Delay() time.Duration { return time.Duration(l.micros) * time.Microsecond }

// A Router is what a router says of itself on the map.
type Router struct {
	ID   ndn.RouterID
	Name ndn.Name
	// Capacity is its store's limit in packets.
	Capacity int
	// Hosts counts its applications, and the forwarders beside it that do not cooperate.
	Hosts int
	// Routing is set if it takes part in routing.
	Routing bool
}

// A Member is a router that has put a group on the map.
type Member struct {
	Index      int
	ID         ndn.RouterID
	Attachment []byte // must not be changed
}

// Len returns the number of routers.
func (g *Graph) Len() int { return len(g.ids) }

// Self returns this router's index.
func (m *Map) Self() int { return m.self }

// ID returns a router's identifier.
func (g *Graph) ID(index int) ndn.RouterID { return g.ids[index] }

// Index returns a router's index, if it is on the map.
func (g *Graph) Index(id ndn.RouterID) (int, bool) { return slices.BinarySearch(g.ids, id) }

// Router describes a router.
func (m *Map) Router(index int) Router {
	f := m.records[index].fields()
	return Router{m.ids[index], f.name, f.capacity, f.hosts, takesPart(f.routing)}
}

// Links returns a router's links in order of index. The caller must not change them.
func (g *Graph) Links(index int) []Link { return g.links[g.first[index]:g.first[index+1]] }

// SameLinks reports cheaply that indexes, links and delays are those of an
// earlier map, which may be nil, so that all worked out from them still holds.
func (m *Map) SameLinks(earlier *Map) bool { return earlier != nil && m.Graph == earlier.Graph }

// Members returns the members of a group in order of index. It reads every record.
func (m *Map) Members(group GroupID) (members []Member) {
	for i, rec := range m.records {
		if attachment, ok := attachmentIn(rec.fields().groups, group); ok {
			members = append(members, Member{i, rec.id, attachment})
		}
	}
	return members
}

// A survey is the outcome of a walk over all the records held.
type survey struct {
	records []*record // those reached, in order of identifier
	links   [][]Link  // of each, with its indexes
	// incomplete is set if a router that was reached names one without a record.
	incomplete bool
}

func findRecord(records []*record, id ndn.RouterID) (int, bool) {
	return slices.BinarySearchFunc(records, id, func(rec *record, id ndn.RouterID) int { return cmp.Compare(rec.id, id) })
}

// explore walks from the roots along the links that both ends announce. A dead
// router cannot withdraw its own record, but its neighbours withdraw theirs.
func explore(records []*record, roots []ndn.RouterID) (s survey) {
	indexes, announced := make(map[ndn.RouterID]int32, len(records)), make([][]byte, len(records))
	for i, rec := range records {
		indexes[rec.id], announced[i] = int32(i), rec.fields().links
	}
	reached, queue := make([]bool, len(records)), make([]int32, 0, len(records))
	reach := func(i int32) {
		if !reached[i] {
			reached[i], queue = true, append(queue, i)
		}
	}
	for _, id := range roots {
		if i, ok := indexes[id]; ok {
			reach(i)
		}
	}
	links, all := make([][]Link, len(records)), make([]Link, 0, 4*len(records))
	for ; len(queue) > 0; queue = queue[1:] {
		i, start := queue[0], len(all)
		for id, delay := range linksIn(announced[i]) {
			j, known := indexes[id]
			if !known {
				s.incomplete = true
			} else if back, ok := delayIn(announced[j], records[i].id); ok && j != i {
				all = append(all, Link{j, uint32(min(delay, back).Microseconds())})
				reach(j)
			}
		}
		links[i] = all[start:]
	}
	s.keep(records, links, reached)
	return s
}

// keep takes the routers that were reached, and renumbers their links.
func (s *survey) keep(records []*record, links [][]Link, reached []bool) {
	renumbered := make([]int32, len(records))
	s.records, s.links = make([]*record, 0, len(records)), links[:0]
	for i, rec := range records {
		if reached[i] {
			renumbered[i] = int32(len(s.records))
			s.records, s.links = append(s.records, rec), append(s.links, links[i])
		}
	}
	for _, own := range s.links {
		for k := range own {
			own[k].To = renumbered[own[k].To]
		}
	}
}

// newMap returns the map of a survey that began at self.
func newMap(s survey, self ndn.RouterID) *Map {
	count := len(s.records)
	g := &Graph{ids: make([]ndn.RouterID, count), first: make([]int32, count+1), links: slices.Concat(s.links...)}
	for i, rec := range s.records {
		g.ids[i], g.first[i+1] = rec.id, g.first[i]+int32(len(s.links[i]))
	}
	m := &Map{Graph: g, records: s.records, via: make(map[ndn.RouterID]ndn.RouterID, count)}
	m.self, _ = m.Index(self)
	m.own = m.PathsFrom(m.self)
	for _, i := range m.own.nearest[1:] {
		m.via[g.ids[i]] = g.ids[m.own.FirstHop(int(i))]
	}
	return m
}

// loneMap returns the map of a router that knows no other.
func loneMap(own *record) *Map {
	return newMap(survey{records: []*record{own}, links: [][]Link{nil}}, own.id)
}

// withRecords returns the same links with newer records, which are in order of
// identifier and include every router of m.
func (m *Map) withRecords(records []*record) *Map {
	fresh := &Map{m.Graph, make([]*record, 0, m.Len()), m.self, m.own, m.via}
	for _, rec := range records {
		if next := len(fresh.records); next < m.Len() && m.ids[next] == rec.id {
			fresh.records = append(fresh.records, rec)
		}
	}
	return fresh
}
