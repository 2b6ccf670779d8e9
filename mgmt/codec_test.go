package mgmt

import (
	"bytes"
	"encoding/hex"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/ndn/tlv"
)

func fromHex(t *testing.T, text string) []byte {
	t.Helper()
	wire, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return wire
}

// roundTrip checks the outer type, the order of the fields, and that decoding
// gives the record back.
func roundTrip[T any, R recordOf[T]](t *testing.T, record T, outer uint32, order ...uint32) {
	t.Helper()
	wire := Append(nil, R(&record))
	whole := tlv.Element{Value: wire}
	if outer != 0 {
		whole, _, _ = tlv.Split(wire)
	}
	var types []uint32
	for e, err := range tlv.Elements(whole.Value) {
		if err != nil {
			t.Fatal(err)
		}
		types = append(types, e.Type)
	}
	if whole.Type != outer || !slices.Equal(types, order) {
		t.Errorf("%T: type %d with fields %v, want %d with %v", record, whole.Type, types, outer, order)
	}
	decoded, err := Decode[T, R](wire)
	clear(wire) // Decoded values own their memory.
	if err != nil || !reflect.DeepEqual(decoded, record) {
		t.Errorf("decoded %+v, %v; want %+v", decoded, err, record)
	}
}

func TestFieldsStandInTheOrderThatClientsDemand(t *testing.T) {
	a, big := ndn.MustParseName("/a"), uint64(math.MaxUint64)
	tuning := Tuning{new(100 * time.Millisecond), new(uint64(65536)), &big}
	counts := PacketCounts{1, 2, 3, 4, 5, 1 << 40}
	properties := FaceProperties{300, "udp4://192.0.2.1:6363", "dev://eth0", Local, Permanent, AdHoc, FaceReliability}
	forever := new(Milliseconds(math.MaxInt64))

	roundTrip(t, Parameters{&a, &big, new("u"), new("l"), new(OriginNLSR), new(uint64(1)), new(uint64(2)), new(uint64(3)),
		new(Flags(0)), new(Flags(5)), &a, forever, new(Permanent), tuning, &big},
		104, 7, 105, 114, 129, 111, 106, 131, 132, 108, 112, 107, 109, 133, 135, 136, 137, 33000)
	roundTrip(t, Parameters{Name: new(ndn.Name(nil))}, 104, 7)
	roundTrip(t, Response{StatusOK, "", &Parameters{}}, 101, 102, 103, 104)
	roundTrip(t, FaceStatus{properties, forever, tuning, counts, 7, 8, LinkHealth{&big, &big, &big, &big, &big, forever}},
		128, 105, 114, 129, 109, 132, 133, 134, 135, 136, 137, 144, 145, 151, 146, 147, 152, 148, 149, 108,
		33000, 33002, 33004, 33006, 33008, 33010)
	roundTrip(t, FaceStatus{}, 128, 105, 114, 129, 132, 133, 134, 144, 145, 151, 146, 147, 152, 148, 149, 108)
	roundTrip(t, FaceEvent{FaceDown, properties}, 192, 193, 105, 114, 129, 132, 133, 134, 108)
	roundTrip(t, FaceFilter{&big, new("s"), new("u"), new("l"), new(Local), new(OnDemand), new(AdHoc)},
		150, 105, 131, 114, 129, 132, 133, 134)
	roundTrip(t, Channel{"udp4://0.0.0.0:6363"}, 130, 129)
	roundTrip(t, GeneralStatus{"1", time.UnixMilli(1).UTC(), time.UnixMilli(1 << 42).UTC(), 1, 2, 3, 4, 5, counts, 6, 7},
		0, 128, 129, 130, 131, 132, 133, 134, 135, 144, 145, 151, 146, 147, 152, 153, 154)
	roundTrip(t, FIBEntry{a, []NextHop{{1, 2}, {3, 4}}}, 128, 7, 129, 129)
	roundTrip(t, NextHop{1, 2}, 129, 105, 106)
	roundTrip(t, RIBEntry{a, []Route{{FaceID: 1, Expiration: forever}, {FaceID: 2}}}, 128, 7, 129, 129)
	roundTrip(t, Route{1, OriginStatic, 2, RouteCapture, forever}, 129, 105, 111, 106, 108, 109)
	roundTrip(t, CSInfo{1, CSServe, 3, 4, 5}, 128, 131, 108, 135, 129, 130)
	roundTrip(t, StrategyChoice{nil, a}, 128, 7, 107)
}

// A round trip cannot show two counters swapped, or a wrong unit.
func TestValuesTravelUnderTheirOwnTypesAndUnits(t *testing.T) {
	counts := PacketCounts{InInterests: 1, InData: 2, InNacks: 3, OutInterests: 4, OutData: 5, OutNacks: 6}
	const counted = "900101 910102 970103 920104 930105 980106"
	for want, wire := range map[string][]byte{
		counted + "940107 950108": Append(nil, &FaceStatus{PacketCounts: counts, InBytes: 7, OutBytes: 8}),
		counted + "990107 9a0108": Append(nil, &GeneralStatus{PacketCounts: counts, Satisfied: 7, Unsatisfied: 8}),
		"870101 810102 820103":    Append(nil, &CSInfo{Entries: 1, Hits: 2, Misses: 3}),
		"8704 05f5e100":           Append(nil, &Parameters{Tuning: Tuning{MarkingInterval: new(100 * time.Millisecond)}}),
	} {
		if !bytes.Contains(wire, fromHex(t, want)) {
			t.Errorf("%x lacks %s", wire, want)
		}
	}
	if p, err := Decode[Parameters](fromHex(t, "680a 8708 ffffffffffffffff")); err != nil || *p.MarkingInterval != math.MaxInt64 {
		t.Errorf("the longest marking interval gave %+v, %v", p.Tuning, err)
	}
}

func TestParametersDecodeInAnyOrderAndSkipTheUnknown(t *testing.T) {
	got, err := Decode[Parameters](fromHex(t, "68 0e 6a0105 c90100 6a0106 0703080161"))
	want := Parameters{Name: new(ndn.MustParseName("/a")), Cost: new(uint64(5))}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
}

func TestMalformedRecordsAreRefused(t *testing.T) {
	for why, wire := range map[string]string{
		"empty": "", "wrong type": "6500", "trailing bytes": "6800 00", "overrun": "68 02 6a05",
		"three-byte number": "68 05 6a03000001", "origin above 65535": "68 06 6f0400010000",
		"strategy without a name": "68 02 6b00", "bad name": "68 04 0702 0100",
	} {
		if _, err := Decode[Parameters](fromHex(t, wire)); err == nil {
			t.Errorf("%s: accepted", why)
		}
	}
	if _, err := Decode[Response](fromHex(t, "65 03 6601c8")); err == nil {
		t.Error("a response without its text was accepted")
	}
}

func TestHugePeriodsSaturate(t *testing.T) {
	for ms, want := range map[Milliseconds]time.Duration{1500: 1500 * time.Millisecond, math.MaxInt64: math.MaxInt64, math.MaxUint64: math.MaxInt64} {
		if got := ms.Duration(); got != want {
			t.Errorf("%d ms is %v, want %v", ms, got, want)
		}
	}
}

func TestOrigins(t *testing.T) {
	for text, want := range map[string]string{"NLSR": "nlsr", "255": "static", "7": "7", "65535": "none"} {
		if got, err := ParseOrigin(text); err != nil || got.String() != want {
			t.Errorf("%s: got %v, %v; want %s", text, got, err, want)
		}
	}
	if got, err := ParseOrigin("65536"); err == nil {
		t.Errorf("65536 was read as %v", got)
	}
}
