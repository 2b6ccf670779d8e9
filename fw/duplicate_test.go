package fw_test

import (
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
)

func (b *bench) refuseAsDuplicate(nonce uint32) {
	in := withNonce("/a", nonce)
	b.producer.Send(in.Append(nil), ndn.LinkHeader{Nack: true, NackReason: ndn.NackDuplicate})
}

func TestADuplicateNackLeavesTheEarlierInterestPending(t *testing.T) {
	b := newBench(t)
	other := b.router.App()
	b.consumer.Express(withNonce("/a", 1))
	b.Run(20 * time.Millisecond)
	other.Express(withNonce("/a", 2))
	b.refuseAsDuplicate(2)
	expect(t, b.producer, ndn.KindInterest, ndn.KindInterest)
	b.answer("/a", 0)
	expect(t, b.consumer, ndn.KindData)
	expect(t, other, ndn.KindData)
}

func TestADuplicateNackGivesAHeldInterestItsTurn(t *testing.T) {
	b := newBench(t)
	held := b.router.App()
	b.consumer.Express(withNonce("/a", 1))
	held.Express(withNonce("/a", 2))
	expect(t, b.producer, ndn.KindInterest)
	b.refuseAsDuplicate(1)
	if got := expect(t, b.producer, ndn.KindInterest)[0].Interest.Nonce; got != 2 {
		t.Errorf("asked again with nonce %d, want 2", got)
	}
	b.refuseAsDuplicate(2)
	expect(t, b.producer)
	expect(t, b.consumer, ndn.KindNack)
	expect(t, held, ndn.KindNack)
}

func TestDuplicateNacksForBothNoncesEndTheRequest(t *testing.T) {
	for _, order := range [][]uint32{{1, 2}, {2, 1}} {
		b := newBench(t)
		b.consumer.Express(withNonce("/a", 1))
		b.Run(20 * time.Millisecond)
		b.consumer.Express(withNonce("/a", 2))
		b.refuseAsDuplicate(order[0])
		expect(t, b.consumer)
		b.refuseAsDuplicate(order[1])
		expect(t, b.consumer, ndn.KindNack)
	}
}

// The fork's copy reaches the junction the long way, as a duplicate. Wherever the
// other Interest meets it on that way, and whenever, it must get its Data.
func TestAnInterestThatOverlapsWithADuplicateIsAnswered(t *testing.T) {
	for _, strategy := range []string{"access", "self-learning"} {
		for lag := time.Duration(0); lag < 60*time.Millisecond; lag += 2 * time.Millisecond {
			for at := 1; at <= 2; at++ {
				n := simtest.New(t, 1)
				line := n.Line("fork", "near", "far", "junction", "origin")
				fork, junction, origin := line[0], line[3], line[4]
				n.Link(fork, junction)
				fork.Route("/", junction)
				n.Between(fork, line[1]).Delay, n.Between(junction, origin).Delay = 30*time.Millisecond, 50*time.Millisecond
				origin.Produce("/", 10)
				n.SetStrategy("/", strategy)
				fork.App().Express(simtest.Interest("/a"))
				n.Run(lag)
				if got := line[at].App().Fetch("/a"); !got.OK() {
					t.Errorf("%s: %s, asking %v later, got kind %v", strategy, line[at].Name, lag, got.Kind)
				}
			}
		}
	}
}
