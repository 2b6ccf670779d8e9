package workload

import (
	"container/heap"
	"errors"
	"fmt"
	"math"
	"os"
	"time"

	"github.com/ncfwd/ncfwd/internal/lab/topo"
)

// A replay turns a trace into requests. It reads the file once to learn its
// names, and again for each run.
type replay struct {
	path      string
	objects   map[string]int
	consumers map[string]int // the node for each of the trace's labels
	start     time.Time
	// disorder is the most by which a line is older than one above it. Servers
	// log a request when it ends, so real traces are seldom quite in order.
	disorder time.Duration
}

var errTraceChanged = errors.New("the file changed during the run")

func newReplay(o Options, m *topo.Map) (*Workload, error) {
	if info, err := os.Stat(o.Trace); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("trace %s: it is read more than once, so it must be an ordinary file", o.Trace)
	}
	r := &replay{path: o.Trace, objects: map[string]int{}, consumers: map[string]int{}}
	w := &Workload{stream: r.requests}
	var (
		sizes     []int64 // by object: the largest given, since others were partial transfers
		latest    time.Time
		count     int
		consumers = m.With(topo.Consumer)
		strangers []string
	)
	err := readTrace(o.Trace, func(rec record) error {
		if count++; count == 1 {
			r.start, latest = rec.time, rec.time
		}
		if rec.time.Before(r.start) {
			r.start = rec.time
		}
		if rec.time.After(latest) {
			latest = rec.time
		}
		if latest.Sub(r.start) > longestTrace {
			return errors.New("the time is more than ten years from that of another line")
		}
		r.disorder = max(r.disorder, latest.Sub(rec.time))

		if _, seen := r.consumers[rec.consumer]; !seen {
			node, onMap := consumerNamed(m, rec.consumer)
			if !onMap {
				node = consumers[len(strangers)%len(consumers)]
				strangers = append(strangers, rec.consumer)
			}
			r.consumers[rec.consumer] = node
		}
		object, seen := r.objects[rec.name]
		if !seen {
			object = len(sizes)
			r.objects[rec.name] = object
			sizes, w.demand = append(sizes, unknownSize), append(w.demand, 0)
		}
		sizes[object] = max(sizes[object], rec.size)
		w.demand[object]++
		return nil
	})
	if err != nil {
		return nil, err
	}
	if err := w.divide(o, count); err != nil {
		return nil, fmt.Errorf("trace %s: %w", o.Trace, err)
	}
	if len(strangers) > 0 {
		w.Notes = append(w.Notes, fmt.Sprintf("%d of the trace's %d consumers, such as %q, are not on the map: they are dealt out to its consumers in turn",
			len(strangers), len(r.consumers), strangers[0]))
	}
	// A spreadsheet counts days since 1900, and these are the years 1990 to 2090.
	if r.start.Unix() > 32_873 && latest.Unix() < 69_400 {
		w.Notes = append(w.Notes, "the trace's times are read as seconds; if they are a spreadsheet's day numbers, save them as 2025-03-01 12:00:00")
	}
	w.Objects = newObjects(o, m, len(sizes))
	for i, size := range sizes {
		if size != unknownSize {
			w.Objects[i].resize(size)
		}
	}
	return w, nil
}

const longestTrace = 10 * 365 * 24 * time.Hour

func (o *Object) resize(size int64) {
	payload := int64(o.payload)
	segments := min(max(1, (size+payload-1)/payload), math.MaxInt32)
	o.Segments, o.last = int32(segments), int32(min(payload, size-(segments-1)*payload))
}

// consumerNamed finds a consumer by its own name or by its router's.
func consumerNamed(m *topo.Map, name string) (int, bool) {
	node, ok := m.Find(name)
	if !ok || m.Nodes[node].Role == topo.Consumer {
		return node, ok
	}
	for _, p := range m.Ports(node) {
		if host := m.Across(p); m.Nodes[host].Role == topo.Consumer {
			return host, true
		}
	}
	return 0, false
}

// requests sorts as it goes, holding a request only until no older one can follow.
func (r *replay) requests(yield func(Request, error) bool) {
	var (
		held    byTime
		serial  int
		errStop = errors.New("no more are wanted")
	)
	release := func(until time.Duration) error {
		for len(held) > 0 && held[0].At <= until {
			if !yield(heap.Pop(&held).(heldRequest).Request, nil) {
				return errStop
			}
		}
		return nil
	}
	err := readTrace(r.path, func(rec record) error {
		object, knownObject := r.objects[rec.name]
		consumer, knownConsumer := r.consumers[rec.consumer]
		if !knownObject || !knownConsumer {
			return errTraceChanged
		}
		serial++
		at := rec.time.Sub(r.start)
		heap.Push(&held, heldRequest{Request{At: at, Consumer: consumer, Object: object}, serial})
		return release(at - r.disorder)
	})
	if err == nil {
		err = release(math.MaxInt64)
	}
	if err == nil { // The caller stops at the count of the first reading.
		err = fmt.Errorf("trace %s: %w", r.path, errTraceChanged)
	}
	if !errors.Is(err, errStop) {
		yield(Request{}, err)
	}
}

type heldRequest struct {
	Request
	serial int // keeps the file's order among equal times
}

type byTime []heldRequest

func (h byTime) Len() int      { return len(h) }
func (h byTime) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h byTime) Less(i, j int) bool {
	return h[i].At < h[j].At || h[i].At == h[j].At && h[i].serial < h[j].serial
}
func (h *byTime) Push(r any) { *h = append(*h, r.(heldRequest)) }
func (h *byTime) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
