package transfer

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	// readAhead bounds memory: it is how many segments may be asked for beyond the
	// first that is still missing.
	readAhead  = 4096
	noLastSeen = math.MaxUint64
)

// FetchOptions says what to fetch and where it goes.
type FetchOptions struct {
	Name ndn.Name // the name that the segment numbers follow
	// Timeout is how long the fetch may go without any new segment.
	Timeout time.Duration
	// Deliver gets each segment in order, and must not keep it. An error ends the fetch.
	Deliver func(*ndn.Data) error
	// Done is called once, with nil if every segment was delivered.
	Done func(error)
}

// Progress is a fetch's account of itself.
type Progress struct {
	Segments        uint64 // delivered
	Total           uint64 // 0 until a segment has named the last one
	Bytes           uint64
	Retransmissions uint64
	Marks           uint64
}

// A Fetch gets the segments of one version of an object.
type Fetch struct {
	endpoint *app.Endpoint
	options  FetchOptions
	window   window
	timeout  timeout
	pacer    *clock.Timer
	progress Progress
	stalled  *clock.Timer
	ended    bool

	requests map[uint64]*request // the segments from progress.Segments up to next
	next     uint64              // the first segment never asked for
	last     uint64
	lost     []uint64 // ascending; to be asked for again when the window allows
	inFlight int
}

type request struct {
	pending     *app.Pending
	overdue     *clock.Timer // running exactly while the request counts as in flight
	sentAt      clock.Time
	firstSentAt clock.Time
	jitter      float64 // from 0 to 1
	serial      uint64
	tries       int
	cause       error  // why the latest attempt failed
	early       []byte // the segment, if it came before its turn
}

// StartFetch sends the first Interests. The rest happens in e's callbacks.
func StartFetch(e *app.Endpoint, o FetchOptions) *Fetch {
	f := &Fetch{endpoint: e, options: o, window: newWindow(), requests: map[uint64]*request{}, last: noLastSeen}
	f.pacer = e.Clock().NewTimer(f.fillWindow)
	f.stalled = e.Clock().After(o.Timeout, func() {
		first, cause := f.progress.Segments, app.ErrTimeout
		if r := f.requests[first]; r != nil {
			cause = r.cause
		}
		f.finish(fmt.Errorf("%s did not arrive in %v (%w)", segmentName(o.Name, first), o.Timeout, cause))
	})
	f.fillWindow()
	return f
}

// Progress returns the account so far.
func (f *Fetch) Progress() Progress { return f.progress }

func (f *Fetch) now() clock.Time { return f.endpoint.Clock().Now() }

func (f *Fetch) fillWindow() {
	for !f.ended && f.window.admits(f.inFlight) {
		switch {
		case f.now() < f.window.nextSend:
			f.pacer.ResetAt(f.window.nextSend)
			return
		case len(f.lost) > 0:
			number := f.lost[0]
			f.lost = f.lost[1:]
			if r := f.requests[number]; r != nil && r.early == nil {
				f.progress.Retransmissions++
				f.send(number, r)
			}
		case f.next <= f.last && f.next-f.progress.Segments < readAhead:
			number, r := f.next, &request{cause: app.ErrTimeout}
			r.overdue = f.endpoint.Clock().NewTimer(func() { f.onOverdue(number, r) })
			f.requests[number] = r
			f.next++
			f.send(number, r)
		default:
			return
		}
	}
}

func (f *Fetch) send(number uint64, r *request) {
	r.pending.Cancel()
	var err error
	interest := ndn.Interest{Name: segmentName(f.options.Name, number)}
	if r.pending, err = f.endpoint.Express(interest, func(reply app.Reply) { f.onReply(number, r, reply) }); err != nil {
		f.finish(err)
		return
	}
	r.jitter = f.endpoint.Rand().Float64()
	f.window.pace(f.now(), r.jitter)
	f.inFlight++
	r.sentAt, r.serial = f.now(), f.window.sent
	if r.tries++; r.tries == 1 {
		r.firstSentAt = r.sentAt
	}
	r.overdue.ResetAt(f.timeout.deadline(r, &f.window.rtt))
}

// onOverdue leaves the Interest pending: its Data may be merely late.
func (f *Fetch) onOverdue(number uint64, r *request) {
	if deadline := f.timeout.deadline(r, &f.window.rtt); deadline > f.now() {
		r.overdue.ResetAt(deadline)
		return
	}
	f.inFlight--
	if f.window.failed(f.now(), r.serial, true) {
		f.timeout.backOff()
	}
	place, _ := slices.BinarySearch(f.lost, number)
	f.lost = slices.Insert(f.lost, place, number)
	f.fillWindow()
}

func (f *Fetch) onReply(number uint64, r *request, reply app.Reply) {
	if reply.Err == nil {
		reply.Err = check(reply.Data)
	}
	if reply.Err != nil {
		// The request's timer asks again; doing so now would spin on a missing route.
		r.cause = reply.Err
		if errors.Is(reply.Err, app.NackError{Reason: ndn.NackCongestion}) {
			f.window.shrink(f.now(), r.serial, cubicBeta)
		}
		return
	}
	f.withdraw(r)
	f.stalled.Reset(f.options.Timeout)
	f.timeout.arrived(f.now(), r, &f.window.rtt)
	if reply.Congested {
		f.progress.Marks++
	}
	switch now := f.now(); {
	case r.tries == 1 && f.window.sample(now, now.Sub(r.sentAt), r.serial):
		f.window.failed(now, r.serial, false)
	case reply.Congested:
		f.window.shrink(now, r.serial, cubicBeta)
	default:
		f.window.grow(now)
	}
	if err := f.accept(number, r, reply.Data); err != nil || f.progress.Segments > f.last {
		f.finish(err)
	}
	f.fillWindow()
}

// check refuses Data that is plainly not content. Only a digest can be verified
// without knowing whom to trust.
func check(data *ndn.Data) error {
	if data.ContentType == ndn.ContentNack {
		return errors.New("the producer refused it")
	}
	if s := data.Signature(); s.Type == ndn.SignatureDigest && !ndn.NewDigestSigner().Verify(s) {
		return errors.New("its digest shows it to be damaged")
	}
	return nil
}

// accept delivers a segment and those that waited for it, or keeps it for later.
func (f *Fetch) accept(number uint64, r *request, data *ndn.Data) error {
	if err := f.learnLast(number, data); err != nil {
		return err
	}
	if number != f.progress.Segments {
		r.early = bytes.Clone(data.Wire)
		return nil
	}
	for {
		if err := f.options.Deliver(data); err != nil {
			return err
		}
		delete(f.requests, f.progress.Segments)
		f.progress.Segments++
		f.progress.Bytes += uint64(len(data.Content))
		following := f.requests[f.progress.Segments]
		if following == nil || following.early == nil {
			return nil
		}
		data = new(ndn.Data)
		if err := data.Decode(following.early); err != nil {
			return err
		}
	}
}

// learnLast notes where the object ends. Some producers say so only in the last
// segment, by which time Interests have gone out for more.
func (f *Fetch) learnLast(number uint64, data *ndn.Data) error {
	if data.FinalBlock == nil {
		return nil
	}
	last, ok := data.FinalBlock.Number(ndn.ComponentSegment)
	switch {
	case !ok || last == noLastSeen:
		return fmt.Errorf("%s gives %s as the last segment, which is no segment number", data.Name, data.FinalBlock)
	case last == f.last || last < number:
		return nil // A producer may answer beyond the end; the last segment will tell.
	case f.last != noLastSeen:
		return fmt.Errorf("%s says that the last segment is %d, but another said %d", data.Name, last, f.last)
	}
	f.last, f.progress.Total = last, last+1
	for beyond, r := range f.requests {
		if beyond > last {
			f.withdraw(r)
			delete(f.requests, beyond)
		}
	}
	return nil
}

func (f *Fetch) withdraw(r *request) {
	r.pending.Cancel()
	if r.overdue.Due() != clock.Never {
		r.overdue.Stop()
		f.inFlight--
	}
}

func (f *Fetch) finish(err error) {
	f.ended = true
	f.stalled.Stop()
	f.pacer.Stop()
	for _, r := range f.requests {
		f.withdraw(r)
	}
	f.options.Done(err)
}
