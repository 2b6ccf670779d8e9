package simtest

import (
	"bytes"
	"encoding/binary"
	"time"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// A Mill passes Interests and their Data through a router, and itself allocates
// nothing. It is for counting allocations and for benchmarks.
type Mill struct {
	// Consumer is the face that the Data should reach.
	Consumer *face.Face

	router         *Router
	producer       *face.Face
	interest, data []byte
	numbers        [2][]byte // within the two names
	turns          uint32
}

// Mill attaches a consumer, and a producer of size bytes for a prefix.
func (r *Router) Mill(prefix string, size int) *Mill {
	const placeholder = "####"
	m := &Mill{router: r, Consumer: r.Faces.Add(face.Options{}, face.Discard{}), producer: r.Faces.Add(face.Options{}, face.Discard{})}
	r.check(r.Engine.FIB().AddNextHop(ndn.MustParseName(prefix), table.NextHop{Face: m.producer.ID()}))
	in := Interest(prefix + "/lecture-01.mp4/v=1/50=" + placeholder)
	in.Nonce, in.HasNonce = 1, true
	m.interest, m.data = in.Append(nil), Data(in.Name.String(), size, time.Hour)
	for i, wire := range [][]byte{m.interest, m.data} {
		before, _, _ := bytes.Cut(wire, []byte(placeholder))
		m.numbers[i] = wire[len(before):]
	}
	return m
}

func (m *Mill) receive(from *face.Face, wire []byte) {
	m.router.Engine.Prepare(&m.router.frame, wire)
	m.router.Engine.Receive(from, &m.router.frame)
}

// Turn fetches the next segment. No time passes.
func (m *Mill) Turn() {
	m.turns++
	m.number(m.turns)
	m.receive(m.Consumer, m.interest)
	m.receive(m.producer, m.data)
}

func (m *Mill) number(segment uint32) {
	binary.BigEndian.PutUint32(m.numbers[0], segment)
	binary.BigEndian.PutUint32(m.numbers[1], segment)
}

// Fetch asks for a segment under a new nonce, and lets time pass in which other routers
// may supply it. After that the producer does.
func (m *Mill) Fetch(segment uint32, wait time.Duration) {
	m.number(segment)
	stamp := ndn.Interest{Nonce: m.router.net.Rand.Uint32()}
	stamp.Restamp(m.interest)
	before := m.Consumer.Counters().OutData
	m.router.Do(func() { m.receive(m.Consumer, m.interest) })
	if m.router.net.Run(wait); m.Consumer.Counters().OutData == before {
		m.router.Do(func() { m.receive(m.producer, m.data) })
	}
}

// Again fetches the last segment once more.
func (m *Mill) Again() {
	before := m.Consumer.Counters().OutData
	if m.receive(m.Consumer, m.interest); m.Consumer.Counters().OutData == before {
		m.receive(m.producer, m.data)
	}
}
