package main

import (
	"fmt"
	"io"
	"net/http"
	"time"
)

// measureIdle watches forwarders that have just started and have nothing to do.
func measureIdle(t *trial) {
	var forwarders []*forwarder
	for _, k := range t.kinds {
		forwarders = append(forwarders, t.start(k, setup{}))
	}
	t.bed.Sleep(t.duration) // The work of starting trails off.
	for range t.runs {
		before, start := make([]time.Duration, len(forwarders)), time.Now()
		for i, f := range forwarders {
			before[i] = t.cpuTime(f.PID())
		}
		t.bed.Sleep(t.duration)
		for i, f := range forwarders {
			t.report.row("idle: resident memory", megabytes).add(f.subject, t.residentMB(f.PID()))
			t.report.row("idle: CPU", shareOfCore).add(f.subject, 100*float64(t.cpuTime(f.PID())-before[i])/float64(time.Since(start)))
		}
	}
}

// measureScraping gives the cost twice, because a difference of 1% between two
// rates drowns in their noise: also as the CPU time of scrapes without load.
func measureScraping(t *trial) {
	const scrapes = 20
	f, l := t.startOurs(""), t.plainLoad()
	p := t.filledPath(f, "unix", l)
	scrape := func() error { return f.download("/metrics", io.Discard) }
	plain := t.report.row("metrics not scraped", dataPerSecond)
	scraped := t.report.row("metrics scraped each second", dataPerSecond).against("not scraped", plain)
	cost := t.report.row("CPU of one scrape each second", shareOfCore)
	for range t.runs {
		plain.add(ncfwd, t.measure(p, l).DataRate)
		stop := t.repeatedly(time.Second, scrape)
		scraped.add(ncfwd, t.measure(p, l).DataRate)
		stop()

		before := t.cpuTime(f.PID())
		for range scrapes {
			t.must(scrape())
		}
		cost.add(ncfwd, 100*(t.cpuTime(f.PID())-before).Seconds()/scrapes)
	}
}

// download copies a page of ncfwd's HTTP server.
func (f *forwarder) download(page string, to io.Writer) error {
	response, err := http.Get(fmt.Sprintf("http://127.0.0.1:%d%s", f.MetricsPort, page))
	if err != nil {
		return err
	}
	defer response.Body.Close() //nolint:errcheck // It was only read.
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %s", page, response.Status)
	}
	_, err = io.Copy(to, response.Body)
	return err
}
