package coop

import (
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
)

const (
	maxRefusals = 16
	// refusalMemory outlasts one lost greeting of a router that has long been calling.
	refusalMemory = 2*maxOpenWait + 30*time.Second
)

// A Refusal is a router that calls, and cannot become a neighbour.
type Refusal struct {
	Remote string // its address
	// WrongKey is set if the keys differ. Otherwise there are none, and the operator
	// has not named its face.
	WrongKey bool

	at clock.Time
}

// Refusals returns the latest few, for an operator to mend.
func (n *Node) Refusals() []Refusal {
	return slices.DeleteFunc(slices.Clone(n.refusals), func(r Refusal) bool { return n.clock.Now().Sub(r.at) > refusalMemory })
}

// Needed reports whether anything makes this router look for neighbours.
func (n *Node) Needed() bool { return n.needs > 0 }

func callerOn(f *face.Face) string {
	if request, onLAN := f.Sender(); onLAN {
		return request.Remote.String()
	}
	return f.RemoteURI()
}

func (n *Node) noteRefusal(from *face.Face, wrongKey bool) {
	n.forgetRefusal(from)
	if len(n.refusals) == maxRefusals {
		n.refusals = slices.Delete(n.refusals, 0, 1)
	}
	n.refusals = append(n.refusals, Refusal{callerOn(from), wrongKey, n.clock.Now()})
}

func (n *Node) forgetRefusal(from *face.Face) {
	if len(n.refusals) > 0 {
		caller := callerOn(from)
		n.refusals = slices.DeleteFunc(n.refusals, func(r Refusal) bool { return r.Remote == caller })
	}
}
