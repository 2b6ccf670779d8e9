package strategy_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/golden"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/ndn/tlv"
	"github.com/ncfwd/ncfwd/strategy"
)

// A wiretap is the line a, b, c towards a producer, and router s beside a. It
// lists the per-hop fields that cross its links, as "a>b I 40b132...", where
// NONCE stands for the nonce of the leg that a Data answers.
type wiretap struct {
	*simtest.Network
	a, b, c, s *simtest.Router
	nonces     []string
	seen       []string
}

func newWiretap(t *testing.T, spec string) *wiretap {
	w := &wiretap{Network: simtest.New(t, 1)}
	line := w.Line("a", "b", "c")
	w.a, w.b, w.c, w.s = line[0], line[1], line[2], w.Router("s")
	w.Link(w.a, w.s)
	w.s.Route("/", w.a)
	w.c.Produce("/", 10)
	for _, ends := range [][2]*simtest.Router{{w.a, w.b}, {w.b, w.c}, {w.a, w.s}} {
		w.Between(ends[0], ends[1]).Tap = func(from *simtest.Router, frame []byte) bool {
			w.note(from, ends[1-slices.Index(ends[:], from)], frame)
			return true
		}
	}
	w.SetStrategy("/", spec)
	w.Run(10 * time.Second)
	return w
}

func (w *wiretap) note(from, to *simtest.Router, frame []byte) {
	var p ndn.Packet
	if p.Decode(frame) != nil || p.Link.Hop.IsZero() {
		return
	}
	if p.Kind == ndn.KindInterest {
		w.nonces = append(w.nonces, fmt.Sprintf("%08x", p.Interest.Nonce))
	}
	whole, _, _ := tlv.Split(frame)
	for field, err := range tlv.Elements(whole.Value) {
		if err == nil && field.Type == 936 {
			text := fmt.Sprintf("%x", field.Value)
			for _, nonce := range w.nonces {
				text = strings.Replace(text, nonce, "NONCE", 1)
			}
			w.seen = append(w.seen, fmt.Sprintf("%s>%s %c %s", from.Name, to.Name, map[bool]rune{true: 'D', false: 'I'}[p.Kind == ndn.KindData], text))
		}
	}
}

// fetch asks for /x, and forgets what was seen before.
func (w *wiretap) fetch(at *simtest.Router) {
	w.seen = nil
	at.App().Fetch("/x")
	w.Run(10 * time.Second)
}

func fromOrigin(w *wiretap) { w.fetch(w.a) }

// fromSide has s get its own copy, which is ten seconds old when a asks.
func fromSide(w *wiretap) {
	w.s.Produce("/x", 10)
	for range 3 {
		w.s.App().Fetch("/x")
	}
	w.Run(10 * time.Second)
	w.fetch(w.a)
}

// byTrail has a Data pass a on its way to s, and then leave every store but that of s.
func byTrail(w *wiretap) {
	w.fetch(w.s)
	for _, r := range []*simtest.Router{w.a, w.b, w.c} {
		r.Do(func() { r.Engine.Settings.NoServe = true })
	}
	w.fetch(w.a)
}

func withoutRoute(w *wiretap) {
	w.a.Do(func() { w.a.Engine.FIB().RemoveNextHop(nil, w.a.FaceTo(w.b).ID()) })
	w.fetch(w.a)
}

// manyNames has some of them find their home on each router.
func manyNames(w *wiretap) {
	for i := range 20 {
		w.b.App().Fetch(fmt.Sprint("/x/", i))
	}
}

// The owners are the low halves of the CRC-32 of the strategies' names.
func TestGoldenPerHopFields(t *testing.T) {
	golden.Kinds(t, "../docs/protocol.md", "| flag | part |",
		"0x01 kind (1), TTL (1)", "0x02 router (4)", "0x04 ms (2)", "0x08 nonce (4)", "0x10 links (1)", "0x20 ms (4)", "0x40 owner (2),")
	const sideAnswers = "s>a D 38 NONCE 01 0036c76b" // fresh for an hour less 10.005 s
	cases := []struct {
		spec string
		act  func(*wiretap)
		want []string // in order, among others
	}{
		{"lcd", fromOrigin, []string{"c>b D 10 02", "b>a D 10 03"}},
		{"edge", fromOrigin, []string{"b>a D 10 03"}},
		{"probcache", fromOrigin, []string{"a>b I 40 4f31 01 000003e8", "b>c I 40 4f31 02 000007d0"}},
		{"betw", fromOrigin, []string{"a>b I 40 b132 3f800000", "b>a D 50 03 b132 3f800000"}},
		{"encache", fromOrigin, []string{"a>s I 41 0101 4eec", "c>b D 50 02 4eec 01"}},
		{"eencache", fromSide, []string{"a>s I 41 0101 e024", sideAnswers}},
		{"muncc", fromSide, []string{"a>s I 41 0101 fae3", sideAnswers}},
		{"ncbic", fromOrigin, []string{"a>b I 40 999e 3f800000", "b>a D 50 03 999e 3f800000"}},
		{"dfib", byTrail, []string{"a>s I 41 0103 d840", "a>b I 40 d840 02 00"}},
		{"dfib quota=0", byTrail, []string{"a>s I 41 0103 d840"}},
		{"dfib", withoutRoute, []string{"a>b I 41 0140 d840 03"}},
		{"sit", withoutRoute, []string{"a>b I 41 0120 6ad0 03"}},
		{"flood", withoutRoute, []string{"a>b I 41 0108 637f 01"}},
		{"flood", fromOrigin, []string{"a>b I 40 637f 00"}},
		{"hash", manyNames, []string{"b>a I 43 0240 972eef13 62b8", "a>b I 41 033f 62b8", "c>b D 18 NONCE 02"}},
		{"nearby", fromSide, []string{"a>s I 43 0240 e501a94e db51"}},
		{"cpepc tau=0.01", fromOrigin, []string{"a>b I 44 000a 1ac3 1bac5f99"}},
	}
	for _, tc := range cases {
		w := newWiretap(t, tc.spec)
		tc.act(w)
		rest := w.seen
		for _, want := range tc.want {
			i := slices.Index(rest, want[:6]+strings.ReplaceAll(want[6:], " ", ""))
			if i < 0 {
				t.Errorf("%s: %q is not among %q", tc.spec, want, rest)
			}
			rest = rest[i+1:]
		}
	}
	for _, kind := range strategy.All() {
		tested := false
		for _, tc := range cases {
			tested = tested || strings.Fields(tc.spec)[0] == kind.Name
		}
		if kind.NeedsNeighbors && !tested {
			t.Errorf("the per-hop fields of %s are not pinned", kind.Name)
		}
	}
}
