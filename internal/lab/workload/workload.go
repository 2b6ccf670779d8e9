// Package workload says who asks for what, and when.
//
// A [Workload] is a catalog of objects and a stream of requests for them, drawn
// by a [Pattern] or read from a trace. Its memory grows with the catalog, never
// with the number of requests. Equal options give equal streams, so every
// strategy of a comparison meets the same requests.
package workload

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/internal/lab/topo"
)

// A Pattern is a kind of generated demand.
type Pattern string

// The patterns.
const (
	Zipf  Pattern = "zipf"  // independent requests, by popularity
	Turns Pattern = "turns" // files that the consumers fetch one at a time
	Crowd Pattern = "crowd" // files that all consumers fetch together
	Live  Pattern = "live"  // channels whose objects are wanted only while they are new
)

// The limits of a generated workload.
const (
	MaxCatalog  = 20_000_000
	MaxRequests = 1_000_000_000
)

// Options describe a workload.
type Options struct {
	Seed uint64
	// Warmup requests come first, and then Requests measured ones. With a trace,
	// Turns or Crowd, Requests may be 0 for all the rest.
	Warmup, Requests int
	// Payload is the content of one Data in bytes. Each object draws its own.
	Payload Range
	// Segments is the number of Data in an object whose size no trace gives.
	Segments Range

	// Trace is a file to replay, in place of all that follows.
	Trace string

	Pattern Pattern // Zipf if empty
	Catalog int     // Live has as many objects as its requests need

	// With Turns and Crowd, each consumer fetches each object Fetches times. A
	// fetch starts Gap after the one before has ended, or in a crowd has started.
	Fetches int
	Gap     time.Duration

	Channels, Viewers int // of Live

	// The rest is for Zipf.
	Alpha float64
	Rate  float64 // requests per second in the whole network
	// Regional is the share of requests that follow the ranking of the consumer's
	// own region, of which there are Regions.
	Regional float64
	Regions  int
	// Shift is the mean time for which an object keeps its rank; 0 is for ever.
	Shift time.Duration
}

// FetchesFiles reports whether every consumer fetches the whole catalog.
func (o Options) FetchesFiles() bool { return o.Pattern == Turns || o.Pattern == Crowd }

// Seconds returns how long the requests take to arrive, or 0 if the options do not tell.
func (o Options) Seconds() float64 {
	switch requests := float64(o.Warmup + o.Requests); {
	case o.Trace != "", o.FetchesFiles():
		return 0
	case o.Pattern == Live:
		return requests / float64(o.Channels*o.Viewers) * livePeriod.Seconds()
	default:
		return requests / o.Rate
	}
}

// A Range is the whole numbers from Least to Most. Least is at least 1.
type Range struct{ Least, Most int }

// draw is uniform on a logarithmic scale, so small values are common and large
// ones hold most of the bytes, as with files.
func (r Range) draw(random *rand.Rand) int {
	if r.Least == r.Most {
		return r.Least
	}
	return min(r.Most, int(float64(r.Least)*math.Pow(float64(r.Most+1)/float64(r.Least), random.Float64())))
}

// An Object is what one request fetches.
type Object struct {
	Producer int32 // a node of the map
	Segments int32 // at least 1
	payload  int32
	last     int32 // the payload of the last segment
}

// Payload returns the size of a segment's content.
func (o Object) Payload(segment int) int {
	if segment == int(o.Segments)-1 {
		return int(o.last)
	}
	return int(o.payload)
}

// A Request is one consumer's wish for one object.
type Request struct {
	At       time.Duration // since traffic started; never less than the one before
	Consumer int           // a node of the map
	Object   int           // an index in Workload.Objects
	// Waits holds the request back until all earlier ones have ended. At does not
	// count the time for which any request was held back.
	Waits bool
}

// A Workload is a catalog and the requests for it.
type Workload struct {
	Objects []Object
	// Warmup and Measured count the requests, which come in that order.
	Warmup, Measured int
	// Notes tell the user what was assumed in reading a trace.
	Notes []string

	demand []float64 // by object, in proportion to its requests
	stream iter.Seq2[Request, error]
}

// Each use of the seed has its own stream, so that changing one option leaves
// the other draws as they were.
const (
	ownerStream = iota + 1
	sizeStream
	requestStream
	shiftStream
)

func (o Options) random(stream uint64) *rand.Rand { return rand.New(rand.NewPCG(o.Seed, stream)) }

// New returns the workload for a map. It reads the whole of a trace to check it.
func New(o Options, m *topo.Map) (*Workload, error) {
	switch {
	case o.Trace != "":
		return newReplay(o, m)
	case o.FetchesFiles():
		return newFiles(o, m)
	case o.Pattern == Live:
		return newLive(o, m)
	}
	return newZipf(o, m), nil
}

// divide splits a stream of so many requests into the warm-up and the measured.
func (w *Workload) divide(o Options, total int) error {
	if least := max(1, o.Requests); total-o.Warmup < least {
		return fmt.Errorf("it has %d requests, too few for a warm-up of %d and %d more", total, o.Warmup, least)
	}
	w.Warmup, w.Measured = o.Warmup, cmp.Or(o.Requests, total-o.Warmup)
	return nil
}

// newObjects gives each object a size, and a producer chosen uniformly.
func newObjects(o Options, m *topo.Map, count int) []Object {
	producers, owners, sizes := m.With(topo.Producer), o.random(ownerStream), o.random(sizeStream)
	objects := make([]Object, count)
	for i := range objects {
		payload := int32(o.Payload.draw(sizes))
		objects[i] = Object{int32(producers[owners.IntN(len(producers))]), int32(o.Segments.draw(sizes)), payload, payload}
	}
	return objects
}

// Requests yields the requests from the first. An error ends them.
func (w *Workload) Requests() iter.Seq2[Request, error] {
	return func(yield func(Request, error) bool) {
		left := w.Warmup + w.Measured
		for r, err := range w.stream {
			if left--; !yield(r, err) || err != nil || left == 0 {
				return
			}
		}
	}
}

// BestHitRatio returns the hit ratio of a network that holds one copy each of
// the most requested segments, as many as there are slots, and always finds it.
// No placement does better while requests are independent of each other.
func (w *Workload) BestHitRatio(slots int64) float64 {
	order := make([]int32, len(w.Objects))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(w.demand[b], w.demand[a]) })
	var hits, all float64
	for _, i := range order {
		segments := int64(w.Objects[i].Segments)
		held := min(segments, slots)
		slots -= held
		hits += float64(held) * w.demand[i]
		all += float64(segments) * w.demand[i]
	}
	return hits / all
}
