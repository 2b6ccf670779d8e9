// Package tlv reads and writes NDN's type-length-value encoding.
//
// Readers return views into their input, accept numbers that are longer than
// necessary, and never allocate. Writers append the shortest form.
package tlv

import (
	"encoding/binary"
	"errors"
	"iter"
	"math"
	"time"
)

// The ways in which bytes fail to be TLV.
var (
	ErrTruncated = errors.New("TLV element overruns its container")
	ErrType      = errors.New("TLV type is outside 1..2^32-1")
	ErrInteger   = errors.New("integer is not 1, 2, 4 or 8 bytes long")
)

// First octets that announce a longer number.
const (
	follows2 = 253
	follows4 = 254
	follows8 = 255
)

// An Element is one decoded TLV.
type Element struct {
	Type  uint32
	Value []byte
}

// Critical reports whether a reader that does not know the type must reject the
// packet instead of skipping the element.
func Critical(typ uint32) bool { return typ <= 31 || typ&1 == 1 }

// Split returns the first element of b and the bytes after it.
func Split(b []byte) (e Element, rest []byte, err error) {
	// Nearly every element has a one-byte type and a one-byte length.
	if len(b) >= 2 && b[0]-1 < follows2-1 && b[1] < follows2 {
		if end := 2 + int(b[1]); end <= len(b) {
			return Element{uint32(b[0]), b[2:end:end]}, b[end:], nil
		}
	}
	typ, length, size := Header(b)
	switch {
	case size == 0 || length > uint64(len(b)-size):
		return Element{}, nil, ErrTruncated
	case typ == 0 || typ > math.MaxUint32:
		return Element{}, nil, ErrType
	}
	end := size + int(length)
	return Element{uint32(typ), b[size:end:end]}, b[end:], nil
}

// Header returns the type and length that b starts with, and how many bytes
// they take. The size is 0 if b is too short to hold both.
func Header(b []byte) (typ, length uint64, size int) {
	typ, n := readNumber(b)
	length, m := readNumber(b[n:])
	if n == 0 || m == 0 {
		return 0, 0, 0
	}
	return typ, length, n + m
}

func readNumber(b []byte) (v uint64, size int) {
	switch {
	case len(b) == 0:
	case b[0] < follows2:
		return uint64(b[0]), 1
	case b[0] == follows2 && len(b) >= 3:
		return uint64(binary.BigEndian.Uint16(b[1:])), 3
	case b[0] == follows4 && len(b) >= 5:
		return uint64(binary.BigEndian.Uint32(b[1:])), 5
	case b[0] == follows8 && len(b) >= 9:
		return binary.BigEndian.Uint64(b[1:]), 9
	}
	return 0, 0
}

// Elements yields the elements of b in order. If b is malformed, the last pair
// holds the error.
func Elements(b []byte) iter.Seq2[Element, error] {
	return func(yield func(Element, error) bool) {
		for rest := b; len(rest) > 0; {
			e, after, err := Split(rest)
			if !yield(e, err) {
				return
			}
			rest = after
		}
	}
}

// Uint decodes the value as a NonNegativeInteger.
func (e Element) Uint() (uint64, error) {
	switch v := e.Value; len(v) {
	case 1:
		return uint64(v[0]), nil
	case 2:
		return uint64(binary.BigEndian.Uint16(v)), nil
	case 4:
		return uint64(binary.BigEndian.Uint32(v)), nil
	case 8:
		return binary.BigEndian.Uint64(v), nil
	}
	return 0, ErrInteger
}

// Milliseconds decodes the value as a count of whole milliseconds. It saturates,
// because real peers send 2^63-1 to mean "for ever".
func (e Element) Milliseconds() (time.Duration, error) {
	ms, err := e.Uint()
	return time.Duration(min(ms, math.MaxInt64/uint64(time.Millisecond))) * time.Millisecond, err
}

// AppendHeader appends a type and a length; the caller appends the value.
func AppendHeader(dst []byte, typ uint32, length int) []byte {
	return appendNumber(appendNumber(dst, typ), uint32(length))
}

func appendNumber(dst []byte, v uint32) []byte {
	switch {
	case v < follows2:
		return append(dst, byte(v))
	case v <= math.MaxUint16:
		return binary.BigEndian.AppendUint16(append(dst, follows2), uint16(v))
	}
	return binary.BigEndian.AppendUint32(append(dst, follows4), v)
}

// Append appends a whole element.
func Append(dst []byte, typ uint32, value []byte) []byte {
	return append(AppendHeader(dst, typ, len(value)), value...)
}

// AppendUint appends an element whose value is a NonNegativeInteger.
func AppendUint(dst []byte, typ uint32, v uint64) []byte {
	dst = appendNumber(dst, typ)
	switch {
	case v <= math.MaxUint8:
		return append(dst, 1, byte(v))
	case v <= math.MaxUint16:
		return binary.BigEndian.AppendUint16(append(dst, 2), uint16(v))
	case v <= math.MaxUint32:
		return binary.BigEndian.AppendUint32(append(dst, 4), uint32(v))
	}
	return binary.BigEndian.AppendUint64(append(dst, 8), v)
}

// Wrap turns dst[start:] into the value of an element, by moving it up to make
// room for the header. It lets a writer nest elements without knowing their
// lengths first.
func Wrap(dst []byte, start int, typ uint32) []byte { return WrapPart(dst, start, typ, 0) }

// WrapPart is Wrap for a value whose last missing bytes are still to come.
func WrapPart(dst []byte, start int, typ uint32, missing int) []byte {
	var room [10]byte
	length := len(dst) - start
	header := AppendHeader(room[:0], typ, length+missing)
	dst = append(dst, header...)
	copy(dst[start+len(header):], dst[start:start+length])
	copy(dst[start:], header)
	return dst
}

// Size returns how many bytes Append writes for a value of this length.
func Size(typ uint32, length int) int {
	return numberSize(typ) + numberSize(uint32(length)) + length
}

func numberSize(v uint32) int {
	switch {
	case v < follows2:
		return 1
	case v <= math.MaxUint16:
		return 3
	}
	return 5
}
