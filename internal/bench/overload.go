package main

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"time"

	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/internal/traffic"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

// measureOverload offers all the Interests that the generator can, and watches
// what else still gets through.
func measureOverload(t *trial) {
	for _, via := range []struct{ network, label string }{{"unix", "Unix overload"}, {"udp", "UDP overload"}} {
		router, neighbour := t.startNeighbours("", "/elsewhere", "eencache")
		p := t.filledPath(router, via.network, t.plainLoad())
		for range t.runs {
			peak := t.report.row(via.label+": peak, with the better of two windows", dataPerSecond)
			peak.add(ncfwd, t.peak(p))
			t.flood(via.label, p, peak, router, neighbour)
		}
	}
}

func (t *trial) peak(p path) (rate float64) {
	l := t.plainLoad()
	l.Time /= 2
	for _, l.Window = range []int{window, 8 * window} {
		rate = max(rate, t.measure(p, l).DataRate)
	}
	return rate
}

func (t *trial) flood(label string, p path, peak *row, router, neighbour *forwarder) {
	l := t.plainLoad()
	l.Rate, l.Time, l.Timeout = traffic.MaxRate, 2*t.duration, min(t.duration, l.Timeout)
	const lostMetric = "ncfwd_coop_neighbors_lost_total"
	lost := func() float64 { return router.Metric(lostMetric) + neighbour.Metric(lostMetric) }
	lostBefore := lost()
	var management, hellos errands
	stopAsking := t.repeatedly(t.duration/15, management.timing(func() error {
		_, err := router.manager.Status(t.Context())
		return err
	}))
	stopGreeting := t.repeatedly(t.duration/3, hellos.timing(func() error {
		return errors.Join(t.passHello(neighbour, router), t.passHello(router, neighbour))
	}))
	s := t.try(p, l)
	stopAsking()
	stopGreeting()

	t.report.row(label+": offered", interestsPerSecond).add(ncfwd, s.InterestRate)
	t.report.row(label+": goodput", dataPerSecond).against("peak", peak).add(ncfwd, s.DataRate)
	t.report.row(label+": nacked", percent).add(ncfwd, 100*float64(s.Nacked)/float64(max(s.Sent, 1)))
	management.addTo(t.report, label+": status requests")
	hellos.addTo(t.report, label+": hellos there and back")
	t.report.row(label+": neighbours lost", count).add(ncfwd, lost()-lostBefore)
}

// passHello has one router send a new hello, by giving it a strategy to tell of,
// and waits until the other shows it. Routers with no news send none.
func (t *trial) passHello(from, to *forwarder) error {
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
	defer cancel()
	word, strategy := rand.Text(), ndn.MustParseName("/localhost/nfd/strategy/eencache")
	prefix := ndn.MustParseName("/" + word)
	_, err := from.manager.Command(ctx, mgmt.StrategySet, mgmt.Parameters{Name: &prefix, Strategy: &strategy})
	for listing := []byte{}; err == nil && !bytes.Contains(listing, []byte(word)); {
		time.Sleep(5 * time.Millisecond)
		listing, err = to.manager.Dataset(ctx, status.NeighborsDataset)
	}
	return err
}

// errands is the record of some small job that is done again and again.
type errands struct {
	tried, done float64
	slowest     time.Duration
}

// timing wraps a job so that its failure is counted, and ends nothing.
func (e *errands) timing(job func() error) func() error {
	return func() error {
		start := time.Now()
		if job() == nil {
			e.done++
		}
		e.tried, e.slowest = e.tried+1, max(e.slowest, time.Since(start))
		return nil
	}
}

func (e *errands) addTo(r *report, label string) {
	r.row(label+" that succeeded", percent).add(ncfwd, 100*e.done/e.tried)
	r.row(label+", the slowest", milliseconds).add(ncfwd, 1000*e.slowest.Seconds())
}
