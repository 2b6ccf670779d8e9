package fw_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
)

func TestAnInterestThatJoinsASearchDoesNotSpoilIt(t *testing.T) {
	plain := simtest.Interest("/a")
	brief, spent := plain, plain
	brief.Lifetime, brief.HasLifetime = 20*time.Millisecond, true
	spent.HopLimit, spent.HasHopLimit = 1, true
	for _, tc := range []struct {
		name         string
		first, later ndn.Interest
		fromUpstream bool
		laterIsOwed  bool
	}{
		{name: "with a short lifetime", first: plain, later: brief},
		{name: "with no hops left", first: plain, later: spent},
		{name: "from the next hop", first: plain, later: plain, fromUpstream: true},
		{name: "with a longer lifetime", first: brief, later: plain, laterIsOwed: true},
	} {
		t.Run(tc.name, func(t *testing.T) {
			n := simtest.New(t, 1)
			line, side := n.Line("first", "next"), n.Router("side")
			n.Link(line[0], side)
			producer := line[1].App().Register("/")
			producer.OnInterest = func(*ndn.Interest) []byte {
				n.After(originTrip, func() { producer.Send(simtest.Data("/a", 10, 0), ndn.LinkHeader{}) })
				return nil
			}
			line[0].Coop.Need()
			n.Run(10 * time.Second)
			run(t, line[0], probing(line[0], side, time.Second))

			owed, later := line[0].App(), line[0].App()
			owed.Express(tc.first)
			n.Run(time.Millisecond)
			if tc.fromUpstream {
				in := withNonce("/a", 7)
				n.Between(line[0], line[1]).Inject(line[0], in.Append(nil))
			} else {
				later.Express(tc.later)
			}
			if n.Run(time.Second); tc.laterIsOwed {
				owed = later
			}
			expect(t, owed, ndn.KindData)
		})
	}
}

func TestDataOfUnknownAgeStaysStaleBeyondTheStream(t *testing.T) {
	n := simtest.New(t, 1)
	edge, middle, holder := n.Router("edge"), n.Router("middle"), n.Router("holder")
	n.Link(edge, middle)
	n.Link(middle, holder, func(l *simtest.Link) { l.MTU = 0 })
	edge.Route("/", middle)
	middle.Route("/", holder)
	largest := simtest.Data("/big", 1000, time.Second)
	largest = simtest.Data("/big", 1000+ndn.MaxPacketSize-len(largest), time.Second)
	producer := holder.App().Register("/")
	producer.OnInterest = func(*ndn.Interest) []byte { return largest }
	holder.App().Fetch("/big")
	middle.Coop.Need()
	n.Run(10 * time.Second)

	consumer := edge.App()
	simtest.WantData(t, consumer.Fetch("/big"), 2*linkTrip)
	simtest.WantData(t, consumer.Ask(ndn.Interest{Name: ndn.MustParseName("/big"), MustBeFresh: true}), 2*linkTrip)
	expect(t, producer, ndn.KindInterest, ndn.KindInterest)
}

func TestAStaleCopyForAnotherInterestDoesNotAnswerASearch(t *testing.T) {
	n := newSidetrack(t)
	holder := n.side.App().Register("/a")
	holder.OnInterest = func(*ndn.Interest) []byte { return simtest.Data("/a", 99, time.Second) }
	n.side.App().Fetch("/a")
	n.Run(2 * time.Second)
	probe := probing(n.first, n.side, time.Second)
	run(t, n.first, &scripted{onInterest: func(r *fw.Request) {
		if r.Interest.MustBeFresh {
			probe.OnInterest(r)
		} else {
			r.Forward(n.first.FaceTo(n.side).ID(), fw.Send{})
		}
	}})
	n.first.App().Express(simtest.Interest("/a"))
	simtest.WantData(t, n.consumer.Ask(ndn.Interest{Name: ndn.MustParseName("/a"), MustBeFresh: true}), linkTrip+originTrip)
}

func TestARequestKeptAliveForgetsClosedFaces(t *testing.T) {
	b := newBench(t)
	var attempts int
	run(t, b.router, &scripted{onInterest: func(r *fw.Request) {
		r.ForwardBest(ndn.Note{})
		attempts = len(r.Attempts())
	}})
	b.producer.Face().Close()
	for range 100 {
		consumer, producer := b.router.App(), b.router.App().Register("/")
		consumer.Express(withNonce("/a", 7)) // A loop, if a closed face's record remained.
		b.Run(time.Second)
		expect(t, producer, ndn.KindInterest)
		for _, f := range []*face.Face{consumer.Face(), producer.Face()} {
			f.Close()
		}
	}
	if attempts != 1 {
		t.Errorf("the request has %d attempts, want 1", attempts)
	}
}

func TestLargeRetransmissionsCountAgainstTheLimit(t *testing.T) {
	b := newBench(t)
	const requests = 7500 // of 8 kB each, they pass what one face may have pending
	hint := ndn.MustParseName("/" + strings.Repeat("h", 8000))
	for _, large := range []bool{false, true} {
		for i := range requests {
			in := simtest.Interest(fmt.Sprint("/a/", i))
			if large {
				in.Hint = ndn.NewHint(hint)
			}
			b.consumer.Express(in)
		}
		if refused := b.router.Engine.Stats().Drops[fw.DropOverload]; refused > 0 != large {
			t.Errorf("%d refused; the Interests were large: %v", refused, large)
		}
	}
}
