package ndn

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"iter"
	"math"

	"github.com/ncfwd/ncfwd/ndn/tlv"
)

// Name component types.
const (
	ComponentImplicitDigest   = 1
	ComponentParametersDigest = 2
	ComponentGeneric          = 8
	ComponentKeyword          = 32
	ComponentSegment          = 50
	ComponentByteOffset       = 52
	ComponentVersion          = 54
	ComponentTimestamp        = 56
	ComponentSequence         = 58
)

var errComponent = errors.New("name component has a bad type or length")

// A Component is one name component: a whole TLV in its shortest encoding.
type Component []byte

// NewComponent returns a component of any type.
func NewComponent(typ uint16, value []byte) Component { return tlv.Append(nil, uint32(typ), value) }

// Generic returns the ordinary component that holds text.
func Generic(text string) Component { return NewComponent(ComponentGeneric, []byte(text)) }

func (c Component) element() tlv.Element {
	e, _, _ := tlv.Split(c)
	return e
}

// Type returns the component's type, or 0 for a nil component.
func (c Component) Type() uint16 { return uint16(c.element().Type) }

// Value returns the component's bytes without its header.
func (c Component) Value() []byte { return c.element().Value }

// A Name is its components back to back, each in its shortest encoding: the
// value of a Name TLV. Byte order is therefore NDN's canonical order, a byte
// prefix is a name prefix, and string(name) is a map key. Nil is the root, "/".
type Name []byte

// DecodeName checks the value of a Name TLV. The result is a view of value,
// unless a component is encoded longer than necessary: then it is a shortened
// copy, so that equal names are always equal bytes.
func DecodeName(value []byte) (Name, error) {
	if plain(value) {
		return value, nil
	}
	shortest := 0
	for rest := value; len(rest) > 0; {
		e, after, err := tlv.Split(rest)
		if err != nil {
			return nil, err
		}
		if !validComponent(e.Type, e.Value) {
			return nil, errComponent
		}
		shortest += tlv.Size(e.Type, len(e.Value))
		rest = after
	}
	if shortest == len(value) {
		return value, nil
	}
	name := make(Name, 0, shortest)
	for e := range wellFormed(value) {
		name = tlv.Append(name, e.Type, e.Value)
	}
	return name, nil
}

// plain reports whether b is whole components, none of them a digest or long.
// Nearly every name is, and this loop is several times faster than the general one.
func plain(b []byte) bool {
	at := 0
	for at+1 < len(b) && b[at] > ComponentParametersDigest && b[at] < 253 && b[at+1] < 253 {
		at += 2 + int(b[at+1])
	}
	return at == len(b)
}

func validComponent(typ uint32, value []byte) bool {
	return typ <= math.MaxUint16 && (typ > ComponentParametersDigest || len(value) == sha256.Size)
}

// componentEnd returns where the component that starts at offset at ends.
func (n Name) componentEnd(at int) int {
	if at+1 < len(n) && n[at] < 253 && n[at+1] < 253 {
		return min(at+2+int(n[at+1]), len(n))
	}
	_, rest, _ := tlv.Split(n[at:])
	return len(n) - len(rest)
}

// Components yields the components in order.
func (n Name) Components() iter.Seq[Component] {
	return func(yield func(Component) bool) {
		for at := 0; at < len(n); {
			end := n.componentEnd(at)
			if !yield(Component(n[at:end:end])) {
				return
			}
			at = end
		}
	}
}

// Len returns the number of components.
func (n Name) Len() int {
	count := 0
	for range n.Components() {
		count++
	}
	return count
}

// Prefix returns the first count components, or all if there are fewer. A
// negative count leaves that many off the end.
func (n Name) Prefix(count int) Name {
	if count < 0 {
		count += n.Len()
	}
	end := 0
	for ; count > 0 && end < len(n); count-- {
		end = n.componentEnd(end)
	}
	return n[:end:end]
}

// At returns component i, counting from the end if i is negative, or nil if
// there is none.
func (n Name) At(i int) Component {
	if i < 0 {
		i += n.Len()
	}
	for c := range n.Components() {
		if i == 0 {
			return c
		}
		i--
	}
	return nil
}

// Cut splits off the last component, which is nil for the root.
func (n Name) Cut() (parent Name, last Component) {
	for c := range n.Components() {
		last = c
	}
	end := len(n) - len(last)
	return n[:end:end], last
}

// Append returns a new name; it never writes to n's memory.
func (n Name) Append(components ...Component) Name {
	longer := n.Clone()
	for _, c := range components {
		longer = append(longer, c...)
	}
	return longer
}

// Clone returns a copy that outlives the packet that n came from.
func (n Name) Clone() Name { return bytes.Clone(n) }

// Equal reports whether the names are the same.
func (n Name) Equal(other Name) bool { return bytes.Equal(n, other) }

// Compare orders names canonically.
func (n Name) Compare(other Name) int { return bytes.Compare(n, other) }

// HasPrefix reports whether n equals prefix or lies under it.
func (n Name) HasPrefix(prefix Name) bool { return bytes.HasPrefix(n, prefix) }

const (
	localhost = "\x08\x09localhost"
	localhop  = "\x08\x08localhop"
)

// IsLocalhost reports whether the name must stay on this machine.
func (n Name) IsLocalhost() bool { return n.startsWith(localhost) }

// IsLocalhop reports whether the name may cross one link at most.
func (n Name) IsLocalhop() bool { return n.startsWith(localhop) }

// IsScoped reports whether the name is under /localhost or /localhop. Routers
// never tell each other that they hold such a name, nor ask for it.
func (n Name) IsScoped() bool { return n.IsLocalhost() || n.IsLocalhop() }

func (n Name) startsWith(prefix string) bool {
	return len(n) >= len(prefix) && string(n[:len(prefix)]) == prefix
}

// CutDigest splits off a final implicit digest, which is nil if there is none.
func (n Name) CutDigest() (name Name, digest []byte) {
	// Looking at the place where a digest would start spares most names the walk.
	const size = 2 + sha256.Size
	if len(n) < size || n[len(n)-size] != ComponentImplicitDigest {
		return n, nil
	}
	if parent, last := n.Cut(); last.Type() == ComponentImplicitDigest {
		return parent, last.Value()
	}
	return n, nil
}

// Object returns the name without a final digest, segment and version: what a
// consumer knows of an object before it has discovered the version.
func (n Name) Object() Name {
	n, _ = n.CutDigest()
	previous, last, end := 0, 0, 0 // where the last two components start, and the name ends
	for end < len(n) {
		previous, last, end = last, end, n.componentEnd(end)
	}
	if Component(n[last:end]).Is(ComponentSegment) {
		last, end = previous, last
	}
	if Component(n[last:end]).Is(ComponentVersion) {
		end = last
	}
	return n[:end:end]
}
