package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

// measureGet fetches one file through ncfwd with each tool, with their defaults:
// first from `ncctl put`, and then from the store.
func measureGet(t *trial) {
	const name, segmentSize = "/file/v=1", 8000
	content := testbed.Content(t.store / 4 * segmentSize)
	f := t.startOurs("")
	f.Start(t.ncctl, "put", name, t.bed.WriteFile("published", content)).Await("serving")
	ndnget, found := findPeer(t.options, t.report, "ndnget", "ndncatchunks")
	for _, source := range []string{"its origin", "the store"} {
		fetch := func(tool ...string) float64 {
			if source == "its origin" {
				f.Run(t.ncctl, "cs", "erase", "/file")
			}
			return t.fetch(f, content, append(tool, "--quiet", name))
		}
		label := fmt.Sprintf(", %s MB from %s", number(float64(len(content))/1e6), source)
		for range t.runs {
			var theirs *row
			if found {
				theirs = t.report.row("`ndnget`"+label, megabytesPerSecond)
				theirs.add(ncfwd, fetch(ndnget))
			}
			t.report.row("`ncctl get`"+label, megabytesPerSecond).against("`ndnget`", theirs).add(ncfwd, fetch(t.ncctl, "get"))
		}
	}
}

// fetch returns the MB a second from a tool's start until its output is whole.
// It does not wait for the exit, which ndnget may put off after retransmissions.
func (t *trial) fetch(f *forwarder, content []byte, tool []string) float64 {
	output := t.bed.WriteFile("fetched", nil)
	start := time.Now()
	process := f.Start(append([]string{"/bin/sh", "-c", `exec "$@" >>"$0"`, output}, tool...)...)
	for whole := false; !whole; t.bed.Sleep(time.Millisecond) {
		ended := process.Ended() || time.Since(start) > 5*time.Minute
		info, err := os.Stat(output)
		t.must(err)
		whole = ended || info.Size() >= int64(len(content))
	}
	took := time.Since(start)
	process.Stop()
	got, err := os.ReadFile(output)
	t.must(err)
	if !bytes.Equal(got, content) {
		t.Fatalf("%s gave %d bytes that are not the %d published", filepath.Base(tool[0]), len(got), len(content))
	}
	t.must(os.Remove(output))
	return float64(len(content)) / 1e6 / took.Seconds()
}
