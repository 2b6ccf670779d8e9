package face

import (
	"time"

	"github.com/ncfwd/ncfwd/ndn"
)

// LinkType says how many peers a face reaches.
type LinkType uint8

// The link types, with the values that management uses.
const (
	PointToPoint LinkType = iota
	MultiAccess
	AdHoc
)

// Persistency says what closes a face.
type Persistency uint8

// The persistencies, with the values that management uses.
const (
	Persistent Persistency = iota // closes on a transport error
	OnDemand                      // closes on an error, or after IdleTimeout
	Permanent                     // survives errors
)

// MinMTU is the smallest frame limit that a face can be given.
const MinMTU = 64

// MinRate is the lowest rate that a face can be given, in bits a second. The largest
// packet then takes over half an Interest's usual lifetime.
const MinRate = 32_000

const (
	defaultMarkInterval  = 100 * time.Millisecond
	defaultMarkThreshold = 64 << 10
)

// Options describes a face. The zero value is a persistent, non-local,
// point-to-point stream with every link feature off.
type Options struct {
	RemoteURI, LocalURI string
	Local               bool
	LinkType            LinkType
	Persistency         Persistency
	// AnyPersistency lets Update change Persistency.
	AnyPersistency bool
	// Redials marks a face that is down only because it is permanent, and so
	// closes if it stops being permanent while down.
	Redials bool
	// IdleTimeout is how much silence closes the face while it is on-demand.
	// Zero is for ever.
	IdleTimeout time.Duration

	// MTU is the link's frame limit. Zero means a stream, or any other link whose
	// peers take no fragments.
	MTU int
	// MTUOverride, unless zero, is the operator's own limit. The lower one holds.
	MTUOverride int
	// WholePackets has a face with an MTU take fragments, but send none.
	WholePackets bool

	// Rate, unless zero, is what the link carries in each direction, in bits a second.
	Rate uint64
	// Monitored has a new unicast datagram face measure its loss with a peer that is
	// ncfwd too, and repair it while there is any, unless ReliabilityStated.
	Monitored bool
	// ReliabilityStated says that the operator has chosen Reliability.
	ReliabilityStated bool

	LocalFields       bool
	Reliability       bool
	CongestionMarking bool
	// Marking starts once more than MarkThreshold bytes have waited to leave for
	// MarkInterval. In a new face, zero means 64 KiB and 100 ms.
	MarkInterval  time.Duration
	MarkThreshold uint64
}

func (o *Options) automatic() bool { return o.Monitored && !o.ReliabilityStated }

// A Change lists the settings to alter; a nil field is left as it is.
type Change struct {
	Persistency       *Persistency
	LocalFields       *bool
	Reliability       *bool
	CongestionMarking *bool
	MarkInterval      *time.Duration
	MarkThreshold     *uint64
	MTU               *uint64
	Rate              *uint64
	// UnstateReliability leaves reliability to the face again.
	UnstateReliability bool
}

// With returns the options after a change, without checking it.
func (o Options) With(c Change) Options {
	assign(&o.Persistency, c.Persistency)
	assign(&o.LocalFields, c.LocalFields)
	assign(&o.Reliability, c.Reliability)
	assign(&o.CongestionMarking, c.CongestionMarking)
	assign(&o.MarkInterval, c.MarkInterval)
	assign(&o.MarkThreshold, c.MarkThreshold)
	assign(&o.Rate, c.Rate)
	if c.Reliability != nil {
		o.ReliabilityStated = true
	} else if c.UnstateReliability {
		o.Reliability, o.ReliabilityStated = false, false
	}
	if c.MTU != nil {
		o.MTUOverride = int(min(*c.MTU, ndn.MaxPacketSize))
	}
	return o
}

func assign[T any](setting, value *T) {
	if value != nil {
		*setting = *value
	}
}

// Update applies the whole change, or none of it. In that case it returns the
// fields that it refused: local fields on a non-local face, a persistency that
// the face cannot have, a rate that is too low, or an MTU that is too small or has
// no meaning there.
func (f *Face) Update(c Change) (refused Change, ok bool) {
	o := &f.options
	if c.LocalFields != nil && *c.LocalFields && !o.Local {
		refused.LocalFields = c.LocalFields
	}
	if p := c.Persistency; p != nil && *p != o.Persistency && (!o.AnyPersistency || *p > Permanent) {
		refused.Persistency = p
	}
	if c.MTU != nil && (*c.MTU < MinMTU || o.MTU == 0 || o.WholePackets) {
		refused.MTU = c.MTU
	}
	if c.Rate != nil && *c.Rate != 0 && *c.Rate < MinRate {
		refused.Rate = c.Rate
	}
	if refused != (Change{}) {
		return refused, false
	}
	acknowledged := f.acknowledges()
	*o = o.With(c)
	if f.ProbesMTU() && f.acknowledges() != acknowledged && !f.closed {
		f.monitor.reportSoon()
	}
	f.configure()
	if f.shaper != nil && c.Rate != nil {
		f.shaper.inFree, f.shaper.outFree = 0, 0
	}
	f.drain()
	if f.down && o.Redials && o.Persistency != Permanent {
		f.Close()
	}
	return Change{}, true
}
