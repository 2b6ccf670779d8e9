package face

import (
	"math"

	"github.com/ncfwd/ncfwd/ndn"
)

// Receive counts a decoded frame and does the link service's work on it. It
// reports whether p now holds a whole Interest, Data or Nack. After reassembly
// it has replaced *p, whose views are good until the face next receives or the
// clock advances.
func (f *Face) Receive(p *ndn.Packet, frameSize int) bool {
	if f.closed {
		return false
	}
	f.counters.InBytes += uint64(frameSize)
	f.heard, f.unanswered = f.now(), 0
	if !f.receiveFrame(p, frameSize) {
		return f.drop(DropDuplicate)
	}
	if p.Kind == ndn.KindIdle || p.Kind == ndn.KindFragment && !f.reassemble(p) {
		return false
	}
	if p.Link.HasNextHopFace && !f.options.LocalFields {
		return f.refuse(DropLocalField, errLocalField)
	}
	p.Link.IncomingFace = 0 // only a forwarder may say this
	if f.table.OnPacket != nil {
		f.table.OnPacket(f, false, &p.Link, p.Payload)
	}
	switch p.Kind {
	case ndn.KindInterest:
		f.counters.InInterests++
	case ndn.KindData:
		f.counters.InData++
	default:
		f.counters.InNacks++
	}
	if f.shaper != nil && p.Kind != ndn.KindInterest {
		f.onReply(p)
	}
	return true
}

// receiveFrame acts on the fields that belong to a frame, and reports false if
// that has come before.
func (f *Face) receiveFrame(p *ndn.Packet, frameSize int) bool {
	h := &p.Link
	if f.monitor != nil {
		if !f.reassembles && showsReassembly(p) {
			f.SetReassembles()
		}
		f.monitor.receive(&h.Report, frameSize)
	}
	if f.shaper != nil && p.Kind != ndn.KindInterest {
		f.shaper.arrived += frameSize + frameOverhead
	}
	fresh := !h.HasTxSequence || !f.acknowledges() || f.acknowledge(p)
	if f.reliability != nil && len(h.Acks) > 0 {
		f.reliability.receive(h.Acks)
		f.drain()
	}
	return fresh
}

// Send passes an Interest, Data or Nack to the transport under the header h,
// in fragments if need be, and reports whether the transport took all of it. A
// packet that must wait in the face's queue counts as taken.
//
// It may modify *h, so a caller fills it afresh for each face. It removes
// IncomingFace unless local fields are on. A face that cannot fragment leaves
// off the optional fields that would take a frame past 8,800 bytes.
func (f *Face) Send(kind ndn.Kind, h *ndn.LinkHeader, payload []byte) bool {
	if !f.Up() {
		return f.drop(DropDown)
	}
	if len(payload) > ndn.MaxPacketSize {
		return f.drop(DropTooLarge)
	}
	h.HasSequence, h.HasTxSequence, h.FragCount, h.Acks, h.Report = false, false, 0, nil, ndn.LinkReport{}
	h.Nack = kind == ndn.KindNack
	if f.table.OnPacket != nil {
		f.table.OnPacket(f, true, h, payload)
	}
	if f.mustQueue() {
		return f.enqueue(kind, h, payload)
	}
	return f.sendNow(kind, h, payload)
}

func (f *Face) sendNow(kind ndn.Kind, h *ndn.LinkHeader, payload []byte) bool {
	if !f.options.LocalFields {
		h.IncomingFace = 0
	}
	if f.options.CongestionMarking && f.markDue() {
		h.CongestionMark = 1
		f.counters.Marked++
	}

	var sent bool
	switch head := f.encode(h, len(payload)); {
	case len(head)+len(payload) > f.mtu || f.reliable():
		sent = f.sendFitted(h, payload)
	default:
		sent = f.emitEncoded(h, head, payload)
	}
	switch {
	case !sent:
	case kind == ndn.KindInterest:
		f.counters.OutInterests++
		if f.lastAsked, f.unanswered = f.now(), min(f.unanswered+1, math.MaxInt16); f.unanswered == 1 {
			f.firstAsked = f.lastAsked
		}
	case kind == ndn.KindData:
		f.counters.OutData++
	default:
		f.counters.OutNacks++
	}
	return sent
}

// Carries reports whether Send would keep h.Hop on a payload of that size.
func (f *Face) Carries(h *ndn.LinkHeader, payloadSize int) bool {
	trial := *h
	if !f.options.LocalFields {
		trial.IncomingFace = 0
	}
	if f.options.CongestionMarking {
		trial.CongestionMark = max(trial.CongestionMark, 1) // Send may add one
	}
	return f.plan(&trial, payloadSize).frames > 0
}

// sendFitted sends a packet that needs more than its own header and one frame.
func (f *Face) sendFitted(h *ndn.LinkHeader, payload []byte) bool {
	for {
		if plan := f.plan(h, len(payload)); plan.frames > 0 {
			return f.sendPlanned(h, payload, plan)
		}
		if !shed(h) {
			break
		}
	}
	// A full packet on a stream has no room even for reliability's fields.
	h.HasSequence, h.HasTxSequence, h.FragCount = false, false, 0
	if head := f.encode(h, len(payload)); len(head)+len(payload) <= f.mtu {
		return f.transmit(head, payload)
	}
	return f.drop(DropTooLarge)
}

// shed removes the field that the packet can best do without, if any is left.
func shed(h *ndn.LinkHeader) bool {
	switch {
	case len(h.Trace) > 0:
		h.Trace = nil
	case !h.Hop.IsZero():
		h.Hop = ndn.Hop{}
	case h.IncomingFace != 0:
		h.IncomingFace = 0
	case h.CongestionMark != 0:
		h.CongestionMark = 0
	case len(h.PrefixAnnouncement) > 0:
		h.PrefixAnnouncement = nil
	case len(h.PitToken) > 0:
		h.PitToken = nil
	default:
		return false
	}
	return true
}

// encode returns the bytes that precede a payload, good until the next call.
func (f *Face) encode(h *ndn.LinkHeader, payloadSize int) []byte {
	f.table.head = h.AppendHead(f.table.head[:0], payloadSize)
	return f.table.head
}

func (f *Face) transmit(head, payload []byte) bool {
	if f.down {
		return f.drop(DropDown)
	}
	if !f.transport.Send(head, payload) {
		return f.drop(DropQueueFull)
	}
	f.counters.OutBytes += uint64(len(head) + len(payload))
	if f.throttled {
		f.allowance -= len(head) + len(payload)
	}
	if f.options.Rate > 0 {
		f.shaper.outFree = f.occupy(f.shaper.outFree, float64(len(head)+len(payload)+frameOverhead))
	}
	return true
}
