package fw_test

import (
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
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

func TestAnInterestThatComesRoundAgainAfterItsDataIsStopped(t *testing.T) {
	b := newBench(t)
	b.router.Strategy("/", "no-cache")
	loop := b.router.App(simtest.Remote)
	for range 8 {
		loop.Express(withNonce("/a", 7))
		expect(t, b.producer, ndn.KindInterest)
		b.answer("/a", 0)
		expect(t, loop, ndn.KindData)
	}
	loop.Express(withNonce("/a", 7))
	if reason := expect(t, loop, ndn.KindNack)[0].Link.NackReason; reason != ndn.NackDuplicate {
		t.Errorf("the ninth lap got %v, want Duplicate", reason)
	}
	expect(t, b.producer)
	b.Run(6 * time.Second)
	loop.Express(withNonce("/a", 7))
	expect(t, b.producer, ndn.KindInterest)
}

func TestAnInterestFromTheBestNextHopSuppressesNoOther(t *testing.T) {
	b := newBench(t)
	detour := b.router.App()
	b.router.Do(func() {
		if err := b.router.Engine.FIB().AddNextHop(nil, table.NextHop{Face: detour.Face().ID(), Cost: 9}); err != nil {
			t.Fatal(err)
		}
	})
	b.producer.Express(withNonce("/a", 1))
	expect(t, detour, ndn.KindInterest)
	b.consumer.Express(withNonce("/a", 2))
	b.consumer.Express(withNonce("/a", 3))
	expect(t, b.producer, ndn.KindInterest)
	expect(t, detour)
}

// The router probes its neighbour for an Interest that has no route. The one that
// joins has a route, and must neither wait for the probe nor share the Nack.
func TestAnInterestWithARouteDoesNotShareTheFateOfOneWithout(t *testing.T) {
	for _, lifetime := range []time.Duration{time.Second, 4 * time.Second} {
		b := newBench(t)
		b.Link(b.router, b.Router("neighbor"))
		b.SetStrategy("/", "encache")
		b.Run(5 * time.Second)
		b.producer.Express(withNonce("/a", 1))
		in := withNonce("/a", 2)
		in.Lifetime, in.HasLifetime = lifetime, true
		b.consumer.Express(in)
		expect(t, b.producer, ndn.KindInterest)
		b.Run(100 * time.Millisecond)
		b.answer("/a", 0)
		expect(t, b.consumer, ndn.KindData)
	}
}

func TestAHeldInterestGetsItsTurnAlthoughAnEarlierOneMayBePending(t *testing.T) {
	b := newBench(t)
	b.consumer.Express(withNonce("/a", 1)) // It is lost.
	b.Run(time.Second)
	b.router.App().Express(withNonce("/a", 2))
	b.router.App().Express(withNonce("/a", 3))
	expect(t, b.producer, ndn.KindInterest, ndn.KindInterest)
	b.refuseAsDuplicate(2)
	if got := expect(t, b.producer, ndn.KindInterest)[0].Interest.Nonce; got != 3 {
		t.Errorf("asked again with nonce %d, want 3", got)
	}
	b.refuseAsDuplicate(3)
	b.answer("/a", 0)
	expect(t, b.consumer, ndn.KindData)
}

func TestAnInterestThatPassesForARetransmissionIsStopped(t *testing.T) {
	b := newBench(t)
	b.router.Strategy("/", "random") // It suppresses nothing.
	loop := b.router.App(simtest.Remote)
	for range 100 {
		loop.Express(withNonce("/a", 7))
	}
	if got := len(b.producer.Take()); got != 8 {
		t.Errorf("it was forwarded %d times, want 8", got)
	}
}

// A router whose origin is lost asks those that it has served, as users.
func TestAProbeToAUserGoesNoFurtherAndEndsNoRequestOfItsOwn(t *testing.T) {
	b := newBench(t)
	b.router.Strategy("/", "flood")
	user := b.router.App(simtest.Remote)
	user.Express(withNonce("/a/1", 1))
	search := withNonce("/a", 2)
	search.CanBePrefix = true
	b.consumer.Express(search)
	b.producer.Send(search.Append(nil), ndn.LinkHeader{Nack: true, NackReason: ndn.NackNoRoute})
	if probe := expect(t, user, ndn.KindInterest)[0].Interest; !probe.HasHopLimit || probe.HopLimit != 1 {
		t.Errorf("the probe is %+v, want a hop limit of 1", probe)
	}
	user.Send(simtest.Data("/a/1", 10, 0), ndn.LinkHeader{})
	b.answer("/a/1", 0)
	expect(t, user, ndn.KindData)
}

// A probe that joins has no hops left. That must not keep the held Interest back.
func TestAHeldInterestTakesItsTurnWithItsOwnHopLimit(t *testing.T) {
	for _, limit := range []uint8{0, 9} {
		b := newBench(t)
		upstream := b.router.App(simtest.Remote)
		b.router.Do(func() {
			if err := b.router.Engine.FIB().AddNextHop(simtest.Interest("/a").Name, table.NextHop{Face: upstream.Face().ID()}); err != nil {
				t.Fatal(err)
			}
		})
		first, held, probe := withNonce("/a", 1), withNonce("/a", 2), withNonce("/a", 3)
		held.HopLimit, held.HasHopLimit = limit, limit > 0
		probe.HopLimit, probe.HasHopLimit = 1, true
		for _, in := range []ndn.Interest{first, held, probe} {
			b.router.App().Express(in)
		}
		upstream.Send(first.Append(nil), ndn.LinkHeader{Nack: true, NackReason: ndn.NackDuplicate})
		got := expect(t, upstream, ndn.KindInterest, ndn.KindInterest)[1].Interest
		if got.Nonce != 2 || got.HasHopLimit != held.HasHopLimit || got.HopLimit != max(limit, 1)-1 {
			t.Errorf("with a hop limit of %d, it went on as %+v", limit, got)
		}
	}
}

func TestALateReplyEndsNoRequestOfItsSender(t *testing.T) {
	b := newBench(t)
	peer := b.router.App(simtest.Remote)
	peer.Express(withNonce("/a", 1))
	peer.Send(simtest.Data("/a", 10, 0), ndn.LinkHeader{})
	b.answer("/a", 0)
	expect(t, peer, ndn.KindData)
}

func TestUnaskedDataWithNoRoomForItsMarkEndsNoRequest(t *testing.T) {
	b := newBench(t)
	asker := b.router.App(simtest.Remote)
	asker.Express(withNonce("/a", 1))
	full := simtest.Data("/a", ndn.MaxPacketSize-(len(simtest.Data("/a", 1000, 0))-1000), 0)
	b.router.App(simtest.Remote).Send(full, ndn.LinkHeader{})
	expect(t, asker)
	b.producer.Send(full, ndn.LinkHeader{})
	expect(t, asker, ndn.KindData)
}
