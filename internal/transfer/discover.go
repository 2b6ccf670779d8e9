package transfer

import (
	"errors"
	"fmt"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/ndn/tlv"
)

const (
	askInterval = 500 * time.Millisecond
	// originAttempts is how often the origin is asked before any cache is, so that
	// one lost packet does not turn into an outdated file.
	originAttempts = 3
)

// A Version is the outcome of discovery.
type Version struct {
	// Name is the name that the segment numbers follow.
	Name ndn.Name
	// Confirmed says that the origin gave this version as its newest, and that it
	// is not merely one that some cache holds.
	Confirmed bool
	// Incomplete lists newer versions of which only parts could be had.
	Incomplete []ndn.Name
}

// A discovery asks questions of falling quality. It adds the next whenever all
// so far have been refused or have met silence. An answer to the first ends it;
// any other is only a candidate, beside those that the router knows of.
type discovery struct {
	endpoint  *app.Endpoint
	object    ndn.Name
	questions []question
	open      int // how many of the questions are being asked
	rounds    int
	exhausted bool // every question has been refused
	timeout   time.Duration
	ticker    *clock.Timer
	deadline  *clock.Timer
	cause     error // the most telling reason so far for having no answer
	done      func(Version, error)

	routerAsked bool
	pending     *app.Pending // for the router, and then for a candidate's segment
	candidates  []ndn.Name   // the newest first
	passedOver  int
}

// anyCopy is the first question that a stale copy can answer.
const anyCopy = 2

type question struct {
	interest ndn.Interest
	pending  *app.Pending
	refused  bool
}

// Discover finds a version of the object, and later calls done once. It asks the
// origin for metadata; after a Nack or silence, it takes the newest in any cache.
func Discover(e *app.Endpoint, object ndn.Name, timeout time.Duration, done func(Version, error)) {
	d := &discovery{endpoint: e, object: object, open: 1, timeout: timeout, cause: app.ErrTimeout, done: done}
	metadata := metadataName(object)
	for _, interest := range []ndn.Interest{
		{Name: metadata, MustBeFresh: true},
		{Name: object, MustBeFresh: true},
		{Name: object},
		{Name: metadata}, // in case the last found Data of another object under this name
	} {
		interest.CanBePrefix = true
		d.questions = append(d.questions, question{interest: interest})
	}
	d.ticker = e.Clock().Every(d.interval(), d.askAgain)
	d.deadline = e.Clock().After(timeout, d.settle)
	d.ask(0)
}

// interval leaves time for every question, even if the timeout is short.
func (d *discovery) interval() time.Duration {
	return max(min(askInterval, d.timeout/time.Duration(2*(originAttempts+len(d.questions)))), time.Millisecond)
}

func (d *discovery) askAgain() {
	if d.rounds++; d.rounds >= originAttempts {
		d.open = min(d.open+1, len(d.questions))
	}
	for i := range d.open {
		if !d.questions[i].refused {
			d.ask(i)
		}
	}
}

func (d *discovery) ask(i int) {
	if i >= anyCopy {
		d.askRouter()
	}
	q := &d.questions[i]
	q.pending.Cancel()
	var err error
	if q.pending, err = d.endpoint.Express(q.interest, func(r app.Reply) { d.onReply(i, r) }); err != nil {
		d.endpoint.Clock().After(0, func() { d.finish(Version{}, err) })
	}
}

func (d *discovery) onReply(i int, r app.Reply) {
	switch {
	case r.Err == nil:
		name, err := d.versionIn(r.Data)
		// Stale metadata for a later question would satisfy the first as well.
		if err == nil && d.open == 1 {
			d.finish(Version{Name: name.Clone(), Confirmed: true}, nil)
			return
		}
		if err == nil {
			d.addCandidate(name)
			d.stopAsking()
			d.chooseWhenReady()
			return
		}
		d.cause = err
	case !errors.Is(r.Err, app.NackError{Reason: ndn.NackNoRoute}) && !errors.Is(r.Err, app.NackError{}):
		return // Congestion and duplicates pass; the next round asks again.
	case errors.Is(d.cause, app.ErrTimeout):
		d.cause = r.Err
	}
	d.questions[i].refused = true
	for _, q := range d.questions[:d.open] {
		if !q.refused {
			return
		}
	}
	if d.exhausted = d.open == len(d.questions); d.exhausted {
		d.chooseWhenReady()
		return
	}
	d.open++
	d.ask(d.open - 1)
}

// versionIn returns the versioned name that metadata or a segment reveals.
func (d *discovery) versionIn(data *ndn.Data) (ndn.Name, error) {
	if err := check(data); err != nil {
		return nil, err
	}
	if data.Name.HasPrefix(metadataName(d.object)) {
		for e, err := range tlv.Elements(data.Content) {
			if err == nil && e.Type == ndn.TypeName {
				if name, err := ndn.DecodeName(e.Value); err == nil && IsVersioned(name) {
					return name, nil
				}
				break
			}
		}
		return nil, fmt.Errorf("%s holds no versioned name", data.Name)
	}
	parent, last := data.Name.Cut()
	number, isSegment := last.Number(ndn.ComponentSegment)
	if isSegment && segmentOn(parent, number).Type() == last.Type() && (parent.Equal(d.object) || IsVersioned(parent) && parent.Prefix(-1).Equal(d.object)) {
		return parent, nil
	}
	return nil, fmt.Errorf("the answer, %s, is not a segment of it", data.Name)
}

// settle ends discovery with the best candidate so far.
func (d *discovery) settle() {
	if len(d.candidates) == 0 {
		d.finish(Version{}, fmt.Errorf("found no version of %s (%w)", d.object, d.cause))
		return
	}
	d.finish(Version{Name: d.candidates[d.passedOver], Incomplete: d.candidates[:d.passedOver]}, nil)
}

func (d *discovery) stopAsking() {
	d.ticker.Stop()
	for _, q := range d.questions {
		q.pending.Cancel()
	}
}

func (d *discovery) finish(v Version, err error) {
	if d.done == nil {
		return
	}
	d.stopAsking()
	d.deadline.Stop()
	d.pending.Cancel()
	done := d.done
	d.done = nil
	done(v, err)
}
