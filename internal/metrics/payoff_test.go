package metrics

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/router"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy"
)

// sum adds the series of a metric that have a label.
func (p probe) sum(metric, label string) (sum float64) {
	for name, value := range p.series() {
		if strings.HasPrefix(name, metric+"{") && strings.Contains(name, label) {
			sum += value
		}
	}
	return sum
}

// The producer's own count is the yardstick for what the caches claim.
func TestSavedBytesAreThoseThatTheProducerDidNotSend(t *testing.T) {
	for _, tc := range []struct {
		strategy   string
		racesAhead bool // the upstream is asked while neighbours are
	}{{"eencache", true}, {"muncc", false}, {"nearby", false}} {
		t.Run(tc.strategy, func(t *testing.T) {
			n := simtest.New(t, 1)
			near, holder, origin := triangle(n)
			near.Strategy("/v", tc.strategy)
			holder.Strategy("/v", tc.strategy)
			producer := origin.Produce("/v", 100)
			n.Run(5 * time.Second)
			const names = 10
			fetchAll := func(r *simtest.Router) {
				consumer := r.App()
				for i := range names {
					consumer.Fetch(fmt.Sprint("/v/", i))
				}
				n.Run(10 * time.Second)
			}
			fetchAll(holder)
			before := producer.Face().Counters().InData
			fetchAll(near)

			p, size := watch(t, near), float64(len(simtest.Data("/v/0", 100, time.Hour)))
			spared := names - float64(producer.Face().Counters().InData-before)
			supplied, saved := p.sum("strategy_answer_bytes_total", `source="neighbor"`), p.sum("strategy_saved_bytes_total", `source="neighbor"`)
			if supplied == 0 || saved != spared*size || tc.racesAhead != (saved == 0) {
				t.Errorf("neighbours supplied %v bytes and saved %v; the producer was spared %v packets of %v", supplied, saved, spared, size)
			}
			if all := p.sum("strategy_answer_bytes_total", ""); all != names*size {
				t.Errorf("answers have %v bytes, want %v", all, names*size)
			}
			if probes, bytes := p.sum("strategy_probes_total", ""), p.sum("strategy_probe_bytes_total", ""); probes == 0 || bytes < 10*probes {
				t.Errorf("%v probes have %v bytes", probes, bytes)
			}
		})
	}
}

func TestEdgeAnswersCountEachRequestOnceInANetwork(t *testing.T) {
	for _, kind := range strategy.All() {
		if !kind.NeedsNeighbors {
			continue
		}
		t.Run(kind.Name, func(t *testing.T) {
			n := simtest.New(t, 1)
			line := n.Line("a", "b", "c")
			line[0].Route("/v", line[1])
			line[1].Route("/v", line[2])
			producer := line[2].Produce("/v", 100)
			n.SetStrategy("/v", kind.Name)
			n.Run(5 * time.Second)
			const requests = 30
			for i := range requests {
				line[i%3].App().Fetch(fmt.Sprint("/v/", i%4))
				n.Run(time.Second)
			}
			var hits, misses, raced float64
			for _, r := range line {
				hits += watch(t, r).sum("strategy_edge_answers_total", `source="cache"`)
				misses += watch(t, r).sum("strategy_edge_answers_total", `source="origin"`)
				raced += float64(r.Host("/v").Counters.RacedBytes) / float64(len(simtest.Data("/v/0", 100, time.Hour)))
			}
			// An Interest that lost a race may still have reached the producer.
			if produced := float64(producer.Face().Counters().InData); hits+misses != requests || misses > produced || misses < produced-raced {
				t.Errorf("got %v from caches and %v from the origin, of %d requests and %v packets produced", hits, misses, requests, produced)
			}
		})
	}
}

func TestPartnersAreNeighborsWithTheSameStrategyOnTheSamePrefix(t *testing.T) {
	n := simtest.New(t, 1)
	r := n.Router("r")
	r.Strategy("/v", "eencache")
	for i, choice := range [][2]string{{"/v", "eencache threshold=3"}, {"/v", "muncc"}, {"/w", "eencache"}} {
		other := n.Router(fmt.Sprint("other", i))
		n.Link(r, other)
		other.Strategy(choice[0], choice[1])
	}
	n.Run(5 * time.Second)
	p := watch(t, r)
	p.expect(map[string]float64{`strategy_partners{prefix="/v",strategy="eencache"}`: 1, `coop_neighbors{state="responsive"}`: 3, "coop_name_conflict": 0})
	if _, ok := p.series()[`strategy_partners{prefix="/",strategy="best-route"}`]; ok {
		t.Error("best-route has a count of partners, though it needs none")
	}

	twin := n.Router("twin", func(o *router.Options) { o.Name = r.Coop.Name() })
	n.Link(r, twin)
	n.Run(5 * time.Second)
	p.expect(map[string]float64{"coop_name_conflict": 1})
}

func TestManagementIsNoRequest(t *testing.T) {
	r := simtest.New(t, 1).Router("r")
	if !r.App().Ask(ndn.Interest{Name: ndn.MustParseName("/localhost/nfd/status/general"), CanBePrefix: true, Lifetime: time.Second}).OK() {
		t.Fatal("management did not answer")
	}
	for _, metric := range []string{"strategy_requests_total", "strategy_answers_total", "strategy_edge_answers_total"} {
		if got := watch(t, r).sum(metric, ""); got != 0 {
			t.Errorf("%s is %v", metric, got)
		}
	}
}
