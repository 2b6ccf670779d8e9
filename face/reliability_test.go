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
		if from.held != 0 || b.clock.Next() != clock.Never {
			t.Errorf("seed %d: %d bytes or a timer are left on a quiet link", seed, from.held)
		}
	}
}

func TestFrameIsResentThreeTimesThenGivenUp(t *testing.T) {
	b, from, _ := reliablePair(t)
	first := from.sequence
	from.sendData(dataOfSize(100, 1))
	for try, wait := range []int{200, 400, 800, 1500} {
		b.pass(time.Duration(wait-1) * time.Millisecond)
		frames := from.take()
		if len(frames) != 1 {
			t.Fatalf("try %d had %d frames, want 1", try, len(frames))
		}
		if h := headerOf(t, frames[0]); !h.HasSequence || h.Sequence != first || !h.HasTxSequence || h.TxSequence != uint64(try) {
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
	b.deliver(from, frameOf(ndn.LinkHeader{Acks: ndn.Acks{}.Append(1).Append(1).Append(2).Append(4).Append(maxWindow + 3)}, nil))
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

	const repeats = maxOwedAcks - 1
	for range repeats {
		b.deliver(to, frame)
	}
	b.wantPayloads(to, data)
	if b.pass(ackDelay - 1); len(to.frames) != 0 {
		t.Error("an idle packet left early")
	}
	// The first Ack goes out a second time.
	if b.pass(1); len(to.frames) != 1 || len(headerOf(t, to.frames[0]).Acks) != (repeats+1)*ndn.AckSize {
		t.Errorf("%d frames left, want one with %d Acks", len(to.frames), repeats+1)
	}
}

func TestATimeoutResendsOneFrameWhoseAckShowsTheRest(t *testing.T) {
	b, from, to := reliablePair(t)
	const packets = 20
	for i := range packets {
		from.sendData(dataOfSize(100, byte(i)))
	}
	from.take()
	if b.pass(firstTimeout); len(from.frames) != 1 {
		t.Fatalf("the timeout resent %d frames, want 1", len(from.frames))
	}
	for range packets {
		b.deliver(to, from.take()...)
		b.pass(ackDelay)
		b.deliver(from, to.take()...)
	}
	if resent := from.counters.Retransmitted; len(to.got) != packets || resent != packets {
		t.Errorf("%d packets arrived after %d resends, want %d of each", len(to.got), resent, packets)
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
		for range 3 * maxWindow {
			f.Send(ndn.KindData, new(ndn.LinkHeader), data)
		}
		if r := f.reliability; r.sent.len > maxWindow || f.held > maxHeldBytes+2*size {
			t.Errorf("%d frames and %d bytes are held", r.sent.len, f.held)
		}
		if b.pass(time.Minute); f.counters.Drops[DropUnacknowledged] != 3*maxWindow || f.held != 0 {
			t.Errorf("gave up on %d frames, want all %d", f.counters.Drops[DropUnacknowledged], 3*maxWindow)
		}
	}
}
