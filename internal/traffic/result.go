package traffic

import (
	"math"
	"math/bits"
	"time"
)

// A Result is the account of a run, without its warm-up.
type Result struct {
	Seconds float64 `json:"duration_s"`

	// Each Interest that was sent was answered, nacked or lost.
	Sent     uint64 `json:"sent"`
	Answered uint64 `json:"answered"`
	Nacked   uint64 `json:"nacked"`
	Lost     uint64 `json:"timed_out"`
	// Unsent counts the Interests of a fixed rate that could not leave within the
	// timeout of being due.
	Unsent uint64 `json:"unsent"`

	// The rates count what moved within Seconds, so a queue that drains after the
	// end adds nothing.
	InterestRate float64 `json:"interests_per_second"`
	DataRate     float64 `json:"data_per_second"`
	Goodput      float64 `json:"content_bits_per_second"`

	Latency Latency `json:"latency_ms"`
}

// Latency gives the delays of the answered Interests in milliseconds, each from
// when it was due. The percentiles are at most 1% too high.
type Latency struct {
	Median float64 `json:"p50"`
	P90    float64 `json:"p90"`
	P99    float64 `json:"p99"`
	P999   float64 `json:"p99_9"`
	Most   float64 `json:"max"`
}

// Loss returns the share of the Interests due that brought no Data.
func (r Result) Loss() float64 {
	due := r.Sent + r.Unsent
	return float64(due-r.Answered) / float64(max(due, 1))
}

func summarize(flows []*flow) Result {
	var (
		r               Result
		delays          histogram
		interests, data uint64
	)
	for _, f := range flows {
		t := &f.tally
		r.Sent, r.Answered, r.Nacked = r.Sent+t.sent, r.Answered+t.delays.count, r.Nacked+t.nacked
		r.Lost, r.Unsent = r.Lost+t.lost, r.Unsent+t.unsent
		interests, data = interests+t.interestsMoved, data+t.dataMoved
		r.Seconds = max(r.Seconds, f.span().Seconds())
		delays.merge(&t.delays)
	}
	if r.Seconds > 0 {
		r.InterestRate, r.DataRate = float64(interests)/r.Seconds, float64(data)/r.Seconds
		r.Goodput = 8 * r.DataRate * float64(flows[0].load.Size)
	}
	at := func(share float64) float64 { return float64(delays.quantile(share)) / float64(time.Millisecond) }
	r.Latency = Latency{Median: at(0.5), P90: at(0.9), P99: at(0.99), P999: at(0.999), Most: at(1)}
	return r
}

// precisionBits gives a histogram 128 buckets to each doubling.
const precisionBits = 7

// A histogram counts every delay in constant time and space.
type histogram struct {
	buckets [(64 - precisionBits) << precisionBits]uint64
	count   uint64
	most    time.Duration
}

func (h *histogram) add(delay time.Duration) {
	shift := max(bits.Len64(uint64(delay))-precisionBits-1, 0)
	h.buckets[shift<<precisionBits+int(delay>>shift)]++
	h.count++
	h.most = max(h.most, delay)
}

func (h *histogram) merge(other *histogram) {
	for i, n := range &other.buckets {
		h.buckets[i] += n
	}
	h.count += other.count
	h.most = max(h.most, other.most)
}

// quantile returns a delay that the given share of those counted did not exceed.
func (h *histogram) quantile(share float64) time.Duration {
	rank, seen := uint64(math.Ceil(share*float64(h.count))), uint64(0)
	for i, n := range &h.buckets {
		if seen += n; seen >= rank {
			shift := max(i>>precisionBits-1, 0)
			return min(time.Duration(i-shift<<precisionBits+1)<<shift-1, h.most)
		}
	}
	return h.most
}
