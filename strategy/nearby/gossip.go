package nearby

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/ndn"
)

// The kinds of message.
const (
	messageUpdate      = iota + 1 // the sender's price, and records
	messageSubscribe              // routers whose holdings the sender wants from us
	messageUnsubscribe            // routers whose holdings it wants no longer
	messageVoid                   // routers about which all that we said is void
	messageOffer                  // a packet to pull
)

const (
	// sweepStep entries are looked at in one go, to keep each pause short.
	sweepStep   = 16384
	sweepPeriod = 10 * time.Millisecond
	// The scope is looked at this often while it is too wide or has been narrowed.
	scopePeriod = 2 * time.Second
	maxWants    = 4 * maxScope
	maxSources  = 1 << 15
)

// gossip spreads holdings along the map's routes. Each router subscribes to a
// member's holdings at its next hop towards that member, so it hears each
// change once, and a new route means a new subscription and a full resend.
type gossip struct {
	*nearby
	own      *source
	sources  map[ndn.RouterID]*source // those that have not ended
	peers    []*peer                  // by face
	scope    int                      // places; it shrinks to fit the directory
	interval time.Duration
	byteRate float64
	upkeep   *clock.Timer
	scoping  *clock.Timer
	buffer   []byte
}

func (g *gossip) init(s *nearby, interval time.Duration, byteRate float64) {
	g.nearby, g.interval, g.byteRate, g.scope = s, interval, byteRate, maxScope
	g.own = s.directory.newSource(s.env.Node.ID(), here, nil)
	g.sources = map[ndn.RouterID]*source{g.own.id: g.own}
	g.upkeep, g.scoping = s.env.NewTimer(g.sweep), s.env.NewTimer(g.rescope)
}

func (g *gossip) peerOf(n *coop.Neighbor) *peer {
	return g.peers[slices.IndexFunc(g.peers, func(p *peer) bool { return p.Neighbor == n })]
}

func (g *gossip) Joined(n *coop.Neighbor) {
	g.peers = append(g.peers, newPeer(g, n))
	g.subscribe()
	g.priceChanged()
}

func (g *gossip) Left(n *coop.Neighbor) {
	gone := g.peerOf(n)
	g.peers = slices.DeleteFunc(g.peers, func(p *peer) bool { return p == gone })
	for _, s := range g.directory.sources {
		s.readers = slices.DeleteFunc(s.readers, func(p *peer) bool { return p == gone })
	}
	gone.abandon()
	g.subscribe()
}

// informant returns the peer to hear of a place from: the next hop, or, if that
// runs something else, any peer that is nearer to it than we are.
func (g *gossip) informant(to place) (best *peer) {
	w := g.world
	next, least := w.firstHop(to), w.between[here][to]
	for _, p := range g.peers {
		if p.ID == next {
			return p
		}
		if at := w.placeOf(p.ID); at != nowhere && w.between[at][to] < least {
			best, least = p, w.between[at][to]
		}
	}
	return best
}

// subscribe brings the subscriptions in line with the world and the peers.
func (g *gossip) subscribe() {
	w := g.world
	for _, s := range g.directory.sources {
		if s.place <= here {
			continue
		}
		if p := w.placeOf(s.id); p > here && int(p) < g.scope && g.informant(p) == s.via {
			s.place = p
			continue
		}
		s.via.tell(messageUnsubscribe, s.id)
		g.end(s)
	}
	for p := 1; p < min(len(w.ids), g.scope); p++ {
		if via := g.informant(place(p)); via != nil && g.sources[w.ids[p]] == nil && g.begin(w.ids[p], place(p), via) {
			via.tell(messageSubscribe, w.ids[p])
		}
	}
	g.flushNotices()
}

func (g *gossip) begin(id ndn.RouterID, p place, via *peer) bool {
	if len(g.directory.sources) >= maxSources {
		return false
	}
	s := g.directory.newSource(id, p, via)
	for _, reader := range g.peers {
		if reader.wants[id] {
			s.readers = append(s.readers, reader)
		}
	}
	g.sources[id] = s
	return true
}

func (g *gossip) end(s *source) {
	if s.entries > 0 {
		for _, reader := range s.readers {
			reader.tell(messageVoid, s.id)
		}
		g.ranking.outdate()
		g.upkeep.Reset(0)
	}
	delete(g.sources, s.id)
	g.directory.end(s)
}

func (g *gossip) flushNotices() {
	for _, p := range g.peers {
		p.flushNotices()
	}
}

func (g *gossip) sweep() {
	if g.directory.sweep(sweepStep); g.directory.voided > 0 {
		g.upkeep.Reset(sweepPeriod)
	}
}

func (g *gossip) Message(from *coop.Neighbor, payload []byte) {
	p, r := g.peerOf(from), coop.NewReader(payload)
	switch kind := r.Byte(); kind {
	case messageUpdate:
		g.onUpdate(p, &r)
	case messageOffer:
		g.onOffer(p, &r)
	case messageSubscribe, messageUnsubscribe, messageVoid:
		for r.More() {
			g.onNotice(p, kind, ndn.RouterID(r.Uint32()))
		}
		g.flushNotices()
	}
}

func (g *gossip) onNotice(from *peer, kind byte, id ndn.RouterID) {
	s := g.sources[id]
	switch {
	case kind == messageSubscribe && !from.wants[id] && len(from.wants) < maxWants:
		if from.wants[id] = true; s != nil {
			s.readers = append(s.readers, from)
			from.resend(s)
		}
	case kind == messageUnsubscribe:
		if delete(from.wants, id); s != nil {
			s.readers = slices.DeleteFunc(s.readers, func(p *peer) bool { return p == from })
		}
	case kind == messageVoid && s != nil && s.via == from:
		p := s.place
		g.end(s)
		g.begin(id, p, from)
	}
}

func (g *gossip) onUpdate(from *peer, r *coop.Reader) {
	g.traffic.advance(g.env.Now(), 0)
	from.price = widen(uint16(r.Byte())<<8 | uint16(r.Byte()))
	for r.More() {
		id, hash, mask := ndn.RouterID(r.Uint32()), r.Uint32(), unfoldMask(r.Uvarint())
		if s := g.sources[id]; r.OK() && s != nil && s.via == from {
			g.ranking.rivalsChanged(hash, g.record(s, hash, mask))
		}
	}
}

// record stores what a source holds of one hash, queues the news for its
// readers, and returns the bits that changed.
func (g *gossip) record(s *source, hash, mask uint32) (changed uint32) {
	d := &g.directory
	i := d.find(s, hash)
	if i == 0 {
		if mask == 0 || s != g.own && !g.hasRoom() {
			return 0
		}
		i = d.add(s, hash)
	}
	if changed, d.entries[i].mask = d.entries[i].mask^mask, mask; changed != 0 {
		for _, reader := range s.readers {
			reader.owe(i)
		}
	}
	d.release(i)
	return changed
}

func (g *gossip) hasRoom() bool {
	spare := g.budget.spareRecords()
	if spare < g.budget.half()/entrySize/16 && g.scoping.Due() == clock.Never {
		for _, user := range g.budget.users {
			user.gossip.scoping.Reset(0)
		}
	}
	if spare <= 0 {
		g.events.directoryFull.Count++
	}
	return spare > 0
}

// rescope drops the farthest members when the directory is nearly full, and
// takes them back one by one when it is half empty.
func (g *gossip) rescope() {
	limit, used := g.budget.recordsFor(g.nearby), g.directory.foreign()-g.directory.voided
	scope := min(g.scope, len(g.world.ids))
	if used > limit*7/8 {
		for scope > 1 && used > limit*3/4 {
			if scope--; g.sources[g.world.ids[scope]] != nil {
				used -= g.sources[g.world.ids[scope]].entries
			}
		}
	} else if used < limit/2 {
		scope++
	}
	if scope >= len(g.world.ids) {
		scope = maxScope
	}
	if scope != maxScope || g.budget.spareRecords() < limit/8 {
		g.scoping.Reset(scopePeriod)
	}
	if scope != g.scope {
		g.scope = scope
		g.enter(g.world)
	}
}

// foldMask makes a full run as short as an empty one.
func foldMask(mask uint32) uint64 { return uint64(mask + 1) }

func unfoldMask(folded uint64) uint32 { return uint32(folded) - 1 }

func appendRecord(b []byte, id ndn.RouterID, e *entry) []byte {
	b = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(b, uint32(id)), e.hash)
	return binary.AppendUvarint(b, foldMask(e.mask))
}
