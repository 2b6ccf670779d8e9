//go:build system

package soak_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

// A usage is what a daemon holds.
type usage struct{ heapKiB, goroutines, descriptors int }

func (u usage) String() string {
	return fmt.Sprintf("heap %d KiB, %d goroutines, %d descriptors", u.heapKiB, u.goroutines, u.descriptors)
}

// heapSlackKiB is for tables and read buffers, which keep the size of their
// busiest moment. In half an hour it is used up by a leak of 30 bytes a change.
const heapSlackKiB = 512

// maxSketchBytes is nearby's budget beside a small store.
const maxSketchBytes = 1 << 20

func (u usage) within(warm usage) bool {
	return u.heapKiB <= warm.heapKiB+heapSlackKiB && u.goroutines <= warm.goroutines && u.descriptors <= warm.descriptors
}

// oneShot leaves no connection open to be counted.
var oneShot = http.Client{Timeout: time.Minute, Transport: &http.Transport{DisableKeepAlives: true}}

func (n *network) fetch(r *router, path string) string {
	response, err := oneShot.Get(fmt.Sprintf("http://127.0.0.1:%d%s", r.MetricsPort, path))
	n.must(err)
	body, err := io.ReadAll(response.Body)
	n.must(err)
	n.must(response.Body.Close())
	if response.StatusCode != http.StatusOK {
		n.t.Fatalf("%s at %s: %s", path, r.Name, response.Status)
	}
	return string(body)
}

func (n *network) figure(r *router, path, label string) int {
	match := regexp.MustCompile(label + ` (\d+)`).FindStringSubmatch(n.fetch(r, path))
	if match == nil {
		n.t.Fatalf("%s at %s has no %q", path, r.Name, label)
	}
	figure, err := strconv.Atoi(match[1])
	n.must(err)
	return figure
}

const (
	heapProfile      = "/debug/pprof/heap?gc=1&debug=1"
	goroutineProfile = "/debug/pprof/goroutine?debug=1"
)

func (n *network) measure(r *router) usage {
	descriptors, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", r.PID()))
	n.must(err)
	goroutines := n.figure(r, goroutineProfile, "goroutine profile: total")
	n.fetch(r, "/debug/pprof/heap?gc=1") // A pool takes two collections to empty.
	heap := n.figure(r, heapProfile, "# HeapAlloc =") - n.sketchBytes(r)
	return usage{heap / 1024, goroutines, len(descriptors)}
}

// sketchBytes returns the size of nearby's sketch, which does not count as heap.
// It is given up when the network changes size and made anew at the next miss, so
// at rest it may take nothing, or twice the slack.
func (n *network) sketchBytes(r *router) int {
	content, err := r.client.Dataset(n.t.Context(), status.InspectDataset, ndn.Generic("/soak/steady/nearby"))
	n.must(err)
	var inspection status.Inspection
	n.must(json.Unmarshal(content, &inspection))
	state := inspection.Reports[0]
	size, err := strconv.Atoi(state.Rows[0][slices.Index(state.Columns, "sketch_bytes")].String())
	n.must(err)
	if size > maxSketchBytes {
		n.t.Errorf("%s has a sketch of %d bytes, want at most %d", r.Name, size, maxSketchBytes)
	}
	return size
}

// measureAtRest waits until the faces of those who have left are gone. It then
// takes the least of a few measurements, since timers and the measuring itself
// start goroutines.
func (n *network) measureAtRest() (usages []usage) {
	for _, r := range n.routers {
		n.bed.Eventually("the faces of those who left to close at "+r.Name, func() bool { return !n.hasIdleFaces(r) })
		least := n.measure(r)
		for range 2 {
			u := n.measure(r)
			least = usage{min(least.heapKiB, u.heapKiB), min(least.goroutines, u.goroutines), min(least.descriptors, u.descriptors)}
		}
		usages = append(usages, least)
	}
	return usages
}

func (n *network) hasIdleFaces(r *router) bool {
	faces, err := r.client.Faces(n.t.Context())
	n.must(err)
	return slices.ContainsFunc(faces, func(f mgmt.FaceStatus) bool {
		// A face that a reload has dropped drains for longer than a short run lasts.
		draining := isLong() && strings.HasSuffix(f.URI, ":"+strconv.Itoa(n.guest.Port))
		return draining || f.Persistency == mgmt.OnDemand && strings.HasPrefix(f.URI, "udp")
	})
}

// measureAgainst gives the routers a minute to come down to their warm usage.
func (n *network) measureAgainst(warm []usage) []usage {
	usages, deadline := n.measureAtRest(), time.Now().Add(time.Minute)
	for i, r := range n.routers {
		for !usages[i].within(warm[i]) && time.Now().Before(deadline) {
			n.bed.Sleep(500 * time.Millisecond)
			usages[i] = n.measure(r)
		}
		if !usages[i].within(warm[i]) {
			n.t.Errorf("%s grew from %v to %v; its profiles are in %s", r.Name, warm[i], usages[i], n.keepProfiles(r))
		}
	}
	return usages
}

func (n *network) keepProfiles(r *router) (folder string) {
	folder, err := os.MkdirTemp("", "ncfwd-soak-")
	n.must(err)
	n.must(os.WriteFile(folder+"/heap.prof", []byte(n.fetch(r, "/debug/pprof/heap?gc=1")), 0o600))
	n.must(os.WriteFile(folder+"/goroutines.txt", []byte(n.fetch(r, goroutineProfile)), 0o600))
	return folder
}
