package testbed

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"syscall"
	"time"
)

// A stage is to a program what testing.T is to a test.
type stage struct {
	ctx      context.Context
	name     string
	cleanups []func()
	failed   bool
}

// Perform lets a program that is not a test use Beds. It runs the play and then
// its cleanups, and returns the exit code. A failure is printed after the name.
func Perform(ctx context.Context, name string, play func(T)) int {
	s := &stage{ctx: ctx, name: name}
	untilFatal(func() { play(s) })
	for _, cleanup := range slices.Backward(s.cleanups) {
		untilFatal(cleanup)
	}
	if s.failed {
		return 1
	}
	return 0
}

// UntilInterrupted returns a context that ends on a signal, or with the parent
// process, since `go run` does not pass on the signal that ends it.
func UntilInterrupted() context.Context {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
	go func(parent int) {
		for os.Getppid() == parent {
			time.Sleep(100 * time.Millisecond)
		}
		stop()
	}(os.Getppid())
	return ctx
}

// untilFatal gives f a goroutine for Fatalf to end.
func untilFatal(f func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		f()
	}()
	<-done
}

func (s *stage) Helper()                  {}
func (s *stage) Context() context.Context { return s.ctx }
func (s *stage) Cleanup(f func())         { s.cleanups = append(s.cleanups, f) }

// Failed is false after an interrupt, which needs no logs to explain it.
func (s *stage) Failed() bool { return s.failed && s.ctx.Err() == nil }

func (s *stage) Logf(format string, args ...any) { fmt.Fprintf(os.Stderr, format+"\n", args...) }

func (s *stage) Fatalf(format string, args ...any) {
	if s.ctx.Err() != nil {
		format, args = "interrupted", nil
	}
	s.Logf(s.name+": "+format, args...)
	s.failed = true
	runtime.Goexit()
}
