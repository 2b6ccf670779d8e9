package router

import (
	"slices"

	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/ndn"
)

// More would be no picture any more.
const (
	overviewRouters        = 128
	overviewLinksPerRouter = 8 // to those before it
)

// A divider is a strategy that groups routers, each group under its first.
type divider interface {
	Communities() [][]ndn.RouterID
}

// A sketch is a status.Map in the making.
type sketch struct {
	status.Map
	positions map[ndn.RouterID]int
}

// overviewMap joins what the hellos say with the link-state map, which only some
// strategies keep.
func (r *Router) overviewMap() status.Map {
	s := sketch{positions: map[ndn.RouterID]int{}}
	s.add(r.Coop.ID(), r.Coop.Name())
	for _, n := range r.Coop.Neighbors() {
		s.add(n.ID, n.Name)
		s.link(n.ID, r.Coop.ID())
		for _, other := range n.Neighbors {
			s.link(n.ID, other)
		}
	}
	m := r.Coop.Map()
	for _, index := range m.Own().Nearest() {
		router := m.Router(int(index))
		if !s.add(router.ID, router.Name) {
			break
		}
		for _, l := range m.Links(int(index)) {
			s.link(router.ID, m.ID(int(l.To)))
		}
	}
	for host := range r.Engine.Choices() {
		if d, ok := host.Strategy().(divider); ok && s.divide(d.Communities()) {
			break
		}
	}
	return s.Map
}

// add reports whether the router has a place.
func (s *sketch) add(id ndn.RouterID, name ndn.Name) bool {
	if _, known := s.positions[id]; known {
		return true
	}
	if len(s.Routers) == overviewRouters {
		s.Partial = true
		return false
	}
	s.positions[id] = len(s.Routers)
	s.Routers = append(s.Routers, status.MapRouter{Name: shortName(name), Links: []int{}})
	return true
}

func (s *sketch) link(a, b ndn.RouterID) {
	i, knowsA := s.positions[a]
	j, knowsB := s.positions[b]
	if !knowsA || !knowsB || i == j {
		return
	}
	switch links := &s.Routers[max(i, j)].Links; {
	case slices.Contains(*links, min(i, j)):
	case len(*links) == overviewLinksPerRouter:
		s.Partial = true
	default:
		*links = append(*links, min(i, j))
	}
}

// divide reports whether there are any communities.
func (s *sketch) divide(communities [][]ndn.RouterID) bool {
	for number, members := range communities {
		for rank, id := range members {
			if i, ok := s.positions[id]; ok {
				s.Routers[i].Community, s.Routers[i].Leader = number+1, rank == 0
			}
		}
	}
	return len(communities) > 0
}
