package traffic

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ncfwd/ncfwd/ndn"
)

const (
	// A fixed rate is kept in steps of at least shortestPause, since each step
	// costs a wake-up. What is due in between leaves as one batch.
	shortestPause = 100 * time.Microsecond
	longestPause  = 10 * time.Millisecond
)

// Request runs a load, with a connection from dial for each flow, and closes
// them. Ending ctx ends the run early, which is no error.
func Request(ctx context.Context, dial func() (net.Conn, error), l Load) (Result, error) {
	if err := l.Check(); err != nil {
		return Result{}, err
	}
	var (
		flows   []*flow
		drivers []*driver
		run     = rand.Uint64()
	)
	for i := range l.Flows {
		link, err := dialLink(dial, l.Offload)
		if err != nil {
			return Result{}, err
		}
		defer link.close()
		flows = append(flows, newFlow(&l, i, run))
		drivers = append(drivers, &driver{link: link, flow: flows[i]})
	}
	if err := introduce(drivers); err != nil {
		return Result{}, err
	}
	origin := time.Now()
	err := together(ctx, drivers, func(ctx context.Context, d *driver) error { return d.run(ctx, origin) })
	return summarize(flows), err
}

// introduce gives the forwarder time to make a face for each UDP socket. Some drop
// what follows a stranger's first datagram too closely, which would be a window.
func introduce(drivers []*driver) error {
	var pause time.Duration
	for _, d := range drivers {
		if _, isUDP := d.link.(*datagrams); isUDP {
			var idle batch
			idle.add(new(ndn.LinkHeader).AppendHead(nil, 0))
			if err := d.link.send(&idle); err != nil {
				return fmt.Errorf("greeting the forwarder: %w", err)
			}
			pause = 50 * time.Millisecond
		}
	}
	time.Sleep(pause)
	return nil
}

// together calls run for all items at once. The first error ends the others' context.
func together[T any](ctx context.Context, items []T, run func(context.Context, T) error) (first error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	outcomes := make(chan error)
	for _, item := range items {
		go func() { outcomes <- run(ctx, item) }()
	}
	for range items {
		if err := <-outcomes; err != nil && first == nil {
			first = err
			cancel()
		}
	}
	return first
}

// A driver gives a flow its socket and its clock. One goroutine listens, and
// another keeps time, so that a blocked write delays no reply's timestamp.
type driver struct {
	link   link
	origin time.Time

	mu   sync.Mutex
	flow *flow
}

func (d *driver) run(ctx context.Context, origin time.Time) error {
	d.origin = origin
	ctx, finish := context.WithCancel(ctx)
	defer finish()
	err := together(ctx, []func(context.Context) error{d.listen, d.keepTime}, func(ctx context.Context, loop func(context.Context) error) error {
		defer finish()
		return untilEnd(ctx, d.link, loop)
	})
	d.flow.interrupt(time.Since(origin))
	return err
}

func (d *driver) listen(context.Context) error {
	var out batch
	for {
		frames, err := d.link.receive()
		if err != nil {
			return err
		}
		d.mu.Lock()
		now := time.Since(d.origin)
		for _, frame := range frames {
			d.flow.receive(now, frame)
		}
		if !d.flow.paced() {
			d.flow.expire(now)
			d.flow.fill(now, &out)
		}
		d.mu.Unlock()
		if err := d.link.send(&out); err != nil {
			return err
		}
	}
}

func (d *driver) keepTime(ctx context.Context) error {
	timer, err := newFineTimer()
	if err != nil {
		return err
	}
	defer timer.file.Close() //nolint:errcheck // It holds no data.
	var out batch
	for ctx.Err() == nil {
		d.mu.Lock()
		now, pause := time.Since(d.origin), longestPause
		d.flow.expire(now)
		d.flow.fill(now, &out)
		if d.flow.paced() && !d.flow.closed {
			pause = min(max(d.flow.nextDue()-now, shortestPause), longestPause)
		}
		finished, behind := d.flow.finished(), len(out.ends) == maxBurst
		d.mu.Unlock()
		if err := d.link.send(&out); err != nil || finished {
			return err
		}
		if behind {
			continue
		}
		if err := timer.sleep(now + pause - time.Since(d.origin)); err != nil {
			return err
		}
	}
	return nil
}

// A fineTimer is a timerfd. Go's own timers round an idle wait up to a
// millisecond, which would be most of the delay that is being measured.
type fineTimer struct {
	fd      int
	file    *os.File
	expired [8]byte
}

func newFineTimer() (*fineTimer, error) {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return nil, fmt.Errorf("making a timer: %w", err)
	}
	return &fineTimer{fd: fd, file: os.NewFile(uintptr(fd), "timer")}, nil
}

func (t *fineTimer) sleep(d time.Duration) error {
	// Zero would disarm the timer.
	if err := unix.TimerfdSettime(t.fd, 0, &unix.ItimerSpec{Value: unix.NsecToTimespec(max(int64(d), 1))}, nil); err != nil {
		return err
	}
	_, err := t.file.Read(t.expired[:])
	return err
}
