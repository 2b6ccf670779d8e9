// Package access is NFD's strategy for the last hop, where each next hop is a
// producer and only one of them has a given name.
//
// It sends an Interest to the face that last answered under its prefix, and to
// all next hops if there is none, if that face is slow, or on retransmission.
// The only Nack that it sends is Duplicate.
package access

import (
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy/internal/multipath"
	"github.com/ncfwd/ncfwd/strategy/kit"
	"github.com/ncfwd/ncfwd/table"
)

const (
	memory      = 8 * time.Second
	suppression = 100 * time.Millisecond
	// maxRemembered bounds each table; what is forgotten only costs one multicast.
	maxRemembered = 1 << 16
)

// Kind declares the strategy.
func Kind() kit.Kind {
	return kit.Kind{
		Name: "access", Version: 1, FromNFD: true,
		Help: "forward to the next hop that last answered, or else to all",
		Start: func(env kit.Env, _ kit.Values) fw.Strategy {
			return &access{
				env:      env,
				byPrefix: table.NewRecent[producer](maxRemembered, env.Seed()),
				byFace:   table.NewRecent[clock.RTT](maxRemembered, env.Seed()),
			}
		},
	}
}

// A producer is the face that last answered under a prefix.
type producer struct {
	face  ndn.FaceID
	rtt   clock.RTT
	until clock.Time
}

type access struct {
	fw.Base
	env      kit.Env
	byPrefix *table.Recent[producer]
	byFace   *table.Recent[clock.RTT] // the first estimate for a face's new prefix
}

func (s *access) OnInterest(r *fw.Request) {
	if !r.Due(fw.Suppression{Initial: suppression, Max: suppression}) {
		return
	}
	if !r.Forwarded() && s.tryProducer(r) {
		return
	}
	for hop := range r.NextHops() {
		r.Forward(hop.Face, fw.Send{})
	}
}

func (s *access) tryProducer(r *fw.Request) bool {
	p := s.producerOf(r.Interest.Name)
	if p == nil {
		return false
	}
	for hop := range r.NextHops() {
		if hop.Face == p.face && r.Forward(p.face, fw.Send{}) {
			// One slow reply must not leave the others without the time to answer.
			r.SetTimer(min(p.rtt.Timeout(kit.MinTimeout), max(r.Interest.Lifetime/4, kit.MinTimeout)))
			return true
		}
	}
	return false
}

// producerOf returns what is remembered for the longest prefix of name, or nil.
func (s *access) producerOf(name ndn.Name) *producer {
	for prefix := name.Prefix(table.MaxPrefixDepth); ; prefix, _ = prefix.Cut() {
		if p := s.byPrefix.Peek(table.KeyOf(prefix)); p != nil && s.env.Now() < p.until {
			return p
		}
		if len(prefix) == 0 {
			return nil
		}
	}
}

func (*access) OnTimer(r *fw.Request) {
	for hop := range r.NextHops() {
		if r.Upstream(hop.Face) == nil {
			r.Forward(hop.Face, fw.Send{})
		}
	}
}

// OnNack first asks the others, for the remembered face may lead round a loop.
func (s *access) OnNack(r *fw.Request, _ fw.Attempt) {
	if multipath.MetDuplicate(r) {
		r.StopTimer()
		s.OnTimer(r)
		r.RelayNack()
	}
}

func (s *access) OnData(_ *fw.Request, d *fw.Delivery) {
	d.Store()
	if d.Attempt.Face == 0 || d.Attempt.IsLeg() {
		return
	}
	ofFace := s.byFace.Use(table.Key(d.From))
	ofFace.Add(d.RoundTrip)
	parent, _ := d.Data.Name.Cut()
	p := s.byPrefix.Use(table.KeyOf(parent.Prefix(table.MaxPrefixDepth)))
	if p.face == d.From && s.env.Now() < p.until {
		p.rtt.Add(d.RoundTrip)
	} else {
		p.face, p.rtt = d.From, *ofFace
	}
	p.until = s.env.Now().Add(memory)
}
