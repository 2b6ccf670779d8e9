package coop

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"iter"
	"math"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
)

const (
	// MaxAttachment is the size limit of what [Group.Attach] puts on the map.
	MaxAttachment = 1024

	maxRecord = 32 << 10
	// maxDelay keeps the sum along any path far from overflow.
	maxDelay = time.Minute
)

// A record is what one router says of itself on the map. It never changes, and
// stays encoded: a lab process holds the square of its routers of them.
type record struct {
	id       ndn.RouterID
	sequence uint64
	wire     []byte
}

// fields are a record's parts, as views of its wire.
type fields struct {
	sequence        uint64
	name            ndn.Name
	instance        uint64
	overtaken       []byte // instances of the same name, 8 bytes each
	capacity, hosts int
	links           []byte // see linksIn
	groups          []byte // see groupsIn
	routing         []byte // see offersIn; empty unless the router takes part
}

func (f *fields) encode() *record {
	b := AppendBytes(binary.AppendUvarint(nil, f.sequence), f.name)
	b = AppendBytes(binary.BigEndian.AppendUint64(b, f.instance), f.overtaken)
	b = binary.AppendUvarint(binary.AppendUvarint(b, uint64(f.capacity)), uint64(f.hosts))
	if b = AppendBytes(AppendBytes(b, f.links), f.groups); len(f.routing) > 0 {
		b = AppendBytes(b, f.routing)
	}
	return &record{IDOf(f.name), f.sequence, b}
}

// readFields ignores bytes after the fields that it knows, which leaves room for more.
func readFields(r *Reader) fields {
	f := fields{r.Uvarint(), r.Bytes(), r.Uint64(), r.Bytes(), r.Int(), r.Int(), r.Bytes(), r.Bytes(), nil}
	optional := *r
	f.routing = optional.Bytes()
	return f
}

func (rec *record) fields() fields {
	r := NewReader(rec.wire)
	return readFields(&r)
}

// peekRecord reads just enough to tell whether a record is news. Its wire is a view.
func peekRecord(wire []byte) record {
	r := NewReader(wire)
	return record{sequence: r.Uvarint(), id: IDOf(r.Bytes()), wire: wire}
}

func (rec *record) valid() bool {
	r := NewReader(rec.wire)
	f := readFields(&r)
	_, err := ndn.DecodeName(f.name)
	if !r.OK() || err != nil || len(rec.wire) > maxRecord || f.sequence > math.MaxInt64 || len(f.overtaken)%8 != 0 {
		return false
	}
	links, last := NewReader(f.links), uint32(0)
	for links.More() {
		id := links.Uint32()
		if links.Uvarint() > uint64(maxDelay.Microseconds()) || id <= last {
			return false
		}
		last = id
	}
	groups := NewReader(f.groups)
	for groups.More() {
		if _, _, attachment := groups.Bytes(), groups.Name(), groups.Bytes(); len(attachment) > MaxAttachment {
			return false
		}
	}
	return links.OK() && groups.OK()
}

// beats orders the records of one router. Ties in sequence, which a restart can
// cause, fall the same way everywhere.
func (rec *record) beats(other *record) bool {
	return cmp.Or(cmp.Compare(rec.sequence, other.sequence), bytes.Compare(rec.wire, other.wire)) > 0
}

func appendLink(links []byte, to ndn.RouterID, delay time.Duration) []byte {
	return binary.AppendUvarint(binary.BigEndian.AppendUint32(links, uint32(to)), uint64(delay.Microseconds()))
}

// linksIn yields neighbours in order of identifier, with the delay to each.
func linksIn(links []byte) iter.Seq2[ndn.RouterID, time.Duration] {
	return func(yield func(ndn.RouterID, time.Duration) bool) {
		for r := NewReader(links); r.More(); {
			if !yield(ndn.RouterID(r.Uint32()), time.Duration(r.Uvarint())*time.Microsecond) {
				return
			}
		}
	}
}

func delayIn(links []byte, to ndn.RouterID) (time.Duration, bool) {
	for id, delay := range linksIn(links) {
		if id >= to {
			return delay, id == to
		}
	}
	return 0, false
}

// A GroupID names a group across the network. It is the kind of strategy and
// the prefix, as a record encodes them.
type GroupID string

func groupID(kind string, prefix ndn.Name) GroupID {
	return GroupID(AppendBytes(AppendBytes(nil, []byte(kind)), prefix))
}

func attachmentIn(groups []byte, id GroupID) ([]byte, bool) {
	for r := NewReader(groups); r.More(); {
		match := len(r.rest) >= len(id) && string(r.rest[:len(id)]) == string(id)
		if _, _, attachment := r.Bytes(), r.Bytes(), r.Bytes(); match {
			return attachment, true
		}
	}
	return nil, false
}
