package router_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

const pendingLimit = fw.DefaultPendingBytes

// A flood sends Interests that nobody answers, and that outlive any test.
type flood struct {
	router *simtest.Router
	prefix ndn.Name
	sent   uint32
}

// digHole routes /hole to a face that says nothing.
func digHole(t *testing.T, r *simtest.Router) {
	t.Helper()
	hole := r.Faces.Add(face.Options{}, face.Discard{})
	if err := r.Engine.FIB().AddNextHop(ndn.MustParseName("/hole"), table.NextHop{Face: hole.ID()}); err != nil {
		t.Fatal(err)
	}
}

func newFlood(r *simtest.Router, padding string) *flood {
	return &flood{router: r, prefix: ndn.MustParseName("/hole" + padding)}
}

func (f *flood) face(local bool) *face.Face {
	return f.router.Faces.Add(face.Options{Local: local}, face.Discard{})
}

func (f *flood) send(from *face.Face, count int) {
	for range count {
		f.sent++
		f.express(from, f.prefix.Append(ndn.Numbered(ndn.ComponentSegment, uint64(f.sent))), f.sent)
	}
}

func (f *flood) express(from *face.Face, name ndn.Name, nonce uint32) {
	in := ndn.Interest{Name: name, Nonce: nonce, HasNonce: true, Lifetime: 24 * time.Hour}
	f.router.Receive(from, in.Append(nil))
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// fetchDuring asks for 20 names at once, runs disturb while they are pending,
// and fails unless all are answered.
func fetchDuring(t *testing.T, n *simtest.Network, consumer *simtest.App, disturb func()) {
	t.Helper()
	const names = 20
	for i := range names {
		consumer.Express(simtest.Interest(fmt.Sprint("/real/", n.Now(), "/", i)))
	}
	disturb()
	n.Run(time.Second)
	answered := 0
	for _, p := range consumer.Take() {
		if p.Kind == ndn.KindData {
			answered++
		}
	}
	if answered != names {
		t.Errorf("%d of %d requests were answered", answered, names)
	}
}

func TestFloodsStayWithinTheirMemoryAndLeaveOthersServed(t *testing.T) {
	huge, deep := "/"+strings.Repeat("x", 8000), strings.Repeat("/x", 2500)
	for _, tc := range []struct {
		name, padding string
		faces, each   int
		local, close  bool
	}{
		{"small, from one application", "", 1, 130_000, true, false},
		{"huge, from one machine", huge, 1, 5000, false, false},
		{"deep, from one application", deep, 1, 1500, true, false},
		{"huge, from applications in turn", huge, 24, 300, true, false},
		{"small, from many machines", "", 2000, 60, false, false},
		{"huge, from faces that then close", huge, 6000, 1, false, true},
	} {
		t.Run(tc.name, func(t *testing.T) {
			n := simtest.New(t, 1)
			r := n.Router("r")
			digHole(t, r)
			r.Produce("/real", 10)
			f, before := newFlood(r, tc.padding), liveHeap()
			var last *face.Face
			for range tc.faces {
				last = f.face(tc.local)
				if f.send(last, tc.each); tc.close {
					r.Do(last.Close)
				}
			}
			stats := r.Engine.Stats()
			if hits := stats.Limits.Pending + stats.Limits.PendingPerFace; hits == 0 || hits != stats.Drops[fw.DropOverload] ||
				(tc.faces == 1) != (stats.Limits.Pending == 0) {
				t.Errorf("%d drops are counted as %+v", stats.Drops[fw.DropOverload], stats.Limits)
			}
			// The allocator's rounding, the faces and the dead nonces come on top.
			if grown := liveHeap() - before; grown > pendingLimit*9/8 {
				t.Errorf("the heap grew by %d MiB", grown>>20)
			}
			fetchDuring(t, n, r.App(), func() { f.send(last, 500) })
			if n.Run(25 * time.Hour); r.Engine.Stats().Pending != 0 || !r.App().Fetch("/real").OK() {
				t.Error("the flood left requests behind, or the router blocked")
			}
		})
	}
}

func TestAnApplicationMayHaveSixtyThousandRequestsPending(t *testing.T) {
	r := simtest.New(t, 1).Router("r")
	digHole(t, r)
	f := newFlood(r, "/videos/a-film-of-some-length/v=1700000000000")
	if f.send(f.face(true), 60_000); r.Engine.Stats().Pending != 60_000 {
		t.Errorf("only %d are pending", r.Engine.Stats().Pending)
	}
}

func TestAFloodDoesNotShutTheLinkThatItShares(t *testing.T) {
	n := simtest.New(t, 1)
	line := n.Line("edge", "core", "origin")
	digHole(t, line[1])
	line[2].Produce("/real", 10)
	f := newFlood(line[0], "/"+strings.Repeat("x", 8000))
	for range 3 {
		f.send(f.face(true), 2000)
		n.Run(time.Second)
	}
	fetchDuring(t, n, line[0].App(), func() { f.send(f.face(false), 500) })
	if line[1].Engine.Stats().Limits.PendingPerFace == 0 {
		t.Error("the link never reached its limit")
	}
}

func TestFacesThatJoinRequestsAreChargedFor(t *testing.T) {
	r := simtest.New(t, 1).Router("r")
	digHole(t, r)
	f := newFlood(r, "/"+strings.Repeat("x", 4000))
	f.send(f.face(false), 6000)
	f.send(f.face(false), 2000)
	if r.Engine.Stats().Drops[fw.DropOverload] != 0 {
		t.Fatal("the table is full too early for this test")
	}
	for nonce := f.sent + 1; r.Engine.Stats().Limits.Pending == 0; nonce++ {
		from := f.face(false)
		for i := range f.sent {
			f.express(from, f.prefix.Append(ndn.Numbered(ndn.ComponentSegment, uint64(i+1))), nonce)
		}
		if r.Faces.Len() > 40 {
			t.Fatal("40 faces wait for each request, and the table is not full")
		}
	}
}

func TestTheMemoryForPendingInterestsCanBeChanged(t *testing.T) {
	r := simtest.New(t, 1).Router("r")
	digHole(t, r)
	f := newFlood(r, "")
	peer := f.face(false)
	pendingWith := func(bytes int) int {
		r.Engine.Settings.PendingBytes = bytes
		f.send(peer, 10_000)
		return r.Engine.Stats().Pending
	}
	large, small := pendingWith(4<<20), pendingWith(1<<20)
	if large >= 10_000 || small == 0 || (large+small/2)/small != 4 {
		t.Errorf("4 MiB hold %d Interests and then 1 MiB holds %d, want a quarter as many", large, small)
	}
}
