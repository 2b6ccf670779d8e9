package shell

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// attach gives a Shell a router that has only a clock.
func attach(s *Shell, start clock.Time) *clock.Clock {
	c := new(clock.Clock)
	c.Advance(start)
	s.Attach(c, face.NewTable(c), nil)
	return c
}

func TestTimersRunWhenDueWithoutTraffic(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, began := New(), time.Now()
		defer s.Close()
		c := attach(s, clock.Time(time.Hour))
		var ran []time.Duration
		note := func() { ran = append(ran, time.Since(began)) }
		s.Do(func() { c.After(9*time.Second, note) })
		s.Do(func() { c.After(2*time.Second, func() { c.After(3*time.Second, note) }) }) // earlier than the alarm
		s.Do(func() { c.After(time.Second, note).Stop() })
		s.Do(func() { c.After(0, note) })
		time.Sleep(time.Minute)
		s.Do(func() {
			if want := []time.Duration{0, 5 * time.Second, 9 * time.Second}; !slices.Equal(ran, want) {
				t.Errorf("timers ran at %v, want %v", ran, want)
			}
			if got, want := c.Now(), clock.Time(time.Hour+time.Minute); got != want {
				t.Errorf("the clock shows %d, want %d", got, want)
			}
		})
	})
}

func TestBackgroundWorkLeavesTheLockFreeAndEndsUnderIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, release := New(), make(chan struct{})
		defer s.Close()
		done := make(chan bool, 1)
		s.Background(func() { <-release }, func() { done <- s.mu.TryLock() }) // as a router does while it is built
		attach(s, 0)
		synctest.Wait()
		s.Do(func() { close(release) })
		if unlocked := <-done; unlocked {
			t.Error("done ran without the lock")
		}
	})
}

func TestCloseWaitsForWorkAndThenNothingRuns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := New()
		c := attach(s, 0)
		worked, late := false, func() { t.Error("something ran after Close") }
		s.Do(func() {
			c.Every(time.Second, late)
			s.Background(func() { time.Sleep(time.Minute); worked = true }, late)
		})
		if s.Close(); !worked {
			t.Error("Close returned while work was running")
		}
		s.Do(func() { s.Background(late, late) })
		time.Sleep(time.Hour)
	})
}

func brokenPipeline() { panic("a fault in the core") }

func TestAPanicEndsTheProcessThoughTheCallerRecovers(t *testing.T) {
	const child = "SHELL_TEST_PANICS"
	if os.Getenv(child) != "" {
		s := New()
		attach(s, 0)
		defer func() { _ = recover() }() // as net/http does
		s.Do(brokenPipeline)
		return
	}
	if exec.Command(os.Args[0], "-test.run=^$").Run() != nil {
		t.Skip("this program cannot start itself, as under qemu-user")
	}
	command := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	command.Env = append(os.Environ(), child+"=1")
	output, _ := command.CombinedOutput()
	code, trace := command.ProcessState.ExitCode(), string(output)
	if code != 2 || !strings.Contains(trace, "a fault in the core") || !strings.Contains(trace, "brokenPipeline") {
		t.Errorf("got exit code %d and\n%s\nwant 2, and the trace of the panic", code, trace)
	}
}
