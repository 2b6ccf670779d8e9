package face

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
)

func TestPacketWithoutFieldsLeavesBareAndIsCounted(t *testing.T) {
	b := newBench(t)
	from, to := b.add(Options{MTU: 1500}), b.add(Options{MTU: 1500})
	data := dataOfSize(1500, 1)
	// What a received frame left in the header must not reach the next link.
	from.Face.Send(ndn.KindData, &ndn.LinkHeader{HasSequence: true, HasTxSequence: true, FragCount: 3, Acks: ndn.Acks{}.Append(1)}, data)
	from.Face.Send(ndn.KindInterest, new(ndn.LinkHeader), interest())
	from.Face.Send(ndn.KindNack, &ndn.LinkHeader{NackReason: ndn.NackNoRoute}, interest())
	frames := from.take()
	if !bytes.Equal(frames[0], data) || !bytes.Equal(frames[1], interest()) {
		t.Error("a packet with no link field was wrapped")
	}
	b.deliver(to, frames...)
	b.deliver(to, []byte{0x64, 0}) // an idle packet
	size := uint64(len(slices.Concat(frames...)))
	if got, want := from.Counters(), (Counters{OutData: 1, OutInterests: 1, OutNacks: 1, OutBytes: size}); got != want {
		t.Errorf("sender counted %+v, want %+v", got, want)
	}
	if got, want := to.Counters(), (Counters{InData: 1, InInterests: 1, InNacks: 1, InBytes: size + 2}); got != want {
		t.Errorf("receiver counted %+v, want %+v", got, want)
	}
}

func TestStreamNeverGetsAFrameThatKillsAnApplication(t *testing.T) {
	for _, reliable := range []bool{false, true} {
		b := newBench(t)
		app := b.add(Options{Local: true, LocalFields: true, Reliability: reliable})
		for size := ndn.MaxPacketSize - 200; size <= ndn.MaxPacketSize; size++ {
			data, h := dataOfSize(size, 1), fullHeader()
			carries := app.Carries(&h, size)
			if !app.Face.Send(ndn.KindData, &h, data) || len(app.frames) != 1 {
				t.Fatalf("%d bytes left in %d frames, want 1", size, len(app.frames))
			}
			var p ndn.Packet
			if err := p.Decode(app.take()[0]); err != nil || !bytes.Equal(p.Payload, data) {
				t.Fatalf("%d bytes did not arrive whole: %v", size, err)
			}
			if kept := !p.Link.Hop.IsZero(); kept != carries {
				t.Fatalf("at %d bytes, Carries = %t but the field was kept = %t", size, carries, kept)
			}
			const tokenCost = 4 + 2 + ndn.MaxPitToken + 4
			if fits := size+tokenCost <= ndn.MaxPacketSize; !reliable && fits != (p.Link.PitToken != nil) {
				t.Fatalf("at %d bytes, the token fits = %t, but is %x", size, fits, p.Link.PitToken)
			}
		}
	}
}

func TestLocalFieldsCrossOnlyWhereTheyAreOn(t *testing.T) {
	for _, on := range []bool{false, true} {
		b := newBench(t)
		e := b.add(Options{Local: true, LocalFields: on})
		e.Face.Send(ndn.KindInterest, &ndn.LinkHeader{IncomingFace: 300}, interest())
		if got := headerOf(t, e.take()[0]).IncomingFace; (got == 300) != on {
			t.Errorf("with local fields %t, IncomingFace left as %d", on, got)
		}
		b.deliver(e, frameOf(ndn.LinkHeader{HasNextHopFace: true, NextHopFace: 300}, interest()))
		if accepted := len(e.got) == 1; accepted != on || (e.counters.Drops[DropLocalField] == 1) == on {
			t.Errorf("with local fields %t, NextHopFace accepted = %t", on, accepted)
		}
		b.deliver(e, frameOf(ndn.LinkHeader{IncomingFace: 300}, interest()))
		if got := e.got[len(e.got)-1].Link.IncomingFace; got != 0 {
			t.Errorf("a peer's IncomingFace %d was believed", got)
		}
	}
}

func TestWhatCannotLeaveIsCountedByReason(t *testing.T) {
	b := newBench(t)
	e := b.add(Options{MTU: 1000})
	sent := e.sendData(make([]byte, ndn.MaxPacketSize+1))
	e.full = true
	sent = e.sendData(dataOfSize(100, 1)) || sent
	sent = e.sendData(dataOfSize(5000, 1)) || sent
	e.full = false
	e.SetUp(false)
	sent = e.sendData(dataOfSize(100, 1)) || sent
	want := Counters{Drops: [DropReasons]uint64{DropTooLarge: 1, DropQueueFull: 2, DropDown: 1}}
	if sent || len(e.frames) > 0 || e.Counters() != want {
		t.Errorf("sent = %t with counters %+v, want nothing sent and %+v", sent, e.Counters(), want)
	}
}

func TestMarksComeFasterWhileTheQueueStands(t *testing.T) {
	b := newBench(t)
	e := b.add(Options{CongestionMarking: true})
	markedAt := func(queued, milliseconds int) (marked []int) {
		e.queued = queued
		for ms := range milliseconds {
			e.sendData(dataOfSize(100, 1))
			if headerOf(t, e.take()[0]).CongestionMark != 0 {
				marked = append(marked, ms)
			}
			b.pass(time.Millisecond)
		}
		return marked
	}
	if got := markedAt(65536, 300); got != nil {
		t.Errorf("at the threshold, marked at %v ms", got)
	}
	// 100, then steps of 100/√2, 100/√3 and 100/√4, each rounded up to a send.
	for range 2 {
		if got, want := markedAt(65537, 300), []int{100, 171, 229, 279}; !slices.Equal(got, want) {
			t.Errorf("marked at %v ms, want %v", got, want)
		}
		markedAt(0, 1)
	}
	e.Update(Change{CongestionMarking: new(false)})
	if got := markedAt(1<<20, 300); got != nil || e.counters.Marked != 8 {
		t.Errorf("switched off, marked at %v ms; counted %d marks, want 8", got, e.counters.Marked)
	}
}

// A short connects two faces with no queue and no allocation.
type short struct {
	Discard
	frames [][]byte
	count  int
	packet ndn.Packet
}

func (s *short) Send(head, payload []byte) bool {
	if s.count == len(s.frames) {
		s.frames = append(s.frames, nil)
	}
	s.frames[s.count] = append(append(s.frames[s.count][:0], head...), payload...)
	s.count++
	return true
}

func (s *short) deliver(to *Face) (whole int) {
	for _, frame := range s.frames[:s.count] {
		if s.packet.Decode(frame) == nil && to.Receive(&s.packet, len(frame)) {
			whole++
		}
	}
	s.count = 0
	return whole
}

// linkCases are the paths through the link service, for allocation and speed.
var linkCases = []struct {
	name    string
	options Options
	size    int
}{
	{"whole", Options{CongestionMarking: true}, 1100},
	{"fragments", Options{MTU: 1400}, 8100},
	{"reliable", Options{MTU: 1400, Reliability: true}, 8100},
}

// crossing returns a function that sends one packet across a link.
func crossing(t testing.TB, o Options, size int) func() {
	b := newBench(t)
	var out, back short
	from, to := b.table.Add(o, &out), b.table.Add(o, &back)
	data, token := dataOfSize(size, 1), []byte("token")
	var h ndn.LinkHeader
	return func() {
		h = ndn.LinkHeader{PitToken: token}
		from.Send(ndn.KindData, &h, data)
		if out.deliver(to) != 1 {
			t.Fatal("the packet did not arrive")
		}
		b.pass(100 * time.Microsecond)
		back.deliver(from)
	}
}

func TestSteadyTrafficAllocatesNothing(t *testing.T) {
	for _, tc := range linkCases {
		cross := crossing(t, tc.options, tc.size)
		thousand := func() {
			for range 1000 {
				cross()
			}
		}
		thousand()
		if got := testing.AllocsPerRun(3, thousand); got != 0 {
			t.Errorf("%s: %v allocations in 1,000 packets, want 0", tc.name, got)
		}
	}
}

func BenchmarkSendDecodeReceive(b *testing.B) {
	for _, tc := range linkCases {
		b.Run(tc.name, func(b *testing.B) {
			cross := crossing(b, tc.options, tc.size)
			for b.Loop() {
				cross()
			}
		})
	}
}
