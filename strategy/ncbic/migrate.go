package ncbic

import (
	"cmp"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// An admission is a reason to store a packet. What a centre's own admission
// evicts may migrate, what a migrant evicts may go back to its centre, and what
// that evicts is gone: so no chain of evictions is longer than three.
type admission uint8

const (
	unasked admission = iota // the store has shrunk, or another shelf has grown
	asCenter
	asHolder
	takenBack
)

// A threshold is what a store asks of a newcomer.
type threshold struct {
	room    bool
	weakest count
}

// closed is the threshold of a store that takes nothing.
var closed = threshold{weakest: ^count(0)}

// admits lets a migrant replace its equal. A packet that comes back must be
// better, or two equals could change places for ever.
func (t threshold) admits(c count, why admission) bool {
	return t.room || c > t.weakest || c == t.weakest && why == asHolder
}

func (s *ncbic) threshold(size int) threshold {
	if s.farewell != nil {
		return closed
	}
	return s.store.weakest(size)
}

func (s *ncbic) admit(d *fw.Delivery, why admission) table.Slot {
	s.admitting = why
	slot := d.Store()
	s.admitting = unasked
	return slot
}

// Stored makes an index entry of that name needless.
func (s *ncbic) Stored(slot table.Slot) {
	key := s.store.keys[slot]
	if s.admitting == asCenter { // A migration is no request, and so no miss.
		s.store.fading.Inserted(key)
	}
	if entry := s.index.Find(key); entry != 0 {
		s.release(s.index.At(entry))
		s.index.Remove(entry)
	}
	s.noteIfDuplicate(key, nil)
}

// Leaving tells all who know of the packet, and looks for a new place for it.
func (s *ncbic) Leaving(slot table.Slot, why table.Departure) {
	var center *peer
	for _, p := range s.peers {
		if p.markOf(slot) == indexed {
			center = cmp.Or(center, p)
		}
		s.withdraw(p, slot)
	}
	if why != table.Evicted {
		return
	}
	packet, key := s.env.Shelf().At(slot), s.store.keys[slot]
	s.replaced += s.env.Shelf().Share(len(packet.Wire))
	if key == 0 || s.admitting == takenBack || s.store.slotOf(key) != slot {
		return
	}
	popularity := s.store.countOf(s.store.order.Priority(slot))
	if center != nil {
		s.lend(center, packet, popularity, takenBack)
	} else if s.admitting == asCenter {
		s.migrate(key, packet, popularity)
	}
}

func (s *ncbic) migrate(key table.Key, packet table.Stored, popularity count) {
	if holder := s.keeperOf(key); holder != nil { // The area has a copy already.
		s.send(holder, record{kind: recordKeep, key: key, count: popularity})
	} else if target := s.target(); target != nil {
		s.lend(target, packet, popularity, asHolder)
	}
}

// target returns the neighbour of the highest weight, or nil. Of equals, such as
// all that are full and idle, it is the one that gives up least.
func (s *ncbic) target() (best *peer) {
	var most float32
	for _, p := range s.peers {
		if p.status.threshold == closed || !p.answers() {
			continue
		}
		if weight := s.weight(p); best == nil || weight > most || weight == most && p.status.weakest < best.status.weakest {
			best, most = p, weight
		}
	}
	return best
}

// weight is the paper's equation 4.
func (s *ncbic) weight(p *peer) float32 {
	const empty = 1e-9 // keeps stability in play among empty stores
	return s.stability(p) / cmp.Or(p.status.replacement, p.status.occupancy, empty)
}

// stability is the share of the last interval for which the link has been up.
func (s *ncbic) stability(p *peer) float32 {
	return min(1, float32(s.env.Now().Sub(p.Since))/float32(s.interval))
}

// lend offers a packet that is leaving the store, if the peer should want it.
func (s *ncbic) lend(to *peer, packet table.Stored, popularity count, why admission) {
	switch {
	case !to.status.admits(popularity, why):
	case !s.mayOffer(to):
		s.events.offersShed.Count++
	default:
		s.env.Lend(to.Face, packet)
		s.offer(to, packet, popularity, why)
	}
}

// mayOffer keeps the offers under way within what the Engine can lend at once,
// so that a burst of evictions loses some packets and not all.
func (s *ncbic) mayOffer(to *peer) bool {
	const all, least = 384, 8
	return to.unanswered < max(all/len(s.peers), least)
}

func (s *ncbic) offer(to *peer, packet table.Stored, popularity count, why admission) {
	kind := recordOffer
	if why == takenBack {
		kind = recordReturn
	}
	to.unanswered++
	s.events.offers.Count++
	s.send(to, record{kind: kind, count: popularity, size: len(packet.Wire), name: packet.Name})
}

// onOffer pulls the packet if it is wanted. The pull leaves before the answer.
func (s *ncbic) onOffer(from *peer, offer *record, why admission) {
	from.owed++
	s.flushWithin(from, batchDelay)
	key := table.KeysOf(offer.name).Name
	if key == 0 || !offer.name.HasPrefix(s.env.Prefix()) {
		return
	}
	s.store.learn(key, offer.count)
	if slot := s.store.slotOf(key); slot != 0 {
		if why == asHolder {
			s.hold(from, slot)
		}
	} else if s.wants(key, offer.size, why) {
		s.env.Pull(from.Face, offer.name, fw.LegPlan{Leg: ndn.Leg{Kind: ndn.Probe}, Tag: uint64(why)})
	}
}

func (s *ncbic) wants(key table.Key, size int, why admission) bool {
	return s.threshold(size).admits(s.store.countOf(s.store.popularity(key)), why)
}

// onPulled judges again, for earlier pulls may have replaced the weakest.
func (s *ncbic) onPulled(d *fw.Delivery) {
	why := admission(d.Attempt.Tag)
	if !s.wants(d.Keys().Name, len(d.Data.Wire), why) {
		return
	}
	slot, center := s.admit(d, why), s.peerOn(d.From)
	switch {
	case slot == 0:
	case why == takenBack:
		s.events.retrievals.Count++
	case center != nil:
		s.events.migrationsIn.Count++
		s.hold(center, slot)
	}
}

// hold tells a peer to index a packet here, and promises word of its leaving.
func (s *ncbic) hold(center *peer, slot table.Slot) {
	center.mark(slot, indexed)
	s.send(center, record{
		kind: recordHolding, key: s.store.keys[slot], object: s.env.Shelf().Keys(slot).Object,
		count: s.store.countOf(s.store.order.Priority(slot)), fresh: s.env.Shelf().At(slot).FreshUntil.Sub(s.env.Now()),
	})
}

// withdraw tells a peer that knows of a packet that it is leaving.
func (s *ncbic) withdraw(p *peer, slot table.Slot) {
	gone := record{kind: recordGone, key: s.store.keys[slot]}
	switch p.markOf(slot) {
	case unknown:
		return
	case listed:
		s.queue(p, gone, listDelay)
	case indexed, released:
		s.send(p, gone)
	}
	p.mark(slot, unknown)
}
