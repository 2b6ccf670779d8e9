package face

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
)

// FuzzLinkFrames sends a face any run of frames. What it passes up must be a
// packet made of the pieces sent, and the face must work afterwards.
func FuzzLinkFrames(f *testing.F) {
	const withReliability, asStream, paceShift = 1, 2, 2 // in the first argument
	data := dataOfSize(100, 1)
	first := fullHeader()
	first.HasSequence, first.FragCount, first.HasTxSequence, first.PrefixAnnouncement = true, 3, true, data
	for mode := range byte(8) {
		f.Add(mode, slices.Concat(fragmentOf(5, 1, 2, data[50:]), fragmentOf(5, 0, 2, data[:50]), interest()))
		f.Add(mode, slices.Concat(fragmentOf(0, 2, 3, data[60:]), frameOf(first, data[:30]), frameOf(first, data[:30]), fragmentOf(0, 1, 3, data[30:60])))
		f.Add(mode, frameOf(ndn.LinkHeader{HasSequence: true, HasTxSequence: true, Acks: ndn.Acks{}.Append(3).Append(0)}, data))
		report := func(r ndn.LinkReport) []byte { return frameOf(ndn.LinkHeader{Report: r}, nil) }
		f.Add(mode, slices.Concat(report(ndn.LinkReport{Present: true, Acknowledges: true}), report(ndn.LinkReport{Present: true, Padding: 9}),
			report(ndn.LinkReport{Present: true, Heard: true, Sent: 9, Missed: 1, Probed: 600})))
	}
	f.Fuzz(func(t *testing.T, mode byte, stream []byte) {
		b, o := newBench(t), Options{MTU: MinMTU, Reliability: mode&withReliability != 0, Monitored: mode&asStream == 0}
		if mode&asStream != 0 {
			o.MTU = 0
		}
		e := b.add(o)
		e.sendData(dataOfSize(4*MinMTU, 2)) // for Acks to refer to
		var pieces [][]byte
		for size, _ := ndn.FrameSize(stream); size > 0; size, _ = ndn.FrameSize(stream) {
			var p ndn.Packet
			if p.Decode(stream[:size]) == nil {
				pieces = append(pieces, p.Payload)
				b.deliver(e, stream[:size])
			}
			b.pass(time.Duration(mode>>paceShift) * 10 * time.Millisecond)
			stream = stream[size:]
		}
		for _, p := range e.got {
			if new(ndn.Packet).DecodePayload(p.Payload) != nil || !madeOf(p.Payload, pieces) || p.Link.IncomingFace != 0 || p.Link.HasNextHopFace {
				t.Errorf("passed up %x under %+v", p.Payload, p.Link)
			}
		}

		b.pass(time.Hour)
		e.got = nil
		b.deliver(e, data)
		b.wantPayloads(e, data)
		for _, frame := range e.frames {
			if headerOf(t, frame); o.MTU != 0 && len(frame) > o.MTU {
				t.Errorf("sent %d bytes with an MTU of %d", len(frame), o.MTU)
			}
		}
		if e.Face.Close(); b.table.partials.lent != 0 {
			t.Errorf("%d partial packets are left", b.table.partials.lent)
		}
	})
}

// madeOf reports whether some of the pieces, end to end, give whole.
func madeOf(whole []byte, pieces [][]byte) bool {
	reached := make([]bool, len(whole)+1)
	reached[0] = true
	for at := range whole {
		for _, piece := range pieces {
			if reached[at] && bytes.HasPrefix(whole[at:], piece) {
				reached[at+len(piece)] = true
			}
		}
	}
	return reached[len(whole)]
}
