package fw

import (
	"slices"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
)

// onNack follows rules 5 to 7 of docs/waits.md.
func (e *Engine) onNack(from *port, f *Frame) {
	e.stats.InNacks++
	if under(f.Interest.Name, ControlPrefix) { // It has only to show that the next hop answers.
		return
	}
	if from.LinkType() != face.PointToPoint {
		e.drop(DropStrayNack)
		return
	}
	// The others are found first, since a strategy may send anew when it hears of the Nack.
	r, a := e.nacked(from, f)
	others := e.alsoRefused(from, f, a)
	if r != nil {
		r.refused(a, f.Link.NackReason)
	} else if len(others) == 0 {
		e.drop(DropStrayNack)
	}
	for _, other := range others {
		other.share(f.Link.NackReason)
	}
}

// A refusal is an attempt that a Nack concerns although it does not name it.
type refusal struct {
	request *Request
	attempt int
}

// alsoRefused returns the attempts that have merged with the nonce of a Nack. A forwarder
// that does not cooperate merges all that it is sent, and names only the latest nonce, so
// there it also returns those sent before the named attempt, which may be nil.
func (e *Engine) alsoRefused(from *port, f *Frame, named *Attempt) []refusal {
	mergesAll := !from.neighbor && named != nil && named.Leg.Kind != ndn.Probe && f.Link.NackReason != ndn.NackDuplicate
	e.refusals = e.refusals[:0]
	for entry := range e.pit.Named(&f.name) {
		if entry.Key.CanBePrefix != f.Interest.CanBePrefix || entry.Key.MustBeFresh != f.Interest.MustBeFresh {
			continue
		}
		for i := range entry.State.attempts {
			a := &entry.State.attempts[i]
			merged := a.progress == unsent && a.mergedWith == f.Interest.Nonce || mergesAll && a.Sent <= named.Sent && a.Leg.Kind != ndn.Probe
			if merged && a != named && a.port == from {
				e.refusals = append(e.refusals, refusal{&entry.State, i})
			}
		}
	}
	return e.refusals
}

// share passes a Nack on to a merged attempt. A leg fails with it, since the ordinary
// Interest follows anyway. That one is sent if it has not been, as is any attempt if the
// Nack only concerns a nonce.
func (other refusal) share(reason ndn.NackReason) {
	r := other.request
	if r.ended || r.satisfied || r.attempts[other.attempt].Outcome != Awaited {
		return
	}
	a := &r.attempts[other.attempt]
	if a.progress != unsent || a.IsLeg() && reason != ndn.NackDuplicate {
		r.refused(a, reason)
		return
	}
	a.sendAt = r.engine.clock.Now()
	r.sendOverdue()
	r.settle()
}

func (r *Request) refused(a *Attempt, reason ndn.NackReason) {
	a.Reason = reason
	if a.IsLeg() {
		r.measure(a)
		r.failLeg(a, Nacked)
		r.settle()
		return
	}
	if a.Reason == ndn.NackDuplicate && r.outlastsDuplicate(a) {
		r.settle()
		return
	}
	a.Outcome = Nacked
	r.strategy().OnNack(r, *a)
	if !r.Searching() && !r.awaitsUpstream() && !r.rejection.pending {
		r.end()
	}
	r.settle()
}

// nacked finds the attempt that a Nack refuses. The nonce tells legs apart.
func (e *Engine) nacked(from *port, f *Frame) (*Request, *Attempt) {
	in := &f.Interest
	for entry := range e.pit.Named(&f.name) {
		if entry.Key.CanBePrefix != in.CanBePrefix || entry.Key.MustBeFresh != in.MustBeFresh {
			continue
		}
		r := &entry.State
		for i := range r.attempts {
			if a := &r.attempts[i]; a.port == from && a.progress != unsent && a.hearNack(in) {
				return r, a
			}
		}
	}
	return nil, nil
}

// RelayNack does what NFD's strategies do after a Nack. Once every upstream has
// refused, it rejects the request with the mildest reason. If the only upstream
// left also waits for us, it Nacks that one, or both would wait for ever.
func (r *Request) RelayNack() {
	var reason ndn.NackReason
	var open *Attempt
	for i := range r.attempts {
		switch a := &r.attempts[i]; {
		case a.IsLeg() || a.port.Closed():
		case a.Outcome == Nacked:
			reason = reason.Milder(a.Reason)
		case open != nil:
			return
		default:
			open = a
		}
	}
	if open == nil {
		r.Reject(reason)
	} else if i := r.downstreamIndex(open.port); i >= 0 && !r.ended {
		r.nack(&r.downstreams[i], reason)
		r.downstreams = slices.Delete(r.downstreams, i, i+1)
	}
}

// Reject Nacks everyone who waits and ends the request. While legs are under
// way it is put off until they have failed, since one may yet bring the Data.
func (r *Request) Reject(reason ndn.NackReason) {
	if r.ended {
		return
	}
	if r.AwaitsLeg() {
		r.rejection.pending, r.rejection.reason = true, reason
		return
	}
	r.abandon(reason)
}

func (r *Request) abandon(reason ndn.NackReason) {
	for i := range r.downstreams {
		r.nack(&r.downstreams[i], reason)
	}
	r.end()
}

func (r *Request) nack(d *downstream, reason ndn.NackReason) {
	if !d.port.Closed() {
		r.engine.sendNack(d.port, reason, d.token(), r.wireWith(d.nonce))
	}
}

func (e *Engine) sendNack(to *port, reason ndn.NackReason, token, interest []byte) {
	if to.LinkType() != face.PointToPoint {
		return
	}
	if reason == ndn.NackNone { // Some applications do not take a Nack without a reason for one.
		reason = ndn.NackNoRoute
	}
	e.header = ndn.LinkHeader{Nack: true, NackReason: reason, PitToken: token}
	e.stats.OutNacks++
	to.Send(ndn.KindNack, &e.header, interest)
}
