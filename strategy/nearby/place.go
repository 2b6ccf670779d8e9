package nearby

import (
	"encoding/binary"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// A stamp rides on Data, and tells the routers on its way what a copy would be worth.
type stamp struct {
	evidence
	holder ndn.RouterID // the last to hold it; 0 if none does
}

func (t stamp) pack() uint64 { return uint64(t.evidence.pack())<<32 | uint64(t.holder) }

func unpackStamp(packed uint64) stamp {
	return stamp{unpack(uint32(packed >> 32)), ndn.RouterID(packed)}
}

func (t stamp) note() ndn.Note {
	var b [8]byte
	binary.BigEndian.PutUint64(b[:], t.pack())
	if t.holder == 0 {
		return ndn.NewNote(b[:4])
	}
	return ndn.NewNote(b[:])
}

// placed is the note of a Data that a neighbour has been offered. Further on, it is
// stored only where there is room.
func placed() ndn.Note { return ndn.NewNote([]byte{1}) }

// readStamp returns the Data's stamp. Where it has none, demand is counted here.
func (s *nearby) readStamp(r *fw.Request, d *fw.Delivery) (t stamp, isPlaced bool) {
	var b [8]byte
	switch size := copy(b[:], d.Note.Bytes()); {
	case r.IsPull():
		return unpackStamp(d.Attempt.Tag), false
	case size == 0:
		return stamp{evidence: s.announcer.countFetch(d.Keys().Name)}, false
	case size == 1:
		return stamp{}, true
	}
	return unpackStamp(binary.BigEndian.Uint64(b[:])), false
}

// keeper returns the router that answers for a run held here: its home if that has
// it too, since a second copy in a site may go at any time.
func (s *nearby) keeper(r *run) ndn.RouterID {
	if h := s.site.visited(r.address(), r.home); h != nil {
		return h.router
	}
	return s.env.Node.ID()
}

// A candidate is a passing Data, as placement sees it.
type candidate struct {
	run     // as it would start here
	address address
	origin  *origin
	holder  place // by its stamp
}

func (s *nearby) newCandidate(name ndn.Name, size int, t stamp) *candidate {
	c := &s.candidate
	c.address, c.origin, c.holder = addressOf(name), s.census.originOf(name), s.world.placeOf(t.holder)
	c.run = run{
		history: s.demands.begin(t.evidence, c.address.part, c.origin.span(), s.now()),
		size:    s.env.Shelf().Share(size), epoch: s.ranking.epoch, freshFor: -1,
	}
	return c
}

// weigh returns the value of a candidate at a place.
func (s *nearby) weigh(c *candidate, at place) float32 {
	s.gatherRivals(at, c.address, c.home, c.holder)
	c.worth = s.worthAt(at, c.origin)
	return s.valueOf(&c.run)
}

func (s *nearby) OnData(r *fw.Request, d *fw.Delivery) {
	if d.Data.Name.IsScoped() {
		d.Store()
		return
	}
	if s.learnExit(r, d); !r.IsLeg() {
		s.learnSearch(r, d)
	}
	t, isPlaced := s.readStamp(r, d)
	hasRoom := s.env.Shelf().HasRoom(len(d.Data.Wire))
	if isPlaced && !hasRoom || !d.Cacheable() {
		d.Note = placed()
		return
	}
	c := s.newCandidate(d.Data.Name, len(d.Data.Wire), t)
	if r.Interest.MustBeFresh {
		c.freshFor = float32(max(0, d.FreshUntil.Sub(s.env.Now()).Seconds()))
	}
	// An onward leg comes from the home, so its Data is on the way there.
	h := s.site.homeOf(c.address)
	homeward := h != nil && h.at != here && r.Leg.Kind == ndn.Onward
	if homeward || h != nil && (h.at == here || h.router == t.holder) {
		c.home = h.id
	}
	var kept *run
	if s.wants(c) || hasRoom {
		kept = s.admit(r, d, c)
	}
	// The next request would come to the home, or else to the exit.
	if t.holder == 0 && (h != nil && h.at == here || h == nil && s.group.Member(d.From) == nil) {
		s.ghosts.fetched(c, kept != nil)
	}
	switch {
	case hasRoom || r.IsPull() || c.home != 0 && (kept != nil || h.at != here):
	case kept == nil:
		isPlaced = s.handOver(r, d, c, t, noPrice)
	case t.holder == 0 && c.part != wholeName: // A file would push its own beginning out.
		isPlaced = s.handOver(r, d, c, t, s.ranking.price()/cheaper)
	}
	if kept != nil && !homeward {
		t.holder = s.keeper(kept)
	}
	if d.Note = t.note(); isPlaced {
		d.Note = placed()
	}
}

// wants weighs a candidate here, and reports whether it is worth an eviction. A
// run that is held goes on growing, unless it is itself the next to go.
func (s *nearby) wants(c *candidate) bool {
	s.ranking.reviewDue(reviewsInPassing)
	value := s.weigh(c, here)
	if id := s.held.runAt(c.address.hash); id != 0 {
		least, _ := s.ranking.values.Min()
		return id != least || s.held.holds(c.address)
	}
	return value > s.ranking.price()
}

// admit stores a Data, and returns its run or nil.
func (s *nearby) admit(r *fw.Request, d *fw.Delivery, c *candidate) *run {
	shelf := s.env.Shelf()
	stale := s.predecessor(r, d)
	if stale != 0 {
		s.held.requested(stale)
	}
	changes := shelf.Changes()
	s.held.arriving = &c.run
	slot := d.Store()
	if s.held.arriving = nil; slot == 0 {
		return nil
	}
	if shelf.Changes() != changes {
		s.events.admissions.Count++
	}
	if stale != 0 && stale != slot && shelf.Keys(stale).Name == d.Keys().Name { // Unless it has been evicted.
		shelf.Remove(stale)
	}
	id, kept := s.held.members[slot].run, s.held.runOf(slot)
	if r.Interest.MustBeFresh {
		s.ranking.renew(id, d.FreshUntil)
	} else {
		s.ranking.acceptStale(id)
	}
	if kept.home != c.home && kept.home != 0 {
		kept.home = 0
		s.ranking.revalue(id)
	} else if c.gain > kept.gain { // This packet has fewer rivals than those before it.
		s.ranking.revalue(id)
	}
	return kept
}

// predecessor returns the stale packet of the same name that a Data replaces, or 0.
func (s *nearby) predecessor(r *fw.Request, d *fw.Delivery) table.Slot {
	if stale, ok := r.StaleCopy(); ok && stale.Shelf == s.env.Shelf() && stale.Name.Equal(d.Data.Name) {
		return stale.Slot
	}
	return 0
}
