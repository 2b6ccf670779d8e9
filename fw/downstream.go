package fw

import (
	"iter"
	"slices"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// downstream is NFD's in-record.
type downstream struct {
	port         *port
	expiry       clock.Time
	nonce        uint32
	nonDiscovery bool
	traced       bool
	duplicate    bool // an upstream has seen its nonce before
	hasHopLimit  bool
	hopLimit     uint8
	tokenSize    uint8
	tokenBytes   [ndn.MaxPitToken]byte
}

func (d *downstream) token() []byte { return d.tokenBytes[:d.tokenSize] }

func (d *downstream) waiting(now clock.Time) bool { return now <= d.expiry && !d.port.Closed() }

func (d *downstream) mayGoTo(p *port) bool { return !d.hasHopLimit || d.hopLimit > 0 || p.Local() }

// loops reports whether a nonce from a face has been here before. The same
// nonce again from the same point-to-point face is a retransmission.
func (r *Request) loops(from *port, nonce uint32) bool {
	seen := false
	for i := range r.downstreams {
		if d := &r.downstreams[i]; d.nonce == nonce {
			if d.port == from && from.LinkType() == face.PointToPoint {
				return false
			}
			seen = true
		}
	}
	return seen || slices.ContainsFunc(r.attempts, func(a Attempt) bool { return a.nonce == nonce })
}

// forgetClosed drops the records of closed faces. A request that consumers keep
// alive would otherwise gather them for ever.
func (r *Request) forgetClosed() {
	r.downstreams = slices.DeleteFunc(r.downstreams, func(d downstream) bool { return d.port.Closed() })
	r.attempts = slices.DeleteFunc(r.attempts, func(a Attempt) bool { return !a.IsLeg() && a.port.Closed() })
}

// heldBack reports whether the ordinary Interest waits for a search to end.
func (r *Request) heldBack() bool { return !r.IsLeg() && r.Searching() && !r.Forwarded() }

// outdoes reports whether the request's Interest may get Data where a later one
// would not: that one bars a next hop, or else lives less long or goes less far.
func (r *Request) outdoes(later *Arrival) bool {
	held, in, route := &r.Interest, &later.Interest, r.Route()
	bars := func(a *Arrival) bool {
		return route != nil && slices.ContainsFunc(route.NextHops, func(hop table.NextHop) bool { return hop.Face == a.From })
	}
	return bars(later) || !bars(&r.Arrival) &&
		(in.Lifetime < held.Lifetime || in.HasHopLimit && (!held.HasHopLimit || in.HopLimit < held.HopLimit))
}

// keep makes a copy of an Interest the one that the request sends.
func (r *Request) keep(f *Frame, a *Arrival, rewrite bool) {
	if rewrite {
		r.wire = a.Interest.Append(r.wire[:0])
	} else if r.wire = append(r.wire[:0], f.Payload...); a.Interest.HasHopLimit {
		a.Interest.Restamp(r.wire)
	}
	hint := r.Interest.Hint
	if len(r.downstreams) == 0 && len(r.attempts) == 0 { // As in NFD, the first hint stands.
		hint = append(hint[:0], a.Interest.Hint...)
	}
	r.Arrival, r.wireNonce = *a, a.Interest.Nonce
	r.Interest.Name, r.Interest.Hint, r.Interest.Tail = r.entry.Name().Name(), hint, nil
}

// join adds or refreshes the sender's record, and keeps its Interest. Without a
// search, one that is held back would have left already, so no worse one replaces it.
func (r *Request) join(from *port, f *Frame, a *Arrival, rewrite bool) {
	if !r.heldBack() || !r.outdoes(a) {
		r.keep(f, a, rewrite)
	}
	i := r.downstreamIndex(from)
	if r.newcomer = i < 0; r.newcomer {
		i = len(r.downstreams)
		r.downstreams = append(r.downstreams, downstream{port: from})
	}
	d := &r.downstreams[i]
	d.duplicate = d.duplicate && d.nonce == a.Interest.Nonce
	d.nonce, d.nonDiscovery, d.traced = a.Interest.Nonce, a.NonDiscovery, a.traced
	d.hopLimit, d.hasHopLimit = a.Interest.HopLimit, a.Interest.HasHopLimit
	d.expiry = r.engine.clock.Now().Add(min(a.Interest.Lifetime, maxLifetime))
	d.tokenSize = uint8(copy(d.tokenBytes[:], f.Link.PitToken))
	r.expiry = 0
	for i := range r.downstreams {
		r.expiry = max(r.expiry, r.downstreams[i].expiry)
	}
}

func (r *Request) downstreamIndex(p *port) int {
	for i := range r.downstreams {
		if r.downstreams[i].port == p {
			return i
		}
	}
	return -1
}

// A Downstream is one face that waits for a request's Data.
type Downstream struct {
	Face         ndn.FaceID
	Neighbor     bool
	NonDiscovery bool
}

// Downstreams yields the faces that wait.
func (r *Request) Downstreams() iter.Seq[Downstream] {
	return func(yield func(Downstream) bool) {
		for i := range r.downstreams {
			d := &r.downstreams[i]
			if d.waiting(r.engine.clock.Now()) && !yield(Downstream{d.port.ID(), d.port.neighbor, d.nonDiscovery}) {
				return
			}
		}
	}
}

// AskedBy reports whether a face waits for the Data.
func (r *Request) AskedBy(id ndn.FaceID) bool {
	for d := range r.Downstreams() {
		if d.Face == id {
			return true
		}
	}
	return false
}

// ServesEdge reports whether any face that waits is not a neighbour.
func (r *Request) ServesEdge() bool {
	for d := range r.Downstreams() {
		if !d.Neighbor {
			return true
		}
	}
	return false
}

func (r *Request) awaited() bool {
	for range r.Downstreams() {
		return true
	}
	return false
}
