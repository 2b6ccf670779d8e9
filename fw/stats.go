package fw

import "time"

// A Drop is a reason to discard a packet.
type Drop uint8

// The reasons.
const (
	DropMalformed   Drop = iota
	DropScope            // it would have left, or entered, the scope of its name
	DropHopLimit         // it has travelled as far as it may
	DropLoop             // its nonce has been seen
	DropOverload         // too many Interests are pending
	DropUnsolicited      // Data that nobody waits for, such as the loser of a race
	DropStrayNack        // a Nack for nothing that was sent
	DropNoFace           // its NextHopFaceId names no face
	DropControl          // a control message that is not valid here
	dropReasons
)

// String returns the reason's label in metrics.
func (d Drop) String() string {
	return [dropReasons]string{
		"malformed", "scope", "hop_limit", "loop", "overload", "unsolicited", "stray_nack", "no_face", "control",
	}[d]
}

// Stats counts what an Engine has done.
type Stats struct {
	InInterests, InData, InNacks    uint64
	OutInterests, OutData, OutNacks uint64
	Satisfied, Unsatisfied          uint64
	// Hits counts the store's answers, and Misses the ordinary Interests that it
	// did not answer. Management is neither.
	Hits, Misses uint64
	Drops        [dropReasons]uint64 // by Drop
	Pending      int                 // PIT entries now
	// Limits says which bound caused each DropOverload.
	Limits struct{ Pending, PendingPerFace uint64 }
}

// Stats returns the counts so far.
func (e *Engine) Stats() Stats {
	e.stats.Pending = e.pit.Len()
	return e.stats
}

func (e *Engine) drop(why Drop) {
	if e.stats.Drops[why]++; e.Settings.OnDrop != nil {
		e.Settings.OnDrop(why)
	}
}

// Counters counts what has happened under one strategy choice.
type Counters struct {
	Requests uint64 // ordinary Interests, management's left out
	// Who answered them. A neighbour is any store that a leg from here reached.
	FromStore, FromNeighbor, FromUpstream uint64
	// The size of those answers.
	StoreBytes, NeighborBytes, UpstreamBytes uint64
	// RacedBytes is the part of NeighborBytes for which the upstream was asked too,
	// so that no traffic was saved.
	RacedBytes uint64
	// EdgeAnswers counts the answers to faces that are no neighbours, and EdgeHits
	// those that any router's store supplied. Unlike the counts above, they can be
	// added up over a network without counting a request at each hop.
	EdgeAnswers, EdgeHits uint64

	// Legs started here, and how they ended. One that another answer overtakes has
	// no outcome. A missed probe is a false positive.
	Legs, LegsAnswered, LegsMissed, LegsTimedOut uint64
	LegsServed                                   uint64 // neighbours' legs that the store answered
	LegBytes                                     uint64 // the size of Legs

	// What the strategy sent through control messages, without their headers.
	ControlMessages, ControlBytes uint64

	NeighborRoundTrips, UpstreamRoundTrips Histogram
}

func (c *Counters) countAtEdge(cached bool) {
	c.EdgeAnswers++
	if cached {
		c.EdgeHits++
	}
}

// HistogramBuckets is the number of finite bounds in a Histogram.
const HistogramBuckets = 16

// HistogramBound returns the upper bound of a bucket: from 125 µs, doubling.
func HistogramBound(bucket int) time.Duration { return 125 * time.Microsecond << bucket }

// A Histogram counts durations.
type Histogram struct {
	Buckets [HistogramBuckets + 1]uint64 // not cumulative; the last has no bound
	Seconds float64                      // the sum
}

func (h *Histogram) observe(d time.Duration) {
	bucket := 0
	for bucket < HistogramBuckets && d > HistogramBound(bucket) {
		bucket++
	}
	h.Buckets[bucket]++
	h.Seconds += float64(d) / float64(time.Second)
}

// An Event is something that one strategy counts, such as an election.
type Event struct {
	Name  string // in snake case; its label in metrics
	Count uint64
}
