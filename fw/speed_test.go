package fw_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

const window = 64

// A scale is the size of a router's tables, and the shape of its traffic.
type scale struct {
	stored, routes, pending, faces int
	// segments is the size of each object. Every consumer fetches one at a time,
	// under a route of its own choice.
	segments   uint32
	components int
}

// A flow is one consumer and the object that it is fetching.
type flow struct {
	consumer, producer     *face.Face
	route, object, segment uint32
}

// A rig passes batches of Interests, and then of their Data, through an engine.
type rig struct {
	scale
	clock     clock.Clock
	engine    *fw.Engine
	random    *rand.Rand
	producers []*face.Face
	flows     []flow
	next      int

	interests, data [window]packet
	frames          [window]fw.Frame
	locked          time.Duration // spent where a host would hold its lock
}

// A packet is a template whose route, object and segment can be rewritten.
type packet struct {
	from       *face.Face
	wire       []byte
	components [3][]byte
}

func newPacket(wire []byte) packet {
	p := packet{wire: bytes.Clone(wire)}
	for i, placeholder := range []string{"RRRR", "OOOO", "SSSS"} {
		p.components[i] = p.wire[bytes.Index(wire, []byte(placeholder)):]
	}
	return p
}

func (p *packet) address(from *face.Face, f *flow) {
	p.from = from
	for i, number := range [...]uint32{f.route, f.object, f.segment} {
		binary.BigEndian.PutUint32(p.components[i], number)
	}
}

func newRig(tb testing.TB, s scale) *rig {
	r := &rig{scale: s, random: rand.New(rand.NewPCG(1, 1))}
	faces := face.NewTable(&r.clock)
	r.engine = fw.New(fw.Options{Clock: &r.clock, Faces: faces, Rand: r.random, Store: table.Limits{Packets: s.stored}})
	r.engine.Settings.PendingBytes = 1 << 30
	for range s.faces / 2 {
		r.flows = append(r.flows, flow{consumer: faces.Add(face.Options{}, face.Discard{}), segment: s.segments})
		r.producers = append(r.producers, faces.Add(face.Options{}, face.Discard{}))
	}
	for route := range uint32(s.routes) {
		prefix := ndn.MustParseName("/site").Append(ndn.NewComponent(ndn.ComponentGeneric, binary.BigEndian.AppendUint32(nil, route)))
		if err := r.engine.FIB().AddNextHop(prefix, table.NextHop{Face: r.producerOf(route).ID()}); err != nil {
			tb.Fatal(err)
		}
	}
	name := "/site/RRRR" + strings.Repeat("/folder", s.components-5) + "/lecture-OOOO/v=1/50=SSSS"
	in := simtest.Interest(name)
	in.Nonce, in.HasNonce, in.Lifetime, in.HasLifetime = 1, true, time.Hour, true
	for i := range window {
		r.interests[i], r.data[i] = newPacket(in.Append(nil)), newPacket(simtest.Data(name, 1000, time.Hour))
	}
	for range s.pending / window {
		r.ask()
	}
	r.fetch(s.stored + s.stored/4)
	return r
}

func (r *rig) producerOf(route uint32) *face.Face { return r.producers[int(route)%len(r.producers)] }

// ask sends one batch of Interests, from the flows in turn, and readies their Data.
func (r *rig) ask() {
	for i := range window {
		f := &r.flows[r.next]
		if r.next++; r.next == len(r.flows) {
			r.next = 0
		}
		if f.segment++; f.segment >= r.segments {
			f.route, f.object, f.segment = r.random.Uint32N(uint32(r.routes)), r.random.Uint32(), 0
			f.producer = r.producerOf(f.route)
		}
		r.interests[i].address(f.consumer, f)
		r.data[i].address(f.producer, f)
	}
	r.pass(&r.interests)
}

func (r *rig) pass(batch *[window]packet) {
	for i := range batch {
		r.engine.Prepare(&r.frames[i], batch[i].wire)
	}
	start := time.Now()
	r.clock.Advance(r.clock.Now().Add(100 * time.Microsecond))
	for i := range batch {
		r.engine.Receive(batch[i].from, &r.frames[i])
	}
	r.locked += time.Since(start)
}

func (r *rig) fetch(count int) {
	for ; count > 0; count -= window {
		r.ask()
		r.pass(&r.data)
	}
}

// BenchmarkScale is the core's time for an Interest that misses and its Data, in
// batches as a socket delivers them.
func BenchmarkScale(b *testing.B) {
	for _, tables := range []struct {
		name string
		scale
	}{
		{"small", scale{stored: 1000, routes: 1, faces: 2}},
		{"default", scale{stored: 65_536, routes: 1, faces: 2}},
		{"large", scale{stored: 1_000_000, routes: 100_000, pending: 200_000, faces: 1000}},
	} {
		for _, names := range []scale{{segments: 1000, components: 5}, {segments: 1000, components: 20}, {segments: 1, components: 5}} {
			s := tables.scale
			s.segments, s.components = names.segments, names.components
			b.Run(fmt.Sprintf("%s/segments=%d/components=%d", tables.name, s.segments, s.components), func(b *testing.B) {
				runtime.LockOSThread()
				defer runtime.UnlockOSThread()
				r := newRig(b, s)
				runtime.GC()
				before, start := r.engine.Stats().Satisfied, simtest.ThreadTime()
				for r.locked = 0; b.Loop(); {
					r.fetch(window)
				}
				satisfied := r.engine.Stats().Satisfied - before
				if satisfied < uint64(b.N*window)*99/100 {
					b.Fatalf("%d of %d Interests were satisfied", satisfied, b.N*window)
				}
				if pending := r.engine.Stats().Pending; pending < s.pending*99/100 {
					b.Fatalf("%d Interests are pending, want %d", pending, s.pending)
				}
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(float64(simtest.ThreadTime()-start)/float64(satisfied), "ns/Data")
				b.ReportMetric(float64(r.locked)/float64(satisfied), "locked-ns/Data")
			})
		}
	}
}

func TestACachedPacketCostsAtMost200BytesBeyondItself(t *testing.T) {
	heap := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	// Just past a power of two, the index is at its emptiest.
	const stored = 1<<15 + 100
	before := heap()
	r := newRig(t, scale{stored: stored, routes: 1, faces: 2, segments: 1000, components: 5})
	overhead := (heap()-before)/stored - len(r.data[0].wire)
	t.Logf("%d bytes beyond each packet of %d", overhead, len(r.data[0].wire))
	if r.engine.Store().Len() != stored || overhead > 200 {
		t.Errorf("%d packets of %d are stored, at %d bytes each beyond their own", r.engine.Store().Len(), stored, overhead)
	}
}
