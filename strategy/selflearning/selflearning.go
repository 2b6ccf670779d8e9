// Package selflearning finds routes without a routing protocol, after "On
// Broadcast-based Self-Learning in Named Data Networking" by Junxiao Shi, Eric
// Newberry and Beichuan Zhang, in the form that NFD ships.
//
// An Interest without a route floods the network as a discovery. The Data comes
// back with an announcement of the producer's prefix, from which each router on
// the way learns a route. Later Interests follow it, marked NonDiscovery so that
// nobody floods them again, until a NoRoute Nack takes the route away.
//
// Unlike NFD, it relays a NoRoute only once every upstream has refused, so that
// one router that runs another strategy cannot end a discovery. It relays
// a Duplicate too.
package selflearning

import (
	"time"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy/internal/multipath"
	"github.com/ncfwd/ncfwd/strategy/kit"
)

const (
	routeLifetime = 10 * time.Minute
	// framing is what a frame needs beside the Data and the announcement.
	framing = 16
)

// Kind declares the strategy.
func Kind() kit.Kind {
	return kit.Kind{
		Name: "self-learning", Version: 1, FromNFD: true,
		Help:  "flood an Interest that has no route, and learn one from the Data",
		Start: func(env kit.Env, _ kit.Values) fw.Strategy { return &selfLearning{env: env} },
	}
}

type selfLearning struct {
	fw.Base
	env kit.Env
}

func (s *selfLearning) OnInterest(r *fw.Request) {
	switch {
	case r.Route() != nil:
		for hop := range r.NextHops() {
			r.Forward(hop.Face, fw.Send{NonDiscovery: true})
		}
	case r.NonDiscovery:
		r.Reject(ndn.NackNoRoute)
	default:
		for f := range s.env.Faces().All() {
			if !f.Local() && r.Eligible(f.ID()) {
				r.Forward(f.ID(), fw.Send{})
			}
		}
	}
}

func (s *selfLearning) OnData(r *fw.Request, d *fw.Delivery) {
	d.Store()
	switch {
	case d.Attempt.Face == 0 || d.Attempt.IsLeg():
	case !d.Attempt.NonDiscovery && d.Announcement != nil:
		s.env.Routes.Learn(d.Announcement, d.From, routeLifetime)
	case d.Attempt.NonDiscovery && s.answersDiscovery(r):
		// Without the announcement the Data still arrives, and only the route is lost.
		if a := s.env.Routes.Announcement(d.Data.Name); len(a)+len(d.Data.Wire)+framing <= ndn.MaxPacketSize {
			d.Announcement = a
		}
	}
}

func (s *selfLearning) answersDiscovery(r *fw.Request) bool {
	for d := range r.Downstreams() {
		if !d.NonDiscovery && !s.env.Faces().Get(d.Face).Local() {
			return true
		}
	}
	return false
}

func (s *selfLearning) OnNack(r *fw.Request, upstream fw.Attempt) {
	if upstream.Reason == ndn.NackNoRoute {
		s.env.Routes.Forget(r.Interest.Name, upstream.Face)
	}
	if upstream.Reason == ndn.NackNoRoute || multipath.MetDuplicate(r) {
		r.RelayNack()
	}
}
