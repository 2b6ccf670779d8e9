package fw_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
)

// bench is one router with a consumer, and a producer of / that answers by hand.
type bench struct {
	*simtest.Network
	router             *simtest.Router
	consumer, producer *simtest.App
}

func newBench(t *testing.T) *bench {
	b := &bench{Network: simtest.New(t, 1)}
	b.router = b.Router("r")
	b.consumer, b.producer = b.router.App(), b.router.App().Register("/")
	return b
}

func (b *bench) answer(name string, freshness time.Duration) []byte {
	wire := simtest.Data(name, 10, freshness)
	b.producer.Send(wire, ndn.LinkHeader{})
	return wire
}

// expect checks the kinds of all that an application has got since it last looked.
func expect(t *testing.T, app *simtest.App, want ...ndn.Kind) []*ndn.Packet {
	t.Helper()
	packets := app.Take()
	var got []ndn.Kind
	for _, p := range packets {
		got = append(got, p.Kind)
	}
	if !slices.Equal(got, want) {
		t.Fatalf("got packets of kinds %v, want %v", got, want)
	}
	return packets
}

func withNonce(name string, nonce uint32) ndn.Interest {
	in := simtest.Interest(name)
	in.Nonce, in.HasNonce = nonce, true
	return in
}

func TestSecondFetchIsOneMissAndOneHit(t *testing.T) {
	b := newBench(t)
	b.consumer.Express(simtest.Interest("/a"))
	wire := b.answer("/a", 0)
	b.consumer.Express(simtest.Interest("/a"))
	expect(t, b.producer, ndn.KindInterest)
	for _, p := range expect(t, b.consumer, ndn.KindData, ndn.KindData) {
		if !bytes.Equal(p.Payload, wire) {
			t.Error("the Data changed on its way")
		}
	}
	want := fw.Stats{InInterests: 2, OutInterests: 1, InData: 1, OutData: 2, Satisfied: 2, Hits: 1, Misses: 1}
	if got := b.router.Engine.Stats(); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestInterestTravelsUnchangedButForItsHopLimit(t *testing.T) {
	b := newBench(t)
	// An unknown element, and a lifetime in more bytes than it needs.
	sent := []byte{5, 25, 7, 3, 8, 1, 'a', 10, 4, 1, 2, 3, 4, 12, 4, 0, 0, 1, 0, 34, 1, 9, 200, 3, 'x', 'y', 'z'}
	b.consumer.Send(sent, ndn.LinkHeader{PitToken: []byte("token")})
	sent[21]--
	if got := expect(t, b.producer, ndn.KindInterest)[0]; !bytes.Equal(got.Payload, sent) || got.Link.PitToken != nil {
		t.Errorf("got %x with token %q, want %x without", got.Payload, got.Link.PitToken, sent)
	}
}

func TestFreshnessBindsTheStoreOnly(t *testing.T) {
	for _, canBePrefix := range []bool{false, true} {
		b := newBench(t)
		in := ndn.Interest{Name: ndn.MustParseName("/a/1"), MustBeFresh: true, CanBePrefix: canBePrefix}
		if canBePrefix {
			in.Name = in.Name.Prefix(1)
		}
		for _, freshness := range []time.Duration{0, time.Second, time.Second} {
			b.consumer.Express(in)
			expect(t, b.producer, ndn.KindInterest)
			b.answer("/a/1", freshness)
			expect(t, b.consumer, ndn.KindData)
			if freshness > 0 {
				b.Run(freshness - 1)
				b.consumer.Express(in)
				expect(t, b.consumer, ndn.KindData)
				b.Run(1)
			}
		}
		in.MustBeFresh = false
		b.consumer.Express(in)
		expect(t, b.consumer, ndn.KindData)
	}
}

func TestOneDataSatisfiesEveryMatchWithEachToken(t *testing.T) {
	b := newBench(t)
	wire := simtest.Data("/a/b", 10, 0)
	var data ndn.Data
	if err := data.Decode(wire); err != nil {
		t.Fatal(err)
	}
	plain := b.router.App()
	interests := []ndn.Interest{{Name: data.Name}, {Name: data.Name, MustBeFresh: true}, {Name: data.Name.Prefix(1), CanBePrefix: true}, {Name: data.FullName()}}
	var want []string
	for i, in := range interests {
		want = append(want, string(bytes.Repeat([]byte{'a' + byte(i)}, 1+i*31/3)))
		b.consumer.Send(in.Append(nil), ndn.LinkHeader{PitToken: []byte(want[i])})
		plain.Express(in)
	}
	wrong := b.router.App()
	wrong.Express(ndn.Interest{Name: data.Name.Append(ndn.NewComponent(ndn.ComponentImplicitDigest, make([]byte, 32)))})
	b.producer.Send(wire, ndn.LinkHeader{})

	var got []string
	for _, p := range b.consumer.Take() {
		got = append(got, string(p.Link.PitToken))
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Errorf("got tokens %q, want %q", got, want)
	}
	expect(t, plain, ndn.KindData)
	b.Run(time.Minute)
	expect(t, wrong)
	b.consumer.Send(interests[0].Append(nil), ndn.LinkHeader{PitToken: []byte("hit")})
	if token := expect(t, b.consumer, ndn.KindData)[0].Link.PitToken; string(token) != "hit" || b.router.Engine.Stats().Pending != 0 {
		t.Errorf("a hit came with token %q, and %d entries remain", token, b.router.Engine.Stats().Pending)
	}
}

func TestRetransmissionsBackOff(t *testing.T) {
	b := newBench(t)
	var forwarded []int
	for ms := range 700 {
		b.consumer.Express(withNonce("/a", 7))
		if len(b.producer.Take()) > 0 {
			forwarded = append(forwarded, ms)
		}
		b.Run(time.Millisecond)
	}
	if want := []int{0, 10, 30, 70, 150, 310, 560}; !slices.Equal(forwarded, want) {
		t.Errorf("forwarded at %v ms, want %v", forwarded, want)
	}
	expect(t, b.consumer)
}

func TestLoops(t *testing.T) {
	b := newBench(t)
	other := b.router.App()
	b.consumer.Express(withNonce("/a", 7))
	other.Express(withNonce("/a", 7))
	if reason := expect(t, other, ndn.KindNack)[0].Link.NackReason; reason != ndn.NackDuplicate {
		t.Errorf("got %v, want Duplicate", reason)
	}
	b.Run(5 * time.Second)
	other.Express(withNonce("/a", 7))
	expect(t, other, ndn.KindNack)
	if pending := b.router.Engine.Stats().Pending; pending != 0 {
		t.Errorf("a dead nonce left %d entries", pending)
	}
	b.Run(6 * time.Second)
	other.Express(withNonce("/a", 7))
	expect(t, b.producer, ndn.KindInterest, ndn.KindInterest)
}

func TestNacksWaitForEveryUpstreamAndCarryEachNonce(t *testing.T) {
	b := newBench(t)
	second, other := b.router.App().Register("/"), b.router.App()
	b.consumer.Express(withNonce("/a", 1))
	b.Run(20 * time.Millisecond)
	other.Express(withNonce("/a", 2))
	nack := func(from *simtest.App, nonce uint32, reason ndn.NackReason) {
		in := withNonce("/a", nonce)
		from.Send(in.Append(nil), ndn.LinkHeader{Nack: true, NackReason: reason})
	}
	nack(b.producer, 1, ndn.NackCongestion)
	nack(second, 1, ndn.NackNoRoute) // Not the nonce that it was sent.
	expect(t, b.consumer)
	nack(second, 2, ndn.NackNoRoute)
	for i, app := range []*simtest.App{b.consumer, other} {
		if p := expect(t, app, ndn.KindNack)[0]; p.Interest.Nonce != uint32(i+1) || p.Link.NackReason != ndn.NackCongestion {
			t.Errorf("got nonce %d and %v, want %d and the milder reason", p.Interest.Nonce, p.Link.NackReason, i+1)
		}
	}
}

// ndnd's applications do not take a Nack without a reason for a Nack.
func TestARelayedNackHasAReasonAndTheToken(t *testing.T) {
	b := newBench(t)
	in := withNonce("/a", 1)
	b.consumer.Send(in.Append(nil), ndn.LinkHeader{PitToken: []byte("token")})
	b.producer.Send(in.Append(nil), ndn.LinkHeader{Nack: true})
	if got := expect(t, b.consumer, ndn.KindNack)[0].Link; got.NackReason != ndn.NackNoRoute || string(got.PitToken) != "token" {
		t.Errorf("got %v with token %q, want NoRoute with the consumer's", got.NackReason, got.PitToken)
	}
}

func TestEntryLivesAsLongAsItsLatestDownstream(t *testing.T) {
	b := newBench(t)
	patient, in := b.router.App(), simtest.Interest("/a")
	in.HasLifetime, in.Lifetime = true, math.MaxInt64
	patient.Express(in)
	in.Lifetime = time.Second
	b.consumer.Express(in)
	b.Run(9 * 24 * time.Hour)
	b.answer("/a", 0)
	expect(t, b.consumer)
	expect(t, patient, ndn.KindData)

	in.Name, in.Lifetime = ndn.MustParseName("/b"), math.MaxInt64
	patient.Express(in)
	b.Run(10 * 24 * time.Hour)
	if s := b.router.Engine.Stats(); s.Pending != 0 || s.Unsatisfied != 1 {
		t.Errorf("after ten days %d entries remain", s.Pending)
	}
}

func TestScopeAndHopLimit(t *testing.T) {
	const unlimited = -1
	for _, tc := range []struct {
		name               string
		hopLimit           int
		fromLocal, toLocal bool
		want               bool
	}{
		{"/localhost/a", unlimited, true, true, true},
		{"/localhost/a", unlimited, false, true, false},
		{"/localhost/a", unlimited, true, false, false},
		{"/localhop/a", unlimited, true, false, true},
		{"/localhop/a", unlimited, false, true, true},
		{"/localhop/a", unlimited, false, false, false},
		{"/a", 0, true, true, false},
		{"/a", 1, false, true, true},
		{"/a", 1, true, false, false},
		{"/a", 2, false, false, true},
	} {
		r := simtest.New(t, 1).Router("r")
		from := r.App(func(o *face.Options) { o.Local = tc.fromLocal })
		to := r.App(func(o *face.Options) { o.Local = tc.toLocal }).Register("/")
		from.Express(ndn.Interest{Name: ndn.MustParseName(tc.name), HopLimit: uint8(tc.hopLimit), HasHopLimit: tc.hopLimit != unlimited})
		if got := len(to.Take()) == 1; got != tc.want {
			t.Errorf("%+v: forwarded: %v", tc, got)
		}
	}
}

func TestNoInterestReturnsToItsSender(t *testing.T) {
	b := newBench(t)
	if got := b.producer.Fetch("/a"); got.Link.NackReason != ndn.NackNoRoute || got.Took != 0 {
		t.Errorf("got %v after %v, want NoRoute at once", got.Link.NackReason, got.Took)
	}
}

func TestAnAdHocFaceRelaysToItself(t *testing.T) {
	r := simtest.New(t, 1).Router("r")
	radio := r.App(simtest.Remote, func(o *face.Options) { o.LinkType = face.AdHoc }).Register("/")
	radio.Express(simtest.Interest("/a"))
	radio.Send(simtest.Data("/a", 1, 0), ndn.LinkHeader{})
	expect(t, radio, ndn.KindInterest, ndn.KindData)
}

func TestHintsRegionsAndDefaultHopLimit(t *testing.T) {
	b := newBench(t)
	gateway := b.router.App().Register("/isp")
	in := ndn.Interest{Name: ndn.MustParseName("/a"), Hint: ndn.NewHint(ndn.MustParseName("/isp"))}
	b.consumer.Express(in)
	expect(t, gateway, ndn.KindInterest)

	b.router.Engine.Settings = fw.Settings{Regions: []ndn.Name{ndn.MustParseName("/isp/east")}, DefaultHopLimit: 32}
	in.Name = ndn.MustParseName("/b")
	b.consumer.Express(in)
	if got := expect(t, b.producer, ndn.KindInterest)[0].Interest; got.Hint != nil || got.HopLimit != 32 {
		t.Errorf("got hint %x and hop limit %d, want none and 32", got.Hint, got.HopLimit)
	}
}

func TestUnsolicitedData(t *testing.T) {
	for _, tc := range []struct {
		settings       fw.Settings
		local, network bool
	}{{fw.Settings{}, false, false}, {fw.Settings{AdmitUnsolicitedLocal: true}, true, false}, {fw.Settings{AdmitUnsolicitedNetwork: true}, false, true}} {
		b := newBench(t)
		b.router.Engine.Settings = tc.settings
		b.answer("/local", 0)
		b.router.App(simtest.Remote).Send(simtest.Data("/network", 1, 0), ndn.LinkHeader{})
		if b.router.Holds("/local") != tc.local || b.router.Holds("/network") != tc.network || b.router.Engine.Stats().Drops[fw.DropUnsolicited] != 2 {
			t.Errorf("%+v: cached the wrong packets, or did not count them", tc)
		}
	}
}

func TestMulticastNeverNacksAndFeedsNewNextHops(t *testing.T) {
	n := simtest.New(t, 1)
	r := n.Router("r")
	r.Strategy("/sync", "multicast")
	consumer, other := r.App(), r.App()
	consumer.Express(withNonce("/sync/a", 7))
	other.Express(withNonce("/sync/a", 7))
	first, second := r.App().Register("/sync"), r.App().Register("/sync")
	for _, upstream := range []*simtest.App{first, second} {
		upstream.Send(expect(t, upstream, ndn.KindInterest)[0].Payload, ndn.LinkHeader{Nack: true, NackReason: ndn.NackNoRoute})
	}
	expect(t, consumer)
	expect(t, other)
}

func TestChangingStrategyKeepsRequestsAndData(t *testing.T) {
	b := newBench(t)
	b.consumer.Express(simtest.Interest("/a/old"))
	b.answer("/a/old", 0)
	for i, change := range []func(){
		func() { b.router.Strategy("/a", "eencache") },
		func() { b.router.Strategy("/a", "multicast") },
		func() { _ = b.router.Engine.UnsetStrategy(ndn.MustParseName("/a")) },
	} {
		b.consumer.Take()
		name := fmt.Sprint("/a/", i)
		b.consumer.Express(simtest.Interest(name))
		change()
		b.answer(name, 0)
		expect(t, b.consumer, ndn.KindData)
		if held := b.router.Host("/a").Shelf().Len(); held != i+2 || !b.router.Holds("/a/old") {
			t.Errorf("after change %d the strategy holds %d packets, want %d", i, held, i+2)
		}
	}
}
