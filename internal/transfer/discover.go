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
}

// A discovery asks questions of falling quality. It adds the next whenever all
// so far have been refused or have met silence, and takes the first answer.
type discovery struct {
	endpoint  *app.Endpoint
	object    ndn.Name
	questions []question
	open      int // how many of the questions are being asked
	rounds    int
	ticker    *clock.Timer
	deadline  *clock.Timer
	cause     error // the most telling reason so far for having no answer
	done      func(Version, error)
}

type question struct {
	interest ndn.Interest
	pending  *app.Pending
	refused  bool
}

// Discover finds a version of the object, and later calls done once. It asks the
// origin for metadata; after a Nack or silence, any segment in any cache will do.
func Discover(e *app.Endpoint, object ndn.Name, timeout time.Duration, done func(Version, error)) {
	d := &discovery{endpoint: e, object: object, open: 1, cause: app.ErrTimeout, done: done}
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
	// A short timeout must still leave time for every question.
	interval := max(min(askInterval, timeout/time.Duration(2*(originAttempts+len(d.questions)))), time.Millisecond)
	d.ticker = e.Clock().Every(interval, d.askAgain)
	d.deadline = e.Clock().After(timeout, d.giveUp)
	d.ask(0)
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
		if err == nil {
			// Stale metadata for a later question would satisfy the first as well.
			d.finish(Version{Name: name.Clone(), Confirmed: d.open == 1}, nil)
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
	if d.open == len(d.questions) {
		d.giveUp()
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

func (d *discovery) giveUp() {
	d.finish(Version{}, fmt.Errorf("found no version of %s (%w)", d.object, d.cause))
}

func (d *discovery) finish(v Version, err error) {
	if d.done == nil {
		return
	}
	d.ticker.Stop()
	d.deadline.Stop()
	for _, q := range d.questions {
		q.pending.Cancel()
	}
	done := d.done
	d.done = nil
	done(v, err)
}
