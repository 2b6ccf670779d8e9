package ndn

import (
	"bytes"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/ndn/tlv"
	"pgregory.net/rapid"
)

const (
	sequence = "5108 ffffffffffffffff"
	twoAcks  = "fd034408 0000000000000001 fd034408 0000000000000002"
	noCache  = "fd0334 05 fd03350101"
	nextHop  = "fd0330 02 0101"
)

var (
	anInterest, aData = interestOf(nameA, nonce), dataOf(nameA, digestSigned)
	withInterest      = element("50", anInterest)
	withData          = element("50", aData)
	withAnnouncement  = element("fd0350", aData)
	everyHopField     = "fd03a8 16 7f 0207 0000000a 0005 0000000b 03 000003e8 0102 6869"
)

var frames = []struct {
	name, wire string
	kind       Kind
	link       LinkHeader
}{
	{"bare Interest", fullInterest, KindInterest, LinkHeader{}},
	{"bare Data", fullData, KindData, LinkHeader{}},
	{"idle", "6400", KindIdle, LinkHeader{}},
	{"acks alone", lpOf(twoAcks), KindIdle, LinkHeader{Acks: Acks(nil).Append(1).Append(2)}},
	{"fragment", lpOf(sequence, "520101 530102 5001aa"), KindFragment,
		LinkHeader{Sequence: 1<<64 - 1, HasSequence: true, FragIndex: 1, FragCount: 2}},
	{"Nack", lpOf("fd0320 05 fd03210196", withInterest), KindNack, LinkHeader{Nack: true, NackReason: NackNoRoute}},
	{"Nack without a reason", lpOf("fd0320 00", withInterest), KindNack, LinkHeader{Nack: true}},
	{"Interest fields", lpOf("6201aa fd032c0105", nextHop, "fd03400101 fd034808 0000000000000007 fd034c00", withInterest), KindInterest,
		LinkHeader{PitToken: []byte{0xAA}, IncomingFace: 5, NextHopFace: 257, HasNextHopFace: true, CongestionMark: 1,
			TxSequence: 7, HasTxSequence: true, NonDiscovery: true}},
	{"Data fields", lpOf(noCache, withAnnouncement, withData), KindData, LinkHeader{NoCache: true, PrefixAnnouncement: unhex(aData)}},
	{"per-hop fields", lpOf(everyHopField, withData), KindData, LinkHeader{Hop: Hop{
		Leg: Leg{Kind: Detour, TTL: 7, Target: 10}, Spent: 5 * time.Millisecond, Answers: 11, Links: 3, Cached: true, FreshLeft: time.Second,
		Note: Note{Owner: 0x0102, size: 2, bytes: [MaxNote]byte{'h', 'i'}},
	}}},
}

func TestFramesDecodeAndEncode(t *testing.T) {
	var p Packet // Shared, so that a field left over from the frame before shows.
	for _, tc := range frames {
		if err := p.Decode(unhex(tc.wire)); err != nil || p.Kind != tc.kind || !reflect.DeepEqual(p.Link, tc.link) {
			t.Errorf("%s: got kind %d, %+v, %v; want %d, %+v", tc.name, p.Kind, p.Link, err, tc.kind, tc.link)
		}
		if got := append(tc.link.AppendHead(nil, len(p.Payload)), p.Payload...); !bytes.Equal(got, unhex(tc.wire)) {
			t.Errorf("%s: encoded %x, want %s", tc.name, got, tc.wire)
		}
	}
	if got := slices.Collect(Acks(unhex(twoAcks)).All()); !slices.Equal(got, []uint64{1, 2}) {
		t.Errorf("acks %v, want 1 and 2", got)
	}
}

func TestDecodingAndForwardingDoNotAllocate(t *testing.T) {
	var p Packet
	out := make([]byte, 0, MaxPacketSize)
	wires := []string{interestOf(nameA, "8100"), "64"}
	for _, tc := range frames {
		wires = append(wires, tc.wire)
	}
	for _, spelled := range wires {
		wire := unhex(spelled)
		if n := testing.AllocsPerRun(10, func() {
			if p.Decode(wire) == nil {
				_ = p.Interest.Append(p.Link.AppendHead(out, len(p.Payload)))
			}
		}); n != 0 {
			t.Errorf("%s: %v allocations", spelled, n)
		}
	}
}

func TestFrameValidity(t *testing.T) {
	dataOfSize := func(size int) string {
		return dataOf(nameA, element("15", strings.Repeat("00", size-20)), digestSigned)
	}
	for _, tc := range []struct {
		name, wire string
		want       error
	}{
		{"8800 bytes", dataOfSize(8800), nil},
		{"8801 bytes", dataOfSize(8801), errTooLarge},
		{"8801 bytes with the header", lpOf(element("50", dataOfSize(8793))), errTooLarge},
		{"trailing byte", "6400 00", errTrailing},
		{"unknown packet", "0900", errPacketType},
		{"nested LpPacket", lpOf("5002 6400"), errPacketType},
		{"ignorable 804", lpOf("fd0324 00", withData), nil},
		{"ignorable 956", lpOf("fd03bc 01aa", withData), nil},
		{"unknown 802", lpOf("fd0322 00", withData), errLinkField},
		{"unknown 796", lpOf("fd031c 00", withData), errLinkField},
		{"unknown 960", lpOf("fd03c0 00", withData), errLinkField},
		{"descending fields", lpOf("6201aa", sequence, withData), errOrder},
		{"repeated field", lpOf("6201aa 6201aa", withInterest), errOrder},
		{"fragment not last", lpOf(withInterest, "6201aa"), errOrder},
		{"empty fragment", lpOf("5000"), errFieldSize},
		{"short Sequence", lpOf("510101", withData), errFieldSize},
		{"short Ack", lpOf("fd03440101"), errFieldSize},
		{"short TxSequence", lpOf("fd03480101"), errFieldSize},
		{"one fragment of one", lpOf("520100 530101", withData), nil},
		{"count 0", lpOf("530100", withData), errLinkField},
		{"index without count", lpOf("520101", withData), errFragment},
		{"index at count", lpOf(sequence, "520102 530102 5001aa"), errFragment},
		{"fragment without Sequence", lpOf("530102 5001aa"), errFragment},
		{"32-byte token", lpOf("6220", zeroDigest, withInterest), nil},
		{"33-byte token", lpOf("622100", zeroDigest, withInterest), errFieldSize},
		{"empty token", lpOf("6200", withInterest), errFieldSize},
		{"empty token on Data", lpOf("6200", withData), nil},
		{"Nack on Data", lpOf("fd0320 00", withData), errMisplaced},
		{"three-byte reason", lpOf("fd0320 07 fd032103000096", withInterest), tlv.ErrInteger},
		{"next hop on Data", lpOf(nextHop, withData), errMisplaced},
		{"next hop on a Nack", lpOf("fd0320 00", nextHop, withInterest), errMisplaced},
		{"cache policy on an Interest", lpOf(noCache, withInterest), errMisplaced},
		{"unknown cache policy", lpOf("fd0334 05 fd03350102", withData), errLinkField},
		{"NonDiscovery on Data", lpOf("fd034c00", withData), errMisplaced},
		{"NonDiscovery with a value", lpOf("fd034c0101", withInterest), errFieldSize},
		{"announcement on an Interest", lpOf(withAnnouncement, withInterest), errMisplaced},
		{"announcement that is no Data", lpOf(element("fd0350", anInterest), withData), errPacketType},
	} {
		if err := new(Packet).Decode(unhex(tc.wire)); !errors.Is(err, tc.want) {
			t.Errorf("%s: got %v, want %v", tc.name, err, tc.want)
		}
	}
}

func TestNackReasons(t *testing.T) {
	var p Packet
	if err := p.Decode(unhex(lpOf("fd0320 06 fd0321020196", withInterest))); err != nil || p.Link.NackReason != NackNone {
		t.Errorf("unknown reason: got %v, %v; want None", p.Link.NackReason, err)
	}
	bySeverity := []NackReason{NackCongestion, NackDuplicate, NackNoRoute, NackNone}
	for i, a := range bySeverity {
		for j, b := range bySeverity {
			if got, want := a.Milder(b), bySeverity[min(i, j)]; got != want {
				t.Errorf("milder of %v and %v: got %v, want %v", a, b, got, want)
			}
		}
	}
}

func TestPerHopFieldsThatAreNotUnderstoodCostNothing(t *testing.T) {
	for _, value := range []string{"", "90 01", "01 01", "01 0901", "10 01 ff", "50 01", "40 0001" + zeroDigest} {
		var p Packet
		if err := p.Decode(unhex(lpOf(element("fd03a8", value), withData))); err != nil || p.Link.Hop != (Hop{}) {
			t.Errorf("%q: got %+v, %v; want the Data without them", value, p.Link.Hop, err)
		}
	}
}

func TestFrameSizeWaitsForTheWholeFrame(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(0, MaxPacketSize-4).Draw(t, "value size")
		frame := tlv.Append(nil, TypeData, make([]byte, size))
		arrived := rapid.IntRange(0, len(frame)+5).Draw(t, "arrived")
		want := len(frame)
		if arrived < want {
			want = 0
		}
		if got, err := FrameSize(append(frame, "\x05\x00\x05\x00\x05"...)[:arrived]); got != want || err != nil {
			t.Fatalf("got %d, %v; want %d", got, err, want)
		}
	})
	for _, header := range []string{"06 fd225d", "06 ff0000000100000001", "06 ffffffffffffffffff"} {
		if _, err := FrameSize(unhex(header)); !errors.Is(err, errTooLarge) {
			t.Errorf("%s: got %v, want errTooLarge", header, err)
		}
	}
}
