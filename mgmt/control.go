package mgmt

import (
	"fmt"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
)

// Parameters is ControlParameters: a command's arguments, and its response's body.
type Parameters struct {
	Name        *ndn.Name
	FaceID      *uint64 // 0 or absent means the face that the command came from
	URI         *string
	LocalURI    *string
	Origin      *Origin
	Cost        *uint64
	Capacity    *uint64
	Count       *uint64
	Flags       *Flags
	Mask        *Flags // the bits of Flags that are to change
	Strategy    *ndn.Name
	Expiration  *Milliseconds
	Persistency *Persistency
	Tuning
	// Rate is ncfwd's own: a face's limit in bits a second, or 0 for none.
	Rate *uint64
}

// Tuning holds a face's optional settings.
type Tuning struct {
	MarkingInterval     *time.Duration
	CongestionThreshold *uint64 // bytes
	MTU                 *uint64
}

func (p *Parameters) layout() layout {
	return layout{"ControlParameters", typeParameters, append([]field{
		optional(name, ndn.TypeName, &p.Name),
		optional(number, typeFaceID, &p.FaceID),
		optional(text, typeURI, &p.URI),
		optional(text, 129, &p.LocalURI),
		optional(number, typeOrigin, &p.Origin),
		optional(number, typeCost, &p.Cost),
		optional(number, 131, &p.Capacity),
		optional(number, 132, &p.Count),
		optional(number, typeFlags, &p.Flags),
		optional(number, typeMask, &p.Mask),
		optional(wrappedName, typeStrategy, &p.Strategy),
		optional(number, typeExpiration, &p.Expiration),
		optional(number, 133, &p.Persistency),
	}, append(p.tuningFields(), optional(number, typeRate, &p.Rate))...)}
}

func (t *Tuning) tuningFields() []field {
	return []field{
		optional(nanoseconds, 135, &t.MarkingInterval),
		optional(number, 136, &t.CongestionThreshold),
		optional(number, 137, &t.MTU),
	}
}

// SetFlag asks for one flag to be turned on or off, through Flags and Mask.
func (p *Parameters) SetFlag(bit Flags, on bool) {
	p.Flags, p.Mask = new(Or(p.Flags, 0).With(bit, on)), new(Or(p.Mask, 0)|bit)
}

// ApplyFlags returns current with the bits in Mask taken from Flags.
func (p *Parameters) ApplyFlags(current Flags) Flags {
	mask := Or(p.Mask, 0)
	return current&^mask | Or(p.Flags, 0)&mask
}

// Or returns the value of an optional field, or fallback if it is absent.
func Or[T any](field *T, fallback T) T {
	if field == nil {
		return fallback
	}
	return *field
}

// A Status is a response's code. Those below 400 mean success.
type Status uint32

// The codes that a forwarder sends.
const (
	StatusOK          Status = 200
	StatusMalformed   Status = 400
	StatusForbidden   Status = 403
	StatusNotFound    Status = 404
	StatusUnsupported Status = 406
	StatusConflict    Status = 409
	StatusNoFace      Status = 410
	StatusNameTooLong Status = 414
	StatusInternal    Status = 500
	StatusBusy        Status = 503
	StatusUnreachable Status = 504
)

// A Response is ControlResponse: the outcome of a command. A failed one serves
// as an error.
type Response struct {
	Code Status
	Text string
	Body *Parameters
}

func (r *Response) layout() layout {
	return layout{"ControlResponse", typeResponse, []field{
		number(typeStatusCode, &r.Code),
		text(typeStatusText, &r.Text),
		optional(nested, typeParameters, &r.Body),
	}}
}

// Failed reports whether the command was refused.
func (r *Response) Failed() bool { return r.Code >= StatusMalformed }

// Error returns the text with its code.
func (r *Response) Error() string { return fmt.Sprintf("%s (status %d)", r.Text, r.Code) }
