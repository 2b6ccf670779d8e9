package fw

import (
	"slices"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// This file has the rules for which Data ends which wait, and nack.go those for Nacks.
// docs/waits.md states them, and rules_test.go checks them on all small networks.

// answeredBy keeps those of the requests matching a Data that it answers.
func answeredBy(matches []*table.PITEntry[Request], from *port, hop *ndn.Hop) []*table.PITEntry[Request] {
	asksAndAnswers := mayAskAndAnswer(from, matches)
	return slices.DeleteFunc(matches, func(entry *table.PITEntry[Request]) bool {
		r := &entry.State
		a := r.attemptOn(from, hop.Answers)
		switch {
		case hop.Answers != 0: // Rule 1: a reply that names a leg answers that leg alone.
			return a == nil
		case r.Interest.MustBeFresh && isStale(hop) && (a == nil || a.IsLeg()): // Rule 4.
			return true
		case a != nil: // Rule 2: any other answers all that was sent to its face.
			return false
		}
		// Rule 3: and, as in NFD, an ordinary request that went elsewhere, if nobody loses by it.
		return r.IsLeg() || r.AwaitsLeg() || asksAndAnswers && r.AskedBy(from.ID())
	})
}

// isStale reports whether a Data is a neighbour's stale copy. It was then served for
// an Interest without MustBeFresh.
func isStale(hop *ndn.Hop) bool { return hop.Cached && hop.FreshLeft <= 0 }

// mayAskAndAnswer reports whether a face may still want the Data that it has just sent.
// Data never goes back where it came from, so it must not end that face's wait. Another
// router's Interest may have crossed its Data on the link, and an application that
// answers a probe does so from a cache that its own request knows nothing of.
func mayAskAndAnswer(from *port, matches []*table.PITEntry[Request]) bool {
	return !from.Local() && from.LinkType() == face.PointToPoint || slices.ContainsFunc(matches, func(entry *table.PITEntry[Request]) bool {
		a := entry.State.attemptOn(from, 0)
		return a != nil && a.IsLeg()
	})
}

// attemptOn returns the attempt that Data from a face answers: the one that is, or is
// merged with, the leg that it names; or else the ordinary Interest, or else any leg.
func (r *Request) attemptOn(from *port, leg uint32) (found *Attempt) {
	for i := range r.attempts {
		a := &r.attempts[i]
		if a.port != from || leg != 0 && a.nonce != leg && a.mergedWith != leg {
			continue
		}
		if found = a; !a.IsLeg() {
			break
		}
	}
	return found
}
