package mgmt

import (
	"slices"
	"strings"
)

// PacketCounts counts packets by kind and direction.
type PacketCounts struct {
	InInterests, InData, InNacks    uint64
	OutInterests, OutData, OutNacks uint64
}

func (c *PacketCounts) countFields() []field {
	return []field{
		number(144, &c.InInterests), number(145, &c.InData), number(151, &c.InNacks),
		number(146, &c.OutInterests), number(147, &c.OutData), number(152, &c.OutNacks),
	}
}

// FaceProperties is what listings and events both say of a face.
type FaceProperties struct {
	ID          uint64
	URI         string
	LocalURI    string
	Scope       Scope
	Persistency Persistency
	LinkType    LinkType
	Flags       Flags
}

func (f *FaceProperties) addressFields() []field {
	return []field{number(typeFaceID, &f.ID), text(typeURI, &f.URI), text(129, &f.LocalURI)}
}

func (f *FaceProperties) kindFields() []field {
	return []field{number(132, &f.Scope), number(133, &f.Persistency), number(134, &f.LinkType)}
}

// A FaceStatus is a record of faces/list and faces/query.
type FaceStatus struct {
	FaceProperties
	Expiration *Milliseconds // until an idle on-demand face closes
	Tuning
	PacketCounts
	InBytes, OutBytes uint64
	LinkHealth
}

// LinkHealth is what ncfwd adds to a FaceStatus. It leaves out what would be zero.
type LinkHealth struct {
	Rate *uint64 // as stated, in bits a second
	// Loss is in millionths of recent frames, in the worse direction.
	Loss *uint64
	// These count frames.
	LostIn, LostOut, Retransmitted *uint64
	// Silence is for how long Interests have gone out with no frame in return.
	Silence *Milliseconds
}

func (f *FaceStatus) layout() layout {
	return layout{"FaceStatus", 128, slices.Concat(
		f.addressFields(),
		[]field{optional(number, typeExpiration, &f.Expiration)},
		f.kindFields(),
		f.tuningFields(),
		f.countFields(),
		[]field{number(148, &f.InBytes), number(149, &f.OutBytes), number(typeFlags, &f.Flags)},
		[]field{
			optional(number, typeRate, &f.Rate), optional(number, 33002, &f.Loss), optional(number, 33004, &f.LostIn),
			optional(number, 33006, &f.LostOut), optional(number, 33008, &f.Retransmitted), optional(number, 33010, &f.Silence),
		},
	)}
}

// A FaceEvent is a notification of faces/events.
type FaceEvent struct {
	Kind FaceEventKind
	FaceProperties
}

func (e *FaceEvent) layout() layout {
	return layout{"FaceEventNotification", 192, slices.Concat(
		[]field{number(193, &e.Kind)},
		e.addressFields(),
		e.kindFields(),
		[]field{number(typeFlags, &e.Flags)},
	)}
}

// A FaceFilter is the argument of faces/query.
type FaceFilter struct {
	ID          *uint64
	Scheme      *string // of either URI
	URI         *string
	LocalURI    *string
	Scope       *Scope
	Persistency *Persistency
	LinkType    *LinkType
}

func (q *FaceFilter) layout() layout {
	return layout{"FaceQueryFilter", 150, []field{
		optional(number, typeFaceID, &q.ID),
		optional(text, 131, &q.Scheme),
		optional(text, typeURI, &q.URI),
		optional(text, 129, &q.LocalURI),
		optional(number, 132, &q.Scope),
		optional(number, 133, &q.Persistency),
		optional(number, 134, &q.LinkType),
	}}
}

// Matches reports whether the face agrees with every field that the filter has.
func (q *FaceFilter) Matches(f FaceProperties) bool {
	if q.Scheme != nil && !strings.HasPrefix(f.URI, *q.Scheme+"://") && !strings.HasPrefix(f.LocalURI, *q.Scheme+"://") {
		return false
	}
	return agrees(q.ID, f.ID) && agrees(q.URI, f.URI) && agrees(q.LocalURI, f.LocalURI) &&
		agrees(q.Scope, f.Scope) && agrees(q.Persistency, f.Persistency) && agrees(q.LinkType, f.LinkType)
}

func agrees[T comparable](wanted *T, actual T) bool { return wanted == nil || *wanted == actual }

// A Channel is a record of faces/channels: somewhere that the forwarder listens.
type Channel struct {
	LocalURI string
}

func (c *Channel) layout() layout {
	return layout{"ChannelStatus", 130, []field{text(129, &c.LocalURI)}}
}
