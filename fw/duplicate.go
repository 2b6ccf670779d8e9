package fw

import "github.com/ncfwd/ncfwd/ndn"

// A Duplicate Nack refuses one nonce, while an attempt stands for all who wait. It
// comes whenever a strategy downstream sends one Interest along paths that meet
// again, and must not cost the others their Data.

// outlastsDuplicate reports whether an attempt goes on although its nonce is a duplicate:
// under that of another downstream, and under the one that the upstream took earlier,
// which is sent again when overdue, since it may have been lost. No nonce is made up, so a real loop still ends.
func (r *Request) outlastsDuplicate(a *Attempt) bool {
	for i := range r.downstreams {
		d := &r.downstreams[i]
		d.duplicate = d.duplicate || d.nonce == a.nonce
	}
	next := r.nextInTurn(a)
	goesOn := a.earlierNonce != 0
	if goesOn {
		a.nonce, a.earlierNonce, a.progress = a.earlierNonce, 0, lastRefused
		a.sendAt = r.engine.clock.Now().Add(min(a.port.patience(), r.lifetime()/searchShare))
	} else {
		a.Outcome = Nacked
	}
	if next == nil {
		return goesOn
	}
	r.speakFor(next)
	return r.forward(a.port, Send{NonDiscovery: a.NonDiscovery}) || goesOn
}

// nextInTurn returns the last to have joined of those whose nonce an attempt may try.
func (r *Request) nextInTurn(a *Attempt) (next *downstream) {
	for i := range r.downstreams {
		d := &r.downstreams[i]
		tried := d.duplicate || d.nonce == a.earlierNonce || d.nonce == a.nonce && a.progress != unsent
		if !tried && d.port != a.port && d.mayGoTo(a.port) && d.waiting(r.engine.clock.Now()) {
			next = d
		}
	}
	return next
}

// speakFor gives the request's Interest the nonce and the hop limit of one who waits.
func (r *Request) speakFor(d *downstream) {
	in := &r.Interest
	if in.HasHopLimit != d.hasHopLimit || in.HopLimit != d.hopLimit {
		in.HopLimit, in.HasHopLimit = d.hopLimit, d.hasHopLimit
		whole := decoded(r.wire) // Unlike r.Interest, it has its parameters.
		whole.HopLimit, whole.HasHopLimit = d.hopLimit, d.hasHopLimit
		r.engine.scratchWire = whole.Append(r.engine.scratchWire[:0])
		r.wire = append(r.wire[:0], r.engine.scratchWire...)
	}
	in.Nonce = d.nonce
}

// replaceNonce notes, as an attempt is sent again, what the upstream may still hold.
func (r *Request) replaceNonce(a *Attempt, nonce uint32) {
	if a.progress == unsent || !r.awaits(a) {
		a.earlierNonce = 0
	} else if nonce != a.nonce {
		a.earlierNonce = a.nonce
	}
	a.nonce = nonce
}

// hearNack reports whether a Nack is for the attempt's present nonce. One for the
// earlier nonce only shows that the upstream does not hold that.
func (a *Attempt) hearNack(in *ndn.Interest) bool {
	if in.Nonce == a.earlierNonce {
		a.earlierNonce = 0
	}
	return in.Nonce == a.nonce && a.Outcome == Awaited
}
