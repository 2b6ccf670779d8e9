package main

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

// measureTail finds the top rate of a router with a neighbour and many routes,
// and then the worst delays at half of it. Best-route is left in peace, to show
// with the floor what the machine alone adds.
func measureTail(t *trial) {
	// Several summaries and listings fall within each measurement.
	pause := max(t.duration/3, 10*time.Millisecond).Round(time.Millisecond)
	l := t.plainLoad()
	var routers []*forwarder
	strategies := []string{"best-route", "eencache", "muncc"}
	for i, strategy := range strategies {
		if i > 0 {
			strategy += " interval=" + pause.String()
		}
		router, neighbour := t.startNeighbours("", loadPrefix, strategy)
		t.filledPath(neighbour, "unix", l)
		t.filledPath(router, "unix", l)
		t.addRoutes(router)
		routers = append(routers, router)
	}
	for range t.runs {
		var plainTop *row
		for i, router := range routers {
			label, p, paced := strategies[i], t.through(router, "unix"), l
			top := t.report.row(label+", one neighbour: top rate", dataPerSecond).against(strategies[0], plainTop)
			rate := t.measure(p, l).DataRate
			top.add(ncfwd, rate)
			paced.Rate = rate / 2
			if i == 0 {
				plainTop = top
				t.addTail(label, ncfwd, t.measure(p, paced))
				t.addTail(label, floor, t.measure(t.floorPath("unix", l), paced))
				continue
			}
			summaries, listings := router.Metric("ncfwd_strategy_control_messages_total"), 0.0
			stop := t.repeatedly(pause, func() error {
				listings++
				_, err := router.manager.Dataset(t.Context(), mgmt.DatasetRIB)
				return err
			})
			s := t.measure(p, paced)
			stop()
			t.addTail(label, ncfwd, s)
			t.report.row(fmt.Sprintf("%s, meanwhile: listings of %s routes", label, number(float64(t.routes))), count).add(ncfwd, listings)
			t.report.row(label+", meanwhile: summaries sent", count).add(ncfwd, router.Metric("ncfwd_strategy_control_messages_total")-summaries)
		}
	}
}

func (t *trial) addTail(label string, of subject, s sample) {
	t.report.row(label+", half of top rate: median", microseconds).add(of, 1000*s.Latency.Median)
	t.report.row(label+", half of top rate: 99.9th percentile", microseconds).add(of, 1000*s.Latency.P999)
	t.report.row(label+", half of top rate: loss", percent).add(of, 100*s.Loss())
}

// addRoutes leads the routes to the manager's own connection.
func (t *trial) addRoutes(f *forwarder) {
	const atOnce = 32
	ctx, fail := context.WithCancelCause(t.Context())
	defer fail(nil)
	var workers sync.WaitGroup
	for first := range atOnce {
		workers.Go(func() {
			for i := first; i < t.routes && ctx.Err() == nil; i += atOnce {
				name := ndn.MustParseName(fmt.Sprintf("/site-%d/host-%d", i/100, i%100))
				// One client would date its commands ever further ahead, a millisecond each.
				client := mgmt.Client{Conn: f.manager.Conn}
				if _, err := client.Command(ctx, mgmt.RIBRegister, mgmt.Parameters{Name: &name}); err != nil {
					fail(fmt.Errorf("adding route %d: %w", i, err))
				}
			}
		})
	}
	workers.Wait()
	t.must(context.Cause(ctx))
}
