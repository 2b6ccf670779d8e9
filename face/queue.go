package face

import (
	"bytes"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/ndn/tlv"
)

const (
	// targetDelay is how long a flow's packets may wait without being marked.
	targetDelay = 20 * time.Millisecond
	// maxDelay is half the usual InterestLifetime.
	maxDelay = 2 * time.Second
	// Flows beyond maxFlows share the place of another.
	maxFlows = 256
	// interestCost is the same for all, since what each will fetch is not yet known.
	interestCost = 100
)

// A waiting is a packet in a queue. Its head is its fields, as an idle packet.
type waiting struct {
	head, payload []byte
	answers       uint64 // of Data: tells the Interests of one name apart
	kind          ndn.Kind
	since         clock.Time
	finish        uint64 // its turn, on the queue's virtual clock
}

// A flow is the packets that share one place in a queue.
type flow struct {
	key     uint64
	packets fifo[waiting]
	marker  marker
}

// A fairQueue gives each flow the same share of bytes, so a small packet of a quiet
// flow, such as a hello or a probe, leaves next. It follows Golestani, "A Self-Clocked
// Fair Queueing Scheme for Broadband Applications". The zero value is empty.
type fairQueue struct {
	flows   []flow // none is empty; beyond its length lie rings to use again
	virtual uint64 // the finish of the packet that left last
}

// flowOf tells flows apart. Interests go by the face that they came from, and its
// probes apart. Other packets go by their name without its last component, since
// the Data of all fetches may have come by one face.
func flowOf(kind ndn.Kind, h *ndn.LinkHeader, payload []byte) uint64 {
	switch {
	case kind != ndn.KindInterest:
		object, _ := nameIn(payload).Cut()
		return hashOf(object)
	case h.Hop.Leg.Kind == ndn.Probe:
		return ^h.IncomingFace
	}
	return h.IncomingFace
}

func nameIn(packet []byte) ndn.Name {
	outer, _, _ := tlv.Split(packet)
	name, _, _ := tlv.Split(outer.Value)
	return name.Value
}

// hashOf is FNV-1a. A collision only makes two flows share.
func hashOf(value []byte) uint64 {
	hash := uint64(14695981039346656037)
	for _, b := range value {
		hash = (hash ^ uint64(b)) * 1099511628211
	}
	return hash
}

func (q *fairQueue) empty() bool { return len(q.flows) == 0 }

// holds reports whether the same Data waits already. A consumer that grows impatient
// asks again, and a second copy would only lengthen the queue.
func (q *fairQueue) holds(key, answers uint64, data []byte) bool {
	const deepest = 64 // A longer queue is a fast one.
	for i := range q.flows {
		if packets := &q.flows[i].packets; q.flows[i].key == key {
			for at := range min(packets.len, deepest) {
				if p := packets.at(at); p.answers == answers && bytes.Equal(p.payload, data) {
					return true
				}
			}
		}
	}
	return false
}

func (q *fairQueue) push(key uint64, p waiting) {
	at := 0
	for at < len(q.flows) && q.flows[at].key != key {
		at++
	}
	switch p.finish = q.virtual; {
	case at == maxFlows:
		at = int(key % maxFlows)
	case at == len(q.flows):
		q.flows = slices.Grow(q.flows, 1)[:at+1]
		q.flows[at].key, q.flows[at].marker = key, marker{}
	}
	packets := &q.flows[at].packets
	if packets.len > 0 {
		p.finish = packets.at(packets.len - 1).finish
	}
	if p.kind == ndn.KindInterest {
		p.finish += interestCost
	} else {
		p.finish += uint64(len(p.payload))
	}
	packets.push(p)
}

// pop returns the packet whose turn it is, and what to do with it. Only a flow with
// more behind is marked or dropped from: one packet at a time is the least that a
// consumer can ask for.
func (q *fairQueue) pop(now clock.Time, markInterval time.Duration) (p waiting, mark, drop bool) {
	at := 0
	for i := range q.flows {
		if q.flows[i].packets.at(0).finish < q.flows[at].packets.at(0).finish {
			at = i
		}
	}
	fl := &q.flows[at]
	q.virtual = fl.packets.at(0).finish
	waited, more := now.Sub(fl.packets.at(0).since), fl.packets.len > 1
	fl.marker.observe(now, waited > targetDelay && more, markInterval)
	drop = waited > maxDelay && more || waited > ndn.DefaultLifetime
	mark = !drop && fl.marker.due(now, markInterval)
	return q.take(at), mark, drop
}

// popLongest makes room at the cost of the flow that has the most packets.
func (q *fairQueue) popLongest() waiting {
	at := 0
	for i := range q.flows {
		if q.flows[i].packets.len > q.flows[at].packets.len {
			at = i
		}
	}
	return q.take(at)
}

func (q *fairQueue) take(at int) waiting {
	p := q.flows[at].packets.pop()
	if last := len(q.flows) - 1; q.flows[at].packets.len == 0 {
		q.flows[at], q.flows[last] = q.flows[last], q.flows[at]
		q.flows = q.flows[:last]
	}
	return p
}
