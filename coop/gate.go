package coop

import (
	"crypto/sha256"
	"encoding/binary"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	// maxSessions bounds the neighbours.
	maxSessions = 1024

	// Outside a session, a face gets this many signatures checked. The burst is a
	// beacon from each router of a full LAN.
	greetingsPerSecond = 200
	greetingBurst      = maxSessions
)

// receive decides whether a control packet reaches a link. Anyone can send one,
// and can have recorded a valid one, so until a peer has echoed a number of ours
// it gets no link, and only a little of the router's time.
func (n *Node) receive(from *face.Face, data *ndn.Data) bool {
	n.stats.InPackets++
	n.stats.InBytes += uint64(len(data.Wire))
	m, readable := decodeMessage(data)
	l := n.links[from.ID()]
	switch {
	case readable && l != nil && l.holds(&m):
	case readable && m.inSession() && m.to != n.offerOn(from, l):
		// What is left of an ended session must not crowd out the next handshake.
		n.stats.Replayed++
		return false
	case !n.withinRate(from):
		n.stats.Limits.Rate++
		return false
	}
	switch {
	case !readable:
		n.stats.Malformed++
	case !n.codec.verify(data):
		n.stats.WrongKey++
		n.noteRefusal(from, true)
	case m.kind == kindBeacon:
		n.forgetRefusal(from)
		n.onBeacon(from, m.from)
		return true
	case !n.Keyed() && !from.Named():
		n.stats.UnnamedFace++
		n.noteRefusal(from, false)
	case from.LinkType() != face.PointToPoint:
	case n.sessions >= maxSessions && (l == nil || l.session == nil):
		n.stats.Limits.Neighbors++
	case l != nil || from.Named():
		n.forgetRefusal(from)
		return n.linkOf(from).receive(&m)
	default:
		n.forgetRefusal(from)
		return n.receiveFromStranger(from, &m)
	}
	return false
}

func (n *Node) withinRate(from *face.Face) bool {
	rate := n.greetings[from.ID()]
	admitted := rate.Admit(n.clock.Now(), greetingsPerSecond, greetingBurst)
	n.greetings[from.ID()] = rate
	return admitted
}

func (n *Node) receiveFromStranger(from *face.Face, m *message) bool {
	switch offer := n.offerOn(from, nil); {
	case m.kind == kindOpen:
		n.send(from, &message{kind: kindAccept, from: offer, to: m.from})
		return true
	case m.to == offer && m.inSession():
		l := n.linkOf(from)
		l.offer = offer
		return l.receive(m)
	}
	n.stats.Replayed++
	return false
}

// offerOn returns our number for the next session on a face. Without a link it
// is derived and not kept, like a SYN cookie. It serves once, for the link that
// it leads to lasts as long as the face, and no face's ID is used again.
func (n *Node) offerOn(f *face.Face, l *link) uint64 {
	if l != nil {
		return l.offer
	}
	for n.offerSecret == 0 {
		n.offerSecret = n.rand.Uint64()
	}
	var input [16]byte
	binary.BigEndian.PutUint64(input[:], n.offerSecret)
	binary.BigEndian.PutUint64(input[8:], uint64(f.ID()))
	sum := sha256.Sum256(input[:])
	return max(1, binary.BigEndian.Uint64(sum[:]))
}
