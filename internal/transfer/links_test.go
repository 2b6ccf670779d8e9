package transfer

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	kbit, mbit   = 1e3, 1e6
	largeSegment = 8000
)

// A cable is a link of 1,500-byte frames, with a bottleneck that no face can see.
type cable struct {
	rate, loss       float64
	roundTrip, queue time.Duration
	// toNFD leaves the far end without a monitor, so that only the consumers can react.
	toNFD bool
	// statedRate is the near face's.
	statedRate uint64
}

// A way is one direction of a cable.
type way struct {
	*cabled
	free    clock.Time
	dropped int
	to      *face.Face
	pass    func(*ndn.Packet)
}

func (w *way) Queued() int { return 0 }
func (w *way) Close()      {}

func (w *way) Send(head, payload []byte) bool {
	frame, now := slices.Concat(head, payload), w.clock.Now()
	service := func(bytes int) time.Duration { return time.Duration(float64(bytes) * 8 / w.rate * 1e9) }
	free := max(w.free, now).Add(service(len(frame) + 42))
	if free.Sub(now) > w.queue+service(3200) {
		w.dropped++
		return true
	}
	if w.free = free; w.random.Float64() >= w.loss {
		w.clock.After(free.Sub(now)+w.roundTrip/2, func() {
			var p ndn.Packet
			if p.Decode(frame) == nil && w.to.Receive(&p, len(frame)) {
				w.pass(&p)
			}
		})
	}
	return true
}

// cabled is consumers that fetch over one cable, through real link services.
type cabled struct {
	cable
	t         *testing.T
	clock     clock.Clock
	random    *rand.Rand
	near, far *face.Face
	down      *way
	consumers map[string]*app.Endpoint // by object
	segments  uint64
}

func newCabled(t *testing.T, c cable, seed uint64, megabytes float64) *cabled {
	s := &cabled{cable: c, t: t, random: rand.New(rand.NewPCG(seed, 0)), consumers: map[string]*app.Endpoint{}, segments: uint64(megabytes * 1e6 / largeSegment)}
	up, table := &way{cabled: s, pass: s.answer}, face.NewTable(&s.clock)
	s.down = &way{cabled: s, pass: func(p *ndn.Packet) {
		link := ndn.LinkHeader{CongestionMark: p.Link.CongestionMark}
		s.consumers[string(p.Name().Object())].Receive(append(link.AppendHead(nil, len(p.Payload)), p.Payload...))
	}}
	s.near = table.Add(face.Options{MTU: 1472, Monitored: true, Rate: c.statedRate}, up)
	s.far = table.Add(face.Options{MTU: 1472, Monitored: !c.toNFD}, s.down)
	s.near.SetReassembles()
	up.to, s.down.to = s.far, s.near
	return s
}

var largeContent = make([]byte, largeSegment)

func (s *cabled) answer(p *ndn.Packet) {
	data := ndn.Data{Name: p.Name(), Content: largeContent, FinalBlock: ndn.Numbered(ndn.ComponentSegment, s.segments-1)}
	s.far.Send(ndn.KindData, new(ndn.LinkHeader), sign(s.t, data))
}

type running struct {
	*Fetch
	err  error
	took time.Duration
}

func (s *cabled) start() *running {
	id, r := uint64(len(s.consumers)), new(running)
	object := ndn.MustParseName(fmt.Sprint("/file/", id))
	e := app.NewEndpoint(&s.clock, s.random, func(frame []byte) {
		s.near.Send(ndn.KindInterest, &ndn.LinkHeader{IncomingFace: 300 + id}, bytes.Clone(frame))
	})
	s.consumers[string(object)] = e
	r.Fetch = StartFetch(e, FetchOptions{
		Name: object.Append(ndn.Numbered(ndn.ComponentVersion, 1)), Timeout: 10 * time.Second,
		Deliver: func(*ndn.Data) error { return nil },
		Done:    func(err error) { r.err, r.took = err, s.clock.Now().Sub(0) },
	})
	return r
}

func (s *cabled) pass(d time.Duration) { s.clock.Advance(s.clock.Now().Add(d)) }

// Headers take 5% of a link, so a use of 0.95 is all of it.
func TestOneFetchFillsALink(t *testing.T) {
	const ms = time.Millisecond
	for _, tc := range []struct {
		cable
		megabytes, use float64
	}{
		{cable{rate: 256 * kbit, roundTrip: 20 * ms, queue: 200 * ms}, 1, 0.85},
		{cable{rate: 256 * kbit, roundTrip: 300 * ms, queue: 5000 * ms}, 1, 0.85},
		{cable{rate: 20 * mbit, roundTrip: ms / 10, queue: 50 * ms, loss: 0.05}, 10, 0.8},
		{cable{rate: 20 * mbit, roundTrip: ms / 10, queue: 50 * ms, loss: 0.1}, 10, 0.7},
		{cable{rate: 20 * mbit, roundTrip: 30 * ms, queue: 50 * ms, loss: 0.05}, 10, 0.7},
		{cable{rate: 120 * mbit, roundTrip: ms / 10, queue: 50 * ms, loss: 0.01}, 20, 0.85},
		{cable{rate: 20 * mbit, roundTrip: 100 * ms, queue: 100 * ms}, 10, 0.75},
		{cable{rate: 20 * mbit, roundTrip: 100 * ms, queue: 50 * ms}, 10, 0.72},
		{cable{rate: 20 * mbit, roundTrip: 100 * ms, queue: 400 * ms}, 10, 0.75},
		{cable{rate: 20 * mbit, roundTrip: 100 * ms, queue: 100 * ms, toNFD: true}, 10, 0.7},
		{cable{rate: 50 * mbit, roundTrip: 100 * ms, queue: 50 * ms}, 10, 0.55},
		{cable{rate: 100 * mbit, roundTrip: 100 * ms, queue: 100 * ms}, 10, 0.45},
		{cable{rate: 20 * mbit, roundTrip: 300 * ms, queue: 300 * ms}, 10, 0.55},
		{cable{rate: 1000 * mbit, roundTrip: ms / 10, queue: 2 * ms}, 40, 0.8},
	} {
		for seed := range uint64(2) {
			s := newCabled(t, tc.cable, seed, tc.megabytes)
			r := s.start()
			s.pass(time.Minute)
			use := tc.megabytes * 8e6 / tc.rate / r.took.Seconds()
			if r.err != nil || r.took == 0 || use < tc.use {
				t.Errorf("%+v, seed %d: used %.2f of the link, want %.2f; error %v", tc.cable, seed, use, tc.use, r.err)
			}
		}
	}
}

func TestSixFetchesShareAThinLink(t *testing.T) {
	const ms, span = time.Millisecond, 30 * time.Second
	for _, tc := range []struct {
		cable
		index, use float64
	}{
		{cable{rate: 1500 * kbit, roundTrip: ms / 10, queue: 200 * ms}, 0.98, 0.9},
		{cable{rate: 1500 * kbit, roundTrip: 100 * ms, queue: 200 * ms}, 0.95, 0.9},
		{cable{rate: 1500 * kbit, roundTrip: 20 * ms, queue: 5000 * ms}, 0.7, 0.9},
		{cable{rate: 256 * kbit, roundTrip: 20 * ms, queue: 200 * ms}, 0.9, 0.8},
		{cable{rate: 1500 * kbit, roundTrip: ms / 10, queue: 200 * ms, toNFD: true}, 0.9, 0.8},
		{cable{rate: 1500 * kbit, roundTrip: 20 * ms, queue: 200 * ms, toNFD: true}, 0.9, 0.8},
		{cable{rate: 1500 * kbit, roundTrip: 20 * ms, queue: 200 * ms, toNFD: true, statedRate: 1450 * kbit}, 0.99, 0.88},
	} {
		for seed := range uint64(3) {
			s := newCabled(t, tc.cable, seed, 100)
			var all []*running
			for range 6 {
				all = append(all, s.start())
				s.pass(time.Duration(seed) * 100 * ms)
			}
			s.pass(span)
			var sum, squares float64
			for _, r := range all {
				got := float64(r.Progress().Bytes)
				if sum, squares = sum+got, squares+got*got; r.err != nil {
					t.Errorf("%+v, seed %d: %v", tc.cable, seed, r.err)
				}
			}
			index, use := sum*sum/squares/6, sum*8/tc.rate/s.clock.Now().Sub(0).Seconds()
			if index < tc.index || use < tc.use {
				t.Errorf("%+v, seed %d: Jain's index is %.2f and the use %.2f, want %.2f and %.2f", tc.cable, seed, index, use, tc.index, tc.use)
			}
		}
	}
}

// Each needless Interest could fetch a second copy over the uplink.
func TestCachesAtDifferentDistancesCostFewCopies(t *testing.T) {
	const segments, run = 5000, 32
	for _, far := range []time.Duration{30 * time.Millisecond, 300 * time.Millisecond} {
		for _, service := range []time.Duration{0, 45 * time.Millisecond} {
			n, random := newNetwork(t), rand.New(rand.NewPCG(1, 1))
			content, answer := publish(t, segments*segmentSize)
			source := make([]int, segments/run+1)
			for i := range source {
				source[i] = random.IntN(4)
			}
			var (
				free    clock.Time
				fetched = map[uint64]bool{}
				copies  int
			)
			n.respond = func(i *ndn.Interest) {
				number, now := segmentOf(i), n.clock.Now()
				if number >= segments || source[number/run] > 0 || number < 4*run {
					n.send(time.Duration(1+number/run%3)*time.Millisecond, answer(i))
					return
				}
				fetched[number] = true
				if free.Sub(now) < 2*time.Second {
					free = max(free, now).Add(service)
					n.send(free.Sub(now)+far, answer(i))
					copies++
				}
			}
			got := n.fetch(t)
			got.mustEqual(t, content)
			ideal := max(time.Duration(len(fetched))*service, 20*far)
			if copies > len(fetched)*21/20 || got.took > 2*ideal {
				t.Errorf("origin %v away, %v a segment: it sent %d copies of %d segments, in %v", far, service, copies, len(fetched), got.took)
			}
		}
	}
}
