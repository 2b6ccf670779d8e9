package daemon

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
	"unicode"

	"github.com/ncfwd/ncfwd/internal/config"
	"github.com/ncfwd/ncfwd/ndn"
)

// A logText is written by the log's timer too.
type logText struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *logText) Write(line []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(line)
}

func (l *logText) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

func (l *logText) Reset() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.text.Reset()
}

func logTo(text *logText, format string) *slog.Logger {
	var d daemon
	d.openLog(text, config.Log{Level: "info", Format: format})
	return d.log
}

func passLogPeriod() {
	time.Sleep(logPeriod)
	synctest.Wait()
}

func TestAFloodOfOneMessageIsCutShortAndCounted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var text logText
		log := logTo(&text, "text")
		name := ndn.Name(nil).Append(ndn.Generic("a"))
		for i := range 1000 {
			log.With("face", 7).Warn("flood", "i", i, "name", name)
		}
		clear(name) // as when its buffer is reused
		log.Info("rare")
		if got := strings.Count(text.String(), "msg=flood"); got != logBurst || !strings.Contains(text.String(), "msg=rare") {
			t.Errorf("got %d lines of the flood, want %d and the other message:\n%s", got, logBurst, &text)
		}

		text.Reset()
		passLogPeriod()
		if want := "level=WARN msg=flood face=7 i=999 name=/a suppressed=949\n"; !strings.HasSuffix(text.String(), want) || strings.Count(text.String(), "\n") != 1 {
			t.Errorf("at the end of the period got %q, want one line that ends in %q", &text, want)
		}

		text.Reset()
		log.Warn("flood")
		passLogPeriod()
		if !strings.HasSuffix(text.String(), "msg=flood\n") || strings.Count(text.String(), "\n") != 1 {
			t.Errorf("in the next period got %q, want the plain line", &text)
		}
	})
}

func TestAFloodOfDistinctMessagesIsCutShortToo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var text logText
		log := logTo(&text, "text")
		for i := range 10_000 {
			log.Warn(fmt.Sprint("message ", i))
		}
		passLogPeriod()
		if got, want := strings.Count(text.String(), "\n"), maxLogMessages+logBurst+1; got != want {
			t.Errorf("got %d lines, want %d", got, want)
		}
	})
}

func TestNamesStayTextInTheLog(t *testing.T) {
	const hostile = "a\nlevel=ERROR \x1b[2J\"\r"
	for _, format := range []string{"text", "json"} {
		var text logText
		logTo(&text, format).Warn(hostile, "name", ndn.Name(nil).Append(ndn.Generic(hostile)), "peer", hostile, "cause", errors.New(hostile))
		line := strings.TrimSuffix(text.String(), "\n")
		if strings.ContainsFunc(line, unicode.IsControl) || !strings.Contains(line, "/a%0Alevel%3DERROR%20%1B%5B2J%22%0D") {
			t.Errorf("%s: got %q", format, line)
		}
		var fields struct{ Level, Peer string }
		if format == "json" && (json.Unmarshal([]byte(line), &fields) != nil || fields.Level != "WARN" || fields.Peer != hostile) {
			t.Errorf("got %+v from %q", fields, line)
		}
	}
}
