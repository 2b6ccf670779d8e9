package main

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"time"

	"github.com/ncfwd/ncfwd/internal/traffic"
	"github.com/ncfwd/ncfwd/ndn"
)

// takeProfile records a CPU profile for `go build -pgo`, while the loads of all
// rate cases take turns, and one more under eencache with a neighbour.
func takeProfile(t *trial) {
	const cooperative = "/cooperative"
	router, neighbour := t.startNeighbours("metrics: {profiling: true}", cooperative, "eencache")
	type turn struct {
		path path
		load traffic.Load
	}
	l := t.plainLoad()
	l.Prefix = ndn.MustParseName(cooperative)
	t.filledPath(neighbour, "unix", l)
	turns := []turn{{t.filledPath(router, "unix", l), l}}
	for _, c := range rateTable {
		l := c.load(t)
		l.Prefix = ndn.MustParseName("/" + c.name)
		t.serve(router, c.network, l)
		turns = append(turns, turn{t.through(router, c.network), l})
	}

	var profile bytes.Buffer
	round := time.Duration(len(turns)) * (l.Warmup + l.Time)
	stop, recorded := t.background(func(context.Context) error {
		return router.download(fmt.Sprint("/debug/pprof/profile?seconds=", math.Ceil(round.Seconds()*float64(t.runs))), &profile)
	})
	for i := 0; ; i++ {
		select {
		case <-recorded:
			stop()
			t.must(os.WriteFile(t.profile, profile.Bytes(), 0o666))
			return
		default:
			t.measure(turns[i%len(turns)].path, turns[i%len(turns)].load)
		}
	}
}
