package fw

import (
	"slices"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
)

// onNack follows rules 5 to 7 of docs/waits.md.
func (e *Engine) onNack(from *port, f *Frame) {
	e.stats.InNacks++
	if from.LinkType() != face.PointToPoint {
		e.drop(DropStrayNack)
		return
	}
	r, a := e.nacked(from, f)
	if r != nil {
		r.refused(a, f.Link.NackReason)
	}
	if !e.refuseMerged(from, f) && r == nil {
		e.drop(DropStrayNack)
	}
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
