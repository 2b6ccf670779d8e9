//go:build system

package monitoring_test

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/internal/testbed/machine"
)

const prometheusFolder = checkout + "/deploy/prometheus"

func get(address string) (string, error) {
	response, err := (&http.Client{Timeout: time.Minute}).Get(address)
	if err != nil {
		return "", err
	}
	defer response.Body.Close() //nolint:errcheck // It was only read.
	body, err := io.ReadAll(response.Body)
	return string(body), err
}

// A prometheus is the address of a running one.
type prometheus string

// startPrometheus runs the Compose file's, with shorter intervals.
func (c *composition) startPrometheus() prometheus {
	const config = "/etc/prometheus/prometheus.yml"
	for _, volume := range c.services["prometheus"].Volumes {
		c.copy("prometheus", strings.Split(volume, ":")[1])
	}
	hurried := strings.ReplaceAll(read(c.t, c.copy("prometheus", config)), "_interval: 15s", "_interval: 1s")
	address := fmt.Sprint("127.0.0.1:", c.bed.FreePort())
	c.bed.Start(testbed.Command{Args: []string{
		"prometheus", "--config.file", c.bed.WriteFile("prometheus"+config, []byte(hurried)),
		"--storage.tsdb.path", c.bed.Dir + "/samples", "--web.listen-address", address,
	}}).Await("Server is ready")
	return prometheus("http://" + address)
}

type sample struct {
	labels map[string]string
	value  float64
}

// query leaves out the samples that are not numbers, as 0/0 is not.
func (p prometheus) query(expr string) (samples []sample, err error) {
	body, err := get(string(p) + "/api/v1/query?query=" + url.QueryEscape(expr))
	if err != nil {
		return nil, err
	}
	var answer struct {
		Error string
		Data  struct {
			Result []struct {
				Metric map[string]string
				Value  [2]json.RawMessage
			}
		}
	}
	if err := json.Unmarshal([]byte(body), &answer); err != nil || answer.Error != "" {
		return nil, fmt.Errorf("%s: %s", expr, body)
	}
	for _, one := range answer.Data.Result {
		if value, err := strconv.ParseFloat(strings.Trim(string(one.Value[1]), `"`), 64); err == nil && !math.IsNaN(value) {
			samples = append(samples, sample{one.Metric, value})
		}
	}
	if len(samples) == 0 {
		return nil, fmt.Errorf("no data for %s", expr)
	}
	return samples, nil
}

// await returns a query's samples once there are some, and they are acceptable.
func (p prometheus) await(t *testing.T, expr string, acceptable func(sample) bool) (samples []sample) {
	t.Helper()
	var err error
	defer func() {
		if t.Failed() {
			t.Logf("last got %v, %v", samples, err)
		}
	}()
	testbed.New(t).Eventually(expr, func() bool {
		samples, err = p.query(expr)
		return slices.ContainsFunc(samples, acceptable)
	})
	return samples
}

func anything(sample) bool { return true }

// selector matches a metric with its matchers. Each is asked for alone too,
// because a mistake in one can hide behind an "or", or in an alert that is quiet.
var selector = regexp.MustCompile(`\b(\w+:ncfwd_[\w:]+|ncfwd_\w+|process_\w+|up\b)(\{[^}]*\})?`)

type rule struct{ Record, Alert, Expr string }

func rules(t *testing.T, file string) (all []rule) {
	for _, group := range decode[struct{ Groups []struct{ Rules []rule } }](t, prometheusFolder+"/"+file).Groups {
		all = append(all, group.Rules...)
	}
	return all
}

func TestPrometheusOnTheComposeNetwork(t *testing.T) {
	machine.Need(t, "prometheus", "promtool")
	t.Parallel()
	c := compose(t)
	p := c.startPrometheus()
	p.await(t, `sum(up)`, func(s sample) bool { return s.value == 3 })

	t.Run("promtool accepts the metrics", func(t *testing.T) {
		for _, r := range c.routers {
			page, err := get(fmt.Sprintf("http://127.0.0.1:%d/metrics", r.MetricsPort))
			if err != nil || !strings.Contains(page, "ncfwd_") {
				t.Fatalf("got %.100q, %v", page, err)
			}
			testbed.New(t).Run(testbed.Command{Args: []string{"promtool", "check", "metrics"}, Stdin: strings.NewReader(page)})
		}
	})
	t.Run("every rule reads series that exist", func(t *testing.T) {
		for _, r := range append(rules(t, "ncfwd-rules.yml"), rules(t, "ncfwd-alerts.yml")...) {
			for _, series := range selector.FindAllString(r.Record+" "+r.Expr, -1) {
				p.await(t, series, anything)
			}
		}
	})
	east := fmt.Sprint("127.0.0.1:", c.routers["east"].MetricsPort)
	t.Run("every query of every dashboard returns data", func(t *testing.T) { testDashboards(t, p, east) })
	t.Run("the cooperation dashboard says what pays off", func(t *testing.T) { testVerdicts(t, p, c.routers["east"], east) })
}

func TestPromtoolPassesTheRules(t *testing.T) {
	machine.Need(t, "promtool")
	bed := testbed.New(t)
	bed.Run(testbed.Command{Args: []string{"promtool", "check", "config", prometheusFolder + "/prometheus.yml"}})
	bed.Run(testbed.Command{Args: []string{"promtool", "test", "rules", "alerts_test.yml"}})
	tests := read(t, "alerts_test.yml")
	for _, r := range rules(t, "ncfwd-alerts.yml") {
		if !strings.Contains(tests, "alertname: "+r.Alert+"\n") {
			t.Errorf("%s has no test", r.Alert)
		}
		if !strings.Contains(read(t, checkout+"/docs/monitoring.md"), "`"+r.Alert+"`") {
			t.Errorf("%s is not in the manual", r.Alert)
		}
	}
}
