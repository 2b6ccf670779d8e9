package face

import "errors"

// Counters counts what has crossed a face. Packets are counted whole, and bytes
// as frames, link headers included. What the transport refused is a drop and is
// not counted as sent.
type Counters struct {
	InInterests, InData, InNacks    uint64
	OutInterests, OutData, OutNacks uint64
	InBytes, OutBytes               uint64
	// Marked counts the congestion marks that this face set.
	Marked uint64
	// Retransmitted counts the frames that reliability sent again.
	Retransmitted uint64
	// LostIn and LostOut count the frames that the link lost in each direction. Only
	// a monitored face to another ncfwd can tell.
	LostIn, LostOut uint64
	// Drops is indexed by Drop.
	Drops [DropReasons]uint64
}

// A Drop is a reason why a face lost a frame or packet.
type Drop uint8

// The reasons.
const (
	DropMalformed      Drop = iota // the frame, or the reassembled packet, does not decode
	DropLocalField                 // NextHopFace on a face without local fields
	DropBadFragment                // out of bounds, at odds with its siblings, or on a stream
	DropIncomplete                 // a partial packet timed out or was pushed out
	DropDuplicate                  // a fragment or reliable frame arrived twice
	DropTooLarge                   // the packet or frame cannot fit the link
	DropQueueFull                  // the transport refused the frame, or the packet waited too long
	DropDown                       // the face was down
	DropSendError                  // the system refused a frame that was already queued
	DropUnacknowledged             // reliability gave up on a frame

	// DropReasons is the number of reasons.
	DropReasons
)

// String returns the reason as a metric label.
func (d Drop) String() string {
	if d >= DropReasons {
		return "unknown"
	}
	return [DropReasons]string{
		"malformed", "local_field", "bad_fragment", "incomplete", "duplicate",
		"too_large", "queue_full", "down", "send_error", "unacknowledged",
	}[d]
}

// CountMalformed counts a frame that did not decode.
func (f *Face) CountMalformed(frameSize int) { f.RefuseMalformed(frameSize, errMalformed) }

// RefuseMalformed is CountMalformed for a caller that knows the cause.
func (f *Face) RefuseMalformed(frameSize int, cause error) {
	f.counters.InBytes += uint64(frameSize)
	f.refuse(DropMalformed, cause)
}

var (
	errMalformed  = errors.New("not an NDN packet")
	errLocalField = errors.New("it has a NextHopFaceId, and the face has local fields off")
)

// refuse is drop for a loss that is the sender's mistake.
func (f *Face) refuse(reason Drop, cause error) bool {
	if f.table.OnRefusal != nil {
		f.table.OnRefusal(f, cause)
	}
	return f.drop(reason)
}

// CountDrops is how a host reports frames that were lost after Send took them.
func (f *Face) CountDrops(reason Drop, frames int) { f.counters.Drops[reason] += uint64(frames) }

// drop counts one loss, and returns false for its caller to pass on.
func (f *Face) drop(reason Drop) bool {
	f.counters.Drops[reason]++
	return false
}
