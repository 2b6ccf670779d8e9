package fw

import (
	"bytes"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

// Requests for one name are pending apart: each leg, and the ordinary Interest.
// Those that are bound for the same place leave as one. The first is sent, and each
// later attempt is merged with it: nothing is sent, and the same reply answers both.
//
// Merging only puts a send off. If the reply is overdue, the merged attempt is sent
// after all, so it does not share the loss of the other.

const (
	// These bound how long a reply takes before it counts as overdue. The least leaves
	// room for a queue that builds up faster than it can be measured.
	minPatience, maxPatience = 200 * time.Millisecond, time.Second
	// ampleTTL reaches any place. A strategy that gives a leg less means it to stop early.
	ampleTTL = defaultTTL / 2
)

// patience returns how long Data from the origin may take on this face.
func (p *port) patience() time.Duration {
	return min(2*p.toOrigin.Timeout(minPatience/2), maxPatience)
}

// standsFor reports whether the reply to a sent attempt is as good as one to
// another on the same face.
//
// An ordinary Interest may be held back at a neighbour, to wait for a detour, and a
// detour may wait for an onward leg. So nothing merges with what comes earlier in
// that order, which might be waiting for it. Beyond the neighbours, all are plain Interests.
func (a *Attempt) standsFor(other *Attempt) bool {
	switch {
	case a.Leg.Kind == ndn.Probe || other.Leg.Kind == ndn.Probe:
		return false
	case !a.port.neighbor:
		return true
	case !other.IsLeg():
		return a.Leg.Kind == ndn.Onward && a.Leg.TTL >= ampleTTL
	}
	return a.Leg.Kind == other.Leg.Kind && a.Leg.Target == other.Leg.Target && a.Leg.TTL >= min(other.Leg.TTL, ampleTTL) &&
		a.note.Owner == other.note.Owner && bytes.Equal(a.note.Bytes(), other.note.Bytes())
}

// holdLimit returns until when an attempt may wait for the reply to one that was
// sent: until that is overdue, and for no more than a search may take.
func (r *Request) holdLimit(a, sent *Attempt) clock.Time {
	return min(sent.Sent.Add(sent.port.patience()), sent.deadline, a.Sent.Add(r.lifetime()/searchShare))
}

// merge looks for another request's attempt that stands for a, and reports whether
// a now waits for its reply.
func (r *Request) merge(a *Attempt) bool {
	// Without legs a name has one request. And another's reply would not say who gave it.
	if r.engine.legs == 0 || r.traced {
		return false
	}
	for entry := range r.engine.pit.Named(r.entry.Name()) {
		other := &entry.State
		if other == r || other.satisfied || entry.Key.CanBePrefix != r.entry.Key.CanBePrefix || entry.Key.MustBeFresh != r.entry.Key.MustBeFresh {
			continue
		}
		for i := range other.attempts {
			sent := &other.attempts[i]
			if sent.port != a.port || sent.progress == unsent || !sent.suppresses() || !sent.standsFor(a) {
				continue
			}
			if until := r.holdLimit(a, sent); until > r.engine.clock.Now() {
				// The reply is to the other, so that is where its round trip starts.
				a.mergedWith, a.sendAt, a.Sent = sent.nonce, until, sent.Sent
				return true
			}
		}
	}
	return false
}

// holdNewcomer merges an Interest from a face that was not waiting yet with those
// that the request has sent, and reports whether any of them is not overdue.
func (r *Request) holdNewcomer() (held bool) {
	if !r.newcomer {
		return false
	}
	for i := range r.attempts {
		if a := &r.attempts[i]; !a.IsLeg() && r.awaits(a) && a.suppresses() {
			if until := r.holdLimit(a, a); a.progress != unsent && until > r.engine.clock.Now() {
				a.sendAt = until
			}
			held = held || a.sendAt != clock.Never
		}
	}
	return held
}

// dispatchAttempt sends an attempt, unless it has never left and merges.
func (r *Request) dispatchAttempt(a *Attempt) {
	switch {
	case a.progress == unsent && r.merge(a):
	case a.IsLeg():
		r.transmitLeg(a)
	default:
		r.transmit(a)
	}
}

// sendOverdue sends what has waited in vain for the reply to another attempt.
func (r *Request) sendOverdue() {
	for i := range r.attempts {
		a := &r.attempts[i]
		if a.Outcome != Awaited || a.sendAt > r.engine.clock.Now() {
			continue
		}
		a.sendAt = clock.Never
		if a.IsLeg() {
			r.dispatchAttempt(a)
		} else if d := r.nextInTurn(a); d != nil {
			r.speakFor(d)
			r.forward(a.port, Send{Note: a.note, NonDiscovery: a.NonDiscovery})
		} else if a.progress == unsent || a.progress == lastRefused {
			r.dispatchAttempt(a)
		}
	}
}
