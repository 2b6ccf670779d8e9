package nearby

import (
	"encoding/binary"
	"slices"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

const (
	// maxOfferedName keeps an offer within one frame.
	maxOfferedName = 900
	// An offer takes offerCost bytes of the link's budget, unless it is pulled.
	offerCost = 2 * packetOverhead
	// A segment that is kept here is offered only at a price that is cheaper times lower.
	cheaper = 4
	// segmentTakers is how many neighbours are considered for a segment.
	segmentTakers = 4
)

// handOver offers a Data to a neighbour that would want it, and whose price is below
// a limit. That is how routers off every path come to hold anything.
func (s *nearby) handOver(r *fw.Request, d *fw.Delivery, c *candidate, t stamp, priceLimit float32) bool {
	if len(d.Data.Name) > maxOfferedName || !s.fetches.worthSpreading(c.address, s.traffic.slots) {
		return false
	}
	p := s.taker(r, d, c, priceLimit)
	if p == nil {
		return false
	}
	s.env.Lend(p.Face, table.Stored{Name: d.Data.Name, Wire: d.Data.Wire, FreshUntil: d.FreshUntil})
	b := binary.BigEndian.AppendUint64(append(s.gossip.buffer[:0], messageOffer), t.pack())
	s.gossip.buffer = coop.AppendBytes(binary.AppendUvarint(b, uint64(len(d.Data.Wire))), d.Data.Name)
	s.group.Post(p.Neighbor, s.gossip.buffer)
	p.credit -= offerCost
	s.events.offers.Count++
	return true
}

// taker considers the next neighbour in turn, or for a segment the next few. The
// segments of a run get the same ones, until it is requested again.
func (s *nearby) taker(r *fw.Request, d *fw.Delivery, c *candidate, priceLimit float32) *peer {
	peers, first, count := s.gossip.peers, c.address.hash+uint32(min(c.long.hits, 1<<30)), segmentTakers
	if c.part == wholeName {
		s.rotation++
		first, count = s.rotation, 1
	}
	c.home = 0
	for i := range uint32(min(count, len(peers))) {
		p := peers[(first+i)%uint32(len(peers))]
		if p.price >= priceLimit || p.Face == d.From || r.AskedBy(p.Face) {
			continue
		}
		if at := s.world.placeOf(p.ID); at > here && s.weigh(c, at) > p.price && !slices.Contains(s.valuer.rivals, at) && p.Responsive() && p.affords() {
			return p
		}
	}
	return nil
}

func (s *nearby) refundOffer(from ndn.FaceID) {
	if member := s.group.Member(from); member != nil {
		s.gossip.peerOf(member).credit += offerCost
	}
}

// onOffer pulls an offered packet if this router's own valuation agrees.
func (s *nearby) onOffer(from *peer, r *coop.Reader) {
	packed, size, name := r.Uint64(), r.Int(), r.Name()
	if !r.OK() || !name.HasPrefix(s.env.Prefix()) {
		return
	}
	c := s.newCandidate(name, size, unpackStamp(packed))
	if s.held.holds(c.address) {
		return
	}
	if s.weigh(c, here) <= s.ranking.price() {
		from.updateSoon() // It has an old price.
	} else if s.env.Pull(from.Face, name, fw.LegPlan{Tag: packed}) {
		s.events.handovers.Count++
	}
}
