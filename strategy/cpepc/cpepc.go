// Package cpepc implements "CPePC: Cooperative and Predictive Popularity based
// Caching for Named Data Networks", by Pankaj Chaudhary, Neminath Hubballi and
// Sameer G. Kulkarni, and its forerunner PePC.
//
// Routers divide the map into communities, each with a leader. A request that
// enters a community asks the leader for a copy, and the router that asked may
// keep the Data if the community has none. Every router is a member (lookup.go,
// ledger.go); one in each community also holds the office of leader (office.go,
// index.go, tally.go). They talk only by messages, even on one router.
//
// No message has to arrive and no two routers have to agree for a request to be
// answered. docs/strategies/cpepc.md gives every byte, and says where this
// departs from the paper.
package cpepc

import (
	"encoding/binary"
	"time"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy/kit"
)

// Kind declares the strategy.
func Kind() kit.Kind {
	return kit.Kind{
		Name: "cpepc", Version: 1, NeedsNeighbors: true,
		Help: "form communities whose leaders find copies, keep one of each, and say what is popular; fails on live streams, whose names are all new",
		Params: append(sharedParams(),
			kit.Real("tau", 0.15, 0.000001, 1, "communities for each router and attached host"),
			kit.Int("index", 1<<20, 1, 1<<26, "the most packets that a leader keeps track of"),
			kit.Int("lookups", 200_000, 1, 1_000_000_000, "look-ups a second beyond which a leader sheds them"),
		),
		Check: checkThresholds, Start: start,
	}
}

type cpepc struct {
	fw.Base
	env       kit.Env
	values    kit.Values
	post      *post
	former    *former
	admission admission
	lookups   *lookups
	ledger    *ledger

	seat   seat
	office *office // nil unless this router leads
	events events
}

type events struct {
	formations, elections                   *fw.Event
	lookups, lookupsTimedOut, lookupsUnsent *fw.Event
	served, shed, indexHits                 *fw.Event
	placements, evictions, duplicates       *fw.Event
}

func start(env kit.Env, v kit.Values) fw.Strategy {
	s := &cpepc{env: env, values: v, admission: newAdmission(env, v), events: events{
		env.Event("formations"), env.Event("elections"),
		env.Event("lookups"), env.Event("lookups_timed_out"), env.Event("lookups_unsent"),
		env.Event("lookups_served"), env.Event("lookups_shed"), env.Event("index_hits"),
		env.Event("placements"), env.Event("evictions"), env.Event("duplicates_dropped"),
	}}
	s.post = newPost(env, s)
	s.lookups, s.ledger = newLookups(env, s.post, &s.events, v.Duration("interval")), newLedger(env, s.post, &s.events)
	s.former = newFormer(env, s.post.group, v.Real("tau"), s.events.formations, s.take)
	s.post.group.JoinMap(s)
	env.Shelf().Watch(s.ledger)
	return s
}

func (s *cpepc) Close() { s.post.group.Leave() }

func (s *cpepc) MapChanged(m *coop.Map) { s.former.follow(m) }

// take gives this router its place among the communities.
func (s *cpepc) take(next seat) {
	if next.leader() != s.seat.leader() {
		s.events.elections.Count++
		s.lookups.follow(next.leader().id)
		s.ledger.follow(next.leader().id)
	}
	s.seat = next
	switch leads := next.leader().id == s.env.Node.ID(); {
	case leads && s.office == nil:
		s.office = newOffice(s.env, s.values, s.post, &s.events)
	case !leads && s.office != nil:
		s.office.close()
		s.office = nil
	}
	if s.office != nil {
		s.office.follow(next)
	}
}

func (s *cpepc) Routed(from ndn.RouterID, payload []byte) {
	r := coop.NewReader(payload)
	switch kind := messageKind(r.Byte()); {
	case kind.forLeader() && s.office != nil:
		s.office.receive(from, kind, &r)
	case kind == kindLookups:
		s.post.send(from, begin(nil, kindPause))
	case from != s.seat.leader().id:
	case kind == kindAnswers:
		s.lookups.onAnswers(&r, s.onAnswer)
	case kind == kindPause:
		s.lookups.onPause(s.forward)
	default:
		s.ledger.receive(kind, &r)
	}
}

// What a request's Scratch holds.
const (
	scratchEntry    = iota // 1 if the request entered the community here
	scratchStanding        // as the leader's answer had it
)

// enters reports whether this is the first router of the community that an Interest meets.
func (s *cpepc) enters(a *fw.Arrival) bool {
	return !a.IsLeg() && !visited(&a.Note, s.seat.leader().id) && !a.Interest.Name.IsScoped()
}

// OnArrival counts a request once, at its first router. Counting it in each
// community would make a name popular for having a distant origin.
func (s *cpepc) OnArrival(a *fw.Arrival) bool {
	if s.enters(a) && len(a.Note.Bytes()) == 0 {
		s.lookups.report(a.Key())
	}
	return true
}

// OnInterest is the paper's Algorithm 3.
func (s *cpepc) OnInterest(r *fw.Request) {
	if !r.Due(fw.Suppression{}) {
		return
	}
	if !r.Forwarded() && s.enters(&r.Arrival) {
		r.Scratch[scratchEntry] = 1
		if s.lookups.ask(r) {
			return
		}
	}
	s.forward(r)
}

func (s *cpepc) onAnswer(r *fw.Request, a answer) {
	r.Scratch[scratchStanding] = uint64(a.standing)
	r.StopTimer()
	if a.holder == 0 || !r.SendDetour(fw.LegPlan{Leg: ndn.Leg{Target: a.holder}, Timeout: s.post.patience(a.holder)}) {
		s.forward(r)
	}
}

func (s *cpepc) OnTimer(r *fw.Request) {
	s.lookups.onTimeout()
	s.forward(r)
}

func (s *cpepc) OnLegFailed(r *fw.Request, _ fw.Attempt) {
	if !r.IsLeg() {
		s.forward(r)
	}
}

// forward sends the Interest along the FIB, with this community among those visited.
func (s *cpepc) forward(r *fw.Request) {
	r.StopTimer()
	note := r.Note
	if leader := s.seat.leader().id; leader != 0 && !visited(&note, leader) {
		var room [ndn.MaxNote + 4]byte
		note = ndn.NewNote(append(binary.BigEndian.AppendUint32(room[:0], uint32(leader)), note.Bytes()...))
	}
	r.ForwardBest(note)
}

// visited reads the paper's LeaderNode field: the latest leaders on the way.
func visited(note *ndn.Note, leader ndn.RouterID) bool {
	for ids := note.Bytes(); len(ids) >= 4; ids = ids[4:] { // An iterator would move the note to the heap.
		if ndn.RouterID(binary.BigEndian.Uint32(ids)) == leader {
			return true
		}
	}
	return false
}

// OnData places a copy at the community's router nearest the consumer, unless
// the community supplied it.
func (s *cpepc) OnData(r *fw.Request, d *fw.Delivery) {
	if r.Scratch[scratchEntry] == 1 && !d.Attempt.IsLeg() {
		s.admission.offer(d, packedStanding(r.Scratch[scratchStanding]).unpack())
	}
}

// backoff doubles a wait for each failure, up to a limit that keeps a lasting
// disagreement cheap.
func backoff(wait time.Duration, failures int) time.Duration { return wait << min(failures, 4) }
