package main

import "fmt"

var cooperative = []string{"eencache", "nearby", "muncc", "cpepc", "ncbic", "dfib", "sit"}

// measureCooperation loads the hub of a star whose stores are all full, under each
// strategy in turn. The neighbours do their part on the same cores.
func measureCooperation(t *trial) {
	const (
		neighbours = 8
		key        = "coop: {key: the-key-that-all-routers-share}\n"
	)
	l := t.plainLoad()
	alone := t.filledPath(t.startOurs(""), "unix", l)
	var star []*forwarder
	config := key + "neighbors:\n"
	for range neighbours {
		neighbour := t.startOurs(key)
		t.filledPath(neighbour, "unix", l)
		star, config = append(star, neighbour), config+fmt.Sprintf("- %q\n", neighbour.URI("udp"))
	}
	hub := t.startOurs(config)
	star = append(star, hub)
	throughHub := t.filledPath(hub, "unix", l)

	settling := l
	settling.Time *= 4 // for summaries, directories and leaders
	for _, strategy := range cooperative {
		for _, f := range star {
			f.Run(t.ncctl, "strategy", "set", loadPrefix, strategy)
		}
		t.bed.Eventually("the hub to have its neighbours", func() bool { return hub.Metric("ncfwd_coop_neighbors") == neighbours })
		t.measure(throughHub, settling)
		for range t.runs {
			plain := t.report.row("best-route, in turn with "+strategy, dataPerSecond)
			plain.add(ncfwd, t.measure(alone, l).DataRate)
			t.report.row(strategy+", eight neighbours", dataPerSecond).against("best-route", plain).add(ncfwd, t.measure(throughHub, l).DataRate)
		}
	}
}
