package face

import (
	"math"
	"time"

	"github.com/ncfwd/ncfwd/clock"
)

// queueSampling spares a busy face a system call for each packet.
const queueSampling = time.Millisecond

// A marker paces the congestion marks of one queue as in "A Practical Congestion
// Control Scheme for Named Data Networking" by Schneider, Yi, Zhang and Zhang, which
// takes its control law from CoDel.
type marker struct {
	above    bool // the queue was long when last observed
	nextMark clock.Time
	marks    int // since it became so
}

func (m *marker) observe(now clock.Time, above bool, interval time.Duration) {
	if above && !m.above {
		m.nextMark, m.marks = now.Add(interval), 0
	}
	m.above = above
}

// due reports whether the packet that leaves now should carry a mark.
func (m *marker) due(now clock.Time, interval time.Duration) bool {
	if !m.above || now < m.nextMark {
		return false
	}
	m.marks++
	m.nextMark = m.nextMark.Add(time.Duration(float64(interval) / math.Sqrt(float64(m.marks+1))))
	return true
}

// Congested reports whether the transport's queue was above its threshold when a
// packet was last sent. It is false on a face that does not mark congestion.
func (f *Face) Congested() bool { return f.marker.above && f.options.CongestionMarking }

// markDue watches the transport's queue. As in NFD, it goes by the length of that
// queue rather than the time spent in it. Unlike NFD, it samples that length.
func (f *Face) markDue() bool {
	now := f.now()
	if now >= f.nextSample {
		f.nextSample = now.Add(queueSampling)
		f.marker.observe(now, uint64(f.transport.Queued()) > f.options.MarkThreshold, f.options.MarkInterval)
	}
	return f.marker.due(now, f.options.MarkInterval)
}
