package fw

import (
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

const (
	maxLifetime = 10 * 24 * time.Hour
	// These keep a reused entry from pinning what one huge request needed.
	maxSpareWire, maxSpareDownstreams = 1024, 64
)

// A Request is a PIT entry: an ordinary Interest, with all who wait for it, or a
// leg. Once it has ended, its actions do nothing.
type Request struct {
	// Arrival is the latest Interest to join, unless a search holds back one that
	// would travel better. Its Tail is not kept.
	Arrival
	// Scratch is the strategy's own. It starts as zeros, and again if the strategy
	// changes.
	Scratch [4]uint64

	engine     *Engine
	entry      *table.PITEntry[Request]
	host       *Host
	serial     uint64 // tells this use of the entry from earlier ones
	generation uint32

	wireNonce   uint32 // the nonce that wire holds just now
	wire        []byte // of the Arrival's Interest
	downstreams []downstream
	attempts    []Attempt

	// One timer serves the earliest of expiry, wakeUp and the legs' deadlines.
	timer  *clock.Timer
	expiry clock.Time
	wakeUp clock.Time // the strategy's timer

	debt        debt
	searchStart clock.Time
	suppression time.Duration
	linger      time.Duration
	rejection   struct {
		pending bool // until the legs have ended
		reason  ndn.NackReason
	}
	spentBefore uint16 // milliseconds of the search that earlier routers took
	searched    bool   // legs or a timer have been used, so the Engine must see to a resumption
	foreign     bool   // what is under way is not this strategy's doing
	satisfied   bool
	ended       bool
}

// findRequest returns the pending request, or nil.
func (e *Engine) findRequest(name *table.HashedName, key table.PITKey) *Request {
	entry := e.pit.Find(name, key)
	if entry == nil {
		return nil
	}
	if entry.State.satisfied { // It only lingers; a new Interest starts afresh.
		entry.State.end()
		return nil
	}
	entry.State.forgetClosed()
	return &entry.State
}

// newRequest starts a request, which counts against an account.
func (e *Engine) newRequest(name *table.HashedName, key table.PITKey, payer *account) *Request {
	entry := e.pit.Insert(name, key)
	r := &entry.State
	*r = Request{
		Arrival: Arrival{Interest: ndn.Interest{Hint: r.Interest.Hint[:0]}},
		engine:  e, entry: entry, wakeUp: clock.Never, serial: r.serial + 1,
		timer: r.timer, wire: r.wire, downstreams: r.downstreams[:0], attempts: r.attempts[:0],
	}
	if r.timer == nil {
		r.timer = e.clock.NewTimer(r.onTimer)
	}
	if e.ledger.enter(r, payer); key.Leg != 0 {
		e.legs++
	}
	return r
}

func (r *Request) lifetime() time.Duration { return min(r.Interest.Lifetime, maxLifetime) }

// wireWith returns the Interest, encoded with this nonce.
func (r *Request) wireWith(nonce uint32) []byte {
	if nonce != r.wireNonce {
		stamp := ndn.Interest{Nonce: nonce, HopLimit: r.Interest.HopLimit}
		stamp.Restamp(r.wire)
		r.wireNonce = nonce
	}
	return r.wire
}

// adopt puts the request in a strategy's charge. What another strategy began
// is seen through by the Engine.
func (r *Request) adopt(host *Host) {
	if r.host != nil && r.host != host {
		r.Scratch, r.Note, r.foreign = [4]uint64{}, host.own(&r.Note), true
	}
	r.host, r.generation = host, r.engine.generation
}

func (r *Request) currentHost() *Host {
	if r.generation != r.engine.generation {
		r.adopt(r.engine.hostOf(r.entry.Name()))
	}
	return r.host
}

// strategy returns who is to hear how the request's attempts end.
func (r *Request) strategy() Strategy {
	if host := r.currentHost(); !r.foreign {
		return host.strategy
	}
	return Base{}
}

// StaleCopy returns a stored packet that would have answered the request, had
// it been fresh.
func (r *Request) StaleCopy() (table.Stored, bool) {
	if !r.Interest.MustBeFresh {
		return table.Stored{}, false
	}
	now := r.engine.clock.Now()
	found, ok := r.engine.store.Find(now, r.entry.Name(), r.Interest.CanBePrefix, false)
	return found, ok && found.FreshUntil <= now
}

// SetTimer asks for OnTimer after d, in place of any earlier setting. While it
// is set, a request that has not been forwarded counts as searching.
func (r *Request) SetTimer(d time.Duration) { r.wakeUp, r.searched = r.engine.clock.Now().Add(d), true }

// StopTimer cancels SetTimer.
func (r *Request) StopTimer() { r.wakeUp = clock.Never }

// Linger keeps the request for d after its first Data, so that OnData also sees
// the slower upstreams answer.
func (r *Request) Linger(d time.Duration) { r.linger = d }

// settle runs after every trigger. It moves on a request that waits for nothing
// any more, and sets the timer.
func (r *Request) settle() {
	if !r.ended && !r.satisfied && !r.Searching() && !r.awaitsUpstream() {
		switch {
		case r.rejection.pending:
			r.Reject(r.rejection.reason)
		case r.IsLeg():
			r.Reject(ndn.NackNoRoute)
		case r.searched && !r.Forwarded():
			r.searched = false
			r.ForwardBest(ndn.Note{})
		}
	}
	if r.ended {
		return
	}
	r.engine.ledger.charge(r, r.footprint())
	due := min(r.expiry, r.wakeUp)
	for i := range r.attempts {
		a := &r.attempts[i]
		if a.Outcome == Awaited && !r.satisfied {
			due = min(due, a.sendAt)
		}
		if a.Outcome == Awaited && a.IsLeg() {
			due = min(due, a.deadline)
		}
	}
	r.timer.ResetAt(due)
}

func (r *Request) onTimer() {
	now := r.engine.clock.Now()
	if now >= r.expiry {
		r.end()
		return
	}
	for i := 0; i < len(r.attempts) && !r.ended; i++ {
		if a := &r.attempts[i]; a.IsLeg() && a.Outcome == Awaited && a.deadline <= now {
			if coop := r.engine.coop; coop != nil {
				coop.Silent(a.Face, a.Leg.Target)
			}
			r.failLeg(a, TimedOut)
		}
	}
	if !r.ended && !r.satisfied {
		r.sendOverdue()
	}
	if !r.ended && r.wakeUp <= now {
		r.StopTimer()
		r.strategy().OnTimer(r)
	}
	r.settle()
}

// end removes the request. Its nonces stay known for a while if it went
// unanswered, since its Interests may still be circling.
func (r *Request) end() {
	if r.ended {
		return
	}
	e := r.engine
	if !r.satisfied {
		r.buryNonces()
		if !r.IsLeg() {
			e.stats.Unsatisfied++
		}
	}
	r.ended = true
	r.timer.Stop()
	if cap(r.wire) > maxSpareWire {
		r.wire, r.Interest.Hint = nil, nil
	}
	if cap(r.downstreams) > maxSpareDownstreams {
		r.downstreams = nil
	}
	if e.ledger.leave(r); r.entry.Key.Leg != 0 {
		e.legs--
	}
	e.pit.Remove(r.entry)
}

func (r *Request) buryNonces() {
	for i := range r.attempts {
		r.engine.dead.Add(r.engine.clock.Now(), r.entry.Name(), r.attempts[i].nonce)
	}
}
