package nearby

import (
	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// A run is the packets on the shelf that share a record. They are valued, and so
// come and go, together. The oldest stands for all: its requests are the run's.
type run struct {
	history
	worth
	hash, mask uint32
	oldest     table.Slot
	size       float32 // of a packet, as a share of the store
	epoch      uint32  // of its worth
	// home is the home that every packet has been to, or 0.
	home homeID
	// freshFor is for how many seconds the run came fresh, while every request for
	// it has insisted on that. Otherwise it is negative.
	freshFor float32
	stale    bool // and so of no use to those requests
	scoped   bool
	listing  listing
}

func (r *run) address() address { return address{r.hash, r.mask, r.part} }

// A runID numbers a run as a Slot does a packet.
type runID = table.Slot

// A member is a packet's place in its run, whose packets form a ring.
type member struct {
	run          runID
	bit          uint32
	older, newer table.Slot
}

// A holding is what the shelf has under one hash of the directory.
type holding struct {
	run     runID
	packets int32 // of the object that has this hash
}

// holdings is the shelf's policy and watcher: it gathers packets into runs, evicts
// from the run of least value, and lists what it holds in the directory.
type holdings struct {
	*nearby
	members []member // by slot
	runs    []run
	free    []runID
	byHash  *table.Recent[holding]

	// arriving is what the packet being stored starts its run with.
	arriving *run
}

func (h *holdings) init(s *nearby) {
	h.nearby, h.runs, h.byHash = s, make([]run, 1), table.NewRecent[holding](1<<30, s.env.Seed())
	s.env.Shelf().SetPolicy(h)
	s.env.Shelf().Watch(h)
}

// runAt returns the run with a hash, or 0.
func (h *holdings) runAt(hash uint32) runID {
	if held := h.byHash.Peek(table.Key(hash)); held != nil {
		return held.run
	}
	return 0
}

func (h *holdings) holds(a address) bool { return h.runs[h.runAt(a.hash)].mask&a.bit != 0 }

func (h *holdings) runOf(slot table.Slot) *run { return &h.runs[h.members[slot].run] }

func (h *holdings) nameOf(r *run) ndn.Name { return h.env.Shelf().At(r.oldest).Name }

// Insert is part of table.Policy.
func (h *holdings) Insert(slot table.Slot, packet table.Item) {
	shelf := h.env.Shelf()
	name, keys := shelf.At(slot).Name, shelf.Keys(slot)
	a := addressOf(name)
	h.members = table.Reach(h.members, slot)
	id := h.runAt(a.hash)
	if id == 0 {
		id = h.newRun(a, keys)
		r := &h.runs[id]
		r.oldest, r.size, r.scoped = slot, shelf.Share(packet.Size), keys.Name == 0
		h.members[slot] = member{id, a.bit, slot, slot}
		h.ranking.rank(id, true)
	} else {
		oldest := &h.members[h.runs[id].oldest]
		h.members[slot] = member{id, a.bit, oldest.older, h.runs[id].oldest}
		h.members[oldest.older].newer, oldest.older = slot, slot
	}
	h.runs[id].mask |= a.bit
}

func (h *holdings) newRun(a address, keys table.Keys) (id runID) {
	if last := len(h.free) - 1; last >= 0 {
		id, h.free = h.free[last], h.free[:last]
	} else {
		id, h.runs = runID(len(h.runs)), append(h.runs, run{})
	}
	r := &h.runs[id]
	if h.arriving != nil {
		*r = *h.arriving
	} else { // It comes from another strategy, or unasked, and has no evidence.
		*r = run{history: h.demands.begin(evidence{}, a.part, steadySpan, h.now()), freshFor: -1}
	}
	r.hash = a.hash
	if object := h.byHash.Peek(table.Key(objectAddress(keys.Object).hash)); object != nil && a.part != wholeName {
		r.weight = runLength / float32(runLength+object.packets)
	}
	h.byHash.Use(table.Key(a.hash)).run = id
	return id
}

// Renew is part of table.Policy.
func (*holdings) Renew(table.Slot, table.Item) {}

// Touch is part of table.Policy. Not every hit is a request, so OnHit counts them.
func (*holdings) Touch(table.Slot) {}

// requested counts a request for a packet.
func (h *holdings) requested(slot table.Slot) {
	if id := h.members[slot].run; h.runs[id].oldest == slot {
		h.demands.request(&h.runs[id].history, h.runs[id].share, h.now())
		h.ranking.rank(id, true)
	}
}

// Victim is part of table.Policy. A run loses its newest packet first.
func (h *holdings) Victim(clock.Time) table.Slot {
	id, _ := h.ranking.values.Min()
	return h.members[h.runs[id].oldest].older
}

// Remove is part of table.Policy.
func (h *holdings) Remove(slot table.Slot) {
	m := h.members[slot]
	r := &h.runs[m.run]
	if m.newer != slot {
		h.members[m.older].newer, h.members[m.newer].older = m.newer, m.older
		if r.oldest == slot {
			r.oldest = m.newer
		}
		return
	}
	h.demands.age(&r.history, r.share, h.now())
	h.ranking.remove(m.run)
	held := h.byHash.Peek(table.Key(r.hash))
	if held.run = 0; held.packets == 0 {
		h.byHash.Delete(table.Key(r.hash))
	}
	*r, h.free = run{}, append(h.free, m.run)
	if len(h.free) == len(h.runs)/2 {
		h.ranking.reviewSoon()
	}
}

// compact gives back the memory of runs that have gone, once they are the most. A
// prefix that had the whole store may be left with little of it.
func (h *holdings) compact() {
	const worthwhile = 1024
	if len(h.free) < max(worthwhile, len(h.runs)/2) {
		return
	}
	old, oldByHash := h.runs, h.byHash
	h.runs, h.free, h.byHash = make([]run, 1, len(old)-len(h.free)), nil, table.NewRecent[holding](oldByHash.Limit(), h.env.Seed())
	renumbered := make([]runID, len(old))
	for hash, held := range oldByHash.All() {
		if held.run != 0 {
			renumbered[held.run], h.runs = runID(len(h.runs)), append(h.runs, old[held.run])
		}
		*h.byHash.Use(hash) = holding{renumbered[held.run], held.packets}
	}
	for slot := range h.env.Shelf().All() {
		h.members[slot].run = renumbered[h.members[slot].run]
	}
	h.ranking.renumber(renumbered)
}

// Stored is part of table.Watcher.
func (h *holdings) Stored(slot table.Slot) {
	h.list(h.runOf(slot))
	h.countInObject(h.env.Shelf().Keys(slot), 1)
}

// Leaving is part of table.Watcher.
func (h *holdings) Leaving(slot table.Slot, why table.Departure) {
	m, r := h.members[slot], h.runOf(slot)
	// A name may have several packets, and its bit stands for them all.
	other := m.newer
	for other != slot && h.members[other].bit != m.bit {
		other = h.members[other].newer
	}
	if other == slot {
		r.mask &^= m.bit
	}
	h.list(r)
	h.countInObject(h.env.Shelf().Keys(slot), -1)
	if why != table.Evicted {
		h.ranking.reviewSoon() // The price has fallen, and a review will say so.
	}
}

func (h *holdings) countInObject(keys table.Keys, change int32) {
	if keys.Object == keys.Name {
		return
	}
	hash := objectAddress(keys.Object).hash
	held := h.byHash.Use(table.Key(hash))
	held.packets += change
	if packets := held.packets; packets <= 1 {
		if packets == 0 && held.run == 0 {
			h.byHash.Delete(table.Key(hash))
		}
		h.publish(hash)
	}
}

// A listing is how the directory shows a run.
type listing uint8

const (
	unlisted listing = iota // nobody needs to be told, or may be
	listed
	listedStale
)

// list brings the directory in line with a run.
func (h *holdings) list(r *run) {
	was := r.listing
	switch {
	case r.scoped, h.site.closed && h.site.visited(r.address(), r.home) != nil:
		r.listing = unlisted
	case r.stale && !h.census.mixed:
		r.listing = listedStale
	default:
		r.listing = listed
	}
	if was == listed || r.listing == listed {
		h.publish(r.hash)
	}
	if r.listing == listedStale {
		h.gossip.record(h.gossip.own, r.address().ofStale().hash, r.mask)
	} else if was == listedStale {
		h.gossip.record(h.gossip.own, r.address().ofStale().hash, 0)
	}
}

func (h *holdings) publish(hash uint32) {
	var mask uint32
	if held := h.byHash.Peek(table.Key(hash)); held != nil {
		if r := &h.runs[held.run]; r.listing == listed {
			mask = r.mask
		}
		if held.packets > 0 {
			mask |= objectAddress(0).bit
		}
	}
	h.gossip.record(h.gossip.own, hash, mask)
}
