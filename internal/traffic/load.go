package traffic

import (
	"errors"
	"fmt"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
)

const (
	maxFlows  = 1024
	maxWindow = 1 << 20
	maxNames  = 1 << 24
	minRate   = 0.001
	maxTime   = 10_000 * time.Hour
)

// MaxRate is more than any machine can send, so it means as fast as possible.
const MaxRate = 1e9

// A Load says what to ask for, how fast, and for how long.
type Load struct {
	Prefix     ndn.Name
	Size       int // bytes of content in each Data
	Components int // in each name; 0 for the fewest
	// Names is how many names each flow asks for in turn, so that a store can
	// answer. With 0, no name is asked for twice.
	Names int
	Flows int // each has its own connection

	// Window is how many Interests each flow keeps in flight, unless Rate is set.
	Window int
	// Rate is how many Interests all flows together send each second, whatever
	// becomes of them.
	Rate float64

	Warmup time.Duration // passes before anything is counted
	// The run ends after Time, or Count Interests in all. Zero is no limit.
	Time  time.Duration
	Count uint64
	// Timeout is how long an Interest waits before it counts as lost.
	Timeout time.Duration

	// Offload passes runs of datagrams through the kernel as one (UDP GSO and GRO).
	Offload bool
}

// Check says what is wrong with a load, if anything.
func (l *Load) Check() error {
	switch fewest := l.Prefix.Len() + ownComponents; {
	case l.Components != 0 && l.Components < fewest:
		return fmt.Errorf("names under %s have at least %d components, not %d", l.Prefix, fewest, l.Components)
	case l.Components > ndn.MaxPacketSize/2:
		return errNameTooLong
	case l.Rate != 0 && !(l.Rate >= minRate && l.Rate <= MaxRate):
		return fmt.Errorf("the rate must be from %g to %.0f Interests a second", minRate, MaxRate)
	case l.Rate == 0 && (l.Window < 1 || l.Window > maxWindow):
		return fmt.Errorf("the window must be from 1 to %d", maxWindow)
	case l.Names < 0 || l.Names > maxNames:
		return fmt.Errorf("the number of names must be from 0 to %d", maxNames)
	case l.Rate == 0 && l.Names != 0 && l.Names < l.Window:
		return fmt.Errorf("%d names cannot fill a window of %d", l.Names, l.Window)
	case min(l.Time, l.Warmup) < 0 || max(l.Time, l.Warmup, l.Timeout) > maxTime:
		return fmt.Errorf("a time must be from 0 to %.0fh", maxTime.Hours())
	case l.Time == 0 && l.Count == 0:
		return errors.New("a run needs a time or a count to end it")
	case l.Timeout < time.Millisecond:
		return errors.New("the timeout must be 1ms or more")
	}
	if err := CheckFlows(l.Flows); err != nil {
		return err
	}
	room := roomBeside(firstName(&Load{Prefix: l.Prefix, Components: l.Components}, l.Flows-1, 0))
	switch {
	case room < 0:
		return errNameTooLong
	case l.Size < 0 || l.Size > room:
		return fmt.Errorf("%d bytes of content do not fit a packet with this name: choose a size from 0 to %d", l.Size, room)
	}
	return nil
}

var errNameTooLong = errors.New("the name leaves no room for content in a packet: use a shorter one")

// CheckFlows says what is wrong with a number of flows, if anything.
func CheckFlows(flows int) error {
	if flows < 1 || flows > maxFlows {
		return fmt.Errorf("the number of flows must be from 1 to %d", maxFlows)
	}
	return nil
}
