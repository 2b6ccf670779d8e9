package traffic

import (
	"context"
	"net"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func eachTransport(t *testing.T, test func(t *testing.T, near, far net.Conn, offload bool)) {
	for _, kind := range []string{"unix", "tcp", "udp", "udp with offload"} {
		t.Run(kind, func(t *testing.T) {
			network, _, offload := strings.Cut(kind, " ")
			near, far, err := Pair(network)
			if err != nil {
				t.Fatal(err)
			}
			defer near.Close() //nolint:errcheck // The test may have closed it.
			defer far.Close()  //nolint:errcheck // As above.
			test(t, near, far, offload)
		})
	}
}

func TestEveryInterestIsAnsweredOverRealSockets(t *testing.T) {
	for _, rate := range []float64{0, 50_000} {
		eachTransport(t, func(t *testing.T, near, far net.Conn, offload bool) {
			ctx, stop := context.WithCancel(t.Context())
			served := make(chan error)
			go func() { served <- Answer(ctx, far, offload) }()
			l := plainLoad()
			// Few names bound what is in flight, so that no socket overflows.
			l.Time, l.Count, l.Timeout, l.Rate, l.Names, l.Offload = 0, 2000, time.Minute, rate, 32, offload
			r, err := Request(ctx, func() (net.Conn, error) { return near, nil }, l)
			if err != nil || r.Answered != l.Count || r.Latency.Median == 0 {
				t.Errorf("got %+v, %v; want %d answered", r, err, l.Count)
			}
			stop()
			if err := <-served; err != nil && !strings.Contains(err.Error(), "closed the connection") {
				t.Error(err)
			}
		})
	}
}

func TestNoPacketAllocates(t *testing.T) {
	eachTransport(t, func(t *testing.T, near, far net.Conn, offload bool) {
		must := func(err error) {
			if err != nil {
				t.Fatal(err)
			}
		}
		requester, err := newLink(near, offload)
		must(err)
		server, err := newLink(far, offload)
		must(err)
		l := plainLoad()
		f, p := newFlow(&l, 0, 1), newProducer()
		var out batch
		drain := func(from link, take func([]byte)) {
			for got := 0; got < l.Window; {
				frames, err := from.receive()
				must(err)
				for _, frame := range frames {
					take(frame)
					got++
				}
			}
		}
		const rounds = 300
		allocations := testing.AllocsPerRun(rounds-1, func() {
			f.expire(0)
			f.fill(0, &out)
			must(requester.send(&out))
			drain(server, func(frame []byte) { p.answer(frame, &out) })
			must(server.send(&out))
			drain(requester, func(frame []byte) { f.receive(0, frame) })
		})
		if answered := f.tally.delays.count; allocations != 0 || answered != uint64(rounds*l.Window) {
			t.Errorf("%v allocations a batch and %d answered, want none and %d", allocations, answered, rounds*l.Window)
		}
	})
}

func TestLosingTheForwarderIsAnError(t *testing.T) {
	eachTransport(t, func(t *testing.T, near, far net.Conn, _ bool) {
		if err := far.Close(); err != nil {
			t.Fatal(err)
		}
		l := plainLoad()
		l.Time = time.Minute
		if _, err := Request(t.Context(), func() (net.Conn, error) { return near, nil }, l); err == nil || !strings.Contains(err.Error(), "forwarder") {
			t.Errorf("got %v, want an error that names the forwarder", err)
		}
	})
}

func TestDialSaysWhatIsWrong(t *testing.T) {
	for uri, want := range map[string]string{
		"127.0.0.1:6363": "not of the form",
		"ws://localhost": "not of the form",
		"udp://":         "not of the form",
		"unix://" + filepath.Join(t.TempDir(), "none"): "no forwarder at",
	} {
		if _, err := Dial(t.Context(), uri); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", uri, err, want)
		}
	}
}
