package face

import "github.com/ncfwd/ncfwd/ndn"

// maxFragments is the most pieces that NFD will put together again.
const maxFragments = 400

// A plan says how to cut a payload. The zero value means that it cannot be sent.
type plan struct {
	frames int
	// first is the size of the first piece, which shares its frame with the
	// packet's own fields; rest is that of each other piece but the last.
	first, rest int
	reliable    bool
	// token is for every piece but the first. ndnd reads it from the one that comes last.
	token []byte
}

// plan finds how a payload can be sent with every field of h. It overwrites
// the fields that belong to a frame.
//
// Pieces fill their frames, so that those of one packet come out the same size
// and the kernel can take them in one segmented send.
func (f *Face) plan(h *ndn.LinkHeader, size int) plan {
	reliable := f.reliable()
	h.HasSequence, h.HasTxSequence, h.FragCount, h.Acks = reliable, reliable, 0, nil
	if len(f.encode(h, size))+size <= f.mtu {
		return plan{frames: 1, first: size, reliable: reliable}
	}
	if f.options.MTU == 0 || f.options.WholePackets {
		return plan{}
	}
	var token []byte
	if f.mtu >= smallestPathMTU {
		token = h.PitToken
	}
	// An index or count takes a second byte from 256 up.
	for _, most := range [...]int{255, maxFragments} {
		later := ndn.LinkHeader{HasSequence: true, HasTxSequence: reliable, FragIndex: uint64(most - 1), FragCount: uint64(most), PitToken: token}
		h.HasSequence, h.FragIndex, h.FragCount = true, 0, later.FragCount
		p := plan{first: f.room(h), rest: f.room(&later), reliable: reliable, token: token}
		if p.first < 1 || p.rest < 1 {
			break
		}
		if p.frames = 1 + (size-p.first+p.rest-1)/p.rest; p.frames <= most {
			return p
		}
	}
	return plan{}
}

// room returns a payload size that fits in one frame under h.
func (f *Face) room(h *ndn.LinkHeader) int { return f.mtu - len(f.encode(h, f.mtu)) }

func (f *Face) sendPlanned(h *ndn.LinkHeader, payload []byte, p plan) bool {
	if p.reliable && f.reliability == nil {
		f.reliability = newReliability(f)
	}
	size := p.first
	for index := range p.frames {
		h.Sequence, h.FragIndex, h.FragCount = f.sequence, uint64(index), uint64(p.frames)
		f.sequence++
		piece := payload[:min(size, len(payload))]
		if p.reliable {
			f.reliability.send(h, piece)
		} else if !f.emit(h, piece) {
			// The next packet must not be taken for the rest of this one.
			f.sequence += uint64(p.frames - 1 - index)
			return false
		}
		payload, size = payload[len(piece):], p.rest
		*h = ndn.LinkHeader{HasSequence: true, PitToken: p.token}
	}
	return true
}
