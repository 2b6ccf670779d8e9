package face

import (
	"math"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

func TestLossTurnsReliabilityOnAtBothEndsAndOffAgain(t *testing.T) {
	for _, size := range []int{500, 8000} {
		p := newPath(t, monitored, monitored)
		wantRepairing := func(when string, want bool) {
			t.Helper()
			// Only a face that sends can count clean frames, and it alone has any to repair.
			if near, far := p.near.Status().Repairing, p.far.Status().Repairing; near != want || want && !far {
				t.Errorf("%d bytes, %s: the ends repair: %v and %v", size, when, near, far)
			}
		}
		p.stream(500, size, time.Millisecond)
		wantRepairing("at first", false)

		p.loss = 0.05
		p.stream(500, size, time.Millisecond)
		if got := p.stream(2000, size, time.Millisecond); got < 1998 || got > 2000 {
			t.Errorf("%d bytes: %d of 2000 packets arrived", size, got)
		}
		wantRepairing("under loss", true)
		near, far := p.near.Status(), p.far.Status()
		if math.Abs(near.Loss-p.loss) > 0.02 || near.LostOut == 0 || far.LostIn < near.LostOut {
			t.Errorf("%d bytes: the loss reads %.3f, with %d lost out and %d in", size, near.Loss, near.LostOut, far.LostIn)
		}
		if near.Retransmitted > near.LostOut*12/10 {
			t.Errorf("%d bytes: %d frames were resent for %d lost", size, near.Retransmitted, near.LostOut)
		}

		p.loss = 0
		p.stream(500, size, cleanTime/400)
		wantRepairing("afterwards", false)
	}
}

func TestACleanLinkCarriesOnlyAFewReports(t *testing.T) {
	p := newPath(t, monitored, monitored)
	p.stream(2*cleanFrames, 1000, time.Millisecond)
	const packets = 10_000
	near, far, before := p.near.frames, p.far.frames, p.near.counters.OutBytes
	p.stream(packets, 1000, time.Millisecond)
	extra := p.near.frames - near - packets + p.far.frames - far
	if bytes := p.near.counters.OutBytes - before - packets*1000; extra > packets/200 || bytes > packets/10 || p.near.counters.Retransmitted > 0 {
		t.Errorf("%d packets cost %d more frames, %d more bytes and %d resends", packets, extra, bytes, p.near.counters.Retransmitted)
	}
	if p.pass(time.Minute); p.clock.Next() != clock.Never || p.table.buffers.lent != 0 {
		t.Errorf("a quiet link keeps a timer, or %d bytes", p.table.buffers.lent)
	}
}

func TestAStatedSettingWins(t *testing.T) {
	off, on := monitored.With(Change{Reliability: new(false)}), monitored.With(Change{Reliability: new(true)})
	for name, tc := range map[string]struct {
		near, far Options
		repairs   bool
	}{
		"off here": {off, monitored, false}, "off there": {monitored, off, false},
		"on here": {on, monitored, true}, "on there": {monitored, on, true},
		"another program there": {monitored, Options{MTU: 1472}, false},
	} {
		p := newPath(t, tc.near, tc.far)
		p.loss = 0.05
		p.stream(1000, 1000, time.Millisecond)
		if got := p.stream(1000, 1000, time.Millisecond); (got == 1000) != tc.repairs || (p.near.counters.Retransmitted > 0) != tc.repairs {
			t.Errorf("%s: %d of 1000 arrived, with %d resends", name, got, p.near.counters.Retransmitted)
		}
	}
}

func TestARestartOfEitherEndIsNoLoss(t *testing.T) {
	p := newPath(t, monitored, monitored)
	for _, w := range []*way{p.near, p.far, p.near} {
		p.stream(1000, 3000, time.Millisecond)
		w.Close()
		w.Face = p.table.Add(monitored, wayTransport{way: w})
		p.near.SetReassembles()
		if got := p.stream(1000, 3000, time.Millisecond); got != 1000 || p.near.counters.LostOut+p.far.counters.LostIn > 0 {
			t.Errorf("%d of 1000 arrived, and %d count as lost", got, p.far.counters.LostIn)
		}
	}
}

func TestAPeerThatStopsAcknowledgingGetsPlainFrames(t *testing.T) {
	p := newPath(t, monitored, monitored)
	p.loss = 0.05
	p.stream(1000, 1000, time.Millisecond)
	p.far.Close()
	p.loss, p.far.Face = 0, p.table.Add(Options{MTU: 1472}, wayTransport{way: p.far})
	p.stream(1000, 1000, cleanTime/900)
	p.pass(giveUpAfter)
	if got := p.stream(1000, 1000, time.Millisecond); got != 1000 || p.near.reliable() {
		t.Errorf("%d of 1000 arrived; reliability is on: %v", got, p.near.reliable())
	}
}

func TestOnlyAPeerThatShowsItReassemblesGetsFragments(t *testing.T) {
	for name, tc := range map[string]struct {
		frame  []byte
		frames int
	}{
		"a bare Interest":     {interest(), 1},
		"an echoed token":     {frameOf(ndn.LinkHeader{PitToken: []byte{1}}, dataOfSize(100, 1)), 1},
		"a token of its own":  {frameOf(ndn.LinkHeader{PitToken: []byte{1}}, interest()), 6},
		"a fragment":          {fragmentOf(0, 0, 2, []byte{6}), 6},
		"a report on a frame": {frameOf(ndn.LinkHeader{Report: ndn.LinkReport{Present: true}}, interest()), 6},
	} {
		b := newBench(t)
		e := b.add(Options{MTU: ndn.MaxPacketSize, Monitored: true})
		e.SetPathMTU(1472)
		b.deliver(e, tc.frame)
		data := dataOfSize(8000, 1)
		if e.sendData(data); len(e.frames) != tc.frames || tc.frames == 1 && len(e.frames[0]) != len(data) {
			t.Errorf("after %s, Data left in %d frames, want %d", name, len(e.frames), tc.frames)
		}
	}
}

func TestEveryFragmentHasThePitToken(t *testing.T) {
	e := newBench(t).add(Options{MTU: 1472})
	e.Face.Send(ndn.KindData, &ndn.LinkHeader{PitToken: []byte("token")}, dataOfSize(8000, 1))
	for i, frame := range e.frames {
		if got := headerOf(t, frame).PitToken; string(got) != "token" || len(frame) > 1472 {
			t.Errorf("fragment %d has %d bytes and the token %q", i, len(frame), got)
		}
	}
}

func TestAPathThatDropsLargeFramesIsFoundAndLeftAgain(t *testing.T) {
	for largest, want := range map[int]int{1456: 1452, 1392: 1372, 1252: 1232, 1000: smallestPathMTU} {
		for _, size := range []int{1460, 8000} {
			p := newPath(t, monitored, monitored)
			p.stream(1000, 100, time.Millisecond)
			p.largest = largest
			p.stream(300, size, 10*time.Millisecond)
			if got, s := p.stream(100, size, 10*time.Millisecond), p.near.Status(); got != 100 || s.EffectiveMTU != want || !s.MTUProbed {
				t.Errorf("%d bytes through %d: %d of 100 arrived, with an MTU of %d, want %d", size, largest, got, s.EffectiveMTU, want)
			}
			p.largest = ndn.MaxPacketSize
			p.stream(400, size, 100*time.Millisecond)
			if got := p.near.Status().EffectiveMTU; got != monitored.MTU {
				t.Errorf("the MTU stays at %d once the path is mended", got)
			}
		}
	}
}

func TestRandomLossAndOutagesLeaveTheMTUAlone(t *testing.T) {
	p := newPath(t, monitored, monitored)
	for _, p.loss = range []float64{0.1, 1, 0.1, 1, 0.1} {
		if p.stream(1000, 8000, 10*time.Millisecond); p.near.Status().MTUProbed {
			t.Fatalf("a loss of %v took the MTU to %d", p.loss, p.near.mtu)
		}
	}
}

// The far end is as NFD: it reports nothing, and its socket holds 90 frames.
func TestASlowPeerIsNotFloodedWithResends(t *testing.T) {
	p := newPath(t, monitored.With(Change{Reliability: new(true)}), Options{MTU: 1472, Reliability: true})
	p.service, p.buffer = 50*time.Microsecond, 90
	const packets, inFlight = 5000, 200
	sent := 0
	p.far.onPacket = func(*ndn.Packet) {
		if sent++; sent <= packets {
			p.near.Send(ndn.KindData, &ndn.LinkHeader{PitToken: []byte{byte(sent >> 8), byte(sent)}}, dataOfSize(8000, 1))
		}
	}
	for range inFlight {
		p.far.onPacket(nil)
	}
	p.pass(packets * 6 * p.service * 14 / 10)
	if resent := p.near.counters.Retransmitted; p.far.got != packets || resent > packets*6/10 || p.far.marks == 0 {
		t.Errorf("%d of %d packets arrived, %d with a mark, and %d frames were resent", p.far.got, packets, p.far.marks, resent)
	}
}

func TestSilenceNeedsUnansweredInterests(t *testing.T) {
	b := newBench(t)
	e := b.add(monitored)
	for range 5 {
		e.Face.Send(ndn.KindInterest, new(ndn.LinkHeader), interest())
		b.pass(time.Second)
	}
	if got := e.Silence(); got != 5*time.Second {
		t.Errorf("the silence is %v, want 5s", got)
	}
	if b.deliver(e, interest()); e.Silence() != 0 {
		t.Errorf("the silence is %v after a frame", e.Silence())
	}
}
