// Package testbed runs the project's programs as real processes, for the tests
// under test/, the demonstration and the benchmarks.
//
// A [Bed] owns a folder and all that is started through it. Each router has its
// own socket, home and free ports, so beds can run side by side. When the test
// ends, or its process dies, nothing is left running. A step that goes wrong
// fails the test at once, with the output of the processes involved.
//
// A test package that uses it starts with
//
//	func TestMain(m *testing.M) { os.Exit(testbed.Main(m.Run)) }
package testbed

import (
	"context"
	"os"
	"path/filepath"
	"time"
)

// patience bounds every wait. It is long, because it only has to tell a hang
// from a busy machine.
const patience = time.Minute

// T is the part of [testing.TB] that a Bed needs.
type T interface {
	Helper()
	Context() context.Context
	Cleanup(func())
	Failed() bool
	Logf(format string, args ...any)
	Fatalf(format string, args ...any)
}

// A Bed is one test's set of processes.
type Bed struct {
	t T
	// Dir is a folder for the test's files, with a path short enough for sockets.
	Dir string

	cables int // of all its Paths
}

// New returns an empty Bed, which is cleared away when t ends.
func New(t T) *Bed {
	t.Helper()
	dir, err := os.MkdirTemp("", "ncfwd-")
	b := &Bed{t: t, Dir: dir}
	b.must(err)
	t.Cleanup(func() { b.must(os.RemoveAll(dir)) })
	return b
}

func (b *Bed) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatalf("%v", err)
	}
}

// WriteFile makes a file under Dir, and returns its path.
func (b *Bed) WriteFile(name string, content []byte) string {
	b.t.Helper()
	path := filepath.Join(b.Dir, name)
	b.must(os.MkdirAll(filepath.Dir(path), 0o700))
	b.must(os.WriteFile(path, content, 0o600))
	return path
}

// Eventually waits until a condition holds; what completes "waiting for ...".
func (b *Bed) Eventually(what string, holds func() bool) {
	b.t.Helper()
	deadline := time.Now().Add(patience)
	for pause := time.Millisecond; !holds(); pause = min(2*pause, 100*time.Millisecond) {
		if time.Now().After(deadline) {
			b.t.Fatalf("gave up waiting for %s after %v", what, patience)
		}
		b.Sleep(pause)
	}
}

// Sleep lets real time pass, for a test of a promise such as "within 5 s".
func (b *Bed) Sleep(d time.Duration) {
	b.t.Helper()
	select {
	case <-time.After(d):
	case <-b.t.Context().Done():
		b.t.Fatalf("%v", context.Cause(b.t.Context()))
	}
}
