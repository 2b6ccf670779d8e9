package face

import (
	"math"
	"time"

	"github.com/ncfwd/ncfwd/clock"
)

// queueSampling spares a busy face a system call for each packet.
const queueSampling = time.Millisecond

// A marker paces congestion marks as in "A Practical Congestion Control Scheme
// for Named Data Networking" by Schneider, Yi, Zhang and Zhang, which takes its
// control law from CoDel. As in NFD, it watches the length of the queue rather
// than the time spent in it. Unlike NFD, it samples that length.
type marker struct {
	nextSample clock.Time
	above      bool // the latest sample passed the threshold
	nextMark   clock.Time
	marks      int // since the queue passed the threshold
}

// Congested reports whether the queue was above its threshold when a packet was
// last sent. It is false on a face that does not mark congestion.
func (f *Face) Congested() bool { return f.marker.above && f.options.CongestionMarking }

// markDue reports whether the packet being sent should carry a mark.
func (f *Face) markDue() bool {
	m, now := &f.marker, f.now()
	if now >= m.nextSample {
		m.nextSample = now.Add(queueSampling)
		wasAbove := m.above
		m.above = uint64(f.transport.Queued()) > f.options.MarkThreshold
		if m.above && !wasAbove {
			m.nextMark, m.marks = now.Add(f.options.MarkInterval), 0
			return false
		}
	}
	if !m.above || now < m.nextMark {
		return false
	}
	m.marks++
	m.nextMark = m.nextMark.Add(time.Duration(float64(f.options.MarkInterval) / math.Sqrt(float64(m.marks+1))))
	return true
}
