package face

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

// A path joins two faces, on virtual time. Its fields may change while it runs.
type path struct {
	*bench
	near, far *way
	random    *rand.Rand

	loss    float64
	largest int // it drops larger frames in silence
	// A frame takes service, and is dropped if it finds buffer others waiting.
	service time.Duration
	buffer  int
}

// A way is a face, and the direction in which it sends.
type way struct {
	*Face
	path   *path
	other  *way
	free   clock.Time
	frames int
	// got counts the packets that the face passed up, and marks those with a mark.
	got, marks int
	onPacket   func(*ndn.Packet)
}

var monitored = Options{MTU: 1472, Monitored: true}

// newPath has the near face dial the far one.
func newPath(t *testing.T, near, far Options) *path {
	p := &path{bench: newBench(t), random: rand.New(rand.NewPCG(1, 1)), largest: ndn.MaxPacketSize}
	p.near, p.far = &way{path: p}, &way{path: p}
	p.near.other, p.far.other = p.far, p.near
	p.near.Face, p.far.Face = p.table.Add(near, wayTransport{way: p.near}), p.table.Add(far, wayTransport{way: p.far})
	p.near.SetReassembles()
	return p
}

type wayTransport struct {
	Discard
	way *way
}

func (t wayTransport) Send(head, payload []byte) bool {
	w, p := t.way, t.way.path
	frame, now := slices.Concat(head, payload), p.clock.Now()
	w.frames++
	if len(frame) > p.largest || p.random.Float64() < p.loss || w.free.Sub(now) > time.Duration(p.buffer)*p.service {
		return true
	}
	w.free = max(w.free, now).Add(p.service)
	p.clock.After(w.free.Sub(now)+time.Millisecond, func() { w.other.receive(frame) })
	return true
}

func (w *way) receive(frame []byte) {
	var p ndn.Packet
	if err := p.Decode(frame); err != nil {
		w.path.Fatalf("frame %x does not decode: %v", frame, err)
	}
	if w.Receive(&p, len(frame)) {
		w.got++
		w.marks += int(p.Link.CongestionMark)
		if w.onPacket != nil {
			w.onPacket(&p)
		}
	}
}

// stream sends Data from near to far at a steady pace, and returns how many arrived.
func (p *path) stream(packets, size int, gap time.Duration) int {
	before := p.far.got
	for i := range packets {
		p.near.Send(ndn.KindData, new(ndn.LinkHeader), dataOfSize(size, byte(i)))
		p.pass(gap)
	}
	p.pass(time.Second)
	return p.far.got - before
}
