package transport

import "time"

const (
	// streamReadBytes is the most that one read takes: small enough to still be
	// in the processor's cache when the frames are copied out again.
	streamReadBytes = 256 << 10
	// A reader rests for restTime after each excessPerRest frames in excess, and its
	// next read is halved restHalvings times.
	restTime      = time.Millisecond
	excessPerRest = 100
	restHalvings  = 5
)

// A brake slows the reading of a stream that brings more Interests than the router
// can use. They then wait at their sender, and the time goes to Data. The zero
// value is released.
type brake struct {
	excess   int
	halvings int
}

func (b *brake) readSize() int { return streamReadBytes >> b.halvings }

// due takes the excess frames of one read, and reports whether to rest.
func (b *brake) due(excess int) bool {
	if b.excess += excess; b.excess >= excessPerRest {
		b.excess, b.halvings = 0, restHalvings
		return true
	}
	if excess == 0 {
		b.halvings = max(b.halvings-1, 0)
	}
	return false
}
