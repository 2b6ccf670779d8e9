package fw

import (
	"bytes"
	"math"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// hopRoom is the most that per-hop fields add to a frame.
const hopRoom = 64

func nearlyFull(wire []byte) bool { return len(wire) > ndn.MaxPacketSize-hopRoom }

// A Delivery is a Data on its way through the router.
type Delivery struct {
	Data         *ndn.Data
	From         ndn.FaceID
	FromNeighbor bool
	// Attempt is what the Data answers. Its Face is 0 if nothing was sent that way.
	Attempt   Attempt
	RoundTrip time.Duration // of the attempt

	// Links is how many links the Data has crossed since a store or a face that is
	// no neighbour supplied it: 1 at the first router.
	Links uint8
	// Cached is set if a neighbour's store or a user, not the origin, supplied it.
	Cached     bool
	FreshUntil clock.Time
	// Note is what the same strategy on the last router sent along. It goes on
	// downstream as the strategy leaves it. Any Data may come without one.
	Note ndn.Note
	// Announcement is the PrefixAnnouncement that came with the Data, and goes on
	// as the strategy leaves it.
	Announcement []byte

	host  *Host
	frame *Frame
	slot  table.Slot
	// Data of unknown age goes on as a stale copy.
	ageUnknown bool
	// unasked Data answers those who wait, as in NFD, but no router is to store it.
	unasked bool
}

// Keys returns the keys of the Data's name.
func (d *Delivery) Keys() table.Keys { return d.frame.name.Keys() }

// Cacheable reports whether the Data may be cached at all. Its sender or the
// operator can forbid that, and management's replies never are.
func (d *Delivery) Cacheable() bool {
	return !d.frame.Link.NoCache && !d.host.engine.Settings.NoAdmit && d.From != face.Management
}

// Store puts the Data on the strategy's shelf, and returns its slot. It returns
// 0 if the Data may not be cached, or the store refused it.
func (d *Delivery) Store() table.Slot { return d.store(false) }

func (d *Delivery) store(unsolicited bool) table.Slot {
	if d.slot == 0 && d.Cacheable() {
		d.slot = d.host.shelf.Insert(d.host.Now(), &d.frame.name, d.Data.Wire, d.FreshUntil, unsolicited)
	}
	return d.slot
}

func (e *Engine) onData(from *port, f *Frame) {
	e.stats.InData++
	switch name := f.Data.Name; {
	case !from.Local() && name.IsLocalhost():
		e.drop(DropScope)
		return
	case under(name, ControlPrefix):
		if e.coop == nil || !e.coop.Control(from.Face, &f.Data) {
			e.drop(DropControl)
		}
		return
	}
	e.matches = answeredBy(e.pit.AppendMatches(e.matches[:0], &f.name, f.Data.Wire), from, &f.Link.Hop)
	d := e.deliver(from, f)
	d.unasked = e.unasked(from, f)
	// A full packet has no room for the mark that unasked Data must carry on.
	if len(e.matches) == 0 || d.unasked && nearlyFull(f.Data.Wire) {
		// Caching this by default would let any peer choose what we serve.
		if from.Local() && e.Settings.AdmitUnsolicitedLocal || !from.Local() && e.Settings.AdmitUnsolicitedNetwork {
			d.store(true)
		}
		e.drop(DropUnsolicited)
		return
	}
	if d.unasked {
		f.Link.NoCache = true
	}
	e.served = e.served[:0]
	for _, entry := range e.matches {
		entry.State.satisfy(from, d)
	}
}

// unasked reports whether a Data comes from another machine to which no Interest
// for it went, here or at a neighbour. Such a peer could otherwise fill a store by
// asking for a name and answering itself.
func (e *Engine) unasked(from *port, f *Frame) bool {
	switch {
	case from.neighbor:
		return f.Link.NoCache
	case from.Local() || e.Settings.AdmitUnsolicitedNetwork:
		return false
	}
	for _, entry := range e.matches {
		if entry.State.attemptOn(from, 0) != nil {
			return false
		}
	}
	return true
}

func (e *Engine) deliver(from *port, f *Frame) *Delivery {
	hop, now := &f.Link.Hop, e.clock.Now()
	e.delivery = Delivery{
		Data: &f.Data, From: from.ID(), FromNeighbor: from.neighbor,
		Links: max(hop.Links, 1), Cached: hop.Cached, FreshUntil: now.Add(f.Data.Freshness),
		host: e.hostOf(&f.name), frame: f,
	}
	d := &e.delivery
	switch {
	case hop.Cached:
		d.FreshUntil = now.Add(min(hop.FreshLeft, f.Data.Freshness))
	case from.neighbor && hop.Links == 0 && nearlyFull(f.Data.Wire):
		// The fields did not fit, so this may be a copy of any age.
		d.FreshUntil, d.ageUnknown = now, true
	case from.neighbor && hop.Links == 0 && e.coop != nil:
		// It no longer takes us for a neighbour, and has probably restarted.
		e.coop.Silent(from.ID(), 0)
	case !from.neighbor && e.answersUserProbe(from):
		d.Cached, d.FreshUntil = true, now
	}
	return d
}

// answersUserProbe reports whether only probes asked this face for the Data. One
// that a route led to as well is an origin.
func (e *Engine) answersUserProbe(from *port) (probed bool) {
	for _, entry := range e.matches {
		if a := entry.State.attemptOn(from, 0); a != nil {
			if probed = a.Leg.Kind == ndn.Probe; !probed {
				break
			}
		}
	}
	return probed
}

// satisfy shows the Data to the strategy, sends it downstream and ends the request.
func (r *Request) satisfy(from *port, d *Delivery) {
	now := r.engine.clock.Now()
	link := &d.frame.Link
	d.Attempt, d.RoundTrip = Attempt{}, 0
	if a := r.attemptOn(from, link.Hop.Answers); a != nil {
		if r.measure(a); !d.Cached && a.progress == sentOnce && a.Leg.Kind != ndn.Probe {
			from.toOrigin.Add(now.Sub(a.Sent))
		}
		a.Outcome = Answered
		d.Attempt, d.RoundTrip = *a, now.Sub(a.Sent)
	}
	// The Data's name decides whose shelf it may go on, and so who is asked.
	r.adopt(d.host)
	d.Note, d.Announcement = link.Hop.Note, link.PrefixAnnouncement
	if !r.IsLeg() || !r.foreign {
		d.Note = d.host.own(&link.Hop.Note)
		d.host.strategy.OnData(r, d)
	}
	for i := range r.downstreams {
		// A leg may have gone back the way that the request came.
		to := &r.downstreams[i]
		if to.waiting(now) && (to.port != from || d.Attempt.IsLeg() || from.LinkType() == face.AdHoc) {
			r.sendData(to, d)
		}
	}
	if !r.satisfied && !r.IsLeg() {
		r.countAnswer(d)
	}
	// Soon a looping Interest would find neither this entry nor fresh Data. And a
	// late branch of a probe would spread again from here.
	if r.Interest.MustBeFresh && d.Data.Freshness < table.DeadNonceLifetime || r.Leg.Kind == ndn.Probe {
		r.buryNonces()
	}
	if !r.satisfied {
		r.satisfied, r.expiry, r.downstreams = true, now.Add(r.linger), r.downstreams[:0]
		r.StopTimer()
	}
	if r.linger == 0 || !r.awaitsUpstream() {
		r.end()
	}
	r.settle()
}

func (r *Request) countAnswer(d *Delivery) {
	r.engine.stats.Satisfied++
	if d.From == face.Management {
		return
	}
	counters, leg, size := &r.host.Counters, d.Attempt.IsLeg(), uint64(len(d.Data.Wire))
	fromNeighbor := leg && (d.Cached || d.Attempt.Leg.Kind == ndn.Probe)
	if leg {
		counters.LegsAnswered++
	}
	if r.AtEdge {
		counters.countAtEdge(fromNeighbor || d.Cached)
	}
	if fromNeighbor {
		counters.FromNeighbor++
		counters.NeighborBytes += size
		if r.awaitsUpstream() {
			counters.RacedBytes += size
		}
		counters.NeighborRoundTrips.observe(d.RoundTrip)
		return
	}
	counters.FromUpstream++
	counters.UpstreamBytes += size
	if d.Attempt.Face != 0 {
		counters.UpstreamRoundTrips.observe(d.RoundTrip)
	}
}

func (r *Request) sendData(to *downstream, d *Delivery) {
	e := r.engine
	if !to.port.Local() && d.Data.Name.IsLocalhost() {
		e.drop(DropScope)
		return
	}
	if len(e.matches) > 1 && !r.IsLeg() {
		// One copy serves all of a face's Interests, unless it tells them apart by token.
		if slices.ContainsFunc(e.served, func(other *downstream) bool {
			return other.port == to.port && bytes.Equal(other.token(), to.token())
		}) {
			return
		}
		e.served = append(e.served, to)
	}
	e.header = ndn.LinkHeader{
		PitToken: to.token(), IncomingFace: uint64(d.From), NoCache: d.unasked && !to.port.Local(),
		CongestionMark: d.frame.Link.CongestionMark, PrefixAnnouncement: d.Announcement,
	}
	if to.port.neighbor {
		e.header.Hop = ndn.Hop{
			Answers: r.entry.Key.Leg, Links: min(d.Links, math.MaxUint8-1) + 1,
			Cached: d.Cached || d.ageUnknown, FreshLeft: d.FreshUntil.Sub(e.clock.Now()), Note: d.host.sign(d.Note, false),
		}
	}
	if to.traced {
		e.header.Trace = e.traceOf(d)
	}
	e.stats.OutData++
	to.port.Send(ndn.KindData, &e.header, d.Data.Wire)
}
