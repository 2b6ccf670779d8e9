package simtest

import (
	"bytes"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
)

// A StandIn takes a strategy's place in its group and on the map, so that a test
// can speak that strategy's protocol byte by byte.
type StandIn struct {
	fw.Base
	Group *coop.Group
	// Heard holds the latest message that began with each byte.
	Heard map[byte][]byte

	router *Router
}

// StandIn runs one on / under a strategy's short name.
func (r *Router) StandIn(kind string, attachment []byte) *StandIn {
	s := &StandIn{Heard: map[byte][]byte{}, router: r}
	r.check(r.Engine.SetStrategy(nil, fw.Choice{Kind: kind, Start: func(host *fw.Host) fw.Strategy {
		s.Group = r.Coop.Join(host, s)
		s.Group.JoinMap(s)
		s.Group.Attach(attachment)
		return s
	}}))
	return s
}

// Take returns and forgets the latest message that began with this byte.
func (s *StandIn) Take(kind byte) []byte {
	defer delete(s.Heard, kind)
	return s.Heard[kind]
}

// AttachmentOf returns what the map shows beside another member, or nil.
func (s *StandIn) AttachmentOf(other *Router) []byte {
	for _, member := range s.router.Coop.Map().Members(s.Group.ID()) {
		if member.ID == other.Coop.ID() {
			return member.Attachment
		}
	}
	return nil
}

// Joined implements [coop.Listener].
func (*StandIn) Joined(*coop.Neighbor) {}

// Left implements [coop.Listener].
func (*StandIn) Left(*coop.Neighbor) {}

// Message implements [coop.Listener].
func (s *StandIn) Message(_ *coop.Neighbor, payload []byte) { s.Routed(0, payload) }

// MapChanged implements [coop.MapListener].
func (*StandIn) MapChanged(*coop.Map) {}

// Routed implements [coop.MapListener].
func (s *StandIn) Routed(_ ndn.RouterID, payload []byte) { s.Heard[payload[0]] = bytes.Clone(payload) }
