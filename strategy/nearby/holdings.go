package nearby

import (
	"cmp"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/table"
)

const (
	// margin is how much more a newcomer must be worth than what it evicts. Without
	// it, near-equals would swap places for ever, and each swap is news.
	margin = 1.3
	// Values fall while nothing happens to a packet, so each is looked at again
	// reviewsPerSpan times in the memory of recent evidence, reviewStep at a time.
	reviewsPerSpan  = 7.5
	reviewStep      = 512
	minReviewPeriod = 20 * time.Millisecond
	// A packet that has been in demand for a time is expected to stay so for
	// tenureWeight times as long, whatever becomes of its origin's other content.
	tenureWeight = 2
)

// An item is what is known about a packet on the shelf.
type item struct {
	long, recent evidence
	worth
	// On the traffic clock.
	stored, aged float64
	tenure       float32 // from its storing to its last hit, in requests per slot
	silence      float32 // the exposure since its last hit
	span         span    // of its origin
	size         float32 // as a share of the store, in packets
	epoch        uint32  // of its worth
	address      address
	// The other items of its record.
	previous, next table.Slot
}

// A run is the packets on the shelf that share a record.
type run struct {
	first   table.Slot
	mask    uint32
	members int32 // packets of the object that has this hash
}

// holdings is the shelf's policy and watcher: it keeps each packet's value,
// evicts the least, and reports what comes and goes.
type holdings struct {
	*nearby
	items  []item // by slot
	values table.Heap[float32]
	runs   *table.Recent[run]
	epoch  uint32
	// floor is what a place earns in an ordinary cache. Packets worth less count as
	// worth nothing, and so make up such a cache.
	floor float32

	// arriving is what the packet being stored starts with.
	arriving item
	reviewed table.Slot
	overdue  int // items still to be reviewed at once
	timer    *clock.Timer
}

func (h *holdings) init(s *nearby) {
	h.nearby, h.runs, h.timer = s, table.NewRecent[run](1<<30, s.env.Seed()), s.env.NewTimer(h.review)
	s.env.Shelf().SetPolicy(h)
	s.env.Shelf().Watch(h)
}

// price returns the value that a packet must exceed to be stored.
func (h *holdings) price() float32 {
	const typicalPacket = 1 << 10
	if shelf := h.env.Shelf(); shelf.Limits().Packets == 0 {
		return noPrice
	} else if shelf.HasRoom(typicalPacket) {
		return 0
	}
	_, least := h.values.Min()
	return max(margin*least, h.floor)
}

// value is per share of the store. A packet asked for only once has none: such
// packets give way in order of age, as in an ordinary cache, and only to each
// other can they do any harm.
func value(e evidence, w worth, size float32) float32 {
	if !e.repeated() {
		return 0
	}
	return e.demand() * w.gain / size
}

// age brings an item's evidence up to now.
func (h *holdings) age(it *item) {
	now := h.now()
	elapsed := float32(now - it.aged)
	it.aged = now
	it.silence += elapsed * it.share
	it.long = it.long.aged(elapsed, it.share, min(it.span+span(tenureWeight*it.tenure), steadySpan).memory(h.traffic.slots).long)
	it.recent = it.recent.aged(elapsed, it.share, it.span.memory(h.traffic.slots).recent)
}

// persistence returns the chance that an item is still wanted as its evidence says.
// A popular one that falls silent is found out long before its evidence fades.
func (h *holdings) persistence(it *item) float32 {
	if it.silence == 0 || it.share == 0 {
		return 1
	}
	demand, hazard := it.long.demand(), it.span.hazard()
	hazard /= 1 + hazard*tenureWeight*it.tenure
	return persistence(demand*it.silence, hazard/(demand*it.share*h.traffic.slots))
}

// rank places an item in the order of eviction. Those of no value keep the order of their use.
func (h *holdings) rank(slot table.Slot, used bool) {
	it := &h.items[slot]
	it.long = believe(it.long, it.recent)
	v := value(it.long, it.worth, it.size)
	if v > 0 {
		v *= h.persistence(it)
	}
	if v <= h.floor {
		v = 0
	}
	if used || v != h.values.Priority(slot) {
		h.values.Set(slot, v)
	}
}

func (h *holdings) revalue(slot table.Slot) {
	it := &h.items[slot]
	h.age(it)
	h.gatherRivals(it.address, nowhere)
	o := h.census.originOf(h.env.Shelf().At(slot).Name)
	it.worth, it.span, it.epoch = h.worthAt(here, o), o.span(), h.epoch
	h.rank(slot, false)
}

// rivalsChanged revalues the packets that another router has gained or lost.
func (h *holdings) rivalsChanged(hash, bits uint32) {
	r := h.runs.Peek(table.Key(hash))
	if r == nil || r.mask&bits == 0 {
		return
	}
	for slot := r.first; slot != 0; slot = h.items[slot].next {
		if h.items[slot].address.bit&bits != 0 {
			h.revalue(slot)
		}
	}
	h.gossip.priceChanged()
}

// outdate has every worth worked out again, a few at a time.
func (h *holdings) outdate() {
	h.epoch++
	h.overdue = len(h.items)
	h.timer.ResetAt(min(h.timer.Due(), h.env.Now().Add(10*minReviewPeriod)))
}

func (h *holdings) review() {
	h.floor = h.reuse.value(h.now(), &h.traffic)
	for range min(reviewStep, len(h.items)) {
		h.reviewed = (h.reviewed + 1) % table.Slot(len(h.items))
		if it := &h.items[h.reviewed]; !h.values.Has(h.reviewed) {
			continue
		} else if it.epoch != h.epoch {
			h.revalue(h.reviewed)
		} else {
			h.age(it)
			h.rank(h.reviewed, false)
		}
	}
	h.gossip.priceChanged()
	h.overdue = max(0, h.overdue-reviewStep)
	h.reviewLater()
}

// reviewLater sets no timer in an idle network, where nothing ages.
func (h *holdings) reviewLater() {
	if h.overdue > 0 {
		h.timer.Reset(minReviewPeriod)
	} else if h.traffic.rate > 0 && h.values.Len() > 0 {
		steps := float64(1 + len(h.items)/reviewStep)
		seconds := min(float64(h.census.shortest.memory(h.traffic.slots).recent)/reviewsPerSpan/h.traffic.rate/steps, time.Hour.Seconds())
		h.timer.Reset(max(minReviewPeriod, time.Duration(seconds*float64(time.Second))))
	}
}

// Insert is part of table.Policy. A packet that comes from another strategy, or
// unasked, has no evidence.
func (h *holdings) Insert(slot table.Slot, packet table.Item) {
	h.items = table.Reach(h.items, slot)
	h.items[slot], h.arriving = h.arriving, item{}
	it := &h.items[slot]
	now := h.now()
	it.stored, it.aged, it.size, it.span = now, now, h.env.Shelf().Share(packet.Size), cmp.Or(it.span, steadySpan)
	h.rank(slot, true)
	if h.timer.Due() == clock.Never {
		h.reviewLater()
	}
}

// Renew is part of table.Policy.
func (*holdings) Renew(table.Slot, table.Item) {}

// Touch is part of table.Policy.
func (h *holdings) Touch(slot table.Slot) {
	it := &h.items[slot]
	h.age(it)
	it.long.hits++
	it.recent.hits++
	it.tenure, it.silence = float32(it.aged-it.stored)/h.traffic.slots, 0
	h.rank(slot, true)
}

// Remove is part of table.Policy.
func (h *holdings) Remove(slot table.Slot) { h.values.Remove(slot) }

// Victim is part of table.Policy.
func (h *holdings) Victim(clock.Time) table.Slot {
	slot, _ := h.values.Min()
	return slot
}

// Stored is part of table.Watcher.
func (h *holdings) Stored(slot table.Slot) {
	keys, it := h.env.Shelf().Keys(slot), &h.items[slot]
	if keys.Name == 0 {
		return
	}
	it.address = addressOf(h.env.Shelf().At(slot).Name)
	r := h.runs.Use(table.Key(it.address.hash))
	if it.next, r.first = r.first, slot; it.next != 0 {
		h.items[it.next].previous = slot
	}
	r.mask |= it.address.bit
	h.publish(it.address.hash, r)
	h.countInObject(keys, 1)
}

// Leaving is part of table.Watcher.
func (h *holdings) Leaving(slot table.Slot, why table.Departure) {
	keys, it := h.env.Shelf().Keys(slot), &h.items[slot]
	if keys.Name == 0 {
		return
	}
	r := h.runs.Peek(table.Key(it.address.hash))
	if it.previous == 0 {
		r.first = it.next
	} else {
		h.items[it.previous].next = it.next
	}
	if it.next != 0 {
		h.items[it.next].previous = it.previous
	}
	// A name may have several packets, and its bit stands for them all.
	if h.slotOf(it.address) == 0 {
		r.mask &^= it.address.bit
	}
	h.publish(it.address.hash, r)
	h.countInObject(keys, -1)
	if why != table.Evicted {
		h.outdate() // The price has fallen, and a review will say so.
	}
}

// slotOf returns a packet at an address, or 0.
func (h *holdings) slotOf(a address) (slot table.Slot) {
	if r := h.runs.Peek(table.Key(a.hash)); r != nil && r.mask&a.bit != 0 {
		slot = r.first
	}
	for slot != 0 && h.items[slot].address.bit != a.bit {
		slot = h.items[slot].next
	}
	return slot
}

func (h *holdings) countInObject(keys table.Keys, change int32) {
	if keys.Object != keys.Name {
		hash := objectAddress(keys.Object).hash
		r := h.runs.Use(table.Key(hash))
		if r.members += change; r.members <= 1 {
			h.publish(hash, r)
		}
	}
}

func (h *holdings) publish(hash uint32, r *run) {
	mask := r.mask
	if r.members > 0 {
		mask |= objectAddress(0).bit
	}
	if r.first == 0 && r.members == 0 {
		h.runs.Delete(table.Key(hash))
	}
	h.gossip.record(h.gossip.own, hash, mask)
}
