package tlv

import (
	"bytes"
	"errors"
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestSplit(t *testing.T) {
	for _, tc := range []struct {
		name, wire  string
		typ         uint32
		value, rest string
		err         error
	}{
		{name: "short", wire: "\x08\x01ab", typ: 8, value: "a", rest: "b"},
		{name: "largest one-byte type", wire: "\xFC\x00", typ: 252},
		{name: "three-byte type", wire: "\xFD\x03\x20\x01a", typ: 800, value: "a"},
		{name: "largest type", wire: "\xFE\xFF\xFF\xFF\xFF\x00", typ: math.MaxUint32},
		{name: "numbers longer than needed", wire: "\xFD\x00\x08\xFF\x00\x00\x00\x00\x00\x00\x00\x01a", typ: 8, value: "a"},
		{name: "type 0", wire: "\x00\x00", err: ErrType},
		{name: "type 2^32", wire: "\xFF\x00\x00\x00\x01\x00\x00\x00\x00\x00", err: ErrType},
		{name: "nothing", err: ErrTruncated},
		{name: "no length", wire: "\x08", err: ErrTruncated},
		{name: "half a length", wire: "\x08\xFD\x00", err: ErrTruncated},
		{name: "short value", wire: "\x08\x02a", err: ErrTruncated},
		{name: "length 2^32+1", wire: "\x08\xFF\x00\x00\x00\x01\x00\x00\x00\x01a", err: ErrTruncated},
		{name: "length 2^64-1", wire: "\x08\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFFa", err: ErrTruncated},
	} {
		e, rest, err := Split([]byte(tc.wire))
		if !errors.Is(err, tc.err) || e.Type != tc.typ || string(e.Value) != tc.value || string(rest) != tc.rest {
			t.Errorf("%s: got %v, %q, %v; want {%d %q}, %q, %v", tc.name, e, rest, err, tc.typ, tc.value, tc.rest, tc.err)
		}
	}
}

func TestHeadersAreShortest(t *testing.T) {
	for n, want := range map[int]string{252: "\xFC", 253: "\xFD\x00\xFD", 65535: "\xFD\xFF\xFF", 65536: "\xFE\x00\x01\x00\x00"} {
		if got := AppendHeader(nil, uint32(n), n); string(got) != want+want {
			t.Errorf("type and length %d: got %x, want %x twice", n, got, want)
		}
	}
}

func TestIntegers(t *testing.T) {
	for n, want := range map[uint64]string{
		0: "\x00", 255: "\xFF", 256: "\x01\x00", 65535: "\xFF\xFF", 65536: "\x00\x01\x00\x00",
		1<<32 - 1: "\xFF\xFF\xFF\xFF", 1 << 32: "\x00\x00\x00\x01\x00\x00\x00\x00",
	} {
		e, _, _ := Split(AppendUint(nil, 9, n))
		if got, err := e.Uint(); string(e.Value) != want || got != n || err != nil {
			t.Errorf("%d: wrote %x and read %d, %v; want %x", n, e.Value, got, err, want)
		}
	}
	for _, size := range []int{0, 3, 5, 6, 7, 9} {
		if _, err := (Element{Value: make([]byte, size)}).Milliseconds(); !errors.Is(err, ErrInteger) {
			t.Errorf("%d bytes: got %v, want ErrInteger", size, err)
		}
	}
}

func TestMillisecondsSaturate(t *testing.T) {
	longest := time.Duration(math.MaxInt64).Truncate(time.Millisecond)
	for ms, want := range map[uint64]time.Duration{
		4000: 4 * time.Second, 9223372036854: 9223372036854 * time.Millisecond,
		9223372036855: longest, math.MaxInt64: longest, math.MaxUint64: longest,
	} {
		e, _, _ := Split(AppendUint(nil, 12, ms))
		if got, err := e.Milliseconds(); got != want || err != nil {
			t.Errorf("%d ms: got %v, %v; want %v", ms, got, err, want)
		}
	}
}

func TestCritical(t *testing.T) {
	for typ, want := range map[uint32]bool{2: true, 30: true, 31: true, 32: false, 33: true, 800: false, 801: true} {
		if got := Critical(typ); got != want {
			t.Errorf("Critical(%d) = %v, want %v", typ, got, want)
		}
	}
}

func TestAppendWrapSizeAndSplitAgree(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		typ := rapid.Uint32Min(1).Draw(t, "type")
		value := bytes.Repeat(rapid.SliceOfN(rapid.Byte(), 0, 300).Draw(t, "piece"), rapid.IntRange(0, 300).Draw(t, "times"))
		wire := Append([]byte("x"), typ, value)
		if !bytes.Equal(Wrap(append([]byte("x"), value...), 1, typ), wire) {
			t.Fatal("Wrap and Append differ")
		}
		if got := Size(typ, len(value)); got != len(wire)-1 {
			t.Fatalf("Size = %d, want %d", got, len(wire)-1)
		}
		if e, rest, err := Split(wire[1:]); err != nil || e.Type != typ || !bytes.Equal(e.Value, value) || len(rest) != 0 {
			t.Fatalf("read type %d, %d bytes, %d left, %v", e.Type, len(e.Value), len(rest), err)
		}
	})
}
