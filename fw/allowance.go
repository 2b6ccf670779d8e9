package fw

import (
	"cmp"
	"unsafe"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

const (
	// DefaultPendingBytes is the memory for pending requests, unless [Settings] say
	// otherwise. A count would not bound it: a request of 8 kB takes twenty times
	// what a small one does.
	DefaultPendingBytes = 72 << 20
	// shedShare is the part of a large account, one in so many, that a full table
	// takes at once. That pays for the look at every face.
	shedShare = 256
)

// An account holds the pending requests that one face started, oldest first.
type account struct {
	bytes          int
	oldest, newest *Request
}

// A debt is a request's place in an account.
type debt struct {
	account      *account
	bytes        int
	older, newer *Request
}

// A ledger sums the accounts.
type ledger struct {
	bytes   int
	debtors int // accounts that hold any request
	// common holds pulls, and what closed faces have left.
	common account
}

func (l *ledger) enter(r *Request, a *account) {
	r.debt = debt{account: a, older: a.newest}
	if a.newest == nil {
		a.oldest = r
		l.debtors++
	} else {
		a.newest.debt.newer = r
	}
	a.newest = r
}

func (l *ledger) leave(r *Request) {
	l.charge(r, 0)
	d := &r.debt
	if d.older == nil {
		d.account.oldest = d.newer
	} else {
		d.older.debt.newer = d.newer
	}
	if d.newer == nil {
		d.account.newest = d.older
	} else {
		d.newer.debt.older = d.older
	}
	if d.account.oldest == nil {
		l.debtors--
	}
	*d = debt{}
}

func (l *ledger) charge(r *Request, bytes int) {
	more := bytes - r.debt.bytes
	r.debt.bytes = bytes
	r.debt.account.bytes += more
	l.bytes += more
}

// closeAccount keeps a peer from gaining an allowance by connecting again.
func (l *ledger) closeAccount(a *account) {
	for a.oldest != nil {
		r := a.oldest
		l.leave(r)
		l.enter(r, &l.common)
		l.charge(r, r.footprint())
	}
}

// large is the size from which an account pays for a full table. Those that
// reach it hold at least half of the table.
func (l *ledger) large() int { return l.bytes / l.debtors / 2 }

func (e *Engine) pendingLimit() int { return cmp.Or(e.Settings.PendingBytes, DefaultPendingBytes) }

// allowance is the most that one account holds.
func (e *Engine) allowance() int { return e.pendingLimit() / 9 * 7 }

func (e *Engine) full() bool { return e.ledger.bytes >= e.pendingLimit() }

func (e *Engine) overdrawn(p *port) bool { return p.account.bytes >= e.allowance() }

// footprint returns the memory that the request takes.
func (r *Request) footprint() int {
	const fixed = unsafe.Sizeof(table.PITEntry[Request]{}) + unsafe.Sizeof(clock.Timer{}) + 64 // and slots in both tables
	return int(fixed) + r.entry.Name().Footprint() + cap(r.wire) + cap(r.Interest.Hint) +
		cap(r.downstreams)*int(unsafe.Sizeof(downstream{})) + cap(r.attempts)*int(unsafe.Sizeof(Attempt{}))
}

// admit returns the request that an Interest is to join, which is a new one
// unless pending is given and survives, or nil if there is no room.
func (e *Engine) admit(from *port, name *table.HashedName, key table.PITKey, pending *Request) *Request {
	if (e.overdrawn(from) || e.full()) && !e.makeRoom(from) {
		return nil
	}
	if pending != nil && !pending.ended {
		return pending
	}
	return e.newRequest(name, key, &from.account)
}

// makeRoom reports whether an Interest may be pending, and ends others if it must.
//
// An application that holds too much is refused, which slows it down. Another
// machine may speak for many consumers, so it loses its oldest requests instead:
// those are the ones that nobody answers.
func (e *Engine) makeRoom(from *port) bool {
	own, overdrawn := &from.account, e.overdrawn(from)
	switch {
	case overdrawn && from.Local():
		e.stats.Limits.PendingPerFace++
		return false
	case overdrawn:
		e.stats.Limits.PendingPerFace += e.shed(own, e.allowance()-1)
	case from.Local() && own.bytes >= e.ledger.large():
		e.stats.Limits.Pending++
		return false
	}
	for e.full() {
		large := e.ledger.large()
		e.shedIfLarge(&e.ledger.common, large)
		for f := range e.faces.All() {
			if p := e.ports.get(f.ID()); p != nil {
				e.shedIfLarge(&p.account, large)
			}
		}
	}
	return true
}

func (e *Engine) shedIfLarge(a *account, large int) {
	if a.bytes >= large {
		e.stats.Limits.Pending += e.shed(a, a.bytes-a.bytes/shedShare-1)
	}
}

// shed Nacks an account's oldest requests until it holds at most keep bytes.
func (e *Engine) shed(a *account, keep int) (ended uint64) {
	for ; a.oldest != nil && a.bytes > keep; ended++ {
		e.drop(DropOverload)
		a.oldest.abandon(ndn.NackCongestion)
	}
	return ended
}
