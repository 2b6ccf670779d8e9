//go:build system

package monitoring_test

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/internal/testbed"
)

// A figure is a number in a status report, and the series that must match it.
type figure struct{ pattern, metric, labels string }

func reportedFigures(upstream string) []figure {
	figures := []figure{
		{`nFibEntries=(\d+)`, "fib_entries", ""}, {`nCsEntries=(\d+)`, "cs_entries", ""}, {`capacity=(\d+)`, "cs_limit_entries", ""},
		{`nHits=(\d+)`, "cs_hits_total", ""}, {`nMisses=(\d+)`, "cs_misses_total", ""},
		{`nSatisfiedInterests=(\d+)`, "interests_total", `outcome="satisfied"`}, {`nUnsatisfiedInterests=(\d+)`, "interests_total", `outcome="unsatisfied"`},
	}
	for word, direction := range map[string]string{"In": "in", "Out": "out"} {
		onFace := fmt.Sprintf(`remote=%s .*[{ ]%s=\{[^}]*?(\d+)`, regexp.QuoteMeta(upstream), direction)
		ofFace := fmt.Sprintf(`direction=%q remote=%q`, direction, upstream)
		figures = append(figures, figure{onFace + "B", "face_bytes_total", ofFace})
		for plural, kind := range map[string]string{"Interests": "interest", "Data": "data", "Nacks": "nack"} {
			figures = append(figures,
				figure{"n" + word + plural + `=(\d+)`, "packets_total", fmt.Sprintf(`direction=%q type=%q`, direction, kind)},
				figure{onFace + kind[:1], "face_packets_total", fmt.Sprintf(`%s type=%q`, ofFace, kind)})
		}
	}
	return figures
}

func TestMetricsAgreeWithTheTools(t *testing.T) {
	t.Parallel()
	bed := testbed.New(t)
	origin, r := bed.Router("origin", testbed.RouterOptions{}), bed.Router("r", testbed.RouterOptions{})
	r.Ctl("route", "add", "/v", origin.URI("udp4"))
	origin.Put("/v/a", testbed.Content(500_000))
	for range 3 {
		r.Ctl("get", "/v/a")
	}
	r.Try("ncctl", "ping", "--count", "3", "--interval", "1ms", "/v/nobody")
	r.Try("ncctl", "ping", "--count", "2", "--interval", "1ms", "/nowhere")
	metric := func(name, labels string) float64 { return r.Metric("ncfwd_"+name, strings.Fields(labels)...) }

	for _, tool := range []string{"ncctl", "nfdc"} {
		t.Run(tool, func(t *testing.T) {
			if _, err := exec.LookPath(tool); err != nil && tool == "nfdc" {
				t.Skip("needs NFD's nfdc on PATH")
			}
			// Asking moves the counts of packets. All others have one value that will do.
			before := map[figure]float64{}
			for _, f := range reportedFigures(origin.URI("udp4")) {
				before[f] = metric(f.metric, f.labels)
			}
			report := r.Run(tool, "status", "report")
			for f, least := range before {
				match := regexp.MustCompile(f.pattern).FindStringSubmatch(report)
				if match == nil {
					t.Fatalf("no %s in\n%s", f.pattern, report)
				}
				got, _ := strconv.ParseFloat(match[1], 64)
				if most := metric(f.metric, f.labels); got < least || got > most {
					t.Errorf("%s is %v, but %s{%s} went from %v to %v", f.pattern, got, f.metric, f.labels, least, most)
				}
			}
		})
	}

	r.Ctl("route", "add", "/w", origin.URI("udp4"))
	r.Ctl("route", "add", "/x", origin.URI("udp4"))
	r.Ctl("route", "remove", "/v", origin.URI("udp4"))
	if listed, counted := strings.Count(r.Ctl("route", "list"), "prefix="), metric("rib_routes", ""); float64(listed) != counted {
		t.Errorf("ncctl lists %d routes, and the metric says %v", listed, counted)
	}
	top := testbed.Listing[status.Overview](r, "top").Strategies[0]
	for source, shown := range map[string]status.Answers{"store": top.Store, "upstream": top.Upstream} {
		of := fmt.Sprintf("source=%q", source)
		if count, size := metric("strategy_answers_total", of), metric("strategy_answer_bytes_total", of); count == 0 || float64(shown.Count) != count || float64(shown.Bytes) != size {
			t.Errorf("%s: top has %+v, and the metrics %v answers of %v bytes", source, shown, count, size)
		}
	}
}

func TestNoKeyIsShown(t *testing.T) {
	t.Parallel()
	const key, second, neighborsName = "the-first-secret-key", "the-second-secret-key", "/testbed/peer"
	bed := testbed.New(t)
	keys := fmt.Sprintf("coop: {key: %s, second_key: %s}\nstrategies: [{prefix: /, strategy: cpepc}]\n", key, second)
	peer := bed.Router("peer", testbed.RouterOptions{Config: keys})
	r := bed.Router("r", testbed.RouterOptions{Config: keys + fmt.Sprintf("neighbors: [%q]", peer.URI("udp"))})
	bed.Eventually("a neighbour", func() bool { return r.Metric("ncfwd_coop_neighbors") == 1 })

	shown := map[string]string{"top": r.Ctl("top", "--interval", "100ms"), "top --json": r.Ctl("top", "--json")}
	for _, path := range []string{"/", "/page/view.json", "/metrics", "/healthz"} {
		var err error
		if shown[path], err = get(fmt.Sprintf("http://127.0.0.1:%d%s", r.MetricsPort, path)); err != nil {
			t.Fatal(err)
		}
	}
	for _, where := range []string{"top", "top --json", "/page/view.json"} {
		if !strings.Contains(shown[where], neighborsName) {
			t.Errorf("%s does not show the neighbour:\n%s", where, shown[where])
		}
	}
	for where, text := range shown {
		for _, secret := range []string{key, second} {
			for _, form := range []string{secret, hex.EncodeToString([]byte(secret)), base64.RawStdEncoding.EncodeToString([]byte(secret))} {
				if strings.Contains(text, form) {
					t.Errorf("%s shows %s", where, form)
				}
			}
		}
	}
}
