package coop

import (
	"encoding/binary"
	"hash/crc32"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// wantPatience is how long one peer has to supply a record before another is asked.
const wantPatience = time.Second

// A notice tells a peer of a record, in place of sending it. If the peer holds the
// version before, the patch gives it this one. Otherwise it asks for the record, unless
// it has that already: so a router that joins a LAN fetches each record only once.
type notice struct {
	id       ndn.RouterID
	sequence uint64
	sum      uint32 // of the record
	patch    []byte // empty if the sender had no earlier version
}

// noticeOf encodes the notice of a record. old may be nil.
func noticeOf(rec, old *record) []byte {
	b := binary.AppendUvarint(binary.BigEndian.AppendUint32(nil, uint32(rec.id)), rec.sequence)
	if b = binary.BigEndian.AppendUint32(b, crc32.ChecksumIEEE(rec.wire)); old != nil {
		b = appendPatch(b, old.wire, rec.wire)
	}
	return b
}

// isNews reports whether a notice may be of a better record than the one held.
func (f *flood) isNews(n notice) bool {
	held := f.get(n.id)
	return held == nil || n.sequence > held.sequence || n.sequence == held.sequence && n.sum != crc32.ChecksumIEEE(held.wire)
}

// onNotice returns the record, if it is news and the patch yields it.
func (f *flood) onNotice(from *peer, payload []byte) (wire []byte) {
	r := NewReader(payload)
	n := notice{ndn.RouterID(r.Uint32()), r.Uvarint(), r.Uint32(), r.Rest()}
	if !r.OK() {
		f.node.stats.Malformed++
		return nil
	}
	if held := f.get(n.id); held != nil && f.isNews(n) {
		if wire, ok := applyPatch(held.wire, n.patch); ok && len(wire) > 0 && crc32.ChecksumIEEE(wire) == n.sum {
			return wire
		}
	}
	n.patch = nil
	f.want(from, n)
	return nil
}

// want asks a peer for a record that is news. If another has just been asked, this
// one's turn comes only if that fails.
func (f *flood) want(from *peer, n notice) {
	if !f.isNews(n) {
		return
	}
	now, asked := f.node.clock.Now(), f.wanted.Use(table.Key(n.id))
	if now < *asked && len(from.postponed) < maxRouters {
		from.postponed = append(from.postponed, n)
		f.retry.ResetAt(min(f.retry.Due(), *asked))
		return
	}
	*asked = now.Add(wantPatience)
	from.session.write(topicWant, binary.BigEndian.AppendUint32(nil, uint32(n.id)))
}

// wantPostponed gives the notices that have waited their turn.
func (f *flood) wantPostponed() {
	for _, p := range f.peers {
		postponed := p.postponed
		p.postponed = nil
		for _, n := range postponed {
			f.want(p, n)
		}
	}
}

func (f *flood) onWant(from *peer, payload []byte) {
	r := NewReader(payload)
	if rec := f.get(ndn.RouterID(r.Uint32())); rec != nil && len(from.wants) < maxRouters {
		from.wants = append(from.wants, rec.id)
		f.serveWants(from)
	}
}

// serveWants sends the records that a peer has asked for, as far as its session has room.
func (f *flood) serveWants(p *peer) {
	for ; len(p.wants) > 0; p.wants = p.wants[1:] {
		if p.busy() {
			f.pacer.Ask(f.node.clock.Now())
			return
		}
		if rec := f.get(p.wants[0]); rec != nil {
			p.session.write(topicRecord, rec.wire)
		}
	}
	p.wants = nil
}
