package coop

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"

	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

const (
	// MaxRouted is the size limit of what [Group.PostTo] sends. It fits one frame of any link.
	MaxRouted = 1024

	routedTTL = 64
	// checkTag addresses no group: each router on the way checks its next hop.
	checkTag = 0
	// maxChecked bounds the targets whose last check is remembered.
	maxChecked = 256
)

// A MapListener hears what a group learns beyond its neighbours. Its methods are
// never called from within a strategy's trigger, and must not keep a payload.
type MapListener interface {
	// MapChanged announces a new map, which may differ in nothing that matters to the group.
	MapChanged(m *Map)
	// Routed delivers what the same group on another router sent with [Group.PostTo].
	Routed(from ndn.RouterID, payload []byte)
}

// JoinMap puts the group on the map until it leaves. Call it once. The first
// map that shows this router as a member comes to the listener a moment later.
func (g *Group) JoinMap(listener MapListener) {
	releaseNeighbors, releaseMap := g.release, g.node.NeedMap()
	g.mapListener, g.release = listener, func() {
		g.mapListener = nil
		releaseMap()
		releaseNeighbors()
	}
}

// ID returns the group's identity, for [Map.Members].
func (g *Group) ID() GroupID { return g.id }

// Attach sets what the map shows beside this member. Each change reaches every
// router, so a strategy makes few. More than MaxAttachment bytes is a bug, and panics.
func (g *Group) Attach(attachment []byte) {
	if len(attachment) > MaxAttachment {
		panic(fmt.Sprintf("coop: an attachment of %d bytes exceeds MaxAttachment", len(attachment)))
	}
	g.attachment = bytes.Clone(attachment)
	g.node.reviewRecord()
}

// PostTo sends a message of at most MaxRouted bytes along the map, to the same
// group on another router. It may be lost or overtaken. PostTo reports false if
// it did not leave.
func (g *Group) PostTo(target ndn.RouterID, payload []byte) bool {
	if len(payload) > MaxRouted || !g.node.route(routed{routedTTL, target, g.node.id, g.tag, payload}) {
		return false
	}
	g.count(payload)
	return true
}

// Check finds out at once whether a router, and each on the way to it, is alive.
// The map shows the outcome. It is cheap to call often.
func (n *Node) Check(target ndn.RouterID) {
	if last := n.checked.Use(table.Key(target)); *last <= n.clock.Now() {
		*last = n.clock.Now().Add(minPingWait)
		n.route(routed{routedTTL, target, n.id, checkTag, nil})
	}
}

func (n *Node) checkNeighbor(id ndn.RouterID) {
	for _, neighbor := range n.byID[id] {
		neighbor.Check()
	}
}

// toward returns the neighbour that leads to a router, or nil. It passes over one
// that is failing a check, so that a request falls back at once.
// If the router is itself a neighbour, that link then serves, though it is slower.
func (n *Node) toward(target ndn.RouterID) *Neighbor {
	if via, ok := n.view.via[target]; ok {
		if neighbor := n.responsive(via); neighbor != nil {
			return neighbor
		}
	}
	return n.responsive(target)
}

func (n *Node) responsive(target ndn.RouterID) (best *Neighbor) {
	for _, neighbor := range n.byID[target] {
		if neighbor.Responsive() && (best == nil || neighbor.LeastRoundTrip() < best.LeastRoundTrip()) {
			best = neighbor
		}
	}
	return best
}

type routed struct {
	ttl            uint8
	target, source ndn.RouterID
	tag            uint32
	payload        []byte
}

func tagOf(id GroupID) uint32 { return max(1, crc32.ChecksumIEEE([]byte(id))) }

func (n *Node) route(m routed) bool {
	next := n.toward(m.target)
	if next == nil || m.ttl == 0 || m.target == n.id {
		return false
	}
	if m.tag == checkTag {
		if next.Check(); next.ID == m.target {
			return true
		}
	}
	n.scratch = append(n.scratch[:0], m.ttl)
	for _, v := range [...]uint32{uint32(m.target), uint32(m.source), m.tag} {
		n.scratch = binary.BigEndian.AppendUint32(n.scratch, v)
	}
	n.scratch = append(n.scratch, m.payload...)
	next.session.send(kindDatagram, uint64(topicRouted), n.scratch)
	return true
}

func (n *Node) onRouted(body []byte) {
	r := NewReader(body)
	m := routed{r.Byte(), ndn.RouterID(r.Uint32()), ndn.RouterID(r.Uint32()), r.Uint32(), r.Rest()}
	switch {
	case !r.OK() || m.ttl == 0 || len(m.payload) > MaxRouted:
		n.stats.Malformed++
	case m.target != n.id:
		m.ttl--
		n.route(m)
	default:
		for _, g := range n.groups {
			if g.tag == m.tag && g.mapListener != nil {
				g.mapListener.Routed(m.source, m.payload)
			}
		}
	}
}
