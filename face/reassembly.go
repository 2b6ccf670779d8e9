package face

import (
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	// reassemblyTimeout is how long a partial packet waits for its next piece.
	reassemblyTimeout = 500 * time.Millisecond
	// At either limit a face gives up its own stalest packet, so that one peer
	// cannot push out another's. A face may always hold one.
	maxPartialsPerFace  = 256
	maxPartialsPerTable = 2048
	// maxSparePartials is how many buffers a quiet router keeps.
	maxSparePartials = 64
)

// A partial is a packet of which some pieces have arrived.
type partial struct {
	first    uint64 // the Sequence of piece 0
	sender   URI
	deadline clock.Time
	pieces   []span // by index; empty while missing
	arrived  int
	shuffled bool   // the pieces lie in bytes out of order
	bytes    []byte // the pieces as they came

	header ndn.LinkHeader // from piece 0
	fields []byte         // what header's slices point into
}

type span struct{ start, end uint16 }

func (p *partial) keepHeader(h *ndn.LinkHeader) {
	p.header = *h
	p.header.Acks, p.header.Trace = nil, slices.Clone(h.Trace) // A trace is too rare to need a buffer.
	p.fields = append(append(slices.Grow(p.fields[:0], ndn.MaxPitToken), h.PitToken...), h.PrefixAnnouncement...)
	if h.PitToken != nil {
		p.header.PitToken = p.fields[:len(h.PitToken)]
	}
	if h.PrefixAnnouncement != nil {
		p.header.PrefixAnnouncement = p.fields[len(h.PitToken):]
	}
}

// A partialPool lends buffers to all the faces of a table.
type partialPool struct {
	spare   []*partial
	lent    int
	ordered []byte // scratch for sorting pieces
}

func (pool *partialPool) get() *partial {
	pool.lent++
	if last := len(pool.spare) - 1; last >= 0 {
		p := pool.spare[last]
		pool.spare = slices.Delete(pool.spare, last, last+1)
		return p
	}
	return &partial{bytes: make([]byte, 0, ndn.MaxPacketSize)}
}

func (pool *partialPool) put(p *partial) {
	pool.lent--
	if len(pool.spare) < maxSparePartials {
		pool.spare = append(pool.spare, p)
	}
}

// join returns the payload of a packet whose pieces have all arrived.
func (pool *partialPool) join(p *partial) []byte {
	if p.shuffled {
		pool.ordered = pool.ordered[:0]
		for _, piece := range p.pieces {
			pool.ordered = append(pool.ordered, p.bytes[piece.start:piece.end]...)
		}
		copy(p.bytes, pool.ordered)
	}
	return p.bytes
}

// A reassembler puts together the fragments that one face receives.
type reassembler struct {
	face      *Face
	pool      *partialPool
	waiting   []*partial // stalest first
	delivered *partial   // the caller of Receive may still be reading it
	timer     *clock.Timer
}

// reassemble takes in a fragment, and reports whether p now holds a packet.
func (f *Face) reassemble(p *ndn.Packet) bool {
	h := &p.Link
	if f.options.MTU == 0 || h.FragCount > maxFragments || h.FragIndex >= h.FragCount {
		return f.drop(DropBadFragment)
	}
	if f.reassembler == nil {
		f.reassembler = &reassembler{face: f, pool: &f.table.partials}
		f.reassembler.timer = f.table.clock.NewTimer(f.reassembler.expire)
	}
	whole := f.reassembler.add(h, p.Payload)
	if whole == nil {
		return false
	}
	p.Link = whole.header
	if err := p.DecodePayload(f.table.partials.join(whole)); err != nil {
		return f.refuse(DropMalformed, err)
	}
	return true
}

// add stores a piece, and returns its packet if that is now complete.
func (r *reassembler) add(h *ndn.LinkHeader, piece []byte) *partial {
	r.releaseDelivered()
	at := r.findOrStart(h.Sequence-h.FragIndex, int(h.FragCount))
	p, index := r.waiting[at], int(h.FragIndex)
	switch {
	case len(p.pieces) != int(h.FragCount):
		r.face.drop(DropBadFragment)
		return nil
	case p.pieces[index] != span{}:
		r.face.drop(DropDuplicate)
		return nil
	case len(p.bytes)+len(piece) > ndn.MaxPacketSize:
		r.face.drop(DropBadFragment)
		r.pool.put(r.take(at))
		return nil
	}
	p.pieces[index] = span{uint16(len(p.bytes)), uint16(len(p.bytes) + len(piece))}
	p.bytes = append(p.bytes, piece...)
	p.shuffled = p.shuffled || index != p.arrived
	p.arrived++
	if index == 0 {
		p.keepHeader(h)
	}

	r.take(at)
	if p.arrived == len(p.pieces) {
		r.delivered = p
		return p
	}
	p.deadline = r.face.now().Add(r.patience())
	r.waiting = append(r.waiting, p)
	if p.deadline < r.timer.Due() {
		r.timer.ResetAt(p.deadline)
	}
	return nil
}

// patience outlasts reliability's retries, because the pieces already here have
// been acknowledged and will not come again.
func (r *reassembler) patience() time.Duration {
	if acks := r.face.acks; acks != nil && (r.face.now() < acks.forgetAt || r.face.options.Reliability) {
		return giveUpAfter
	}
	return reassemblyTimeout
}

// findOrStart returns the place in waiting of the current sender's packet.
func (r *reassembler) findOrStart(first uint64, count int) int {
	for at, p := range slices.Backward(r.waiting) {
		if p.first == first && p.sender == r.face.sender {
			return at
		}
	}
	if n := len(r.waiting); n >= maxPartialsPerFace || n > 0 && r.pool.lent >= maxPartialsPerTable {
		r.abandonStalest()
	}
	p := r.pool.get()
	p.first, p.sender, p.arrived, p.shuffled, p.bytes = first, r.face.sender, 0, false, p.bytes[:0]
	p.pieces = slices.Grow(p.pieces[:0], count)[:count]
	clear(p.pieces)
	r.waiting = append(r.waiting, p)
	return len(r.waiting) - 1
}

func (r *reassembler) take(at int) *partial {
	p := r.waiting[at]
	r.waiting = slices.Delete(r.waiting, at, at+1)
	return p
}

func (r *reassembler) abandonStalest() {
	r.face.drop(DropIncomplete)
	r.pool.put(r.take(0))
}

func (r *reassembler) releaseDelivered() {
	if r.delivered != nil {
		r.pool.put(r.delivered)
		r.delivered = nil
	}
}

func (r *reassembler) expire() {
	r.releaseDelivered()
	for len(r.waiting) > 0 {
		if deadline := r.waiting[0].deadline; deadline > r.face.now() {
			r.timer.ResetAt(deadline)
			return
		}
		r.abandonStalest()
	}
}

func (r *reassembler) close() {
	if r == nil {
		return
	}
	r.timer.Stop()
	r.releaseDelivered()
	for len(r.waiting) > 0 {
		r.abandonStalest()
	}
}
