package face

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

func reliablePair(t *testing.T) (b *bench, from, to *end) {
	b = newBench(t)
	o := Options{MTU: 1280, Reliability: true}
	return b, b.add(o), b.add(o)
}

func TestReliabilityDeliversOnceThroughLoss(t *testing.T) {
	for seed := range uint64(5) {
		b, from, to := reliablePair(t)
		random := rand.New(rand.NewPCG(seed, 0))
		const packets = 250
		for ms := range 6000 {
			if ms < packets {
				from.sendData(dataOfSize(4000, byte(ms)))
			}
			for _, way := range [][2]*end{{from, to}, {to, from}} {
				for _, frame := range way[0].take() {
					if random.IntN(10) > 0 {
						b.deliver(way[1], frame)
					}
				}
			}
			b.pass(time.Millisecond)
		}
		distinct := map[string]bool{}
		for _, p := range to.got {
			distinct[string(p.Payload)] = true
		}
		// Four tries at 10% lose one frame in 10,000; without them, a third of these packets.
		if len(distinct) < packets-2 || len(to.got) != len(distinct) {
			t.Errorf("seed %d: %d packets arrived, %d of them distinct, want %d", seed, len(to.got), len(distinct), packets)
		}
		if r := from.reliability; r.oldest != r.next || r.heldBytes != 0 || b.clock.Next() != clock.Never {
			t.Errorf("seed %d: %d bytes or a timer are left on a quiet link", seed, r.heldBytes)
		}
	}
}

func TestFrameIsResentThreeTimesThenGivenUp(t *testing.T) {
	b, from, _ := reliablePair(t)
	first := from.sequence
	from.sendData(dataOfSize(100, 1))
	for try := range uint64(4) {
		b.pass(999 * time.Millisecond)
		frames := from.take()
		if len(frames) != 1 {
			t.Fatalf("second %d had %d frames, want 1", try, len(frames))
		}
		if h := headerOf(t, frames[0]); !h.HasSequence || h.Sequence != first || !h.HasTxSequence || h.TxSequence != try {
			t.Errorf("try %d has header %+v", try, h)
		}
		b.pass(time.Millisecond)
	}
	b.pass(time.Hour)
	if c := from.Counters(); len(from.frames) != 0 || c.Retransmitted != 3 || c.OutData != 1 {
		t.Errorf("%d more frames, and counters %+v", len(from.frames), c)
	}
	b.wantDrops(from, DropUnacknowledged, 1)
}

func TestThreeLaterAcksRepairALossAtOnce(t *testing.T) {
	b, from, _ := reliablePair(t)
	first := from.sequence
	for range 4 {
		from.sendData(dataOfSize(100, 1))
	}
	from.take()
	// Repeated Acks, and those for frames never sent, count for nothing.
	b.deliver(from, frameOf(ndn.LinkHeader{Acks: ndn.Acks{}.Append(1).Append(1).Append(2).Append(4).Append(windowFrames + 3)}, nil))
	if len(from.frames) != 0 {
		t.Fatal("resent after only two later frames were acknowledged")
	}
	b.deliver(from, frameOf(ndn.LinkHeader{Acks: ndn.Acks{}.Append(3)}, nil))
	if len(from.frames) != 1 || headerOf(t, from.frames[0]).Sequence != first {
		t.Errorf("resent %d frames, want only the first", len(from.frames))
	}
}

func TestAcksRideOnTrafficOrLeaveAfterFiveMilliseconds(t *testing.T) {
	b, from, to := reliablePair(t)
	data := dataOfSize(100, 1)
	from.sendData(data)
	frame := from.take()[0]
	b.deliver(to, frame)
	to.sendData(data)
	b.pass(ackDelay)
	if frames := to.take(); len(frames) != 1 || len(headerOf(t, frames[0]).Acks) != ndn.AckSize {
		t.Errorf("%d frames left, want one Data that carries the Ack", len(frames))
	}

	const repeats = 200 // more Acks than one frame holds
	for range repeats {
		b.deliver(to, frame)
	}
	b.wantPayloads(to, data)
	if b.pass(ackDelay - 1); len(to.frames) != 0 {
		t.Error("an idle packet left early")
	}
	b.pass(1)
	acks := 0
	for _, idle := range to.take() {
		if acks += len(headerOf(t, idle).Acks) / ndn.AckSize; len(idle) > 1280 {
			t.Errorf("an idle packet has %d bytes", len(idle))
		}
	}
	if acks != repeats {
		t.Errorf("%d repeats were acknowledged, want %d", acks, repeats)
	}
}

func TestWithoutReliabilityNothingIsAcknowledged(t *testing.T) {
	b, from, _ := reliablePair(t)
	app, data := b.add(Options{Local: true}), dataOfSize(100, 1)
	from.sendData(data)
	b.deliver(app, from.take()...)
	from.Update(Change{Reliability: new(false)})
	b.pass(time.Minute)
	b.wantPayloads(app, data)
	if len(app.frames)+len(from.frames) != 0 {
		t.Errorf("the application was sent %d frames, and %d were resent", len(app.frames), len(from.frames))
	}
}

func TestSilentPeerHoldsBoundedMemory(t *testing.T) {
	for _, size := range []int{100, 8000} {
		b := newBench(t)
		f := b.table.Add(Options{MTU: ndn.MaxPacketSize, Reliability: true}, Discard{})
		data := dataOfSize(size, 1)
		for range 3 * windowFrames {
			f.Send(ndn.KindData, new(ndn.LinkHeader), data)
		}
		if r := f.reliability; r.next-r.oldest > windowFrames || r.heldBytes > windowBytes+2*size {
			t.Errorf("%d frames and %d bytes are held", r.next-r.oldest, r.heldBytes)
		}
		if b.pass(time.Minute); f.counters.Drops[DropUnacknowledged] != 3*windowFrames {
			t.Errorf("gave up on %d frames, want all %d", f.counters.Drops[DropUnacknowledged], 3*windowFrames)
		}
	}
}
