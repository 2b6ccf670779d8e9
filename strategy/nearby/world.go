package nearby

import (
	"math"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	// maxScope is how many of the nearest members a router takes into account.
	maxScope = 256
	// hopCost stands for the work at each router. It also keeps the jitter of a
	// LAN from deciding which copy is nearest.
	hopCost = 100 * time.Microsecond
	// Maps come in bursts, and a world takes a search from every member.
	worldDelay = 100 * time.Millisecond
	worldHold  = time.Second
)

// A place is a member's index in the world, from the nearest.
type place int16

const (
	here    place = 0
	nowhere place = -1
)

// A cost is a one-way delay in microseconds.
type cost = float32

const unreachable cost = 1e12

func costOf(d time.Duration) cost { return cost(d.Microseconds()) }

// A world is the members in scope and the costs between them.
type world struct {
	view    *coop.Map
	members []ndn.RouterID // all on the map, to notice a change
	ids     []ndn.RouterID // by place
	indexes []int          // on the map, by place
	links   int            // of all in scope, each direction counted
	places  map[ndn.RouterID]place
	// rows holds, for a router, its cost to each place. Members in scope have one
	// from the start, and other exits get theirs when first needed.
	rows      map[ndn.RouterID][]cost
	between   [][]cost // by place
	diameters []cost   // by place: the greatest cost among it and the nearer ones
	// penalty is the least that an origin costs beyond its exit, so that a copy
	// somewhat further away is still preferred. An origin that really lies so far
	// is spared for the sake of latency alone.
	penalty cost
}

func newWorld(view *coop.Map, members []ndn.RouterID, penalty float32) *world {
	w := &world{view: view, members: members, places: map[ndn.RouterID]place{}, rows: map[ndn.RouterID][]cost{}}
	for _, index := range view.Own().Nearest() {
		id := view.ID(int(index))
		if _, member := slices.BinarySearch(members, id); (member || len(w.ids) == 0) && len(w.ids) < maxScope {
			w.places[id] = place(len(w.ids))
			w.ids, w.indexes = append(w.ids, id), append(w.indexes, int(index))
			w.links += len(view.Links(int(index)))
		}
	}
	var sum, squares float64
	var diameter cost
	for p, id := range w.ids {
		w.between = append(w.between, w.row(id))
		diameter = max(diameter, slices.Max(w.between[p][:p+1]))
		w.diameters = append(w.diameters, diameter)
		for _, c := range w.between[p][:p] {
			sum, squares = sum+float64(c), squares+float64(c)*float64(c)
		}
	}
	pairs := float64(max(1, len(w.ids)*(len(w.ids)-1)/2))
	mean := sum / pairs
	// The mean says how far it is to a copy, and the deviation how much the choice
	// of its place matters. In a network of two or three, all distances may be equal.
	deviation := max(math.Sqrt(max(0, squares/pairs-mean*mean)), mean/4)
	spread := max(math.Sqrt(mean*deviation), float64(costOf(hopCost)))
	// On a LAN, delays say nothing of what the uplink is worth.
	if diameter <= lanCost {
		spread = float64(2 * lanCost)
	}
	w.penalty = penalty * cost(spread)
	return w
}

// row returns nil for a router that is not on this world's map.
func (w *world) row(id ndn.RouterID) []cost {
	row, known := w.rows[id]
	if index, onMap := w.view.Index(id); !known && onMap {
		paths := w.view.PathsFrom(index)
		row = make([]cost, len(w.indexes))
		for p, to := range w.indexes {
			row[p] = costOf(paths.Delay(to) + hopCost*time.Duration(paths.Hops(to)))
		}
		w.rows[id] = row
	}
	return row
}

func (w *world) placeOf(id ndn.RouterID) place {
	if p, ok := w.places[id]; ok {
		return p
	}
	return nowhere
}

// firstHop returns the neighbour on the way to a place.
func (w *world) firstHop(to place) ndn.RouterID {
	return w.view.ID(w.view.Own().FirstHop(w.indexes[to]))
}

// MapChanged takes in new links after a moment, and new rates and exits at leisure.
func (s *nearby) MapChanged(view *coop.Map) {
	if !view.SameLinks(s.world.view) {
		s.rebuild.Ask(s.env.Now().Add(worldDelay))
	}
	s.recount.Ask(s.env.Now())
}

// Routed is part of coop.MapListener. All our messages are between neighbours.
func (*nearby) Routed(ndn.RouterID, []byte) {}

func (s *nearby) buildWorld() {
	if s.building {
		s.rebuild.Ask(s.env.Now().Add(worldDelay))
		return
	}
	view := s.env.Node.Map()
	var members []ndn.RouterID
	for _, m := range view.Members(s.group.ID()) {
		members = append(members, m.ID)
	}
	var next *world
	s.building, s.rebuild.NotBefore = true, s.env.Now().Add(worldHold)
	s.env.Background(func() { next = newWorld(view, members, s.penalty) }, func() {
		s.building = false
		s.enter(next)
	})
}

func (s *nearby) enter(w *world) {
	s.world = w
	s.gossip.subscribe()
	s.takeCensus()
}
