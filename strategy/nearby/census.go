package nearby

import (
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

const (
	// A valuation looks at no more than maxConsumers: the nearest ones exactly,
	// since they gain most, and a sample of the rest.
	maxConsumers   = 64
	exactConsumers = 24
	maxExits       = 4 // of one prefix
	// A census reads every member, and every member gives cause for one, so the time
	// between two is this much for each.
	censusHold = 50 * time.Millisecond
)

// A census is what the members announce, arranged for valuing copies.
type census struct {
	consumers []consumer // their weights add up to 1
	origins   *table.PrefixMap[*origin]
	unknown   origin // for a name under no announced prefix
	// mixed is set if a member knows nothing of homes or of stale records.
	mixed bool
}

type consumer struct {
	at     place
	weight float32
}

// An origin is the ways out of the group for one prefix.
type origin struct {
	number uint32 // tells it from the others of its census
	exits  []exit // the nearest first
}

type exit struct {
	router ndn.RouterID
	row    []cost
	beyond cost // from there to the producer, and at least the penalty
	delay  cost // the same, without the penalty
	span   span
}

// span returns the memory that suits the origin's content.
func (o *origin) span() span { return o.exits[0].span }

// from returns the cost of a trip to the origin from a place.
func (o *origin) from(p place) cost {
	best := unreachable
	for _, e := range o.exits {
		best = min(best, e.row[p]+e.beyond)
	}
	return best
}

// delay returns the cost of a trip to the origin from here, without the penalty.
func (o *origin) delay() cost {
	best := unreachable
	for _, e := range o.exits {
		best = min(best, e.row[here]+e.delay)
	}
	return best
}

func (c *census) originOf(name ndn.Name) *origin {
	if o, ok := c.origins.MatchName(name); ok {
		return o
	}
	return &c.unknown
}

func (s *nearby) takeCensus() {
	w, view := s.world, s.env.Node.Map()
	members := view.Members(s.group.ID())
	s.recount.NotBefore = s.env.Now().Add(censusHold * time.Duration(len(members)))
	if !slices.EqualFunc(members, w.members, func(m coop.Member, id ndn.RouterID) bool { return m.ID == id }) {
		s.rebuild.Ask(s.env.Now().Add(worldDelay))
	}
	c := &census{origins: table.NewPrefixMap[*origin](s.env.Seed())}
	weights, rate, slots := make([]float32, len(w.ids)), 0.0, s.env.Shelf().Capacity()
	var homes []home
	var beyond cost // the least of any origin, or 0
	for _, m := range members {
		said := decodeAnnouncement(m.Attachment)
		for _, e := range said.exits {
			c.addExit(w, m.ID, e, said.span)
			if delay := costOf(e.beyond) + 1; beyond == 0 || delay < beyond {
				beyond = delay
			}
		}
		p := w.placeOf(m.ID)
		c.mixed = c.mixed || said.home == 0
		if p != nowhere && said.home != 0 && said.slots > 0 && s.penalty > 0 {
			homes = append(homes, home{said.home, m.ID, p, said.slots})
		}
		if p == nowhere || int(p) >= s.gossip.scope {
			continue
		}
		rate, weights[p] = rate+float64(said.rate), said.weight
		if p != here {
			slots += min(view.Router(m.Index).Capacity, 1<<22)
		}
	}
	c.consumers = sample(weights)
	s.site.update(w, homes, beyond, !c.mixed && len(members) == len(w.members))
	if s.announcer.slots != s.announcer.homeSlots() {
		s.announcer.publish()
	}
	// An origin that nobody has announced yet is taken to lie beyond everyone.
	far := 2*slices.Max(w.between[here]) + w.penalty + 1
	c.unknown.exits = []exit{{row: make([]cost, len(w.ids)), beyond: far, delay: far, span: steadySpan}}

	slots = min(max(slots, 1), 1<<24)
	s.census = c
	s.traffic.setRate(s.env.Now(), rate)
	s.traffic.slots, s.traffic.routers = float32(slots), len(w.ids)
	s.budget.divideSketches()
	s.ghosts.resize(s.env.Shelf().Capacity())
	s.valuer.forget()
	s.ranking.outdate()
}

func (c *census) addExit(w *world, router ndn.RouterID, said announcedExit, suits span) {
	row := w.row(router)
	if row == nil {
		return
	}
	o, known := c.origins.Get(said.prefix)
	if !known {
		o = &origin{number: uint32(c.origins.Len() + 1)}
		if c.origins.Set(said.prefix, o) != nil {
			return
		}
	}
	delay := costOf(min(said.beyond, time.Minute) + hopCost)
	e := exit{router, row, max(delay, w.penalty), delay, suits}
	i := 0
	for i < len(o.exits) && o.exits[i].row[here]+o.exits[i].beyond <= row[here]+e.beyond {
		i++
	}
	o.exits = slices.Insert(o.exits, i, e)[:min(len(o.exits)+1, maxExits)]
}

// sample turns weights by place into at most maxConsumers.
func sample(weights []float32) (consumers []consumer) {
	var total float32
	for p, weight := range weights {
		if weight > 0 {
			consumers, total = append(consumers, consumer{place(p), weight}), total+weight
		}
	}
	if len(consumers) == 0 { // Nobody has spoken yet, so all count alike.
		return sample(slices.Repeat([]float32{1}, len(weights)))
	}
	for i := range consumers {
		consumers[i].weight /= total
	}
	if len(consumers) <= maxConsumers {
		return consumers
	}
	far, kept := consumers[exactConsumers:], consumers[:exactConsumers:exactConsumers]
	var stride float32
	for _, c := range far {
		stride += c.weight / (maxConsumers - exactConsumers)
	}
	// Systematic sampling: one consumer stands for each equal stretch of weight.
	ahead := stride / 2
	for _, c := range far {
		picked := consumer{at: c.at}
		for ahead -= c.weight; ahead < 0 && stride > 0; ahead += stride {
			picked.weight += stride
		}
		if picked.weight > 0 {
			kept = append(kept, picked)
		}
	}
	return kept
}
