package access_test

import (
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
)

// A lan is a router with two producers of /p, of which only owner answers.
type lan struct {
	*simtest.Network
	consumer, other, owner *simtest.App
}

func newLAN(t *testing.T) lan {
	n := simtest.New(t, 1)
	r := n.Router("r")
	r.Strategy("/", "access")
	return lan{n, r.App(), r.App().Register("/p"), r.Produce("/p", 1)}
}

func (l lan) expectAsked(t *testing.T, when string, owner, other int) {
	t.Helper()
	if gotOwner, gotOther := len(l.owner.Take()), len(l.other.Take()); gotOwner != owner || gotOther != other {
		t.Errorf("%s: the producers got %d and %d Interests, want %d and %d", when, gotOwner, gotOther, owner, other)
	}
}

func TestTheFaceThatAnsweredIsRememberedForEightSeconds(t *testing.T) {
	l := newLAN(t)
	l.consumer.Fetch("/p/a/1")
	l.expectAsked(t, "without history", 1, 1)
	l.Run(7900 * time.Millisecond)
	l.consumer.Fetch("/p/a/2/deeper")
	l.expectAsked(t, "under the same prefix", 1, 0)
	l.consumer.Fetch("/p/b/1")
	l.expectAsked(t, "under another", 1, 1)
	l.Run(100 * time.Millisecond)
	l.consumer.Fetch("/p/a/3")
	l.expectAsked(t, "after eight seconds", 1, 1)
}

func TestTheOthersAreAskedAfterTheTimeout(t *testing.T) {
	l := newLAN(t)
	l.consumer.Fetch("/p/a/1")
	l.expectAsked(t, "without history", 1, 1)
	l.other.OnInterest, l.owner.OnInterest = l.owner.OnInterest, nil
	if got := l.consumer.Fetch("/p/a/2"); !got.OK() || got.Took != 200*time.Millisecond {
		t.Errorf("got Data %v after %v, want it after the least timeout", got.OK(), got.Took)
	}
	l.expectAsked(t, "as the content moves", 1, 1)
	l.consumer.Fetch("/p/a/3")
	l.expectAsked(t, "after the move", 0, 1)
}

func TestRetransmissionsGoToAllEvery100Milliseconds(t *testing.T) {
	l := newLAN(t)
	l.owner.OnInterest = nil
	for range 7 {
		l.consumer.Express(simtest.Interest("/p/a"))
		l.Run(50 * time.Millisecond)
	}
	l.expectAsked(t, "over 300 ms", 4, 4)
}

func TestItSendsNoNack(t *testing.T) {
	n := simtest.New(t, 1)
	edge := n.Line("edge", "routeless")[0]
	edge.Strategy("/", "access")
	alone := n.Router("alone")
	alone.Strategy("/", "access")
	for _, r := range []*simtest.Router{edge, alone} {
		if got := r.App().Fetch("/p"); got.Kind != ndn.KindIdle {
			t.Errorf("%s answered with kind %d, want silence", r.Name, got.Kind)
		}
	}
}

func TestTheOthersAreAskedAtOnceIfTheRememberedFaceMeetsALoop(t *testing.T) {
	l := newLAN(t)
	l.consumer.Fetch("/p/a/1")
	l.other.OnInterest = l.owner.OnInterest
	l.owner.OnInterest = func(in *ndn.Interest) []byte {
		nack, wire := ndn.LinkHeader{Nack: true, NackReason: ndn.NackDuplicate}, in.Append(nil)
		return append(nack.AppendHead(nil, len(wire)), wire...)
	}
	simtest.WantData(t, l.consumer.Fetch("/p/a/2"), 0)
}
