package nearby

import (
	"math"
	"slices"

	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// A nearness bounds the cost between any two routers of a site: at most lan, or else
// that of the way to anything beyond them, divided by ratio.
type nearness struct{ lan, ratio cost }

const (
	lanCost, siteRatio     = 1500, 16
	wideLANCost, wideRatio = 5000, 3
	// homeBuckets is how finely runs are dealt out to homes.
	homeBuckets = 1 << 14

	// An answer from a store pays for reuseCredit first fetches by way of homes.
	// Without credit, only one run in sampledRuns goes that way.
	reuseCredit = 64
	sampledRuns = 64
)

// A homeID stands for a home until it restarts. It is odd.
type homeID uint32

type home struct {
	id     homeID
	router ndn.RouterID
	at     place
	slots  float32
}

// A site is the routers so near each other that a request may as well go by way of
// any of them. Each run has its home at one, which all can work out. The zero
// value is no site.
type site struct {
	size  int // its routers have the first places
	homes []home
	// wide is set if a detour costs enough to notice. Then only the late runs of
	// large files have homes, since nothing else spreads them over the stores in time.
	wide bool
	// closed is set if every member of the group works out the same homes. Then a
	// copy that has been to its home needs no record in the directory.
	closed  bool
	buckets []uint16 // the index in homes plus 1, or 0 until it is needed
}

// siteSize returns how many of the nearest places are near each other, given the
// cost of the nearest origin.
func (w *world) siteSize(beyond cost, n nearness) (size int) {
	last := len(w.ids) - 1
	if w.diameters[last] <= max(n.lan, beyond/n.ratio) {
		return last + 1
	}
	for size = last; size > 1 && w.diameters[size-1]*n.ratio > w.between[here][size]; {
		size--
	}
	return size
}

// update finds the site among the members that could be homes, which are all of
// them if complete is set.
func (s *site) update(w *world, candidates []home, beyond cost, complete bool) {
	size := w.siteSize(beyond, nearness{wideLANCost, wideRatio})
	homes := slices.DeleteFunc(candidates, func(h home) bool { return int(h.at) >= size })
	if len(homes) < 2 {
		*s = site{}
		return
	}
	s.size, s.wide, s.closed = size, size > w.siteSize(beyond, nearness{lanCost, siteRatio}), complete && size == len(w.members)
	if !slices.Equal(homes, s.homes) {
		s.homes, s.buckets = homes, make([]uint16, homeBuckets)
	}
}

// leaveOut deals out the runs without one home, until the next update.
func (s *site) leaveOut(id homeID) {
	s.homes = slices.DeleteFunc(s.homes, func(h home) bool { return h.id == id })
	if clear(s.buckets); len(s.homes) == 0 {
		*s = site{}
	}
}

// homeOf returns a run's home by weighted rendezvous hashing, or nil.
func (s *site) homeOf(a address) *home {
	if s.homes == nil || s.wide && a.part != lateRun {
		return nil
	}
	bucket := a.hash / (1 << 32 / homeBuckets)
	if s.buckets[bucket] == 0 {
		least := math.Inf(1)
		for i, h := range s.homes {
			uniform := float64(draw(h.router, bucket)>>11+1) / (1 << 53)
			if score := -math.Log(uniform) / float64(h.slots); score < least {
				least, s.buckets[bucket] = score, uint16(i+1)
			}
		}
	}
	return &s.homes[s.buckets[bucket]-1]
}

// draw returns a number that looks random, and is the same on every router.
func draw(router ndn.RouterID, of uint32) uint64 {
	return table.Scatter(table.Scatter(uint64(router)<<32 | uint64(of)))
}

// visited returns a run's home if that is the one it has been to, or else nil.
func (s *site) visited(a address, id homeID) *home {
	if h := s.homeOf(a); h != nil && h.id == id {
		return h
	}
	return nil
}

// firstFetches counts the packets that have come from the origin, less those that
// later requests have paid for. Once they would have filled every store, nothing is
// being asked for twice, and spreading them over the stores is a waste.
type firstFetches float32

func (f *firstFetches) count(fromStore bool, slots float32) {
	if fromStore {
		*f = max(0, *f-reuseCredit)
	} else {
		*f = min(*f+1, firstFetches(slots))
	}
}

func (f firstFetches) worthSpreading(a address, slots float32) bool {
	return float32(f) < slots || a.hash%sampledRuns == 0
}
