package metrics

import (
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/internal/web"
	"github.com/prometheus/client_golang/prometheus/testutil/promlint"
)

var update = flag.Bool("update", false, "rewrite the table in docs/metrics.md")

// A probe scrapes one router.
type probe struct {
	*testing.T
	handler http.Handler
}

func watch(t *testing.T, r *simtest.Router) probe {
	return probe{t, NewHandler(sourceOf(r))}
}

func sourceOf(r *simtest.Router) Source {
	return Source{Router: r.Router, Locked: func(work func()) { work() }, Busy: func() time.Duration { return 0 }, Version: "test", HTTPLimits: web.New(web.DefaultLimits(), nil).Hits}
}

func (p probe) page() string {
	p.Helper()
	response := httptest.NewRecorder()
	p.handler.ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	if response.Code != http.StatusOK {
		p.Fatalf("status %d: %s", response.Code, response.Body)
	}
	return response.Body.String()
}

func (p probe) series() map[string]float64 {
	all := map[string]float64{}
	for _, match := range regexp.MustCompile(`(?m)^ncfwd_(\S+) (\S+)$`).FindAllStringSubmatch(p.page(), -1) {
		all[match[1]], _ = strconv.ParseFloat(match[2], 64)
	}
	return all
}

func (p probe) expect(want map[string]float64) {
	p.Helper()
	all := p.series()
	for name := range want {
		if got, ok := all[name]; !ok || got != want[name] {
			p.Errorf("%s is %v (present: %v), want %v", name, got, ok, want[name])
		}
	}
}

// triangle returns two neighbours, each with a route for /v to a distant origin.
func triangle(n *simtest.Network) (near, holder, origin *simtest.Router) {
	near, holder, origin = n.Router("near"), n.Router("holder"), n.Router("origin", simtest.Capacity(0))
	n.Link(near, holder)
	for _, edge := range []*simtest.Router{near, holder} {
		n.Link(edge, origin).Delay = 50 * time.Millisecond
		edge.Route("/v", origin)
	}
	return near, holder, origin
}

func TestSeriesStartAtZeroAndSayWhoAnswered(t *testing.T) {
	n := simtest.New(t, 1)
	near, holder, origin := triangle(n)
	origin.Produce("/v", 100)
	p := watch(t, near)
	n.SetStrategy("/v", "eencache")
	const of = `prefix="/v",strategy="eencache"`
	answers := func(source string) string {
		return `strategy_answers_total{prefix="/v",source="` + source + `",strategy="eencache"}`
	}
	upstream := fmt.Sprintf(`face_packets_total{direction="out",face="%d",remote="sim://origin",type="interest"}`, near.FaceTo(origin).ID())
	p.expect(map[string]float64{answers("store"): 0, answers("neighbor"): 0, upstream: 0, "cs_hits_total": 0, `drops_total{reason="loop"}`: 0})

	holder.App().Fetch("/v/a")
	n.Run(5 * time.Second)
	consumer := near.App()
	for _, name := range []string{"/v/a", "/v/b", "/v/b", "/v/b"} {
		consumer.Fetch(name)
	}
	const trips = `strategy_round_trip_seconds_bucket{prefix="/v",source="upstream",strategy="eencache",le=`
	p.expect(map[string]float64{
		answers("store"): 2, answers("neighbor"): 1, answers("upstream"): 1, upstream: 2,
		"strategy_requests_total{" + of + "}": 4, "strategy_probes_total{" + of + "}": 1,
		trips + `"0.064"}`: 0, trips + `"0.128"}`: 1, trips + `"+Inf"}`: 1,
		"cs_hits_total": 2, "cs_misses_total": 2, "cs_entries": 2, `coop_neighbors{state="responsive"}`: 2,
	})
}

func TestStrangersAddNoSeriesAndTheirBytesOutliveThem(t *testing.T) {
	r := simtest.New(t, 1).Router("r")
	p := watch(t, r)
	before := len(p.series())
	var strangers []*simtest.App
	for port := range 100 {
		stranger := r.App(simtest.Remote, func(o *face.Options) {
			o.RemoteURI, o.Persistency = fmt.Sprint("udp4://192.0.2.1:", port), face.OnDemand
		})
		stranger.Face().CountMalformed(7)
		strangers = append(strangers, stranger)
	}
	if got := len(p.series()); got != before {
		t.Errorf("%d series became %d", before, got)
	}
	for _, stranger := range strangers[:60] {
		stranger.Face().Close()
	}
	p.expect(map[string]float64{
		`faces{transport="udp"}`: 40, `link_bytes_total{direction="in",transport="udp"}`: 700,
		`link_drops_total{reason="malformed",transport="udp"}`: 100,
	})
}

// everything returns a page that has every family.
func everything(t *testing.T) string {
	n := simtest.New(t, 1)
	r := n.Line("a", "b")[0]
	n.SetStrategy("/", "eencache")
	r.Strategy(`/%FF"\`, "asf")
	n.Run(5 * time.Second)
	return watch(t, r).page()
}

func TestNamesFollowPrometheusRules(t *testing.T) {
	problems, err := promlint.New(strings.NewReader(everything(t))).Lint()
	if err != nil || len(problems) > 0 {
		t.Errorf("got %v, %v", problems, err)
	}
}

func TestTheManualListsEveryMetric(t *testing.T) {
	const manual, heading = "../../docs/metrics.md", "| metric | type | labels | meaning |\n| --- | --- | --- | --- |\n"
	table := heading
	for _, f := range regexp.MustCompile(`# HELP (ncfwd_\S+) (.*)\n# TYPE \S+ (.*)\n(.*)`).FindAllStringSubmatch(everything(t), -1) {
		var names []string
		for _, label := range regexp.MustCompile(`[{,](\w+)="`).FindAllStringSubmatch(strings.ReplaceAll(f[4], ",le=", ""), -1) {
			names = append(names, label[1])
		}
		table += fmt.Sprintf("| `%s` | %s | %s | %s |\n", f[1], f[3], strings.Join(names, ", "), f[2])
	}
	text, err := os.ReadFile(manual)
	if err != nil {
		t.Fatal(err)
	}
	before, rest, _ := strings.Cut(string(text), heading)
	_, after, _ := strings.Cut(rest, "\n\n")
	if want := before + table + "\n" + after; *update {
		err = os.WriteFile(manual, []byte(want), 0o644)
	} else if string(text) != want {
		t.Errorf("%s is out of date; run go test ./internal/metrics -update", manual)
	}
	if err != nil {
		t.Fatal(err)
	}
}
