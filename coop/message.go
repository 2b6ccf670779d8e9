package coop

import (
	"encoding/binary"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
)

// messageName is /localhop/ncfwd/v=1. A new version gets a new name.
const messageName = fw.ControlPrefix + "\x36\x01\x01"

type messageKind uint8

const (
	// The handshake.
	kindOpen messageKind = iota + 1
	kindAccept
	kindBeacon // on a multicast face, from the sender's instance number
	// Within a session.
	kindAck
	kindPing
	kindPong
	kindSegment
	kindDatagram
	kindClose
)

// A message is the content of one control packet.
type message struct {
	kind messageKind
	// Each side draws a number for each session. Only a peer that is alive and
	// has the key can echo ours, which refuses replays without any clock.
	from, to uint64

	counter  uint64 // rises with every message of the session
	expected uint64 // the first segment that the sender lacks
	held     uint64 // bit i: it has segment expected+1+i
	number   uint64 // a segment's own, or in a pong the counter of the ping
	body     []byte
}

func (m *message) inSession() bool { return m.kind >= kindAck }

// A codec turns messages into signed Data and back. Control messages are Data,
// not Interests: they need no PIT entry and draw no Nack, and a forwarder that
// does not know them drops them as unsolicited.
type codec struct {
	signer, second *ndn.HashSigner // second may be nil
	content, wire  []byte
}

func newCodec(keys Keys) codec {
	if len(keys.Signing) == 0 {
		return codec{signer: ndn.NewDigestSigner()}
	}
	locator := ndn.Name(ndn.Generic("k"))
	c := codec{signer: ndn.NewHMACSigner(locator, keys.Signing)}
	if len(keys.Second) > 0 {
		c.second = ndn.NewHMACSigner(locator, keys.Second)
	}
	return c
}

// encode returns a packet that is good until the next call.
func (c *codec) encode(m *message) []byte {
	b := c.content[:0]
	b = append(b, byte(m.kind))
	b = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(b, m.from), m.to)
	if m.inSession() {
		for _, v := range [...]uint64{m.counter, m.expected, m.held, m.number} {
			b = binary.AppendUvarint(b, v)
		}
	}
	b = append(b, m.body...)
	c.content = b
	data := ndn.Data{Name: ndn.Name(messageName), Content: c.content}
	c.wire, _ = data.Sign(c.wire[:0], c.signer) // A hash cannot fail.
	return c.wire
}

func (c *codec) verify(data *ndn.Data) bool {
	signature := data.Signature()
	return c.signer.Verify(signature) || c.second != nil && c.second.Verify(signature)
}

// decodeMessage does not check the signature.
func decodeMessage(data *ndn.Data) (m message, ok bool) {
	r := NewReader(data.Content)
	m.kind, m.from, m.to = messageKind(r.Byte()), r.Uint64(), r.Uint64()
	if m.inSession() {
		m.counter, m.expected, m.held, m.number = r.Uvarint(), r.Uvarint(), r.Uvarint(), r.Uvarint()
	}
	m.body = r.Rest()
	return m, r.OK() && string(data.Name) == messageName && m.kind != 0 && m.from != 0
}
