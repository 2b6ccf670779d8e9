package network

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/internal/lab/topo"
	"github.com/ncfwd/ncfwd/internal/lab/workload"
	"github.com/ncfwd/ncfwd/ndn"
)

// pauseAfterNack keeps a consumer from spending all its retries in one instant.
const pauseAfterNack = 250 * time.Millisecond

// consumers plays every consumer. Each request stands for another user, so it
// sends its own Interests even if the same ones are pending.
type consumers struct {
	*Network
	nonces *rand.Rand

	nextRequest  func() (workload.Request, error, bool)
	stopRequests func()
	upcoming     workload.Request
	arrival      *clock.Timer
	latest       time.Duration // the At of the last request made
	held         bool          // upcoming waits for the fetches in progress
	epoch        clock.Time    // what the requests' times count from
	made         int
	exhausted    bool

	waiting  map[wantKey]*want // the latest, which links to the earlier ones
	fetching int
	lastEnd  clock.Time

	spare      []*want
	name, wire []byte
}

// A fetch is one request in progress.
type fetch struct {
	port     topo.Port
	started  clock.Time
	next     ContentID // the first segment not yet asked for
	open     int       // segments asked for and not yet ended
	measured bool
	damaged  bool // a segment was given up
}

type wantKey struct {
	port    topo.Port
	content ContentID
}

// A want is the wait for one segment, over all attempts.
type want struct {
	key      wantKey
	fetch    *fetch
	earlier  *want
	started  clock.Time
	attempts int
	nonce    uint32
	timer    *clock.Timer
}

func (c *consumers) start() {
	c.nextRequest, c.stopRequests = iter.Pull2(c.plan.Traffic.Requests())
	c.arrival, c.epoch = c.clock.NewTimer(c.arrive), clock.Time(c.plan.Settle)
	c.scheduleArrival()
}

func (c *consumers) scheduleArrival() {
	request, err, more := c.nextRequest()
	switch {
	case err != nil:
		c.Fail(err)
	case !more:
		c.exhausted = true
	default:
		c.latest, c.upcoming = c.upcoming.At, request
		if c.held = request.Waits && c.fetching > 0; !c.held {
			c.arrival.ResetAt(c.epoch.Add(request.At))
		}
	}
}

// resume goes on as if the last request had been made at the moment it ended.
func (c *consumers) resume() {
	c.held, c.epoch = false, c.clock.Now().Add(-c.latest)
	c.arrival.ResetAt(c.epoch.Add(c.upcoming.At))
}

// active reports whether demand goes on. A random stream ends with its last
// arrival, but most of a crowd's work comes after that.
func (c *consumers) active() bool {
	return !c.exhausted || c.fetching > 0 && c.plan.Workload.FetchesFiles()
}

func (c *consumers) arrive() {
	traffic := c.plan.Traffic
	if c.made == traffic.Warmup {
		c.meter.open, c.meter.opened = true, c.clock.Now()
		c.routers.BeginMeasuring()
		c.scheduleFailures()
		c.survival.scheduleCutOff()
	}
	if c.made++; c.made%256 == 0 && c.plan.Progress != nil {
		c.plan.Progress(float64(c.made) / float64(traffic.Warmup+traffic.Measured))
	}
	if c.meter.open {
		c.meter.countWanted(c.upcoming.Object, traffic.Objects[c.upcoming.Object].Segments)
	}
	c.fetching++
	c.fillWindow(&fetch{
		port: c.users.join(c.upcoming.Consumer), started: c.clock.Now(), next: ContentID{Object: int32(c.upcoming.Object)}, measured: c.meter.open,
	})
	c.scheduleArrival()
}

func (c *consumers) fillWindow(f *fetch) {
	for ; f.open < c.plan.Window && f.next.Segment < c.plan.Traffic.Objects[f.next.Object].Segments; f.next.Segment++ {
		w := c.newWant()
		w.key = wantKey{f.port, f.next}
		w.fetch, w.earlier, w.started, w.attempts = f, c.waiting[w.key], c.clock.Now(), 0
		c.waiting[w.key] = w
		f.open++
		if f.measured {
			c.meter.countRequest(c.payload(f.next))
		}
		c.ask(w)
	}
}

func (c *consumers) payload(id ContentID) int {
	return c.plan.Traffic.Objects[id.Object].Payload(int(id.Segment))
}

func (c *consumers) newWant() *want {
	if len(c.spare) > 0 {
		w := c.spare[len(c.spare)-1]
		c.spare = c.spare[:len(c.spare)-1]
		return w
	}
	w := &want{}
	w.timer = c.clock.NewTimer(func() { c.expire(w) })
	return w
}

func (c *consumers) ask(w *want) {
	w.attempts++
	w.nonce = c.nonces.Uint32()
	w.timer.Reset(c.plan.Lifetime)
	c.name = c.names.append(c.name[:0], w.key.content)
	interest := ndn.Interest{
		Name: c.name, MustBeFresh: c.plan.Freshness > 0,
		Nonce: w.nonce, HasNonce: true, Lifetime: c.plan.Lifetime, HasLifetime: true,
	}
	c.wire = interest.Append(c.wire[:0])
	c.send(w.fetch.port, nil, c.wire, w.fetch.measured)
}

func (c *consumers) expire(w *want) {
	if w.attempts <= c.plan.Retries {
		c.ask(w)
		return
	}
	if later := c.waiting[w.key]; later != w {
		for later.earlier != w {
			later = later.earlier
		}
		later.earlier = w.earlier
	} else if w.earlier != nil {
		c.waiting[w.key] = w.earlier
	} else {
		delete(c.waiting, w.key)
	}
	w.fetch.damaged = true
	c.end(w)
}

func (c *consumers) receive(consumer int, f *Frame) {
	if f.Class == Interest {
		c.users.answer(f)
	}
	if f.Class != Data && f.Class != Nack {
		return
	}
	err := c.received.Decode(f.Wire)
	if err == nil && f.Class == Data && len(c.received.Data.Content) != c.payload(f.Content) {
		err = fmt.Errorf("%s has the wrong size", c.received.Data.Name)
	}
	if err != nil {
		c.Fail(fmt.Errorf("consumer %q was sent a damaged packet: %w", c.plan.Map.Nodes[consumer].Name, err))
		return
	}
	key := wantKey{f.To, f.Content}
	w := c.waiting[key]
	if f.Class == Nack {
		for ; w != nil; w = w.earlier {
			if w.nonce == c.received.Interest.Nonce {
				w.timer.Reset(pauseAfterNack)
			}
		}
		return
	}
	delete(c.waiting, key)
	for w != nil {
		earlier := w.earlier // end may reuse w
		if w.fetch.measured {
			c.meter.countAnswer(f.Source, c.clock.Now().Sub(w.started), w.attempts, c.payload(f.Content))
		}
		c.end(w)
		w = earlier
	}
}

// end retires a want that is no longer listed as waiting.
func (c *consumers) end(w *want) {
	f := w.fetch
	w.timer.Stop()
	c.spare = append(c.spare, w)
	f.open--
	if c.fillWindow(f); f.open > 0 {
		return
	}
	if c.fetching--; c.held && c.fetching == 0 {
		c.resume()
	}
	c.users.settle(f)
	c.lastEnd = c.clock.Now()
	if f.measured && !f.damaged {
		c.meter.countObject(c.lastEnd.Sub(f.started))
	}
}
