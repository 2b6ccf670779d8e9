package metrics

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"runtime"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/internal/simtest"
)

// withFaces returns a router whose operator has made so many faces.
func withFaces(t testing.TB, count int) *simtest.Router {
	r := simtest.New(t, 1).Router("r")
	for port := range count {
		r.Faces.Add(face.Options{RemoteURI: fmt.Sprint("udp4://192.0.2.1:", port), Persistency: face.Permanent}, face.Discard{})
	}
	return r
}

func scrapeOnce(handler http.Handler) {
	handler.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/metrics", nil))
}

func TestUnderTheLockFacesAreOnlyCopied(t *testing.T) {
	allocations := func(faces int) float64 {
		c := newCollector(sourceOf(withFaces(t, faces)))
		chosen := make([]faceReading, 0, faces)
		return testing.AllocsPerRun(10, func() {
			r := faceReadings{chosen: chosen}
			if c.readFaces(&r); len(r.chosen) != faces {
				t.Errorf("read %d of %d faces", len(r.chosen), faces)
			}
		})
	}
	if few, many := allocations(1), allocations(1000); many > few {
		t.Errorf("1,000 faces take %v allocations, and one takes %v", many, few)
	}
}

func BenchmarkScrapeOf1000Faces(b *testing.B) {
	source := sourceOf(withFaces(b, 1000))
	var held time.Duration
	source.Locked = func(work func()) {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		start := simtest.ThreadTime()
		work()
		held += simtest.ThreadTime() - start
	}
	handler := NewHandler(source)
	b.ReportAllocs()
	for b.Loop() {
		scrapeOnce(handler)
	}
	b.ReportMetric(float64(held.Microseconds())/float64(b.N), "µs-locked/op")
}
