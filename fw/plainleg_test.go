package fw_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
)

func TestALegThatLeavesAsAPlainInterestCannotCircleForEver(t *testing.T) {
	n := simtest.New(t, 1)
	ring := n.Line("entry", "exit", "plain")
	n.Link(ring[2], ring[0])
	for _, r := range ring[:2] { // It takes no part in cooperation.
		n.Between(r, ring[2]).Tap = func(_ *simtest.Router, frame []byte) bool { return !bytes.Contains(frame, []byte(fw.ControlPrefix)) }
	}
	ring[2].Route("/", ring[0])
	onward := func(r *fw.Request) { r.SendOnward(fw.LegPlan{}) }
	for _, r := range ring[:2] {
		run(t, r, &scripted{onInterest: onward, onLeg: onward})
		r.Coop.Need()
	}
	n.Run(time.Second)
	in := simtest.Interest("/a")
	in.Lifetime, in.HasLifetime = simtest.DefaultDelay, true // No entry is left when it comes round.
	ring[0].App().Express(in)
	n.Run(time.Second)
	before := ring[0].Engine.Stats().InInterests
	if n.Run(time.Second); before < 3 || ring[0].Engine.Stats().InInterests != before {
		t.Errorf("%d Interests came in the first second, and %d by the next", before, ring[0].Engine.Stats().InInterests)
	}
}

func TestAUserThatAnswersAProbeStillGetsWhatItAskedFor(t *testing.T) {
	n := newSidetrack(t)
	user := n.side.App()
	user.OnInterest = func(in *ndn.Interest) []byte { return simtest.Data(in.Name.String(), 1, 0) }
	run(t, n.first, &scripted{onInterest: func(r *fw.Request) {
		if r.AtEdge {
			r.SendLeg(n.first.FaceTo(n.side).ID(), fw.LegPlan{Leg: ndn.Leg{Kind: ndn.Probe, TTL: 2}})
		}
	}})
	run(t, n.side, &scripted{
		onInterest: func(r *fw.Request) { r.ForwardBest(ndn.Note{}) },
		onLeg: func(r *fw.Request) {
			r.SendLeg(user.Face().ID(), fw.LegPlan{Leg: ndn.Leg{Kind: ndn.Probe}, ToUser: true})
		},
	})
	n.consumer.Express(simtest.Interest("/a"))
	simtest.WantData(t, user.Fetch("/a"), 3*simtest.DefaultDelay)
}
