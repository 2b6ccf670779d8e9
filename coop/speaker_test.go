package coop_test

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/internal/golden"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/ndn/tlv"
)

// The kinds of control packet.
const (
	open byte = iota + 1
	accept
	beacon
	ack
	ping
	pong
	segment
	datagram
	goodbye
)

const (
	controlName = "0714 0808 6c6f63616c686f70 0805 6e63667764 360101" // /localhop/ncfwd/v=1
	// The hello of /p, which needs neighbours and the map, has a store of 300 packets,
	// and runs "talk" on / with topic 17.
	speakerHello = "00000000000000aa 07 03080170 ac02 05 02 01 0000002a 01 00 0474616c6b 11"
	ownNumber    = 0x1111111111111111
)

// seal makes a control packet as docs/protocol.md says, without package coop.
func seal(name, key string, content []byte) []byte {
	value, hash := tlv.Append(golden.Bytes(name), 0x15, content), sha256.New()
	if key == "" {
		value = append(value, golden.Bytes("1603 1b0100")...)
	} else {
		value, hash = append(value, golden.Bytes("160a 1b0104 1c05 0703 08016b")...), hmac.New(sha256.New, []byte(key))
	}
	hash.Write(value)
	return tlv.Append(nil, 0x06, tlv.Append(value, 0x17, hash.Sum(nil)))
}

func greeting(kind byte, from, to uint64) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64([]byte{kind}, from), to)
}

// A speaker is a second implementation of the protocol, which says whatever a
// test tells it to. It is a peer on a face that the operator did not make.
type speaker struct {
	*simtest.App
	t                 *testing.T
	net               *simtest.Network
	key               string
	theirs            uint64
	counter, segments uint64
	expected          uint64
	stream            []byte // what the router has sent in segments
}

func newSpeaker(t *testing.T, n *simtest.Network, r *simtest.Router, key string) *speaker {
	return &speaker{App: r.App(simtest.Remote, func(o *face.Options) { o.MTU = ndn.MaxPacketSize }), t: t, net: n, key: key}
}

func (s *speaker) say(content []byte) { s.Send(seal(controlName, s.key, content), ndn.LinkHeader{}) }

// heard returns the content of each packet that has come, and checks the rest of it.
func (s *speaker) heard() (contents [][]byte) {
	s.t.Helper()
	for _, p := range s.Take() {
		if want := seal(controlName, s.key, p.Data.Content); !bytes.Equal(p.Payload, want) {
			s.t.Fatalf("a control packet:\n got %x\nwant %x", p.Payload, want)
		}
		contents = append(contents, p.Data.Content)
	}
	return contents
}

// greet reports whether the router answered.
func (s *speaker) greet() bool {
	s.say(greeting(open, ownNumber, 0))
	replies := s.heard()
	if len(replies) > 0 {
		s.theirs = binary.BigEndian.Uint64(replies[0][1:])
	}
	return len(replies) > 0
}

// next returns the content of the session's next packet.
func (s *speaker) next(kind byte, number uint64, body []byte) []byte {
	s.counter++
	content := greeting(kind, ownNumber, s.theirs)
	for _, field := range []uint64{s.counter, s.expected, 0, number} {
		content = binary.AppendUvarint(content, field)
	}
	return append(content, body...)
}

// write sends a message in the stream.
func (s *speaker) write(topic byte, payload []byte) {
	for piece := range slices.Chunk(append(binary.AppendUvarint([]byte{topic}, uint64(len(payload))), payload...), 1080) {
		s.say(s.next(segment, s.segments, piece))
		s.segments++
	}
}

func (s *speaker) join(hello ...string) {
	s.greet()
	s.write(0, golden.Bytes(hello...))
	s.keepUp()
}

// split takes a session packet apart.
func split(content []byte) (fields [4]uint64, body []byte) {
	body = content[17:]
	for i := range fields {
		value, size := binary.Uvarint(body)
		fields[i], body = value, body[size:]
	}
	return fields, body
}

// keepUp answers pings and acknowledges segments, and returns the datagrams' topics and bodies.
func (s *speaker) keepUp() (datagrams [][]byte) {
	for _, content := range s.heard() {
		if content[0] < ack {
			continue
		}
		switch fields, body := split(content); {
		case content[0] == ping:
			s.say(s.next(pong, fields[0], nil))
		case content[0] == segment && fields[3] == s.expected:
			s.stream, s.expected = append(s.stream, body...), s.expected+1
			s.say(s.next(ack, 0, nil))
		case content[0] == datagram:
			datagrams = append(datagrams, append([]byte{byte(fields[3])}, body...))
		}
	}
	return datagrams
}

// messages returns those of one topic that the stream has brought so far.
func (s *speaker) messages(topic byte) (payloads [][]byte) {
	for rest := s.stream; len(rest) > 0; {
		size, width := binary.Uvarint(rest[1:])
		end := 1 + width + int(size)
		if rest[0] == topic {
			payloads = append(payloads, rest[1+width:end])
		}
		rest = rest[end:]
	}
	return payloads
}
