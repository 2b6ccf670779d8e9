package muncc

import (
	"time"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// lastResortTries is how often a lead is followed without a clear answer, when
// the request has no other hope. On a lossy link one lost probe would end it.
const lastResortTries = 4

// What a request keeps in its Scratch.
const (
	firstAttempt = iota // of the present search
	hopeless            // not 0 once the upstream has refused
	doubtful            // not 0 if a lead gave no clear answer
)

// search is the paper's Algorithms 1 and 2. It follows one lead at a time. When
// none is left, the engine forwards the Interest, or Nacks it if it is a probe.
type search struct {
	fw.Base
	host      *fw.Host
	neighbors *neighbors
	epoch     time.Duration
	hashed    table.HashedName
	spared    *fw.Event
}

func newSearch(host *fw.Host, known *neighbors, epoch time.Duration) search {
	return search{host: host, neighbors: known, epoch: epoch, spared: host.Event("probes_spared")}
}

func (s *search) OnInterest(r *fw.Request) {
	if !r.Due(fw.Suppression{}) {
		return
	}
	if !r.AwaitsLeg() {
		r.Scratch[firstAttempt], r.Scratch[hopeless] = uint64(len(r.Attempts())), 0
		s.probe(r)
	}
	// A retransmission has waited long enough, so it is not held back again.
	if !r.AwaitsLeg() || r.Forwarded() {
		r.ForwardBest(ndn.Note{})
	}
}

func (s *search) OnLeg(r *fw.Request) { s.probe(r) }

func (s *search) OnNack(r *fw.Request, _ fw.Attempt) {
	if r.Scratch[hopeless] = 1; !r.AwaitsLeg() {
		s.probe(r)
	}
	r.RelayNack()
}

func (s *search) OnLegFailed(r *fw.Request, probe fw.Attempt) {
	switch l := s.neighbors.leadOf(&probe); {
	case unclear(&probe):
		r.Scratch[doubtful] = 1
	case l != nil && probe.Reason != ndn.NackDuplicate: // A duplicate says only that the probe has been there.
		s.deny(l, r)
	}
	s.probe(r)
}

// unclear reports whether a probe has failed without showing that there is no copy.
func unclear(probe *fw.Attempt) bool {
	return probe.Outcome == fw.TimedOut || probe.Outcome == fw.Nacked && probe.Reason == ndn.NackCongestion
}

// probe follows the best lead that is left. A probe from a neighbour may follow
// only the level below the one that brought it here.
func (s *search) probe(r *fw.Request) {
	leads, marks := s.neighbors.inOrder(), table.MarksOf(r.Key())
	for _, l := range leads { // Together the filters are megabytes.
		if l.positive != nil {
			l.positive.Prefetch(&marks)
		}
	}
	for _, l := range leads {
		if r.IsLeg() && l.distance != r.Leg.TTL || !l.forInterest(r.Interest.MustBeFresh).hasMarks(&marks) || r.AskedBy(l.via.Face) || !s.worthTrying(r, l) {
			continue
		}
		if l.via.Responsive() && r.SendLeg(l.via.Face, fw.LegPlan{
			Leg:     ndn.Leg{Kind: ndn.Probe, TTL: l.distance},
			Timeout: l.via.Timeout()*time.Duration(l.distance) + 2*l.delay,
			Branch:  true,
		}) {
			l.probes++
			return
		}
		r.Scratch[doubtful] = 1
	}
	if r.IsLeg() && r.Scratch[doubtful] != 0 {
		r.Reject(ndn.NackCongestion) // The prober would remember NoRoute.
	}
}

func (s *search) worthTrying(r *fw.Request, l *lead) bool {
	tries, attempts := 0, r.Attempts()
	for i := int(r.Scratch[firstAttempt]); i < len(attempts); i++ {
		if a := &attempts[i]; a.Face == l.via.Face && a.Leg.TTL == l.distance {
			if tries++; !unclear(a) {
				return false
			}
		}
	}
	if tries > 0 {
		return tries < lastResortTries && !r.IsLeg() && (r.Scratch[hopeless] != 0 || r.BestHop() == 0)
	}
	if l.denials != nil {
		if d := l.denials.Peek(s.question(r)); d != nil && s.host.Now() < d.until {
			s.spared.Count++
			return false
		}
	}
	return true
}

func (s *search) deny(l *lead, r *fw.Request) {
	if l.misses++; l.denials == nil {
		l.denials = table.NewRecent[denial](maxDenials, s.host.Seed())
	}
	*l.denials.Use(s.question(r)) = denial{r.Key(), s.host.Now().Add(s.epoch), r.Interest.MustBeFresh}
}

// question tells apart Interests of one key that a store may answer differently:
// a copy that is stale, or has another digest or version, still serves others.
func (s *search) question(r *fw.Request) table.Key {
	s.hashed.Set(r.Interest.Name, s.host.Seed())
	question := table.Key(s.hashed.Hash())
	if r.Interest.CanBePrefix {
		question ^= 1
	}
	if r.Interest.MustBeFresh {
		question ^= 2
	}
	return question
}
