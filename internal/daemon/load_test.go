package daemon

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/spf13/pflag"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/internal/web"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

// A running is a daemon in this process, so that the race detector and the heap's
// statistics see it. It has only a Unix socket, and a producer of /real.
type running struct {
	*daemon
	t      *testing.T
	socket string
}

func startInProcess(t *testing.T) *running {
	dir, err := os.MkdirTemp("", "ncfwd") // Short enough for a socket.
	r := &running{t: t, socket: filepath.Join(dir, "nfd.sock")}
	r.must(err)
	t.Cleanup(func() { r.must(os.RemoveAll(dir)) })
	file := filepath.Join(dir, "ncfwd.yaml")
	const config = "{faces: {unix: {path: %q}, udp: {enabled: no}, tcp: {enabled: no}}, cs: {capacity: 500}, metrics: {listen: off}}"
	r.must(os.WriteFile(file, fmt.Appendf(nil, config, r.socket), 0o600))
	p, err := loadPlan([]string{file}, new(pflag.FlagSet))
	r.must(err)
	r.daemon, err = start(p, io.Discard, io.Discard)
	r.must(err)
	t.Cleanup(r.close)
	signer := ndn.NewDigestSigner()
	r.serve("/real", func(in *ndn.Interest) []byte {
		wire, _ := (&ndn.Data{Name: in.Name.Append(ndn.Generic("longer")), Content: make([]byte, 1000)}).Sign(nil, signer)
		return wire
	})
	return r
}

func (r *running) must(err error) {
	if err != nil {
		r.t.Helper()
		r.t.Fatal(err)
	}
}

func (r *running) dial() *app.Conn {
	conn, err := app.DialURI(r.t.Context(), "unix://"+r.socket)
	r.must(err)
	return conn
}

func (r *running) serve(prefix string, answer app.Handler) {
	conn := r.dial()
	r.t.Cleanup(conn.Close)
	r.must(conn.Serve(r.t.Context(), ndn.MustParseName(prefix), answer, app.ServeOptions{}))
}

func fetch(ctx context.Context, conn *app.Conn, number int) error {
	_, err := conn.Express(ctx, &ndn.Interest{Name: ndn.MustParseName(fmt.Sprint("/real/", number)), CanBePrefix: true, Lifetime: time.Minute})
	return err
}

func (r *running) stats() (stats fw.Stats) {
	r.shell.Do(func() { stats = r.router.Engine.Stats() })
	return stats
}

func (r *running) await(what string, holds func() bool) {
	r.t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func TestTenThousandVisitsLeaveNothingBehind(t *testing.T) {
	r, visits := startInProcess(t), 0
	usage := func() (heap int64, goroutines int) {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // The second empties the pools.
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc), runtime.NumGoroutine()
	}
	visit := func(count int) {
		for range count {
			conn := r.dial()
			visits++
			r.must(fetch(t.Context(), conn, visits))
			conn.Close()
		}
	}
	visit(1000) // This fills the store, and the log of face events.
	heap, goroutines := usage()
	visit(10_000)
	r.await("the heap and the goroutines to return to where they were", func() bool {
		heapNow, goroutinesNow := usage()
		return heapNow-heap < 50*10_000 && goroutinesNow <= goroutines
	})
}

func TestForwardingGoesOnThroughExpiriesListingsScrapesChurnAndResizing(t *testing.T) {
	r := startInProcess(t)
	r.serve("/hole", func(*ndn.Interest) []byte { return nil })
	pages := r.routes(web.New(web.DefaultLimits(), nil), false)
	ctx, churned := t.Context(), ndn.MustParseName("/real")
	command := func(conn *app.Conn, verb mgmt.Verb, p mgmt.Parameters) error {
		_, err := (&mgmt.Client{Conn: conn, Timeout: time.Minute}).Command(ctx, verb, p)
		return err
	}
	chores := map[string]func(conn *app.Conn, round int) error{
		"fetching":       func(conn *app.Conn, round int) error { return fetch(ctx, conn, round) },
		"fetching again": func(conn *app.Conn, round int) error { return fetch(ctx, conn, round/2) },
		"listing": func(conn *app.Conn, _ int) error {
			_, err := (&mgmt.Client{Conn: conn, Timeout: time.Minute}).RIB(ctx)
			return err
		},
		"scraping": func(*app.Conn, int) error {
			response := httptest.NewRecorder()
			if pages.ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/metrics", nil)); response.Code != http.StatusOK {
				return fmt.Errorf("status %d", response.Code)
			}
			return nil
		},
		"route churn": func(conn *app.Conn, round int) error {
			return command(conn, []mgmt.Verb{mgmt.RIBRegister, mgmt.RIBUnregister}[round%2], mgmt.Parameters{Name: new(churned.Append(ndn.Generic("x")))})
		},
		"resizing": func(conn *app.Conn, round int) error {
			return command(conn, mgmt.CSConfig, mgmt.Parameters{Capacity: new(uint64(round % 7 * 10))})
		},
	}
	const burst = 20_000
	var working sync.WaitGroup
	busy, finish := context.WithCancel(ctx)
	defer working.Wait()
	defer finish()
	for what, chore := range chores {
		conn := r.dial()
		t.Cleanup(conn.Close)
		working.Go(func() {
			for round := 0; round < 50 || busy.Err() == nil; round++ {
				if err := chore(conn, round); err != nil {
					t.Errorf("%s: %v", what, err)
					return
				}
			}
		})
	}
	// Under one hold of the lock they all get the same deadline.
	r.shell.Do(func() {
		var frame fw.Frame
		for i := range burst {
			in := ndn.Interest{Name: ndn.MustParseName(fmt.Sprint("/hole/", i)), Lifetime: 200 * time.Millisecond}
			r.router.Engine.Prepare(&frame, in.Append(nil))
			r.router.Engine.Receive(r.router.Faces.Get(face.Null), &frame)
		}
	})
	r.await("the burst to expire", func() bool { return r.stats().Unsatisfied >= burst })
}
