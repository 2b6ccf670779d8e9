package ndn

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"time"

	"github.com/ncfwd/ncfwd/ndn/tlv"
)

var (
	errInterestName = errors.New("an Interest's name is empty or has two parameters digests")
	errWrongDigest  = errors.New("an Interest's parameters do not agree with the digest in its name")
)

// An Interest asks for Data.
type Interest struct {
	Name        Name
	CanBePrefix bool
	MustBeFresh bool
	Hint        Hint

	Nonce       uint32
	HasNonce    bool
	HopLimit    uint8
	HasHopLimit bool
	// Lifetime is DefaultLifetime in a decoded Interest that states none. It is
	// encoded only if HasLifetime is set.
	Lifetime    time.Duration
	HasLifetime bool

	// Tail is the encoded ApplicationParameters element and all that follows it.
	// The name's parameters digest covers it, so it travels untouched.
	Tail []byte
}

// Decode reads one whole Interest TLV. Unlike NFD it checks the parameters digest,
// because a wrong one ends an ndn-cxx application that receives it.
func (i *Interest) Decode(wire []byte) error {
	name, rest, err := openPacket(wire, TypeInterest)
	if err != nil {
		return err
	}
	digest, valid := parametersDigestIn(name)
	if !valid {
		return errInterestName
	}
	*i = Interest{Name: name, Lifetime: DefaultLifetime}
	for reached := 0; len(rest) > 0; {
		e, after, err := tlv.Split(rest)
		if err != nil {
			return err
		}
		switch place := interestOrder(e.Type); {
		case place > reached:
			reached = place
			if err := i.decodeField(e, rest); err != nil {
				return err
			}
		case e.Type == typeSelectors:
			return errSelectors
		case place == 0 && tlv.Critical(e.Type):
			return errCritical
		case place != 0 && e.Type != typeHopLimit && e.Type != typeParameters:
			return errOrder
		}
		rest = after
	}
	if !digestAgrees(digest, i.Tail) {
		return errWrongDigest
	}
	return nil
}

// openPacket returns the name of an Interest or Data, and the fields after it.
func openPacket(wire []byte, typ uint32) (name Name, fields []byte, err error) {
	packet, trailing, err := tlv.Split(wire)
	switch {
	case err != nil:
		return nil, nil, err
	case packet.Type != typ:
		return nil, nil, errPacketType
	case len(trailing) > 0:
		return nil, nil, errTrailing
	}
	first, fields, err := tlv.Split(packet.Value)
	if err != nil || first.Type != TypeName {
		return nil, nil, errNoName
	}
	name, err = DecodeName(first.Value)
	return name, fields, err
}

// parametersDigestIn returns the value of a name's parameters digest, if it has
// one, and reports whether an Interest may have that name.
func parametersDigestIn(name Name) (digest []byte, valid bool) {
	if plain(name) {
		return nil, len(name) > 0
	}
	for c := range name.Components() {
		if c[0] == ComponentParametersDigest {
			if digest != nil {
				return nil, false
			}
			digest = c.Value()
		}
	}
	return digest, len(name) > 0
}

func digestAgrees(digest, tail []byte) bool {
	if digest == nil || tail == nil {
		return digest == nil && tail == nil
	}
	return [sha256.Size]byte(digest) == sha256.Sum256(tail)
}

// Selectors were dropped from the packet format in version 0.3.
const typeSelectors = 9

var errSelectors = fmt.Errorf("%w: the Selectors of packet format v0.2; the sender needs a newer NDN library", errCritical)

// interestOrder gives each field its place after the name, and 0 to any other type.
func interestOrder(typ uint32) int {
	switch typ {
	case typeCanBePrefix:
		return 1
	case typeMustBeFresh:
		return 2
	case typeForwardingHint:
		return 3
	case typeNonce:
		return 4
	case typeLifetime:
		return 5
	case typeHopLimit:
		return 6
	case typeParameters:
		return 7
	}
	return 0
}

// decodeField stores e, which is the first element of tail.
func (i *Interest) decodeField(e tlv.Element, tail []byte) (err error) {
	switch size := len(e.Value); {
	case e.Type == typeCanBePrefix && size == 0:
		i.CanBePrefix = true
	case e.Type == typeMustBeFresh && size == 0:
		i.MustBeFresh = true
	case e.Type == typeForwardingHint:
		i.Hint = e.Value
		err = i.Hint.walk(func(Name) bool { return true })
	case e.Type == typeNonce && size == 4:
		i.Nonce, i.HasNonce = binary.BigEndian.Uint32(e.Value), true
	case e.Type == typeLifetime:
		i.HasLifetime = true
		i.Lifetime, err = e.Milliseconds()
	case e.Type == typeHopLimit && size == 1:
		i.HopLimit, i.HasHopLimit = e.Value[0], true
	case e.Type == typeParameters:
		i.Tail = tail
	default:
		err = errFieldSize
	}
	return err
}

// Append appends the encoded Interest. Unknown elements ahead of the Tail are
// not kept, which the packet format allows.
func (i *Interest) Append(dst []byte) []byte {
	start := len(dst)
	dst = tlv.Append(dst, TypeName, i.Name)
	if i.CanBePrefix {
		dst = append(dst, typeCanBePrefix, 0)
	}
	if i.MustBeFresh {
		dst = append(dst, typeMustBeFresh, 0)
	}
	if len(i.Hint) > 0 {
		dst = tlv.Append(dst, typeForwardingHint, i.Hint)
	}
	if i.HasNonce {
		dst = binary.BigEndian.AppendUint32(append(dst, typeNonce, 4), i.Nonce)
	}
	if i.HasLifetime {
		dst = tlv.AppendUint(dst, typeLifetime, uint64(i.Lifetime.Milliseconds()))
	}
	if i.HasHopLimit {
		dst = append(dst, typeHopLimit, 1, i.HopLimit)
	}
	return tlv.Wrap(append(dst, i.Tail...), start, TypeInterest)
}

// Restamp overwrites the nonce and the hop limit in a valid encoded Interest
// with those of i, where it has them. A forwarder changes nothing else.
func (i *Interest) Restamp(wire []byte) {
	packet, _, _ := tlv.Split(wire)
	for e := range wellFormed(packet.Value) {
		switch e.Type {
		case typeNonce:
			binary.BigEndian.PutUint32(e.Value, i.Nonce)
		case typeHopLimit:
			e.Value[0] = i.HopLimit
			return
		case typeParameters:
			return
		}
	}
}

// Matches reports whether d answers the Interest. Freshness plays no part: it
// binds caches, not producers.
func (i *Interest) Matches(d *Data) bool {
	if d.Name.Equal(i.Name) || i.CanBePrefix && d.Name.HasPrefix(i.Name) {
		return true
	}
	name, digest := i.Name.CutDigest()
	return digest != nil && name.Equal(d.Name) && sha256.Sum256(d.Wire) == [sha256.Size]byte(digest)
}

// A Hint is the value of a ForwardingHint: names to route by instead of the
// Interest's own.
type Hint []byte

// NewHint returns a hint that lists the names in order of preference.
func NewHint(names ...Name) Hint {
	var h Hint
	for _, name := range names {
		h = tlv.Append(h, TypeName, name)
	}
	return h
}

// Names yields the hint's names.
func (h Hint) Names() iter.Seq[Name] {
	return func(yield func(Name) bool) {
		_ = h.walk(yield) // Decode has already refused a malformed hint.
	}
}

func (h Hint) walk(visit func(Name) bool) error {
	for e, err := range tlv.Elements(h) {
		if err != nil {
			return err
		}
		if e.Type == typeDelegation {
			e = delegatedName(e)
		}
		if e.Type != TypeName {
			if tlv.Critical(e.Type) {
				return errCritical
			}
			continue
		}
		name, err := DecodeName(e.Value)
		if err != nil || !visit(name) {
			return err
		}
	}
	return nil
}

// delegatedName unwraps the older form of hint entry, or returns it unchanged
// if it holds no name.
func delegatedName(delegation tlv.Element) tlv.Element {
	for e := range wellFormed(delegation.Value) {
		if e.Type == TypeName {
			return e
		}
	}
	return delegation
}
