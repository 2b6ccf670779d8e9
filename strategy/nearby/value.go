package nearby

import (
	"slices"

	"github.com/ncfwd/ncfwd/table"
)

const (
	maxRivals = 32
	memoSize  = 1 << 10
)

// A worth is what one more copy of a packet does for the network.
type worth struct {
	gain  cost    // the mean delay saved, over all requests for the packet
	share float32 // the part of those requests that would come to this copy
}

// The valuer works out worths. Most packets have no rival copy or the same few,
// so it remembers results by the set of rivals.
type valuer struct {
	rivals []place
	memo   []remembered
	epoch  uint64
}

type remembered struct {
	question uint64
	worth
}

// forget voids all results, for the world or the census has changed.
func (v *valuer) forget() { v.epoch++ }

// gatherRivals lists the copies that one at a place competes with: those in the
// directory, and one more that it may not show yet. A run that has been to its home is
// taken to be there still.
//
// A file passes many routers at once, and their copies could each give way to the
// other. So its home counts no rival, and other holders only those with a higher draw.
func (s *nearby) gatherRivals(at place, a address, via homeID, also place) {
	v := &s.valuer
	v.rivals = v.rivals[:0]
	yields := func(p place) bool {
		return a.part != wholeName && draw(s.world.ids[p], a.hash) < draw(s.world.ids[at], a.hash)
	}
	if h := s.site.visited(a, via); h != nil {
		if also = h.at; also == at {
			return
		}
	} else if also != nowhere && yields(also) {
		also = nowhere
	}
	for holder := range s.directory.holdersOf(a, a.bit) { // Part of a run is no substitute for it.
		if yields(holder.place) {
			continue
		}
		if v.rivals = append(v.rivals, holder.place); len(v.rivals) == maxRivals {
			break
		}
	}
	if also != nowhere && !slices.Contains(v.rivals, also) {
		v.rivals = append(v.rivals, also)
	}
}

// worthAt values a copy at a place against the gathered rivals and the origin.
func (s *nearby) worthAt(at place, o *origin) worth {
	v := &s.valuer
	question := table.Scatter(v.epoch<<40 | uint64(o.number)<<16 | uint64(at))
	for _, rival := range v.rivals {
		question += table.Scatter(table.Scatter(uint64(rival))) // A sum, so that order does not matter.
	}
	if v.memo == nil {
		v.memo = make([]remembered, memoSize)
	}
	known := &v.memo[question%memoSize]
	if known.question != question {
		*known = remembered{question, s.appraise(at, o)}
	}
	return known.worth
}

func (s *nearby) appraise(at place, o *origin) (w worth) {
	for _, c := range s.census.consumers {
		costs, best := s.world.between[c.at], o.from(c.at)
		ties := float32(1)
		for _, rival := range s.valuer.rivals {
			switch {
			case rival == at:
			case costs[rival] < best:
				best, ties = costs[rival], 1
			case costs[rival] == best:
				ties++
			}
		}
		if own := costs[at]; own < best {
			w.gain += c.weight * (best - own)
			w.share += c.weight
		} else if own == best {
			w.share += c.weight / (ties + 1)
		}
	}
	return w
}
