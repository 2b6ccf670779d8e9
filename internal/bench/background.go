package main

import (
	"context"
	"time"
)

// background runs some work until stop is called, or the case ends. An error
// fails the case then.
func (t *trial) background(work func(context.Context) error) (stop func(), ended <-chan struct{}) {
	ctx, cancel := context.WithCancel(t.Context())
	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		err = work(ctx)
	}()
	stop = func() {
		cancel()
		<-done
		failure := err
		err = nil
		t.must(failure)
	}
	t.Cleanup(stop)
	return stop, done
}

// repeatedly does some work now and after each pause, in the background. Stopping
// waits for the work in hand, so that a slow one is not hidden.
func (t *trial) repeatedly(pause time.Duration, work func() error) (stop func()) {
	stop, _ = t.background(func(ctx context.Context) error {
		for {
			if err := work(); err != nil {
				return err
			}
			select {
			case <-ctx.Done():
				return nil
			case <-time.After(pause):
			}
		}
	})
	return stop
}
