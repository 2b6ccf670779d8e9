package fw

import (
	"iter"
	"math/rand/v2"
	"slices"
	"time"
	"weak"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// A Host is the router as one strategy on one prefix sees it. When the strategy
// is closed, none of the timers or background work that it started here calls
// back.
type Host struct {
	// Counters is kept by the Engine, and read by metrics.
	Counters Counters

	engine   *Engine
	prefix   ndn.Name
	choice   Choice
	owner    uint16 // marks this kind of strategy's notes and legs
	strategy Strategy
	shelf    *table.Shelf
	events   []*Event
	// timers are held weakly, since a strategy drops those of a neighbour that has left.
	timers []weak.Pointer[clock.Timer]
	closed bool
}

func (h *Host) stop() {
	h.strategy.Close()
	h.shelf.Watch(nil)
	h.closed = true
	for _, timer := range h.timers { // One that is set would keep all the strategy's tables alive.
		timer.Value().Stop()
	}
}

// Prefix returns the prefix that the strategy runs on.
func (h *Host) Prefix() ndn.Name { return h.prefix }

// Choice returns what was chosen for the prefix.
func (h *Host) Choice() Choice { return h.choice }

// Strategy returns what runs here, or nil while it starts.
func (h *Host) Strategy() Strategy { return h.strategy }

// Siblings yields the strategies of the same kind on the router's other prefixes,
// so that they can share what the router should have only once.
func (h *Host) Siblings() iter.Seq[Strategy] {
	return func(yield func(Strategy) bool) {
		for other := range h.engine.Choices() {
			if other != h && !other.closed && other.choice.Kind == h.choice.Kind && !yield(other.strategy) {
				return
			}
		}
	}
}

// Shelf returns the strategy's part of the store. It is empty while the
// strategy starts, which is when to set its policy and its watcher.
func (h *Host) Shelf() *table.Shelf { return h.shelf }

// Faces returns the router's faces.
func (h *Host) Faces() *face.Table { return h.engine.faces }

// Route returns the FIB entry for a name, or nil.
func (h *Host) Route(name ndn.Name) *table.FIBEntry { return h.engine.fib.MatchName(name) }

// Rand returns the router's source of randomness.
func (h *Host) Rand() *rand.Rand { return h.engine.rand }

// Seed returns the seed for the strategy's own tables.
func (h *Host) Seed() table.Seed { return h.engine.seed }

// Now returns the router's time.
func (h *Host) Now() clock.Time { return h.engine.clock.Now() }

// NewTimer returns a stopped timer that calls run.
func (h *Host) NewTimer(run func()) *clock.Timer {
	if len(h.timers) == cap(h.timers) {
		h.timers = slices.DeleteFunc(h.timers, func(timer weak.Pointer[clock.Timer]) bool { return timer.Value() == nil })
		h.timers = slices.Grow(h.timers, len(h.timers))
	}
	timer := h.engine.clock.NewTimer(h.whileOpen(run))
	h.timers = append(h.timers, weak.Make(timer))
	return timer
}

// Every calls run once a period. The first call comes at a random point of the
// first period, so that routers which start together do not work in step.
func (h *Host) Every(period time.Duration, run func()) {
	var timer *clock.Timer
	timer = h.NewTimer(func() {
		timer.Reset(period)
		run()
	})
	timer.Reset(1 + time.Duration(h.Rand().Int64N(int64(period))))
}

// Background runs work outside the router's lock, where it may touch only its
// own data, and then done inside it.
func (h *Host) Background(work, done func()) { h.engine.background(work, h.whileOpen(done)) }

func (h *Host) whileOpen(run func()) func() {
	return func() {
		if !h.closed {
			run()
		}
	}
}

// Event returns the counter of a kind of event, which appears in metrics from
// then on. Ask for it while the strategy starts.
func (h *Host) Event(name string) *Event {
	for _, event := range h.events {
		if event.Name == name {
			return event
		}
	}
	h.events = append(h.events, &Event{Name: name})
	return h.events[len(h.events)-1]
}

// Events returns the strategy's own counters.
func (h *Host) Events() []*Event { return h.events }

// Inspect returns what the strategy shows of its tables, if anything.
func (h *Host) Inspect(name ndn.Name) []Report {
	if inspector, ok := h.strategy.(Inspector); ok {
		return inspector.Inspect(name)
	}
	return nil
}

// sign marks a note as this strategy's. A leg is marked even with an empty one.
func (h *Host) sign(note ndn.Note, leg bool) ndn.Note {
	if note.Owner == 0 && (leg || len(note.Bytes()) > 0) {
		note.Owner = h.owner
	}
	return note
}

// own returns the note if it is this strategy's, and no note otherwise.
func (h *Host) own(note *ndn.Note) ndn.Note {
	if note.Owner != h.owner {
		return ndn.Note{}
	}
	return *note
}
