package live

import (
	"fmt"
	"net"
	"net/http"
	"net/netip"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"

	"github.com/ncfwd/ncfwd/internal/lab/network"
)

// freeMetricsAddress finds a port for a daemon. Each has its own loopback
// address, so two that start together cannot be given the same one.
func freeMetricsAddress(node int) (string, error) {
	host := netip.AddrFrom4([4]byte{127, 1, byte(node >> 8), byte(node)})
	listener, err := net.Listen("tcp4", netip.AddrPortFrom(host, 0).String())
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

// count adds the daemon's counters to its tally, or with sign -1 subtracts them.
func (d *daemon) count(sign float64) error {
	if d.process == nil {
		return nil // It was counted before it was killed.
	}
	request, err := http.NewRequestWithContext(d.alive, http.MethodGet, "http://"+d.metricsAddress+"/metrics", nil)
	if err != nil {
		return err
	}
	client := http.Client{Timeout: patience, Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }() // It was only read.
	parser := expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(response.Body)
	if err != nil {
		return fmt.Errorf("reading its metrics: %w", err)
	}

	// byLabel returns a counter's series for the lab's prefix, by one other label.
	byLabel := func(name, label string) map[string]float64 {
		series := map[string]float64{}
		for _, metric := range families[name].GetMetric() {
			labels := map[string]string{}
			for _, pair := range metric.GetLabel() {
				labels[pair.GetName()] = pair.GetValue()
			}
			if labels["prefix"] == network.Prefix {
				series[labels[label]] = metric.GetCounter().GetValue()
			}
		}
		return series
	}
	outcomes := byLabel("ncfwd_strategy_probe_outcomes_total", "outcome")
	insertions := map[int]float64{}
	for _, metric := range families["ncfwd_cs_insertions_total"].GetMetric() {
		insertions[d.node] = metric.GetCounter().GetValue()
	}
	d.tally.Add(network.Tally{
		Probes: byLabel("ncfwd_strategy_probes_total", "prefix")[network.Prefix], Answered: outcomes["answered"], Missed: outcomes["missed"],
		Events: byLabel("ncfwd_strategy_events_total", "event"), Insertions: insertions,
	}, sign)
	return nil
}
