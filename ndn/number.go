package ndn

import "github.com/ncfwd/ncfwd/ndn/tlv"

// Segments, versions and other numbers have two naming conventions. Today's gives
// each kind a component type: seg=1. The older one, which ndn-cxx still reads, has
// a generic component that starts with a marker byte: %00%01.

// marker returns the byte that stands for a component type in the older convention.
func marker(typ uint16) (b byte, ok bool) {
	switch typ {
	case ComponentSegment:
		return 0x00, true
	case ComponentByteOffset:
		return 0xFB, true
	case ComponentTimestamp:
		return 0xFC, true
	case ComponentVersion:
		return 0xFD, true
	case ComponentSequence:
		return 0xFE, true
	}
	return 0, false
}

// Numbered returns a component that holds a number, such as a segment or a version.
func Numbered(typ uint16, n uint64) Component { return tlv.AppendUint(nil, uint32(typ), n) }

// Marked is [Numbered] in the marker convention, for a type that has a marker.
func Marked(typ uint16, n uint64) Component {
	c := Numbered(typ, n)
	if b, ok := marker(typ); ok {
		return NewComponent(ComponentGeneric, append([]byte{b}, c.Value()...))
	}
	return c
}

// Is reports whether the component is of a type, in either naming convention.
func (c Component) Is(typ uint16) bool {
	if len(c) > 0 && c[0] < 253 { // Nearly every type takes one byte.
		return uint16(c[0]) == typ || c.marked(typ) != nil
	}
	return c.Type() == typ
}

// Number returns the number in a component of the given type, in either naming convention.
func (c Component) Number(typ uint16) (n uint64, ok bool) {
	e := c.element()
	if number := c.marked(typ); number != nil {
		e = tlv.Element{Type: uint32(typ), Value: number}
	}
	n, err := e.Uint()
	return n, err == nil && e.Type == uint32(typ)
}

// marked returns the bytes of the number that follows the marker of a type, or nil.
func (c Component) marked(typ uint16) []byte {
	const header = 3 // the type, the length and the marker
	switch len(c) - header {
	case 1, 2, 4, 8:
		if b, ok := marker(typ); ok && c[0] == ComponentGeneric && c[2] == b {
			return c[header:]
		}
	}
	return nil
}
