package network

import (
	"fmt"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/internal/lab/result"
	"github.com/ncfwd/ncfwd/internal/lab/topo"
)

// A meter sums what happens to the measured requests. Its counts are floats,
// which are exact far beyond any run, because all end up as ratios.
type meter struct {
	open   bool // the warm-up is over
	opened clock.Time

	requests, requestedBytes float64
	answers, firstTries      float64
	waited, hops             float64 // over the answers; nanoseconds
	objects, objectTime      float64

	packets, bytes, interests, data float64
	controlPackets, controlBytes    float64

	wanted         []bool // by object
	wantedSegments float64

	// By node.
	interestsAt, answersFrom, bytesFrom []float64
}

func newMeter(nodes, objects int) meter {
	return meter{
		wanted:      make([]bool, objects),
		interestsAt: make([]float64, nodes), answersFrom: make([]float64, nodes), bytesFrom: make([]float64, nodes),
	}
}

// countFrame counts content if a measured request caused it, and control traffic
// for as long as measured requests are arriving.
func (m *meter) countFrame(f *Frame, arriving bool) {
	size := float64(len(f.Wire))
	switch {
	case f.Class == Control && m.open && arriving:
		m.controlPackets++
		m.controlBytes += size
	case f.Class != Control && f.measured:
		m.packets++
		m.bytes += size
		if f.Class == Interest {
			m.interests++
		}
		if f.Class == Data {
			m.data++
		}
	}
}

func (m *meter) countWanted(object int, segments int32) {
	if !m.wanted[object] {
		m.wanted[object] = true
		m.wantedSegments += float64(segments)
	}
}

func (m *meter) countRequest(payload int) {
	m.requests++
	m.requestedBytes += float64(payload)
}

func (m *meter) countAnswer(from Source, waited time.Duration, attempts, payload int) {
	m.answers++
	if attempts == 1 {
		m.firstTries++
	}
	m.waited += float64(waited)
	m.hops += float64(from.Hops)
	m.answersFrom[from.Node]++
	m.bytesFrom[from.Node] += float64(payload)
}

func (m *meter) countObject(took time.Duration) {
	m.objects++
	m.objectTime += float64(took)
}

// A Tally is what only the routers can tell, summed over them since the warm-up.
type Tally struct {
	// Probes counts the probes and detours that routers started. One that another
	// answer overtook is neither Answered nor Missed.
	Probes, Answered, Missed float64
	Events                   map[string]float64
	// Insertions counts the packets that entered each node's store.
	Insertions map[int]float64
}

// Add adds another tally, or with sign -1 subtracts it.
func (t *Tally) Add(other Tally, sign float64) {
	t.Probes += sign * other.Probes
	t.Answered += sign * other.Answered
	t.Missed += sign * other.Missed
	if t.Events == nil {
		t.Events, t.Insertions = map[string]float64{}, map[int]float64{}
	}
	for node, count := range other.Insertions {
		t.Insertions[node] += sign * count
	}
	for name, count := range other.Events {
		t.Events[name] += sign * count
	}
}

// Result returns the figures of a run that is done, or the error that ended it.
// distinct is the number of different Data in all stores, or NaN if unknown.
func (n *Network) Result(t Tally, distinct float64) (*result.Run, error) {
	if n.err != nil {
		return nil, n.err
	}
	m := &n.meter
	nodes := len(m.interestsAt)
	run := &result.Run{Load: make([]float64, nodes), Hits: make([]float64, nodes), Insertions: make([]float64, nodes), Events: t.Events}
	var routers, hits, hitBytes, mostHits, atOrigin, fromUsers float64
	for node, about := range n.plan.Map.Nodes {
		run.Load[node] = m.interestsAt[node] / m.requests
		switch about.Role {
		case topo.Router:
			routers++
			run.Hits[node], run.Insertions[node] = m.answersFrom[node]/m.requests, t.Insertions[node]/m.requests
			hits, hitBytes, mostHits = hits+m.answersFrom[node], hitBytes+m.bytesFrom[node], max(mostHits, m.answersFrom[node])
		case topo.Producer:
			atOrigin += m.interestsAt[node]
		case topo.Consumer:
			fromUsers += m.answersFrom[node]
		}
	}
	for _, f := range n.plan.Failures {
		if f.At > n.clock.Now().Sub(m.opened) {
			run.Notes = append(run.Notes, fmt.Sprintf("the requests ended before the failure of %q at %v", f.Node, f.At))
		}
	}
	if n.plan.CutOff > n.clock.Now().Sub(m.opened) {
		run.Notes = append(run.Notes, fmt.Sprintf("the requests ended before the cut-off at %v", n.plan.CutOff))
	}
	absorbed, absorptionTime := n.survival.result()
	const ms = float64(time.Millisecond)
	run.Figures = result.Figures{ // 0/0 is NaN, which means "not measured".
		result.Satisfied:      m.firstTries / m.requests,
		result.HitRatio:       hits / m.requests,
		result.OriginLoad:     atOrigin / m.requests,
		result.Latency:        m.waited / m.answers / ms,
		result.Hops:           m.hops / m.answers,
		result.Packets:        (m.packets + m.controlPackets) / m.requests,
		result.Bytes:          (m.bytes + m.controlBytes) / m.requests,
		result.Answered:       m.answers / m.requests,
		result.ByteHitRatio:   hitBytes / m.requestedBytes,
		result.BestHitRatio:   n.plan.Traffic.BestHitRatio(int64(routers) * int64(n.plan.Cache)),
		result.ObjectTime:     m.objectTime / m.objects / ms,
		result.Interests:      m.interests / m.requests,
		result.ControlPackets: m.controlPackets / m.requests,
		result.ControlBytes:   m.controlBytes / m.requests,
		result.Probes:         t.Probes / m.requests,
		result.FalsePositives: t.Missed / max(t.Answered+t.Missed, 1),
		result.DistinctCached: distinct,
		result.BusiestShare:   mostHits / max(hits, 1),
		result.DataPackets:    m.data / m.requests,
		result.UserShare:      fromUsers / max(m.answers, 1),
		result.Absorbed:       absorbed,
		result.AbsorptionTime: absorptionTime,
		result.UplinkCopies:   atOrigin / m.wantedSegments,
	}
	return run, nil
}
