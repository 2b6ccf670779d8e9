package view

import (
	"slices"

	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/ndn"
)

// A period is what happened over some successive overviews.
type period struct {
	first, now status.Overview
	seconds    float64
	// These hold increases, in the order of now's.
	strategies []status.StrategyCounts
	faces      []status.FaceCounts
}

func newPeriod(overviews []status.Overview) *period {
	p := &period{first: overviews[0], now: overviews[len(overviews)-1]}
	p.seconds = p.now.UptimeSeconds - p.first.UptimeSeconds
	for _, s := range p.now.Strategies {
		p.strategies = append(p.strategies, strategyIncrease(p.first.Strategies, s))
	}
	// A face may enter a list that is cut short long after it was made, so it counts
	// from when it was first seen.
	earliest := map[ndn.FaceID]status.FaceCounts{}
	for _, o := range slices.Backward(overviews) {
		for _, f := range o.Faces {
			earliest[f.ID] = f
		}
	}
	for _, f := range p.now.Faces {
		before := earliest[f.ID]
		f.In = status.Traffic{Interests: f.In.Interests - before.In.Interests, Bytes: f.In.Bytes - before.In.Bytes}
		f.Out = status.Traffic{Interests: f.Out.Interests - before.Out.Interests, Bytes: f.Out.Bytes - before.Out.Bytes}
		p.faces = append(p.faces, f)
	}
	return p
}

// strategyIncrease counts from zero for a strategy that was chosen, or chosen
// anew, during the period.
func strategyIncrease(earlier []status.StrategyCounts, now status.StrategyCounts) status.StrategyCounts {
	i := slices.IndexFunc(earlier, func(s status.StrategyCounts) bool { return s.Prefix.Equal(now.Prefix) && s.Strategy == now.Strategy })
	if i < 0 {
		return now
	}
	before, increase := earlier[i], now
	olds := counters(&before)
	for k, count := range counters(&increase) {
		if *count < *olds[k] {
			return now
		}
		*count -= *olds[k]
	}
	increase.Neighbor.Seconds -= before.Neighbor.Seconds
	increase.Upstream.Seconds -= before.Upstream.Seconds
	return increase
}

func counters(s *status.StrategyCounts) []*uint64 {
	all := []*uint64{&s.Requests, &s.Probes, &s.ProbesFailed, &s.OverheadBytes}
	for _, a := range []*status.Answers{&s.Store, &s.Neighbor, &s.Upstream} {
		all = append(all, &a.Count, &a.Bytes, &a.SavedBytes)
	}
	return all
}

// total adds up the counts of all strategies.
func (p *period) total() (sum status.StrategyCounts) {
	sums := counters(&sum)
	for i := range p.strategies {
		for k, count := range counters(&p.strategies[i]) {
			*sums[k] += *count
		}
	}
	return sum
}

func answered(s status.StrategyCounts) uint64 {
	return s.Store.Count + s.Neighbor.Count + s.Upstream.Count
}

func (p *period) perSecond(increase uint64) float64 {
	if p.seconds == 0 {
		return 0
	}
	return float64(increase) / p.seconds
}

func (p *period) rate(increase uint64) string {
	if p.seconds == 0 {
		return unknown
	}
	return scaled(p.perSecond(increase), "") + "/s"
}

func (p *period) byteRate(increase uint64) string {
	if p.seconds == 0 {
		return unknown
	}
	return scaled(p.perSecond(increase), "B") + "/s"
}
