package face

import (
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	// ackDelay is how long Acks and reports wait for a frame to ride on.
	ackDelay = 5 * time.Millisecond
	// maxOwedAcks is how many Acks may wait.
	maxOwedAcks = 32
	// lengthGrowth is how much more fields can widen the length field of a frame.
	lengthGrowth = 2
	// rememberedFrames is how far back a repeated frame is recognised.
	rememberedFrames = 2 * maxWindow
)

// An acknowledger is the receiving half of reliability.
//
// Each Ack goes out twice, the second time beside newer ones. Otherwise the loss
// of one frame of Acks would have all the frames that it names sent again.
type acknowledger struct {
	acks     ndn.Acks
	repeated int // the bytes at the start of acks that have gone out once

	// seen has a bit for each Sequence up to highest. A peer that restarts may use
	// the same numbers again, so they hold only until forgetAt.
	seen     [rememberedFrames / 64]uint64
	highest  uint64
	forgetAt clock.Time
}

// acknowledges reports whether the face answers a TxSequence with an Ack.
func (f *Face) acknowledges() bool { return f.options.Reliability || f.options.automatic() }

// acknowledge owes the peer an Ack, and reports false if the frame has come before.
func (f *Face) acknowledge(p *ndn.Packet) bool {
	if f.acks == nil {
		f.acks = new(acknowledger)
	}
	a, h := f.acks, &p.Link
	if a.acks = a.acks.Append(h.TxSequence); len(a.acks)-a.repeated >= maxOwedAcks*ndn.AckSize {
		f.sendFeedback()
	} else {
		f.feedbackSoon()
	}
	// On a shared link, the numbers of different senders would collide.
	return !h.HasSequence || p.Kind == ndn.KindIdle || f.options.LinkType != PointToPoint || a.firstSight(h.Sequence, f.now())
}

func (a *acknowledger) firstSight(sequence uint64, now clock.Time) bool {
	bit := func(sequence uint64) (word *uint64, mask uint64) {
		return &a.seen[sequence%rememberedFrames/64], 1 << (sequence % 64)
	}
	if ahead := int64(sequence - a.highest); now >= a.forgetAt || ahead >= rememberedFrames || ahead <= -rememberedFrames {
		clear(a.seen[:])
		a.highest = sequence
	}
	for int64(sequence-a.highest) > 0 {
		a.highest++
		word, mask := bit(a.highest)
		*word &^= mask
	}
	word, mask := bit(sequence)
	if *word&mask != 0 {
		return false
	}
	*word |= mask
	a.forgetAt = now.Add(giveUpAfter)
	return true
}

func (a *acknowledger) owes() bool { return a != nil && len(a.acks) > a.repeated }

// fitting returns the Acks for a frame with that many bytes to spare. Repeats
// yield their room to new ones.
func (a *acknowledger) fitting(room int) ndn.Acks {
	room = max(room-room%ndn.AckSize, 0)
	start := min(a.repeated, max(len(a.acks)-room, 0))
	return a.acks[start:min(start+room, len(a.acks))]
}

// sent records that the Acks which fitting returned have left.
func (a *acknowledger) sent(acks ndn.Acks) {
	fresh := min(len(acks), len(a.acks)-a.repeated)
	a.acks, a.repeated = slices.Delete(a.acks, 0, a.repeated), fresh
}

// feedbackSoon sends the Acks and the report that no other frame carries meanwhile.
func (f *Face) feedbackSoon() {
	if f.feedback == nil {
		f.feedback = f.table.clock.NewTimer(f.sendFeedback)
	}
	if f.feedback.Due() == clock.Never {
		f.feedback.Reset(ackDelay)
	}
}

func (f *Face) sendFeedback() {
	for f.acks.owes() || f.monitor.owesReport() {
		f.emit(&ndn.LinkHeader{}, nil)
	}
}

// emit sends one frame, with the report and the Acks that it has room for.
func (f *Face) emit(h *ndn.LinkHeader, piece []byte) bool {
	h.Acks, h.Report = nil, ndn.LinkReport{}
	return f.emitEncoded(h, f.encode(h, len(piece)), piece)
}

// emitEncoded is emit for a header that has neither, and is encoded as head.
func (f *Face) emitEncoded(h *ndn.LinkHeader, head, piece []byte) bool {
	if f.monitor != nil && f.monitor.attach(h, len(head)+len(piece)) {
		head = f.encode(h, len(piece))
	}
	if f.acks.owes() {
		if h.Acks = f.acks.fitting(f.mtu - len(head) - len(piece) - lengthGrowth); len(h.Acks) > 0 {
			head = f.encode(h, len(piece))
			f.acks.sent(h.Acks)
		}
	}
	if !f.transmit(head, piece) {
		return false
	}
	if f.monitor != nil {
		f.monitor.countSent(len(head) + len(piece))
	}
	return true
}
