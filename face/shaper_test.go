package face

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
)

const testRate = 1_500_000

func ask(w *way, from uint64, name string) {
	in := ndn.Interest{Name: ndn.MustParseName(name), HasNonce: true}
	w.Send(ndn.KindInterest, &ndn.LinkHeader{IncomingFace: from}, in.Append(nil))
}

// serve answers names under /large with 8,000 bytes, and others with none.
func serve(w *way) {
	w.onPacket = func(p *ndn.Packet) {
		data := ndn.Data{Name: p.Name()}
		if string(p.Name().At(0).Value()) == "large" {
			data.Content = noise[:8000]
		}
		wire, err := data.Sign(nil, ndn.NewDigestSigner())
		if err != nil {
			w.path.Fatal(err)
		}
		w.Send(ndn.KindData, new(ndn.LinkHeader), wire)
	}
}

func TestARateAtEitherEndIsSharedMarkedAndLetsSmallFlowsPass(t *testing.T) {
	rated := monitored.With(Change{Rate: new(uint64(testRate))})
	for end, options := range map[string][2]Options{"asking": {rated, monitored}, "sending": {monitored, rated}} {
		p := newPath(t, options[0], options[1])
		serve(p.far)
		// Each downstream face keeps a fixed window, and heeds no mark.
		windows, got, marks, asked := []int{1, 4, 12}, [3]int{}, [3]int{}, 0
		next := func(from int) {
			asked++
			ask(p.near, uint64(300+from), fmt.Sprintf("/large/%d/%d", from, asked))
		}
		var pingSent, slowestPing time.Duration
		p.near.onPacket = func(packet *ndn.Packet) {
			if string(packet.Name().At(0).Value()) == "ping" {
				slowestPing = max(slowestPing, p.clock.Now().Sub(0)-pingSent)
				return
			}
			from := int(packet.Name().At(1).Value()[0] - '0')
			got[from]++
			marks[from] += int(packet.Link.CongestionMark)
			next(from)
		}
		for from, window := range windows {
			for range window {
				next(from)
			}
		}
		const seconds = 30
		for i := range seconds {
			p.pass(time.Second)
			pingSent = p.clock.Now().Sub(0)
			ask(p.near, 400, fmt.Sprint("/ping/", i))
		}
		if use := float64(p.far.counters.OutBytes+uint64(p.far.frames*frameOverhead)) * 8 / seconds / testRate; math.Abs(use-1) > 0.03 {
			t.Errorf("%s: %.2f of the rate was used", end, use)
		}
		if got[1] < got[2]*95/100 || got[0] < got[2]*6/10 {
			t.Errorf("%s: windows of %v got %v packets", end, windows, got)
		}
		if marks[0] > 0 || marks[2] == 0 {
			t.Errorf("%s: windows of %v got %v marks", end, windows, marks)
		}
		if slowestPing == 0 || slowestPing > 300*time.Millisecond {
			t.Errorf("%s: a ping took %v, behind 750 ms of queue", end, slowestPing)
		}
	}
}

func TestAFloodFillsOnlyItsOwnShareOfTheQueue(t *testing.T) {
	p := newPath(t, monitored.With(Change{Rate: new(uint64(testRate))}), monitored)
	serve(p.far)
	pings := 0
	p.near.onPacket = func(packet *ndn.Packet) {
		if string(packet.Name().At(0).Value()) == "ping" {
			pings++
		}
	}
	for i := range 50_000 {
		if ask(p.near, 300, fmt.Sprint("/large/", i)); i%5000 == 0 {
			ask(p.near, 301, fmt.Sprint("/ping/", i))
		}
		if p.near.held > maxHeldBytes+ndn.MaxPacketSize {
			t.Fatalf("the face holds %d bytes", p.near.held)
		}
	}
	if p.pass(time.Minute); pings != 10 || p.near.counters.Drops[DropQueueFull] < 49_000 || p.table.buffers.lent != 0 {
		t.Errorf("%d of 10 pings came back, with %d drops and %d bytes left", pings, p.near.counters.Drops[DropQueueFull], p.table.buffers.lent)
	}
}

func TestDataThatWaitsIsNotQueuedTwice(t *testing.T) {
	b := newBench(t)
	e := b.add(Options{Rate: MinRate})
	for _, seed := range []byte{1, 2, 2} {
		e.sendData(dataOfSize(1000, seed))
	}
	e.Face.Send(ndn.KindData, &ndn.LinkHeader{PitToken: []byte{1}}, dataOfSize(1000, 2))
	if b.pass(time.Minute); len(e.frames) != 3 {
		t.Errorf("%d frames left, want one for each packet and token", len(e.frames))
	}
}

func TestAHeaderTooLargeToQueueCostsOnlyItsPacket(t *testing.T) {
	b := newBench(t)
	e := b.add(Options{Rate: MinRate})
	e.Face.Send(ndn.KindData, &ndn.LinkHeader{PrefixAnnouncement: dataOfSize(ndn.MaxPacketSize, 1), Trace: make([]byte, 400)}, dataOfSize(100, 1))
	if e.sendData(dataOfSize(100, 2)); len(e.frames) != 1 || e.held != 0 {
		t.Errorf("%d frames left, and %d bytes are held", len(e.frames), e.held)
	}
}

func TestAThrottledFaceHandsOverOnlyWhatItIsAllowed(t *testing.T) {
	e := newBench(t).add(monitored)
	e.Throttle(0)
	for seed := range byte(10) {
		e.sendData(dataOfSize(1000, seed))
	}
	if e.Throttle(2500); len(e.frames) != 3 {
		t.Errorf("%d packets of 1,000 bytes left under an allowance of 2,500", len(e.frames))
	}
	if e.Unthrottle(); len(e.frames) != 10 {
		t.Errorf("%d of 10 packets left in the end", len(e.frames))
	}
}

func TestLiftingTheRateOrClosingEmptiesTheQueue(t *testing.T) {
	for name, tc := range map[string]struct {
		act  func(*Face)
		sent int
	}{
		"lifting": {func(f *Face) { f.Update(Change{Rate: new(uint64(0))}) }, 10},
		"closing": {(*Face).Close, 1},
	} {
		b := newBench(t)
		e := b.add(Options{Rate: MinRate})
		for seed := range byte(5) {
			e.sendData(dataOfSize(1000, seed))
			e.Face.Send(ndn.KindInterest, new(ndn.LinkHeader), interest())
		}
		tc.act(e.Face)
		if len(e.frames) != tc.sent || b.table.buffers.lent != 0 {
			t.Errorf("%s: %d frames left, want %d, and %d bytes are held", name, len(e.frames), tc.sent, b.table.buffers.lent)
		}
	}
}
