package nearby

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

const (
	// Small updates are mostly header, so all links in scope together send no more
	// than updatesPerRequest, reckoned at leastRate or more. A link that has been
	// quiet may send burstTicks at once, so that news crosses without waiting at each hop.
	updatesPerRequest = 1.5
	leastRate         = 10
	minTick           = 40 * time.Millisecond
	burstTicks        = 3

	// Beside its fixed rate, a link may spend this share of what it carries, and
	// may save up for savingTime.
	trafficShare = 0.02
	savingTime   = 4 * time.Second
	maxUpdate    = 16 << 10
	// packetOverhead is about what headers and signature add to a message.
	packetOverhead = 100

	// A price is sent on its own once it has fallen by this factor. A rise can
	// wait: it only draws an offer that is refused.
	priceStep = 1.25
	// noPrice is the price of a peer that has named none.
	noPrice = unreachable
)

// A peer is a neighbour in the group, with what it has yet to be told.
type peer struct {
	*coop.Neighbor
	gossip *gossip
	wants  map[ndn.RouterID]bool

	price     float32 // the value that a packet needs to get into its store
	toldPrice float32
	notices   [messageOffer][]byte // by kind, while they are gathered

	// Entries are read when they are sent, so an entry is queued once however
	// often it changes, and the queue is bounded by the directory.
	queue  []int32
	sent   int      // from the queue
	queued []uint64 // a bit for each entry
	// resending lists the sources whose entries from scanned on are still to be queued.
	resending []*source
	scanned   int32

	timer    *clock.Timer
	nextTick clock.Time
	credit   float64 // bytes
	credited clock.Time
	carried  uint64
}

func newPeer(g *gossip, n *coop.Neighbor) *peer {
	p := &peer{Neighbor: n, gossip: g, wants: map[ndn.RouterID]bool{}, price: noPrice, toldPrice: noPrice}
	p.timer = g.env.NewTimer(p.update)
	return p
}

// abandon lets go of the entries that a peer who has left was still owed.
func (p *peer) abandon() {
	p.timer.Stop()
	for p.sent < len(p.queue) {
		p.gossip.directory.release(p.next())
	}
}

func (p *peer) tell(kind byte, id ndn.RouterID) {
	if p.notices[kind] == nil {
		p.notices[kind] = []byte{kind}
	}
	p.notices[kind] = binary.BigEndian.AppendUint32(p.notices[kind], uint32(id))
}

func (p *peer) flushNotices() {
	for _, kind := range [...]byte{messageUnsubscribe, messageSubscribe, messageVoid} {
		if p.notices[kind] != nil {
			p.gossip.group.Send(p.Neighbor, p.notices[kind])
			p.notices[kind] = nil
		}
	}
}

func (p *peer) owe(i int32) {
	word, bit := table.Slot(i/64), uint64(1)<<(i%64)
	if p.queued = table.Reach(p.queued, word); p.queued[word]&bit == 0 {
		p.queued[word] |= bit
		p.gossip.directory.entries[i].owed++
		p.queue = append(p.queue, i)
		p.updateSoon()
	}
}

// next takes an entry off the queue. The caller releases it.
func (p *peer) next() int32 {
	i := p.queue[p.sent]
	p.queued[i/64] &^= 1 << (i % 64)
	p.gossip.directory.entries[i].owed--
	if p.sent++; p.sent > len(p.queue)/2 {
		p.queue, p.sent = slices.Delete(p.queue, 0, p.sent), 0
	}
	return i
}

// resend arranges for all of a source's entries to be sent.
func (p *peer) resend(s *source) {
	if s.entries > 0 {
		p.resending, p.scanned = append(p.resending, s), 1
		p.updateSoon()
	}
}

func (p *peer) scan() {
	d := &p.gossip.directory
	wanted := make([]bool, len(d.sources))
	for _, s := range p.resending {
		wanted[s.number] = wanted[s.number] || s.place != nowhere
	}
	for end := min(p.scanned+sweepStep, int32(len(d.entries))); p.scanned < end; p.scanned++ {
		if e := &d.entries[p.scanned]; e.mask != 0 && wanted[e.source] {
			p.owe(p.scanned)
		}
	}
	if int(p.scanned) == len(d.entries) {
		p.resending = nil
	}
}

func (g *gossip) tick() time.Duration {
	seconds := float64(g.world.links) / (updatesPerRequest * max(g.traffic.rate, leastRate))
	return min(max(minTick, time.Duration(seconds*float64(time.Second))), g.interval)
}

func (p *peer) updateSoon() {
	if p.timer.Due() == clock.Never {
		// The tick may have shortened since the last update.
		now := p.gossip.env.Now()
		p.nextTick = min(p.nextTick, now.Add(p.gossip.tick()))
		p.timer.ResetAt(max(now.Add(minTick), p.nextTick))
	}
}

// affords reports whether the link's budget has anything left.
func (p *peer) affords() bool {
	g, now := p.gossip, p.gossip.env.Now()
	carried := p.carried
	if f := g.env.Faces().Get(p.Face); f != nil {
		counters := f.Counters()
		carried = counters.InBytes + counters.OutBytes
	}
	earned := g.byteRate*now.Sub(p.credited).Seconds() + trafficShare*float64(carried-p.carried)
	p.credit = min(p.credit+earned, max(g.byteRate*savingTime.Seconds(), 4*maxUpdate))
	p.credited, p.carried = now, carried
	return p.credit > 0 && p.Backlog() < 4*maxUpdate
}

func (p *peer) update() {
	g := p.gossip
	if len(p.resending) > 0 {
		p.scan()
	}
	size := 0
	if p.affords() {
		size = p.sendUpdate()
	}
	// A full packet wastes nothing on headers, so only the budget holds the next back.
	if now, tick := g.env.Now(), g.tick(); size > 0 && size < 10*packetOverhead {
		p.nextTick = max(p.nextTick, now.Add(-(burstTicks-1)*tick)).Add(tick)
	}
	if p.timer.Stop(); p.sent < len(p.queue) || len(p.resending) > 0 || p.toldPrice > priceStep*g.ranking.price() {
		p.updateSoon()
	}
}

// sendUpdate returns the size of what it sent.
func (p *peer) sendUpdate() int {
	g, d := p.gossip, &p.gossip.directory
	price := g.ranking.price()
	b := binary.BigEndian.AppendUint16(append(g.buffer[:0], messageUpdate), shorten(price))
	header := len(b)
	for p.sent < len(p.queue) && len(b) < min(maxUpdate, int(p.credit)+10*packetOverhead) {
		i := p.next()
		if s := d.sources[d.entries[i].source]; s.place != nowhere && p.wants[s.id] {
			b = appendRecord(b, s.id, &d.entries[i])
		}
		d.release(i)
	}
	if g.buffer = b; len(b) == header && price <= p.toldPrice && p.toldPrice <= priceStep*price {
		return 0
	}
	p.toldPrice, p.credit = price, p.credit-float64(len(b)+packetOverhead)
	g.group.Send(p.Neighbor, b)
	return len(b)
}

// priceChanged tells the peers that would now hold back an offer that we want.
func (g *gossip) priceChanged() {
	price := g.ranking.price()
	for _, p := range g.peers {
		if p.toldPrice > priceStep*price {
			p.updateSoon()
		}
	}
}
