// Package metrics shows a router's counters to Prometheus.
//
// Packets pay nothing for it. A scrape copies the core's own counters under its
// lock, and makes names, labels and text after releasing it. So the figures agree
// with ncctl and nfdc, and a series exists from the moment that its face or
// strategy does. Only the operator's faces and the neighbours' get series of their
// own, and no label holds text that a peer chose.
package metrics

import (
	"net/http"
	"time"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/internal/router"
	"github.com/ncfwd/ncfwd/mgmt/rib"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// A Source is what a scrape reads.
type Source struct {
	Router *router.Router
	// Locked runs its argument under the core's lock. Router is touched only there.
	Locked func(func())
	// Busy returns, under that lock, for how long it has been held in all.
	Busy    func() time.Duration
	Version string
	// HTTPLimits returns how often each limit of the HTTP server was hit.
	HTTPLimits func() map[string]uint64
}

// NewHandler returns the handler for /metrics.
func NewHandler(source Source) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(newCollector(source), collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

type collector struct {
	Source
	// These belong to the core's lock.
	closed linkTotals // of the faces that are gone, so that totals never fall
	routes int        // followed, since counting them would take a walk over the RIB
}

func newCollector(source Source) *collector {
	c := &collector{Source: source}
	c.Locked(func() {
		c.Router.Faces.Watch(func(e face.Event) {
			if e.Kind == face.Destroyed {
				c.closed.add(e.Face)
			}
		})
		for _, routes := range c.Router.RIB.All() {
			c.routes += len(routes)
		}
		c.Router.RIB.Watch(func(change rib.Change) {
			if change.Removed {
				c.routes--
			} else {
				c.routes++
			}
		})
	})
	return c
}

// Describe names nothing: each metric is declared once, where it is written.
func (*collector) Describe(chan<- *prometheus.Desc) {}

func (c *collector) Collect(out chan<- prometheus.Metric) {
	var faceCount int
	c.Locked(func() { faceCount = c.Router.Faces.Len() })
	// Made out here, because an allocation can be drafted into collecting garbage.
	faces := faceReadings{chosen: make([]faceReading, 0, faceCount)}
	var (
		core        coreReading
		cooperation cooperationReading
		strategies  []strategyReading
		limits      limitReadings
		busy        time.Duration
	)
	c.Locked(func() {
		core, cooperation, strategies = c.readCore(), c.readCooperation(), c.readStrategies()
		limits, busy = c.readLimits(), c.Busy()
		c.readFaces(&faces)
	})

	s := scrape{out: out}
	s.gauge(labels{"name": core.name.String(), "version": c.Version}, "router_info", "The router's name and version. Always 1.").is(1)
	s.counter(nil, "busy_seconds_total", "Time spent under the router's one lock. At a rate near 1, more cores will not help.").set(busy.Seconds(), nil)
	core.write(s)
	faces.write(s)
	cooperation.write(s)
	limits.write(s, c.HTTPLimits())
	for i := range strategies {
		strategies[i].write(s)
	}
}
