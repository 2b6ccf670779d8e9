package ncbic

import (
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy/kit"
	"github.com/ncfwd/ncfwd/table"
)

const (
	// Records wait batchDelay for company, or listDelay if no index depends on them.
	batchDelay = 20 * time.Millisecond
	listDelay  = 2 * time.Second
	// A batch of batchSize bytes, about a control packet, leaves at once.
	batchSize = 1000
)

// A mark is what a peer knows of a packet here.
type mark uint8

const (
	unknown mark = iota
	listed
	indexed // the paper's migration flag
	released
)

// A peer is a neighbour that runs this strategy. Each may be a holder for this
// router and a centre to it at once.
type peer struct {
	*coop.Neighbor
	number   uint32 // names it in the index
	status   status
	contents *table.Recent[struct{}] // its store, as far as it has told
	doubted  clock.Time              // when it last let a request time out in silence

	marks     []mark // by slot
	guests    int    // how many of them are indexed
	inventory struct {
		timer   *clock.Timer
		next    table.Slot
		changes uint64 // of the shelf, when the last one began
	}
	returning []table.Slot // still to be offered back, in a farewell

	unanswered int // our offers
	owed       int // answers to its offers
	told       status
	batch      []byte
	timer      *clock.Timer
}

func (p *peer) has(key table.Key) bool { return p.contents.Peek(key) != nil }

func (p *peer) markOf(slot table.Slot) mark {
	if int(slot) < len(p.marks) {
		return p.marks[slot]
	}
	return unknown
}

func (p *peer) mark(slot table.Slot, m mark) {
	p.marks = table.Reach(p.marks, slot)
	if p.marks[slot] == indexed {
		p.guests--
	}
	if p.marks[slot] = m; m == indexed {
		p.guests++
	}
}

// answers is false from one timeout until the peer is heard again, so that its
// death costs that timeout once, and not once for each packet that it held.
func (p *peer) answers() bool {
	if p.Heard() < p.doubted {
		p.Check()
		return false
	}
	return p.Responsive()
}

func (s *ncbic) peerOn(face ndn.FaceID) *peer {
	for _, p := range s.peers {
		if p.Face == face {
			return p
		}
	}
	return nil
}

func (s *ncbic) peerNumbered(number uint32) *peer {
	for _, p := range s.peers {
		if p.number == number {
			return p
		}
	}
	return nil
}

func (s *ncbic) Joined(member *coop.Neighbor) {
	s.lastPeer++
	silent := status{threshold: closed}
	p := &peer{
		Neighbor: member, number: s.lastPeer, status: silent, told: silent,
		contents: table.NewRecent[struct{}](kit.PopularityLimit(s.env.Shelf()), s.env.Seed()),
	}
	p.timer = s.env.NewTimer(func() { s.flush(p) })
	p.inventory.timer = s.env.NewTimer(func() { s.continueInventory(p) })
	s.peers = append(s.peers, p)
	s.flush(p)
}

func (s *ncbic) Left(member *coop.Neighbor) {
	p := s.peerOn(member.Face)
	p.timer.Stop()
	p.inventory.timer.Stop()
	s.peers = slices.DeleteFunc(s.peers, func(other *peer) bool { return other == p })
	s.sweep.next = 1
	s.sweepIndex()
	s.reviewFarewell()
}

// Message acts on a batch, up to the first record that it does not understand.
func (s *ncbic) Message(member *coop.Neighbor, payload []byte) {
	from := s.peerOn(member.Face)
	for reader := coop.NewReader(payload); reader.More(); {
		r, ok := readRecord(&reader)
		if !ok {
			return
		}
		s.onRecord(from, &r)
	}
}

func (s *ncbic) onRecord(from *peer, r *record) {
	switch r.kind {
	case recordStatus:
		s.onStatus(from, r)
	case recordOffer:
		s.onOffer(from, r, asHolder)
	case recordReturn:
		s.onOffer(from, r, takenBack)
	case recordHolding:
		s.onHolding(from, r)
	case recordGone:
		s.onGone(from, r.key)
	case recordRelease:
		s.onRelease(from, r.key)
	case recordHas:
		s.onHas(from, r.key)
	case recordKeep:
		s.onKeep(from, r)
	case recordDiscard:
		s.onDiscard(from, r.key)
	}
}

func (s *ncbic) onStatus(from *peer, r *record) {
	from.status, from.unanswered = r.status, max(from.unanswered-r.answered, 0)
	if s.farewell != nil && r.answered > 0 {
		s.handBack(from, from.status.threshold)
		s.flush(from)
		s.reviewFarewell()
	}
}

func (s *ncbic) send(to *peer, r record) { s.queue(to, r, batchDelay) }

func (s *ncbic) queue(to *peer, r record, within time.Duration) {
	if to.batch = r.append(to.batch); len(to.batch) >= batchSize {
		s.flush(to)
	} else {
		s.flushWithin(to, within)
	}
}

func (s *ncbic) flushWithin(p *peer, d time.Duration) {
	if due := s.env.Now().Add(d); due < p.timer.Due() {
		p.timer.ResetAt(due)
	}
}

// flush sends what has gathered, with this router's status if that is news.
func (s *ncbic) flush(to *peer) {
	if now := s.status(); now != to.told || to.owed > 0 {
		r := record{kind: recordStatus, status: now, answered: to.owed}
		to.batch, to.told, to.owed = r.append(to.batch), now, 0
	}
	if len(to.batch) > 0 {
		s.group.Send(to.Neighbor, to.batch)
	}
	to.batch = to.batch[:0]
	to.timer.Stop()
}

func (s *ncbic) status() status {
	shelf := s.env.Shelf()
	return status{
		threshold: s.threshold(s.store.lastSize), replacement: s.replacement,
		occupancy: float32(shelf.Len()) / float32(max(shelf.Capacity(), 1)),
	}
}
