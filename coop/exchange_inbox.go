package coop

import (
	"bytes"
	"slices"

	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

const (
	// What one member can make this router hold.
	maxSummaries    = 1024
	maxSummaryBytes = 4 * table.MaxFilterBytes

	// inlineBytes is the largest filter that is decoded under the router's lock.
	inlineBytes = 16 << 10
	// Beyond these, updates come faster than background work takes them. They are
	// then decoded at once, which slows their senders down.
	maxInboxUpdates = 4096
	maxInboxBytes   = 4 * MaxMessage
)

// An inbox holds updates in their order while a large one is decoded in the background.
type inbox struct {
	updates []*update
	bytes   int
	busy    bool
}

type update struct {
	from  *Neighbor // nil once it has left
	label table.Label
	delta []byte // empty to withdraw the summary
}

// apply returns nil if the delta is empty or cannot be read.
func (u *update) apply(base *table.Filter) *table.Filter {
	filter, _ := table.ApplyDelta(base, u.delta)
	return filter
}

func (u *update) large() bool { return max(len(u.delta), table.DeltaBytes(u.delta)) > inlineBytes }

type exchangeListener struct{ *Exchange }

func (x exchangeListener) Joined(*Neighbor) { x.Publish(0) }

func (x exchangeListener) Left(member *Neighbor) {
	for _, u := range x.inbox.updates {
		if u.from == member {
			u.from = nil
		}
	}
	delete(x.held, member)
	delete(x.briefed, member)
	x.Summaries.RemoveFace(member.Face)
	x.publisher.Heard(member)
}

func (x exchangeListener) Message(from *Neighbor, payload []byte) {
	if len(payload) > 0 && payload[0] == briefMark {
		if briefer, ok := x.publisher.(Briefer); ok {
			briefer.Briefed(from, payload[1:])
			x.publisher.Heard(from)
		}
		return
	}
	r := NewReader(payload)
	u := &update{from, table.Label{Distance: r.Byte(), Subject: r.Uint32()}, r.Rest()}
	// A datagram lies in a receive buffer. What is larger came through the session,
	// which never writes over a message.
	if len(payload) <= ndn.MaxPacketSize {
		u.delta = bytes.Clone(u.delta)
	}
	x.inbox.updates, x.inbox.bytes = append(x.inbox.updates, u), x.inbox.bytes+len(u.delta)
	x.drainInbox()
}

func (x *Exchange) drainInbox() {
	for in := &x.inbox; len(in.updates) > 0; {
		u, overfull := in.updates[0], len(in.updates) > maxInboxUpdates || in.bytes > maxInboxBytes
		switch {
		case u.from == nil:
			x.finish(nil)
		case overfull || !u.large():
			x.finish(u.apply(x.baseOf(u)))
		case in.busy:
			return
		default:
			x.applyInBackground(u)
			return
		}
	}
}

func (x *Exchange) baseOf(u *update) *table.Filter {
	if old := x.Summaries.Get(u.from.Face, u.label); old != nil {
		return old.Filter
	}
	return nil
}

func (x *Exchange) applyInBackground(u *update) {
	filter := x.baseOf(u)
	x.inbox.busy = true
	x.host.Background(func() { filter = u.apply(filter) }, func() {
		if x.inbox.busy = false; len(x.inbox.updates) > 0 && x.inbox.updates[0] == u {
			x.finish(filter)
		}
		x.drainInbox()
	})
}

// finish takes the first update out of the inbox, and sets its filter. A summary
// that cannot be read or held is withdrawn.
func (x *Exchange) finish(filter *table.Filter) {
	u := x.inbox.updates[0]
	x.inbox.updates, x.inbox.bytes = slices.Delete(x.inbox.updates, 0, 1), x.inbox.bytes-len(u.delta)
	if u.from == nil {
		return
	}
	switch stats := &x.group.node.stats; {
	case len(u.delta) == 0:
	case filter == nil:
		stats.Malformed++
	case !x.hasRoom(u.from.Face, u.label, filter):
		stats.Limits.Summaries++
		filter = nil
	}
	x.Summaries.Set(x.host.Now(), u.from.Face, u.label, filter)
	x.publisher.Heard(u.from)
}

func (x *Exchange) hasRoom(from ndn.FaceID, label table.Label, filter *table.Filter) bool {
	count, size := 1, filter.Size()/8
	for _, s := range x.Summaries.All() {
		if s.Face == from && s.Label != label {
			count, size = count+1, size+s.Filter.Size()/8
		}
	}
	return count <= maxSummaries && size <= maxSummaryBytes
}
