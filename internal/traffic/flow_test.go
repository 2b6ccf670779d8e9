package traffic

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
)

const ms = time.Millisecond

func plainLoad() Load {
	return Load{Prefix: ndn.MustParseName("/load"), Size: 1000, Flows: 1, Window: 8, Time: time.Second, Timeout: 200 * ms}
}

func framesOf(b *batch) (frames [][]byte) {
	start := 0
	for _, end := range b.ends {
		frames, start = append(frames, bytes.Clone(b.bytes[start:end])), end
	}
	return frames
}

func answerTo(p *producer, interest []byte) [][]byte {
	var out batch
	p.answer(interest, &out)
	return framesOf(&out)
}

// A path joins a flow to a producer in virtual time, with a round trip of 10 ms.
type path struct {
	// stalled says when the requester's process does not run.
	stalled func(now time.Duration) bool
	// alter, if set, replaces the reply to the nth Interest.
	alter func(n int, interest, data []byte) [][]byte
	names map[string]int
}

func (p *path) run(t *testing.T, l Load) Result {
	t.Helper()
	if err := l.Check(); err != nil {
		t.Fatal(err)
	}
	p.names = map[string]int{}
	var flows []*flow
	for i := range l.Flows {
		flows = append(flows, newFlow(&l, i, 1))
		p.carry(t, flows[i])
	}
	r := summarize(flows)
	if r.Sent != r.Answered+r.Nacked+r.Lost {
		t.Errorf("the outcomes do not add up: %+v", r)
	}
	return r
}

func (p *path) carry(t *testing.T, f *flow) {
	type arrival struct {
		at    time.Duration
		frame []byte
	}
	var queue []arrival
	server, n := newProducer(), 0
	for now := time.Duration(0); !f.finished(); now += ms {
		if now > time.Minute {
			t.Fatal("the flow never finished")
		}
		if p.stalled != nil && p.stalled(now) {
			continue
		}
		for ; len(queue) > 0 && queue[0].at <= now; queue = queue[1:] {
			f.receive(now, queue[0].frame)
		}
		var out batch
		f.expire(now)
		f.fill(now, &out)
		for _, interest := range framesOf(&out) {
			p.names[string(new(decoder).decode(interest).Name())]++
			replies := answerTo(server, interest)
			if n++; p.alter != nil {
				replies = p.alter(n, interest, replies[0])
			}
			for _, frame := range replies {
				queue = append(queue, arrival{now + 10*ms, frame})
			}
		}
	}
}

func wantNear(t *testing.T, what string, got, want float64) {
	t.Helper()
	if math.Abs(got-want) > 0.011*want {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestAWindowYieldsItsSizeEachRoundTrip(t *testing.T) {
	l := plainLoad()
	l.Flows, l.Warmup, l.Components = 3, 100*ms, 20
	var p path
	r := p.run(t, l)
	want := Result{Seconds: 1, Sent: 2400, Answered: 2400, InterestRate: 2400, DataRate: 2400, Goodput: 19.2e6, Latency: Latency{10, 10, 10, 10, 10}}
	if r != want {
		t.Errorf("got %+v, want %+v", r, want)
	}
	for name, times := range p.names {
		if components := ndn.Name(name).Len(); times != 1 || components != 20 {
			t.Fatalf("%s has %d components and was asked for %d times, want 20 and once", ndn.Name(name), components, times)
		}
	}
}

func TestACountIsMetExactly(t *testing.T) {
	for _, count := range []uint64{1, 2, 100, 1001} {
		for _, rate := range []float64{0, 3333} {
			l := plainLoad()
			l.Flows, l.Time, l.Count, l.Rate, l.Warmup = 3, 0, count, rate, 25*ms
			if r := new(path).run(t, l); r.Sent != count || r.Answered != count || r.DataRate == 0 {
				t.Errorf("count %d at rate %v: %+v", count, rate, r)
			}
		}
	}
}

func TestAStallCountsAgainstEveryInterestThatItHeldUp(t *testing.T) {
	l := plainLoad()
	l.Rate = 1000
	p := path{stalled: func(now time.Duration) bool { return now >= 500*ms && now < 650*ms }}
	r := p.run(t, l)
	// Of 1,000 delays, 160 are spread from 10 to 160 ms.
	wantNear(t, "the number answered", float64(r.Answered), 1000)
	wantNear(t, "the median", r.Latency.Median, 10)
	wantNear(t, "the 90th percentile", r.Latency.P90, 70)
	wantNear(t, "the longest delay", r.Latency.Most, 160)
}

func TestTurnsMissedByMoreThanTheTimeoutAreLoss(t *testing.T) {
	l := plainLoad()
	l.Rate, l.Warmup = 1000, 100*ms
	p := path{stalled: func(now time.Duration) bool { return now >= 50*ms && now < 600*ms }}
	if r := p.run(t, l); r.Unsent != 300 || r.Answered != 700 || r.Loss() != 0.3 {
		t.Errorf("got %+v, want 300 unsent and 700 answered", r)
	}
}

func TestOnlyTheRightDataIsAnAnswer(t *testing.T) {
	for _, names := range []int{0, 5000} {
		l := plainLoad()
		l.Rate, l.Names = 20_000, names // enough to outgrow the ring while one is awaited
		p := path{alter: func(n int, interest, data []byte) [][]byte {
			name := new(decoder).decode(data).Name()
			switch n % 10 {
			case 0:
				return nil
			case 1:
				head := ndn.LinkHeader{Nack: true, NackReason: ndn.NackCongestion}
				return [][]byte{append(head.AppendHead(nil, len(interest)), interest...)}
			case 2:
				short, _ := (&ndn.Data{Name: name, Content: make([]byte, 999)}).Sign(nil, blankSigner{})
				return [][]byte{short, interest, data[:50]}
			case 3:
				return [][]byte{bytes.Replace(data, []byte("load"), []byte("road"), 1)}
			case 4:
				name[len(name)-numberBytes] = 0xff // It is a view of data.
				return [][]byte{data}
			}
			return [][]byte{data, data}
		}}
		if r := p.run(t, l); r.Answered != 10_000 || r.Nacked != 2000 || r.Lost != 8000 {
			t.Errorf("with %d names got %+v, want 10,000 answered, 2,000 nacked and 8,000 lost", names, r)
		}
	}
}

func TestRepeatedNamesGoOnPastALostOne(t *testing.T) {
	l := plainLoad()
	l.Names = 10
	p := path{alter: func(n int, _, data []byte) [][]byte {
		if n == 1 {
			return nil
		}
		return [][]byte{data}
	}}
	// One of the eight places in the window is idle for 20 of the 100 round trips.
	if r := p.run(t, l); r.Lost != 1 || r.Answered != 780 || len(p.names) != 10 {
		t.Errorf("got %+v over %d names, want 1 lost and 780 answered over 10", r, len(p.names))
	}
}

func TestAnInterruptBlamesNobodyForOpenInterests(t *testing.T) {
	l := plainLoad()
	f := newFlow(&l, 0, 1)
	var out batch
	f.fill(0, &out)
	f.receive(10*ms, answerTo(newProducer(), framesOf(&out)[3])[0])
	f.interrupt(20 * ms)
	if r := summarize([]*flow{f}); r.Sent != 1 || r.Loss() != 0 || r.Seconds != 0.02 {
		t.Errorf("got %+v, want 1 sent and answered in 0.02 s", r)
	}
}

func TestFragmentsAreJoined(t *testing.T) {
	l := plainLoad()
	l.Time, l.Count = 0, 100
	p := path{alter: func(n int, _, data []byte) (frames [][]byte) {
		for i, piece := range slices.Collect(slices.Chunk(data, 400)) {
			head := ndn.LinkHeader{HasSequence: true, Sequence: uint64(3*n + i), FragIndex: uint64(i), FragCount: 3}
			if n%10 != i {
				frames = append(frames, append(head.AppendHead(nil, len(piece)), piece...))
			}
		}
		return frames
	}}
	if r := p.run(t, l); r.Answered != 70 || r.Lost != 30 {
		t.Errorf("got %+v, want the 70 with all their fragments answered", r)
	}
}

func TestEverySizeThatPassesTheCheckIsServedWithItsToken(t *testing.T) {
	server, token := newProducer(), bytes.Repeat([]byte{7}, ndn.MaxPitToken)
	for _, components := range []int{0, 20, 400} {
		l := plainLoad()
		for l.Size, l.Components = 0, components; l.Size < 10_000; l.Size += 1 + l.Size%97 {
			interest, head := newFlow(&l, 0, 1).interest, ndn.LinkHeader{PitToken: token}
			replies := answerTo(server, append(head.AppendHead(nil, len(interest)), interest...))
			if fits := l.Check() == nil; fits != (len(replies) == 1) {
				t.Fatalf("size %d: the check says %v, but there are %d replies", l.Size, l.Check(), len(replies))
			}
			for _, frame := range replies {
				if p := new(decoder).decode(frame); p == nil || len(p.Data.Content) != l.Size || !bytes.Equal(p.Link.PitToken, token) {
					t.Fatalf("size %d: got %+v", l.Size, p)
				}
			}
		}
	}
	for _, uri := range []string{"/load", "/load/ping/12345678901234567890", "/load/1000/seg=1"} {
		if replies := answerTo(server, (&ndn.Interest{Name: ndn.MustParseName(uri)}).Append(nil)); replies != nil {
			t.Errorf("%s was answered", uri)
		}
	}
}

func TestABadLoadNamesItsFault(t *testing.T) {
	for want, spoil := range map[string]func(*Load){
		"at least 5 components": func(l *Load) { l.Components = 4 },
		"no room":               func(l *Load) { l.Components = 2000 },
		"rate":                  func(l *Load) { l.Rate = math.NaN() },
		"window must":           func(l *Load) { l.Window = 0 },
		"cannot fill":           func(l *Load) { l.Names = 7 },
		"flows":                 func(l *Load) { l.Flows = 0 },
		"to end it":             func(l *Load) { l.Time = 0 },
		"a time must":           func(l *Load) { l.Warmup = -1 },
		"timeout":               func(l *Load) { l.Timeout = 0 },
		"choose a size":         func(l *Load) { l.Size = -1 },
	} {
		l := plainLoad()
		spoil(&l)
		if err := l.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestPercentilesAreAtMostOnePercentHigh(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var h histogram
	delays := make([]time.Duration, 10_000)
	for i := range delays {
		delays[i] = time.Duration(math.Exp(40 * random.Float64()))
		h.add(delays[i])
	}
	slices.Sort(delays)
	for share := 1.0 / 1024; share <= 1; share += 1.0 / 1024 {
		if got, want := h.quantile(share), delays[int(math.Ceil(share*10_000))-1]; got < want || got > want+want/100 {
			t.Fatalf("quantile %v is %v, want %v", share, got, want)
		}
	}
}
