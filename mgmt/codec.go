package mgmt

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/ndn/tlv"
)

// TLV types that several structures share. The types from 128 to 137 mean
// something else in each structure, so each gives its own numbers.
const (
	typeResponse   = 101
	typeStatusCode = 102
	typeStatusText = 103
	typeParameters = 104
	typeFaceID     = 105
	typeCost       = 106
	typeStrategy   = 107
	typeFlags      = 108
	typeExpiration = 109
	typeOrigin     = 111
	typeMask       = 112
	typeURI        = 114
	// ncfwd's own types are even, so that other programs skip them.
	typeRate = 33000
)

// A Record is a pointer to one of this package's wire structures.
type Record interface {
	// layout describes the structure once, for encoding and decoding alike.
	layout() layout
}

// recordOf lets a generic function make the structure that a Record points to.
type recordOf[T any] interface {
	*T
	Record
}

type layout struct {
	name   string
	typ    uint32 // 0 if the fields stand without an outer element
	fields []field
}

// A field ties a TLV type to a variable.
type field struct {
	typ      uint32
	required bool
	append   func(dst []byte) []byte
	decode   func(e tlv.Element) error
}

// Append appends the encoded record.
func Append(dst []byte, r Record) []byte { return r.layout().append(dst) }

// AppendAll appends the records of a dataset. It is much faster than Append for
// each, since it lays the structure out once.
func AppendAll[T any, R recordOf[T]](dst []byte, records iter.Seq[T]) []byte {
	var current T
	l := R(&current).layout()
	for current = range records {
		dst = l.append(dst)
	}
	return dst
}

func (l layout) append(dst []byte) []byte {
	start := len(dst)
	for _, f := range l.fields {
		dst = f.append(dst)
	}
	if l.typ == 0 {
		return dst
	}
	return tlv.Wrap(dst, start, l.typ)
}

// Decode reads exactly one record.
func Decode[T any, R recordOf[T]](wire []byte) (T, error) {
	var record T
	l := R(&record).layout()
	if l.typ == 0 {
		err := l.decode(tlv.Element{Value: wire})
		return record, err
	}
	e, rest, err := tlv.Split(wire)
	switch {
	case err != nil:
		return record, fmt.Errorf("%s: %w", l.name, err)
	case len(rest) > 0:
		return record, fmt.Errorf("%s: bytes follow it", l.name)
	}
	err = l.decode(e)
	return record, err
}

// DecodeAll reads the records of a dataset.
func DecodeAll[T any, R recordOf[T]](content []byte) ([]T, error) {
	var records []T
	for e, err := range tlv.Elements(content) {
		var record T
		if err == nil {
			err = R(&record).layout().decode(e)
		}
		if err != nil {
			return nil, fmt.Errorf("record %d: %w", len(records)+1, err)
		}
		records = append(records, record)
	}
	return records, nil
}

func (l layout) decode(outer tlv.Element) error {
	if outer.Type != l.typ {
		return fmt.Errorf("%s has TLV type %d, not %d", l.name, outer.Type, l.typ)
	}
	seen := make([]bool, len(l.fields))
	for e, err := range tlv.Elements(outer.Value) {
		if err != nil {
			return fmt.Errorf("%s: %w", l.name, err)
		}
		if i := slices.IndexFunc(l.fields, func(f field) bool { return f.typ == e.Type }); i >= 0 {
			if err := l.fields[i].decode(e); err != nil {
				return fmt.Errorf("%s, field %d: %w", l.name, e.Type, err)
			}
			seen[i] = true
		}
	}
	for i, f := range l.fields {
		if f.required && !seen[i] {
			return fmt.Errorf("%s lacks field %d", l.name, f.typ)
		}
	}
	return nil
}

// A binder makes the required field that keeps a value of type T.
type binder[T any] func(typ uint32, v *T) field

func number[T ~uint8 | ~uint16 | ~uint32 | ~uint64](typ uint32, v *T) field {
	return field{typ, true,
		func(dst []byte) []byte { return tlv.AppendUint(dst, typ, uint64(*v)) },
		func(e tlv.Element) error {
			n, err := e.Uint()
			if *v = T(n); uint64(*v) != n {
				return fmt.Errorf("%d is out of range", n)
			}
			return err
		}}
}

func nanoseconds(typ uint32, v *time.Duration) field {
	return field{typ, true,
		func(dst []byte) []byte { return tlv.AppendUint(dst, typ, uint64(max(*v, 0))) },
		func(e tlv.Element) error {
			n, err := e.Uint()
			*v = time.Duration(min(n, math.MaxInt64))
			return err
		}}
}

func timestamp(typ uint32, v *time.Time) field {
	return field{typ, true,
		func(dst []byte) []byte { return tlv.AppendUint(dst, typ, uint64(max(v.UnixMilli(), 0))) },
		func(e tlv.Element) error {
			n, err := e.Uint()
			*v = time.UnixMilli(int64(min(n, math.MaxInt64))).UTC()
			return err
		}}
}

func text(typ uint32, v *string) field {
	return field{typ, true,
		func(dst []byte) []byte { return append(tlv.AppendHeader(dst, typ, len(*v)), *v...) },
		func(e tlv.Element) error {
			*v = string(e.Value)
			return nil
		}}
}

func name(typ uint32, v *ndn.Name) field {
	return field{typ, true,
		func(dst []byte) []byte { return tlv.Append(dst, typ, *v) },
		func(e tlv.Element) error {
			decoded, err := ndn.DecodeName(e.Value)
			*v = append(ndn.Name(nil), decoded...)
			return err
		}}
}

// wrappedName is a field that holds a whole Name element.
func wrappedName(typ uint32, v *ndn.Name) field {
	inner := name(ndn.TypeName, v)
	return field{typ, true,
		func(dst []byte) []byte { return tlv.Wrap(inner.append(dst), len(dst), typ) },
		func(e tlv.Element) error {
			first, _, err := tlv.Split(e.Value)
			if err != nil || first.Type != ndn.TypeName {
				return errors.New("it does not hold a Name")
			}
			return inner.decode(first)
		}}
}

// nested is a field that holds another record.
func nested[T any, R recordOf[T]](typ uint32, v *T) field {
	l := R(v).layout()
	return field{typ, true, l.append, l.decode}
}

// optional is a field that may be absent. If it is repeated, the first counts.
func optional[T any](bind binder[T], typ uint32, v **T) field {
	return field{typ, false,
		func(dst []byte) []byte {
			if *v == nil {
				return dst
			}
			return bind(typ, *v).append(dst)
		},
		func(e tlv.Element) error {
			if *v != nil {
				return nil
			}
			*v = new(T)
			return bind(typ, *v).decode(e)
		}}
}

func repeated[T any](bind binder[T], typ uint32, v *[]T) field {
	var item T
	one := bind(typ, &item)
	return field{typ, false,
		func(dst []byte) []byte {
			for _, item = range *v {
				dst = one.append(dst)
			}
			return dst
		},
		func(e tlv.Element) error {
			item = *new(T)
			err := one.decode(e)
			*v = append(*v, item)
			return err
		}}
}
