package nearby

import (
	"encoding/binary"
	"slices"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// maxOfferedName keeps an offer within one frame.
const maxOfferedName = 900

// A stamp rides on Data that no router has yet decided to keep.
type stamp struct {
	evidence
	holder ndn.RouterID // whose store it came from; 0 for the origin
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

// placed is the note of a Data that has found its place on this trip.
func placed() ndn.Note { return ndn.NewNote([]byte{1}) }

// readStamp returns the Data's stamp. Where it has none, demand is counted here.
func (s *nearby) readStamp(r *fw.Request, d *fw.Delivery) (t stamp, isPlaced bool) {
	var b [8]byte
	switch size := copy(b[:], d.Note.Bytes()); {
	case r.IsPull():
		return unpackStamp(d.Attempt.Tag), false
	case size == 0:
		t.evidence = s.announcer.countFetch(d.Keys().Name)
	case size == 1:
		isPlaced = true
	default:
		t = unpackStamp(binary.BigEndian.Uint64(b[:]))
	}
	if carried := r.Scratch[scratchCarried]; carried != 0 {
		return stamp{evidence: unpack(uint32(carried))}, false
	}
	return t, isPlaced
}

// learn takes from a Data's trip where its origin is, and how long a holder takes.
func (s *nearby) learn(r *fw.Request, d *fw.Delivery) {
	switch leg := d.Attempt.Leg; {
	case d.Attempt.Face == 0 || leg.Kind == ndn.Probe:
	case leg.Kind == ndn.Detour:
		if holder := s.gossip.sources[leg.Target]; holder != nil && !r.IsLeg() {
			holder.rtt.Add(d.RoundTrip)
		}
	case s.group.Member(d.From) == nil:
		if route := r.Route(); route != nil {
			s.announcer.leftBy(route.Prefix, d.RoundTrip)
		}
	case len(s.announcer.exits) > 0:
		if route := r.Route(); route != nil {
			s.announcer.stayedBy(route.Prefix)
		}
	}
}

// A candidate is a passing Data, as placement sees it.
type candidate struct {
	stamp
	origin *origin
	size   float32
	// fresh is how many requests the network makes while the copy stays fresh, if
	// its consumers insist on that, and otherwise negative.
	fresh float32
}

func (s *nearby) OnData(r *fw.Request, d *fw.Delivery) {
	if d.Data.Name.IsScoped() {
		d.Store()
		return
	}
	s.learn(r, d)
	t, isPlaced := s.readStamp(r, d)
	shelf := s.env.Shelf()
	hasRoom := shelf.HasRoom(len(d.Data.Wire))
	if isPlaced && !hasRoom || !d.Cacheable() {
		d.Note = placed()
		return
	}
	c := candidate{stamp: t, origin: s.census.originOf(d.Data.Name), size: shelf.Share(len(d.Data.Wire)), fresh: -1}
	if r.Interest.MustBeFresh {
		c.fresh = float32(max(0, d.FreshUntil.Sub(s.env.Now()).Seconds()) * max(s.traffic.rate, 1))
	}
	s.gatherRivals(addressOf(d.Data.Name), s.world.placeOf(t.holder))
	switch v, w := s.weigh(&c, here); {
	case hasRoom: // It costs nothing, so the stamp travels on.
		s.admit(d, &c, w)
	case v > s.held.price():
		s.admit(d, &c, w)
		isPlaced = true
	case !r.IsPull() && s.handOver(r, d, &c):
		isPlaced = true
	case r.ServesEdge() && !d.Cached && w.share > 0:
		s.reuse.passed(d.Keys().Name, w.gain/w.share/c.size)
		if _, least := s.held.values.Min(); least == 0 {
			s.admit(d, &c, w)
		}
	}
	if d.Note = t.note(); isPlaced {
		d.Note = placed()
	}
}

// weigh returns the value and the worth of a candidate at a place.
func (s *nearby) weigh(c *candidate, at place) (float32, worth) {
	w := s.worthAt(at, c.origin)
	v := value(c.evidence, w, c.size)
	if c.fresh >= 0 { // Each renewal is a request that the copy does not answer.
		answered := c.demand() * w.share * c.fresh
		v *= answered / (answered + 1)
	}
	return v, w
}

func (s *nearby) admit(d *fw.Delivery, c *candidate, w worth) {
	s.held.arriving = item{long: c.evidence, worth: w, span: c.origin.span(), epoch: s.held.epoch}
	if d.Store() != 0 {
		s.events.admissions.Count++
	}
	s.held.arriving = item{}
}

// handOver offers a Data to the next neighbour in turn, if it would want it.
// That is how routers off every path come to hold anything.
func (s *nearby) handOver(r *fw.Request, d *fw.Delivery, c *candidate) bool {
	peers := s.gossip.peers
	if len(peers) == 0 || !c.repeated() || len(d.Data.Name) > maxOfferedName {
		return false
	}
	s.rotation = (s.rotation + 1) % len(peers)
	p := peers[s.rotation]
	at := s.world.placeOf(p.ID)
	if at <= here || p.Face == d.From || r.AskedBy(p.Face) || slices.Contains(s.valuer.rivals, at) {
		return false
	}
	if v, _ := s.weigh(c, at); v <= p.price || !p.Responsive() || !p.affords() {
		return false
	}
	s.env.Lend(p.Face, table.Stored{Name: d.Data.Name, Wire: d.Data.Wire, FreshUntil: d.FreshUntil})
	b := binary.BigEndian.AppendUint64(append(s.gossip.buffer[:0], messageOffer), c.pack())
	s.gossip.buffer = coop.AppendBytes(binary.AppendUvarint(b, uint64(len(d.Data.Wire))), d.Data.Name)
	s.group.Post(p.Neighbor, s.gossip.buffer)
	p.credit -= float64(packetOverhead + len(s.gossip.buffer))
	s.events.offers.Count++
	return true
}

// onOffer pulls an offered packet if this router's own valuation agrees.
func (s *nearby) onOffer(from *peer, r *coop.Reader) {
	packed, size, name := r.Uint64(), r.Int(), r.Name()
	if !r.OK() || !name.HasPrefix(s.env.Prefix()) {
		return
	}
	a := addressOf(name)
	if s.held.slotOf(a) != 0 {
		return
	}
	c := candidate{stamp: unpackStamp(packed), origin: s.census.originOf(name), size: s.env.Shelf().Share(size), fresh: -1}
	s.gatherRivals(a, s.world.placeOf(c.holder))
	if v, _ := s.weigh(&c, here); v <= s.held.price() {
		from.updateSoon() // It has an old price.
	} else if s.env.Pull(from.Face, name, fw.LegPlan{Tag: packed}) {
		s.events.handovers.Count++
	}
}
