package traffic

import "github.com/ncfwd/ncfwd/ndn"

// A decoder turns frames into packets. It joins fragments only if they arrive in
// order, which on one link they all but always do.
type decoder struct {
	packet ndn.Packet

	head         ndn.LinkHeader // of the first fragment
	token, whole []byte
	joined       uint64 // fragments so far
}

// decode returns a packet that is good until the next call, or nil if the frame
// is malformed or completes none.
func (d *decoder) decode(frame []byte) *ndn.Packet {
	p := &d.packet
	if p.Decode(frame) != nil || p.Kind == ndn.KindIdle || p.Kind == ndn.KindFragment && !d.join(p) {
		return nil
	}
	return p
}

func (d *decoder) join(p *ndn.Packet) bool {
	if p.Link.FragIndex == 0 {
		d.head, d.whole, d.joined = p.Link, d.whole[:0], 0
		if p.Link.PitToken != nil {
			d.token = append(d.token[:0], p.Link.PitToken...)
			d.head.PitToken = d.token
		}
	}
	if p.Link.FragIndex != d.joined || p.Link.Sequence != d.head.Sequence+d.joined || len(d.whole) > ndn.MaxPacketSize {
		return false
	}
	d.whole = append(d.whole, p.Payload...)
	if d.joined++; d.joined != d.head.FragCount {
		return false
	}
	p.Link = d.head
	return p.DecodePayload(d.whole) == nil
}
