package main

import (
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/internal/transfer"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	kbit, mbit = 1000, 1000_000
	// sharingTime is how long downloads share a link, after sharingWarmUp.
	sharingWarmUp, sharingTime = 3 * time.Second, 15 * time.Second
)

var (
	thinLink       = testbed.Link{Rate: 1500 * kbit, Queue: 200 * time.Millisecond}
	thinRemoteLink = testbed.Link{Rate: 1500 * kbit, Queue: 200 * time.Millisecond, Remote: true, RoundTrip: 20 * time.Millisecond}
)

// linkCases fetch over links in network namespaces, with default settings, beside TCP.
func linkCases() []benchCase {
	lossy := func(rate int, loss float64) testbed.Link {
		return testbed.Link{Rate: rate, Queue: 50 * time.Millisecond, Loss: loss}
	}
	far := func(rate int, roundTrip time.Duration) testbed.Link {
		return testbed.Link{Rate: rate, Queue: roundTrip, Remote: true, RoundTrip: roundTrip}
	}
	cases := []benchCase{
		{"lossy", func(t *trial) {
			t.timeDownload("120 Mbit/s, 1% lost", lossy(120*mbit, 0.01), 60)
			t.timeDownload("20 Mbit/s, 5% lost", lossy(20*mbit, 0.05), 10)
			t.timeDownload("20 Mbit/s, 10% lost", lossy(20*mbit, 0.1), 10)
		}},
		{"line", func(t *trial) {
			t.timeLine("120 Mbit/s, 1% lost", lossy(120*mbit, 0.01), 60)
			t.timeLine("20 Mbit/s, 5% lost", lossy(20*mbit, 0.05), 10)
			t.timeLine("20 Mbit/s, 10% lost", lossy(20*mbit, 0.1), 10)
		}},
		{"long", func(t *trial) {
			t.timeDownload("20 Mbit/s, 100 ms", far(20*mbit, 100*time.Millisecond), 10)
			t.timeDownload("100 Mbit/s, 100 ms", far(100*mbit, 100*time.Millisecond), 10)
			t.timeDownload("100 Mbit/s, 300 ms", far(100*mbit, 300*time.Millisecond), 10)
		}},
		{"fast", func(t *trial) { t.timeDownload("1 Gbit/s", lossy(1000*mbit, 0), 200) }},
		{"thin", func(t *trial) {
			t.shareAmongSix("1.5 Mbit/s", thinLink)
			t.shareAmongSix("1.5 Mbit/s beyond a router", thinRemoteLink)
		}},
		{"beside", func(t *trial) {
			t.shareWithTCP("1.5 Mbit/s", thinLink)
			t.shareWithTCP("1.5 Mbit/s beyond a router", thinRemoteLink)
		}},
	}
	for i, c := range cases {
		cases[i].run = func(t *trial) {
			if missing := slices.ContainsFunc([]string{"ip", "tc", "nft"}, isMissing); missing || !isRoot() {
				t.report.notef("The case `%s` is left out: it needs root, ip(8), tc(8) and nft(8).", c.name)
				return
			}
			c.run(t)
		}
	}
	return cases
}

func isMissing(program string) bool {
	_, err := exec.LookPath(program)
	return err != nil
}

// A download is under way, by either protocol.
type download struct {
	received atomic.Int64
	ended    atomic.Bool
	stop     func()
}

func (d *download) Write(p []byte) (int, error) {
	d.received.Add(int64(len(p)))
	return len(p), nil
}

// A rival starts downloads of one content from the far end of a path.
type rival struct {
	subject subject
	start   func() *download
	ping    func() (answered float64) // nil for TCP
}

// rivals returns our forwarders and TCP. Each has a new path, and has sent nothing.
func (t *trial) rivals(l testbed.Link, content []byte) (all []rival) {
	for _, k := range t.kinds {
		if k.subject == ncfwd || k.subject == otherBuild {
			all = append(all, t.overNDN(k, t.newPath(l), content))
		}
	}
	for _, control := range tcpControls() {
		all = append(all, t.overTCP(control, t.newPath(l), content))
	}
	return all
}

func (t *trial) newPath(l testbed.Link) *testbed.Path {
	return t.bed.Path(t.bed.Namespace(), t.bed.Namespace(), l)
}

// overNDN gives each download a name of its own, so that no store helps.
func (t *trial) overNDN(k kind, p *testbed.Path, content []byte) rival {
	const mostDownloads = 6
	near, far := t.start(k, setup{namespace: p.Near.Namespace}), t.start(k, setup{namespace: p.Far.Namespace})
	near.Run(t.ncctl, "route", "add", "/", fmt.Sprintf("udp://%s:%d", p.Far.IPv4, far.Port))
	file, started := t.bed.WriteFile(far.Name+"/published", content), 0
	for i := range min(mostDownloads, 1+sharedBytes/len(content)*mostDownloads) {
		far.Start(t.ncctl, "put", fmt.Sprint("/file/", i), file).Await("serving")
	}
	return rival{
		subject: k.subject,
		start: func() *download {
			started++
			return startFetch(near.Dial(), ndn.MustParseName(fmt.Sprint("/file/", started-1)))
		},
		ping: func() float64 {
			const pings = 10
			far.Start(t.ncctl, "ping", "--serve", "/far").Await("/far")
			out := near.Try(t.ncctl, "ping", "--count", fmt.Sprint(pings), "/far").Stdout
			return float64(strings.Count(out, "answered in")) / pings
		},
	}
}

// startFetch runs the code of `ncctl get`, whose own output is too buffered to follow.
func startFetch(conn *app.Conn, object ndn.Name) *download {
	const timeout = 10 * time.Second
	d := &download{stop: conn.Close}
	conn.Do(func(e *app.Endpoint) {
		transfer.Discover(e, object, timeout, func(v transfer.Version, err error) {
			if d.ended.Store(err != nil); err != nil {
				return
			}
			transfer.StartFetch(e, transfer.FetchOptions{
				Name: v.Name, Timeout: timeout, Done: func(error) { d.ended.Store(true) },
				Deliver: func(segment *ndn.Data) error {
					_, err := d.Write(segment.Content)
					return err
				},
			})
		})
	})
	return d
}

func (t *trial) timeDownload(label string, l testbed.Link, megabytes int) {
	content := testbed.Content(megabytes * 1e6)
	for range t.runs {
		for _, r := range t.rivals(l, content) {
			t.timeOne(fmt.Sprintf("%s: %d MB", label, megabytes), r, len(content))
		}
	}
}

// timeLine fetches under nearby, through four routers that are neighbours.
func (t *trial) timeLine(label string, l testbed.Link, megabytes int) {
	const config = "coop: {key: the-key-that-the-line-shares}\nstrategies: [{prefix: /file, strategy: nearby}]"
	content := testbed.Content(megabytes * 1e6)
	for range t.runs {
		in := t.bed.Namespace()
		far := t.start(t.kinds[0], setup{namespace: in, config: config})
		far.Start(t.ncctl, "put", "/file/0", t.bed.WriteFile(far.Name+"/published", content)).Await("serving")
		for range 3 {
			p := t.bed.Path(t.bed.Namespace(), in, l)
			near := t.start(t.kinds[0], setup{namespace: p.Near.Namespace, config: config})
			near.Run(t.ncctl, "route", "add", "/", fmt.Sprintf("udp://%s:%d", p.Far.IPv4, far.Port))
			t.bed.Eventually("the routers to meet", func() bool { return near.Metric("ncfwd_coop_neighbors") > 0 })
			far, in = near, p.Near.Namespace
		}
		start := func() *download { return startFetch(far.Dial(), ndn.MustParseName("/file/0")) }
		t.timeOne(fmt.Sprintf("three links of %s, nearby: %d MB", label, megabytes), rival{subject: ncfwd, start: start}, len(content))
	}
}

// timeOne gives up after half a minute.
func (t *trial) timeOne(label string, r rival, size int) {
	row, start, d := t.report.row(label, seconds), time.Now(), r.start()
	defer d.stop()
	for !d.ended.Load() && time.Since(start) < 30*time.Second {
		t.bed.Sleep(2 * time.Millisecond)
	}
	if d.received.Load() == int64(size) {
		row.add(r.subject, time.Since(start).Seconds())
	} else {
		t.report.notef("%s: %s did not finish a run.", label, r.subject)
	}
}

// sharedBytes is more than a thin link carries while it is measured.
const sharedBytes = 5e6

// rates returns the bytes a second of downloads that run side by side.
func (t *trial) rates(downloads []*download, meanwhile func()) (rates []float64) {
	t.bed.Sleep(sharingWarmUp)
	start := time.Now()
	for _, d := range downloads {
		rates = append(rates, float64(d.received.Load()))
	}
	meanwhile()
	t.bed.Sleep(sharingTime - time.Since(start))
	for i, d := range downloads {
		rates[i] = (float64(d.received.Load()) - rates[i]) / time.Since(start).Seconds()
	}
	return rates
}

func (t *trial) shareAmongSix(label string, l testbed.Link) {
	label += ", six downloads: "
	for range t.runs {
		for _, r := range t.rivals(l, testbed.Content(sharedBytes)) {
			downloads := make([]*download, 6)
			for i := range downloads {
				downloads[i] = r.start()
			}
			var sum, squares, gaveUp float64
			for i, rate := range t.rates(downloads, func() {
				if r.ping != nil {
					t.report.row(label+"pings answered", percent).add(r.subject, 100*r.ping())
				}
			}) {
				if sum, squares = sum+rate, squares+rate*rate; downloads[i].ended.Load() {
					gaveUp++
				}
				downloads[i].stop()
			}
			t.report.row(label+"given up", count).add(r.subject, gaveUp)
			t.report.row(label+"Jain's index", index).add(r.subject, sum*sum/squares/float64(len(downloads)))
			t.report.row(label+"content, of the link's rate", percent).add(r.subject, 100*8*sum/float64(l.Rate))
		}
	}
}

func (t *trial) shareWithTCP(label string, l testbed.Link) {
	content := testbed.Content(sharedBytes)
	for range t.runs {
		for _, control := range tcpControls() {
			p := t.newPath(l)
			ours, theirs := t.overNDN(t.kinds[0], p, content), t.overTCP(control, p, content)
			downloads := []*download{ours.start(), theirs.start()}
			rates := t.rates(downloads, func() {})
			row := t.report.row(fmt.Sprintf("%s, beside %s: share", label, theirs.subject), percent)
			for i, r := range []rival{ours, theirs} {
				row.add(r.subject, 100*rates[i]/(rates[0]+rates[1]))
				downloads[i].stop()
			}
		}
	}
}
