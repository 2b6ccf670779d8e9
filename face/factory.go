package face

import (
	"errors"
	"fmt"
)

// ErrUnsupported is wrapped by the error for a face that cannot exist as asked,
// which management answers with 406. Any other failure to make a face is a 504.
var ErrUnsupported = errors.New("cannot make such a face")

// A Factory makes faces on request. The host supplies it, and it is called
// under the core's lock.
type Factory interface {
	// Create makes a unicast face, or finds the one that exists and leaves it
	// unchanged. It calls done exactly once, under the core's lock and never
	// before it has returned, unless the host stops first. It does not mark the
	// face as named.
	Create(r Request, done func(f *Face, existed bool, err error))
	// Channels returns the URIs at which the router listens.
	Channels() []string
}

// A Request describes a face to make.
type Request struct {
	Remote URI
	// LocalURI is dev://NAME for an Ethernet face, and otherwise empty.
	LocalURI string
	// Change departs from the defaults of that kind of face, which is persistent.
	Change
}

// Check applies the rules that hold for every Factory. Its error wraps
// ErrUnsupported.
func (r Request) Check() error {
	scheme := r.Remote.Scheme
	stream := scheme == TCP4 || scheme == TCP6
	local, _ := ParseURI(r.LocalURI)
	var cause string
	switch {
	case !stream && scheme != UDP4 && scheme != UDP6 && scheme != Ether:
		cause = "only UDP, TCP and Ethernet faces can be created"
	case r.Persistency != nil && *r.Persistency != Persistent && *r.Persistency != Permanent:
		cause = "a created face is persistent or permanent"
	case r.Remote.Multicast():
		cause = "multicast faces come from the configuration"
	case scheme == Ether && local.Scheme != Dev:
		cause = "an Ethernet face needs a local URI such as dev://eth0"
	case scheme != Ether && r.LocalURI != "":
		cause = "only an Ethernet face takes a local URI"
	case !stream && r.LocalFields != nil && *r.LocalFields:
		cause = "local fields need a local face"
	case r.MTU != nil && stream:
		cause = "a TCP face has no MTU"
	case r.MTU != nil && *r.MTU < MinMTU:
		cause = fmt.Sprintf("the MTU must be at least %d", MinMTU)
	case r.Rate != nil && *r.Rate != 0 && *r.Rate < MinRate:
		cause = fmt.Sprintf("the rate must be at least %d bits a second", MinRate)
	default:
		return nil
	}
	return fmt.Errorf("%w: %s", ErrUnsupported, cause)
}
