package daemon

import (
	"context"
	"log/slog"
	"sync"
	"time"
)

const (
	// Each message may appear logBurst times in a logPeriod.
	logBurst  = 50
	logPeriod = 10 * time.Second
	// maxLogMessages bounds the messages that are counted apart. The rest share one count.
	maxLogMessages = 256
)

// A limitedHandler keeps a message that peers can provoke from filling the disk,
// or from drowning others. When a period ends, the last line that it held back
// is written with the number of those that were dropped.
type limitedHandler struct {
	slog.Handler
	*logTallies // shared with the handlers that derive from this one
}

type logTallies struct {
	mu        sync.Mutex
	byMessage map[string]*logTally
}

// A logTally counts one message through one period.
type logTally struct {
	lines   int
	held    slog.Record
	heldFor slog.Handler // nil while nothing is held back
}

func limitRate(h slog.Handler) slog.Handler {
	return limitedHandler{h, &logTallies{byMessage: map[string]*logTally{}}}
}

func (h limitedHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return limitedHandler{h.Handler.WithAttrs(attrs), h.logTallies}
}

func (h limitedHandler) WithGroup(name string) slog.Handler {
	return limitedHandler{h.Handler.WithGroup(name), h.logTallies}
}

func (h limitedHandler) Handle(ctx context.Context, r slog.Record) error {
	if !h.admit(r, h.Handler) {
		return nil
	}
	return h.Handler.Handle(ctx, r)
}

func (t *logTallies) admit(r slog.Record, to slog.Handler) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	message := r.Message
	if t.byMessage[message] == nil && len(t.byMessage) >= maxLogMessages {
		message = ""
	}
	tally := t.byMessage[message]
	if tally == nil {
		tally = new(logTally)
		t.byMessage[message] = tally
		time.AfterFunc(logPeriod, func() { t.endPeriod(message) })
	}
	if tally.lines++; tally.lines <= logBurst {
		return true
	}
	tally.held, tally.heldFor = snapshot(r), to
	return false
}

func (t *logTallies) endPeriod(message string) {
	t.mu.Lock()
	tally := t.byMessage[message]
	delete(t.byMessage, message)
	t.mu.Unlock()
	if tally.heldFor != nil {
		tally.held.AddAttrs(slog.Int("suppressed", tally.lines-logBurst-1))
		_ = tally.heldFor.Handle(context.Background(), tally.held) // A failed log has nowhere to complain.
	}
}

// snapshot turns values into text, since a name may be a view into a buffer
// that is about to be reused.
func snapshot(r slog.Record) slog.Record {
	kept := slog.NewRecord(r.Time, r.Level, r.Message, r.PC)
	r.Attrs(func(a slog.Attr) bool {
		if a.Value = a.Value.Resolve(); a.Value.Kind() == slog.KindAny {
			a.Value = slog.StringValue(a.Value.String())
		}
		kept.AddAttrs(a)
		return true
	})
	return kept
}
