package fw_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/router"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
)

// These are overlaps that the fault simulation has found, with whole routers.

func TestAnInterestThatJoinsAfterADuplicateNackIsForwarded(t *testing.T) {
	for _, strategy := range []string{"flood", "best-route", "access", "multicast"} {
		b := newBench(t)
		b.router.Strategy("/", strategy)
		b.consumer.Express(withNonce("/a", 1)) // It is lost.
		b.Run(time.Second)
		b.router.App().Express(withNonce("/a", 2))
		b.refuseAsDuplicate(2)
		b.producer.Take()
		late := b.router.App()
		late.Express(withNonce("/a", 3))
		if got := b.producer.Take(); len(got) == 0 || got[0].Interest.Nonce != 3 {
			t.Fatalf("%s: it was held behind an Interest that had been refused", strategy)
		}
		b.answer("/a", 0)
		expect(t, late, ndn.KindData)
	}
}

func TestTheNonceThatOutlastsADuplicateNackIsSentAgain(t *testing.T) {
	b := newBench(t)
	b.consumer.Express(withNonce("/a", 1)) // It is lost.
	b.Run(time.Second)
	b.router.App().Express(withNonce("/a", 2))
	b.refuseAsDuplicate(2)
	b.Run(time.Second)
	if again := expect(t, b.producer, ndn.KindInterest, ndn.KindInterest, ndn.KindInterest)[2].Interest; again.Nonce != 1 || again.Lifetime != 3*time.Second {
		t.Errorf("sent nonce %d with a lifetime of %v, want 1 with the 3s that are left", again.Nonce, again.Lifetime)
	}
}

func TestAccessAsksTheOthersInTimeAlthoughItsProducerWasSlow(t *testing.T) {
	b := newBench(t)
	b.router.Strategy("/", "access")
	other := b.router.App().Register("/")
	b.consumer.Express(simtest.Interest("/a/1"))
	b.Run(3 * time.Second)
	b.answer("/a/1", 0)
	expect(t, b.consumer, ndn.KindData)
	other.OnInterest = func(in *ndn.Interest) []byte { return simtest.Data(in.Name.String(), 1, 0) }
	simtest.WantData(t, b.consumer.Fetch("/a/2"), time.Second)
}

// The routes loop through a router that does not cooperate. Each detour comes back to it
// with a new nonce, which gets its turn when the last one is refused as a duplicate.
func TestNothingCirclesForLongerThanTheInterestLives(t *testing.T) {
	n := simtest.New(t, 1)
	plain := n.Router("plain", func(o *router.Options) { o.Key = nil })
	entry, home, exit := n.Router("entry"), n.Router("home"), n.Router("exit")
	n.Link(entry, home).Delay = time.Millisecond
	n.Link(entry, exit)
	for _, r := range []*simtest.Router{entry, home, exit} {
		n.Link(r, plain, func(l *simtest.Link) { l.Unnamed, l.Delay = []*simtest.Router{plain}, time.Millisecond })
		r.Strategy("/", "hash")
	}
	plain.Route("/", entry)
	entry.Route("/", exit)
	exit.Route("/", plain)
	home.Route("/", plain)
	n.Run(5 * time.Second)
	for i := range 12 { // Some of them have that home.
		plain.App().Express(simtest.Interest(fmt.Sprint("/a/", i)))
	}
	n.Run(ndn.DefaultLifetime + 100*time.Millisecond)
	before := plain.Engine.Stats().InInterests
	if n.Run(time.Minute); home.Engine.Stats().OutInterests == 0 || plain.Engine.Stats().InInterests != before {
		t.Errorf("the home sent %d Interests, and %d came round after their lifetime", home.Engine.Stats().OutInterests, plain.Engine.Stats().InInterests-before)
	}
}
