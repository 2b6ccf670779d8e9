package e2e_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

// cachelessRouter makes every Interest reach the program that serves it.
func cachelessRouter(t *testing.T) (*testbed.Bed, *testbed.Router) {
	bed := testbed.New(t)
	return bed, bed.Router("r", testbed.RouterOptions{Config: "cs: {capacity: 0}"})
}

func TestPutAndGet(t *testing.T) {
	bed, r := cachelessRouter(t)
	for _, size := range []int{0, 1, 8000, 8001, 3_000_000} {
		content, name := testbed.Content(size), fmt.Sprint("/file/", size)
		piped := r.Put(name+"/piped", content)
		named := r.Start("ncctl", "put", name+"/named", bed.WriteFile("in", content), "--size", "1000")
		named.Await("serving")
		if got := r.Ctl("get", name+"/piped"); got != string(content) {
			t.Errorf("through pipes: got %d bytes, want %d", len(got), size)
		}
		out := filepath.Join(bed.Dir, "out")
		r.Ctl("get", name+"/named", out)
		if got, err := os.ReadFile(out); err != nil || string(got) != string(content) {
			t.Errorf("through files: got %d bytes (%v), want %d", len(got), err, size)
		}
		for _, put := range []*testbed.Process{piped, named} {
			if got := put.Stop(); got.Code != 0 || got.Stderr != "" {
				t.Errorf("stopping put gave %+v, want a quiet exit", got)
			}
		}
	}
}

func TestGetTakesTheNewestVersionOverACachedOne(t *testing.T) {
	bed := testbed.New(t)
	r := bed.Router("r", testbed.RouterOptions{})
	for _, edition := range []string{"first", "second"} {
		put := r.Put("/news", []byte(edition))
		if got := r.Try("ncctl", "get", "--quiet", "/news"); got != (testbed.Result{Stdout: edition}) {
			t.Errorf("got %+v, want only %q", got, edition)
		}
		put.Stop()
		bed.Eventually("a warning that the version is unconfirmed", func() bool {
			got := r.Try("ncctl", "get", "/news")
			return got.Code == 0 && strings.Contains(got.Stderr, "may be older")
		})
	}
}

func TestFailedGetKeepsTheOldFile(t *testing.T) {
	bed, r := cachelessRouter(t)
	old := bed.WriteFile("out/file", []byte("precious"))
	in := bed.WriteFile("in", testbed.Content(2_000_000))
	put := r.Start("ncctl", "put", "/changing/v=1", in)
	put.Await("serving")
	if err := os.Truncate(in, 1_999_999); err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"/unknown": "found no version", "/changing/v=1": "seg=0 did not arrive"} {
		if got := r.Try("ncctl", "get", "--timeout", "1s", name, old); got.Code != 1 || !strings.Contains(got.Stderr, want) {
			t.Errorf("get %s: got %+v, want %q", name, got, want)
		}
	}
	if got := put.Wait(); got.Code != 1 || !strings.Contains(got.Stderr, "has changed") {
		t.Errorf("put of a file that changed: got %+v", got)
	}
	files := func() int {
		entries, _ := os.ReadDir(filepath.Dir(old))
		return len(entries)
	}
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGQUIT, syscall.SIGHUP} {
		// The tests themselves may run under nohup.
		interrupted := r.Start("env", "--default-signal", bed.Program("ncctl"), "get", "--timeout", "1h", "/unknown/v=1", old)
		bed.Eventually("get to start writing", func() bool { return files() == 2 })
		interrupted.Signal(signal)
		if got := interrupted.Wait(); got.Code != 1 {
			t.Errorf("%v: get gave %+v", signal, got)
		}
		if kept, _ := os.ReadFile(old); string(kept) != "precious" || files() != 1 {
			t.Fatalf("%v: the old file holds %q, among %d files", signal, kept, files())
		}
	}
}

func TestSharerOutlivesTheOrigin(t *testing.T) {
	bed, r := cachelessRouter(t)
	content := testbed.Content(100_000)
	put := r.Put("/film/v=1", content)
	sharer := r.Start("ncctl", "get", "--share", "/film")
	sharer.Await("sharing /film/v=1")
	put.Stop()
	if got := r.Ctl("get", "/film"); got != string(content) {
		t.Errorf("got %d bytes from the sharer, want %d", len(got), len(content))
	}
	r.Put("/film/v=2", []byte("new"))
	bed.Eventually("the newer version, in spite of the sharer", func() bool { return r.Ctl("get", "/film") == "new" })
	if got := r.Ctl("get", "/film/v=1"); got != string(content) {
		t.Errorf("beside a newer version, got %d bytes from the sharer, want %d", len(got), len(content))
	}
	if got := sharer.Stop(); got.Code != 0 || got.Stdout != string(content) {
		t.Errorf("the sharer exited with %d after %d bytes", got.Code, len(got.Stdout))
	}
}

func TestPingAndItsServer(t *testing.T) {
	_, r := cachelessRouter(t)
	server := r.Start("ncctl", "ping", "--serve", "/host")
	server.Await("answering")
	if got := testbed.Listing[struct{ Sent, Answered int }](r, "ping", "-c", "3", "-i", "1ms", "-t", "1m", "/host"); got.Sent != 3 || got.Answered != 3 {
		t.Errorf("got %+v, want 3 of 3", got)
	}
	if got := r.Try("ncctl", "ping", "-c", "1", "-t", "1m", "/other"); got.Code != 1 || !strings.Contains(got.Stdout, "Nack NoRoute") {
		t.Errorf("without a route: got %+v", got)
	}
	endless := r.Start("ncctl", "ping", "/host")
	endless.Await("answered in")
	if got := endless.Stop(); got.Code != 0 || !strings.Contains(got.Stdout, "round trip min/mean/max") {
		t.Errorf("when interrupted: got %+v", got)
	}
	r.Stop()
	if got := server.Wait(); got.Code != 1 || !strings.Contains(got.Stderr, r.Socket) {
		t.Errorf("when the forwarder went: got %+v", got)
	}
}

func TestGetFollowsTheMarkerConvention(t *testing.T) {
	_, r := cachelessRouter(t)
	content := testbed.Content(300_000)
	r.Put("/old/%FD%05", content, "--size", "1000")
	if got := r.Ctl("trace", "/old/%FD%05/%00%01%2B"); !strings.Contains(got, "/old/%FD%05/%00%01%2B: ") {
		t.Errorf("the last segment is not named by a marker:\n%s", got)
	}
	for _, name := range []string{"/old", "/old/%FD%05"} {
		if got := r.Ctl("get", name); got != string(content) {
			t.Errorf("get %s gave %d bytes, want %d", name, len(got), len(content))
		}
	}
}

func TestGetFindsTheNewestMarkedVersionInAStore(t *testing.T) {
	r := testbed.New(t).Router("r", testbed.RouterOptions{})
	for _, name := range []string{"/old/%FD%05", "/old/%FD%01%00", "/old/%FD%07", "/old/other/v=1"} {
		put := r.Put(name, []byte(name), "--freshness", "0s")
		r.Ctl("get", name)
		put.Stop()
	}
	if got, want := r.Ctl("get", "/old"), "/old/%FD%01%00"; got != want {
		t.Errorf("got the content of %s, want that of %s", got, want)
	}
}
