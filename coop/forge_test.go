package coop

import (
	"bytes"
	"encoding/binary"
	"reflect"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
)

// These give FuzzControl, which needs whole routers, the inside of a session.

// The first byte of a forgery.
const (
	forgeStream  = iota // a topic and a message for it
	forgeMessage        // a packet's kind, acknowledgement, number and body
	forgeKinds
)

// Forge sends a neighbour what the bytes describe, duly authenticated.
func (n *Node) Forge(to *Neighbor, forgery []byte) {
	r, s := NewReader(forgery), to.session
	if r.Byte()%forgeKinds == forgeStream {
		s.write(topic(r.Uvarint()), r.Rest())
		return
	}
	s.sent++
	n.send(s.link.face, &message{
		kind: messageKind(r.Byte()), from: s.local, to: s.remote, counter: s.sent,
		expected: r.Uvarint(), held: r.Uvarint(), number: r.Uvarint(), body: r.Rest(),
	})
}

// Forgeries returns, for Forge, a sound message of each kind that this router could send to target.
func (n *Node) Forgeries(target ndn.RouterID) (all [][]byte) {
	stream := func(t topic, payload []byte) { all = append(all, append([]byte{forgeStream, byte(t)}, payload...)) }
	stream(topicHello, n.hello.wire)
	stream(topicHelloPatch, appendPatch(nil, n.hello.wire, n.hello.wire))
	stream(topicRepeat, nil)
	for _, rec := range n.mapper.flood.records() {
		newer := rec.fields()
		newer.sequence++
		stream(topicRecord, newer.encode().wire)
		stream(topicNotice, noticeOf(newer.encode(), rec))
		stream(topicWant, noticeOf(rec, nil)[:4])
	}
	for _, tag := range []uint32{checkTag, n.groups[0].tag} {
		header := binary.BigEndian.AppendUint32([]byte{routedTTL}, uint32(target))
		stream(topicRouted, binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(header, uint32(n.id)), tag))
	}
	for kind := kindOpen; kind <= kindClose; kind++ {
		all = append(all, []byte{forgeMessage, byte(kind), 3, 1, 2, byte(topicRepeat), 0})
	}
	return all
}

// CheckDecoders wants whatever they accept back from its encoding.
func CheckDecoders(t *testing.T, payload []byte) {
	if h, ok := decodeHello(payload); ok {
		if again, ok := decodeHello(h.append(nil)); !ok || !reflect.DeepEqual(again, h) {
			t.Errorf("the hello %+v came back as %+v", h, again)
		}
	}
	if rec := peekRecord(payload); rec.valid() {
		f := rec.fields()
		if again := f.encode(); !again.valid() || again.id != rec.id || !bytes.Equal(new(again.fields()).encode().wire, again.wire) {
			t.Errorf("the record %x came back as %x", payload, again.wire)
		}
		for _, delay := range linksIn(f.links) {
			if delay < 0 || delay > time.Minute {
				t.Errorf("a link has the delay %v", delay)
			}
		}
	}
}
