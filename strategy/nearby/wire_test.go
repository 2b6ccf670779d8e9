package nearby_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/golden"
	"github.com/ncfwd/ncfwd/internal/simtest"
)

// The identifiers of the routers, and so the hashes of their names.
const idA, idB, idP, idR = "972eef13", "1bac5f99", "88ef0d6b", "530c9ab1"

// A dialogue is the line p, b, a, r, in which a test speaks for b and listens to a.
type dialogue struct {
	*simtest.StandIn
	t       *testing.T
	net     *simtest.Network
	p, a, r *simtest.Router
}

func newDialogue(t *testing.T, capacity int) *dialogue {
	n := simtest.New(t, 1)
	d := &dialogue{t: t, net: n, p: n.Router("p"), a: n.Router("a", simtest.Capacity(capacity)), r: n.Router("r", simtest.Capacity(0))}
	n.SetStrategy("/", "nearby")
	b, origin := n.Router("b"), n.Router("origin", simtest.Capacity(0))
	n.Link(b, d.a)
	n.Link(d.p, b)
	n.Link(d.a, d.r)
	n.Link(d.a, origin).Delay = viaOrigin / 2
	d.a.Route("/", origin)
	origin.Produce("/", 10)
	d.StandIn = b.StandIn("nearby", golden.Bytes("8200 8200 c8")) // 8 requests a second
	n.Run(knownWithin)
	return d
}

func (d *dialogue) say(spelled ...string) {
	d.Group.Send(d.Group.Members()[0], golden.Bytes(spelled...))
	d.net.Run(time.Second)
}

func (d *dialogue) fetch(name string) {
	d.a.App().Fetch(name)
	d.net.Run(knownWithin)
}

func TestGoldenSubscriptionsAndUpdates(t *testing.T) {
	golden.Kinds(t, "../../docs/strategies/nearby.md", "| where | content |",
		"attachment on the map rate (short), weight (short), span (1),", "note on an Interest", "note on a Data",
		"1, update", "2, subscribe; 3, unsubscribe", "4, void", "5, offer")
	d := newDialogue(t, 100)
	d.p.Strategy("/", "best-route")
	d.net.Run(knownWithin)
	golden.Equal(t, "unsubscribe", d.Take(3), "03", idP)
	d.p.Strategy("/", "nearby")
	d.net.Run(knownWithin)
	golden.Equal(t, "subscribe", d.Take(2), "02", idP)

	d.say("06 0123") // an unknown kind
	d.say("02", idA, idR)
	d.fetch("/p")
	golden.Equal(t, "update for a name", d.Take(1), "01 0000", idA, idP, "02")
	d.fetch("/b/seg=33")
	golden.Equal(t, "update for a segment and its object", d.Take(1), "01 0000", idA, "581b530c 03", idA, idB, "03")
	attachment := d.AttachmentOf(d.a)
	golden.Equal(t, "attachment, without its random home", slices.Delete(slices.Clone(attachment), 11, 15), "0000 0000 c8", "00 d08603", "ff7f 8590")
	d.say("03", idA)
	d.fetch("/q")
	golden.Equal(t, "update after unsubscribing", d.Take(1))

	d.r.Engine.Store().SetLimits(d.net.Now(), d.a.Engine.Store().Limits())
	d.r.Produce("/r", 10)
	d.r.App().Fetch("/r")
	d.net.Run(knownWithin)
	d.r.Strategy("/", "best-route")
	d.net.Run(knownWithin)
	golden.Equal(t, "void", d.Take(4), "04", idR)
}

// Routers of every release must work out the same homes.
func TestGoldenHomes(t *testing.T) {
	n := newLAN(t, lanShape{capacities: []int{100, 200, 300}})
	homes := ""
	for run := range 12 {
		homes += cell(n.edges[run%3], segment(32*run), "home")
	}
	if want := "/e1/e1/e0/e2/e1/e1/e1/e1/e2/e2/e2/e1"; homes != want {
		t.Errorf("the homes are %s, want %s", homes, want)
	}
}

func TestGoldenUpdatesAreBelievedUntilVoid(t *testing.T) {
	d := newDialogue(t, 100)
	d.say("01 0000", idB, idP, "02", idB, idR, "02")
	d.fetch("/p")
	d.say("04", idB)
	d.fetch("/r")
	if detours := d.a.Host("/").Counters.Legs; detours != 1 {
		t.Errorf("%d detours, want one for /p and none for /r", detours)
	}
}

func TestGoldenOffers(t *testing.T) {
	d := newDialogue(t, 1)
	d.say("05 8200 7f00 00000000 3a 03080170")
	if d.a.Event("/", "handovers") != 1 {
		t.Error("an offer to an empty store drew no pull")
	}
	d.say("01 0000")
	consumer := d.a.App()
	for i := 0; i < 1000 && d.Heard[5] == nil; i++ {
		consumer.Fetch([]string{"/a", "/a", "/a", "/p"}[i%4])
	}
	offer := d.Take(5)
	if len(offer) < 5 {
		t.Fatal("no offer came")
	}
	size := len(simtest.Data("/p", 10, time.Hour))
	golden.Equal(t, "offer, after its evidence", offer[5:], "00000000", fmt.Sprintf("%02x", size), "03080170")
}
