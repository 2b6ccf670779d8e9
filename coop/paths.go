package coop

import (
	"math"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
)

// Paths holds the routes from one router to all others: the ones that detours
// and routed messages take. A route has the least delay, then the fewest links,
// then the least sum of a hash of its links. So it is the same in both
// directions, and each part of it is the route between that part's ends.
type Paths struct {
	steps   []step
	nearest []int32
}

type step struct {
	micros   uint32 // saturates after more than an hour
	hops     int32
	firstHop int32
}

// Own returns the routes from this router, which are already worked out.
func (m *Map) Own() *Paths { return m.own }

// PathsFrom works out the routes from a router, in time nearly linear in the links.
func (m *Map) PathsFrom(source int) *Paths {
	p := &Paths{steps: make([]step, m.Len())}
	s := newSearch(m.Graph, func(from int32, l Link) cost {
		return cost{delayThenHops(l), tieBreak(m.ids[from], m.ids[l.To])}
	})
	s.run(int32(source))
	p.nearest = s.order
	p.steps[source] = step{firstHop: int32(source)}
	for _, i := range s.order[1:] {
		previous := p.steps[s.previous[i]]
		p.steps[i] = step{uint32(min(s.costs[i].main>>hopBits, math.MaxUint32)), previous.hops + 1, previous.firstHop}
		if previous.hops == 0 {
			p.steps[i].firstHop = i
		}
	}
	return p
}

// Delay returns the one-way delay to a router.
func (p *Paths) Delay(to int) time.Duration {
	return time.Duration(p.steps[to].micros) * time.Microsecond
}

// Hops returns the number of links to a router.
func (p *Paths) Hops(to int) int { return int(p.steps[to].hops) }

// FirstHop returns the source's neighbour on the way to a router, or the source
// for itself.
func (p *Paths) FirstHop(to int) int { return int(p.steps[to].firstHop) }

// Nearest returns all routers from the source outwards, the source first. The
// caller must not change them.
func (p *Paths) Nearest() []int32 { return p.nearest }

// hopBits is the room below a delay for a count of up to maxRouters links.
const hopBits = 16

func delayThenHops(l Link) uint64 { return uint64(l.micros)<<hopBits + 1 }

// tieBreak is a number of 48 bits that looks random, and is the same from both ends.
func tieBreak(a, b ndn.RouterID) uint64 {
	const golden = 0x9e3779b97f4a7c15
	x := (uint64(min(a, b))<<32 | uint64(max(a, b))) * golden
	return (x ^ x>>32) * golden >> hopBits
}

// A cost is whole numbers, whose sum does not depend on the order of adding.
type cost struct{ main, tie uint64 }

func (c cost) plus(d cost) cost { return cost{c.main + d.main, c.tie + d.tie} }

func (c cost) less(d cost) bool { return c.main < d.main || c.main == d.main && c.tie < d.tie }

// A search is Dijkstra's algorithm, with memory that serves many sources. gonum's
// takes floating-point weights, which cannot hold the three parts of our order.
type search struct {
	graph    *Graph
	weights  []cost // of graph.links
	costs    []cost
	previous []int32
	order    []int32 // as settled
	frontier []candidate
}

type candidate struct {
	cost   cost
	router int32
}

func newSearch(g *Graph, weigh func(from int32, l Link) cost) *search {
	count := len(g.ids)
	s := &search{
		graph: g, weights: make([]cost, 0, len(g.links)),
		costs: make([]cost, count), previous: make([]int32, count), order: make([]int32, 0, count),
	}
	for i := range count {
		for _, l := range g.Links(i) {
			s.weights = append(s.weights, weigh(int32(i), l))
		}
	}
	return s
}

func (s *search) run(source int32) {
	for i := range s.costs {
		s.costs[i] = cost{main: math.MaxUint64}
	}
	s.costs[source], s.order = cost{}, s.order[:0]
	for s.push(candidate{router: source}); len(s.frontier) > 0; {
		at := s.pop()
		if at.cost != s.costs[at.router] {
			continue
		}
		s.order = append(s.order, at.router)
		for k := s.graph.first[at.router]; k < s.graph.first[at.router+1]; k++ {
			if to, total := s.graph.links[k].To, at.cost.plus(s.weights[k]); total.less(s.costs[to]) {
				s.costs[to], s.previous[to] = total, at.router
				s.push(candidate{total, to})
			}
		}
	}
}

// push and pop keep a binary heap. container/heap would allocate for each element.
func (s *search) push(c candidate) {
	s.frontier = append(s.frontier, c)
	i := len(s.frontier) - 1
	for ; i > 0 && c.cost.less(s.frontier[(i-1)/2].cost); i = (i - 1) / 2 {
		s.frontier[i] = s.frontier[(i-1)/2]
	}
	s.frontier[i] = c
}

func (s *search) pop() candidate {
	heap, size := s.frontier, len(s.frontier)-1
	least, last, i := heap[0], heap[size], 0
	for child := 1; child < size; i, child = child, 2*child+1 {
		if child+1 < size && heap[child+1].cost.less(heap[child].cost) {
			child++
		}
		if !heap[child].cost.less(last.cost) {
			break
		}
		heap[i] = heap[child]
	}
	heap[i], s.frontier = last, heap[:size]
	return least
}
