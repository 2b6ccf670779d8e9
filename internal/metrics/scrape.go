package metrics

import (
	"maps"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/prometheus/client_golang/prometheus"
)

type labels = prometheus.Labels

// A scrape turns readings into metrics, outside the core's lock.
type scrape struct{ out chan<- prometheus.Metric }

// A family sends the samples of one metric for one face or strategy, or the router.
type family struct {
	scrape
	name, help string
	kind       prometheus.ValueType
	owner      labels
}

func (s scrape) counter(owner labels, name, help string) family {
	return family{s, name, help, prometheus.CounterValue, owner}
}

func (s scrape) gauge(owner labels, name, help string) family {
	return family{s, name, help, prometheus.GaugeValue, owner}
}

func (s scrape) histogram(owner labels, name, help string) family {
	return family{scrape: s, name: name, help: help, owner: owner}
}

func (f family) send(detail labels, build func(*prometheus.Desc) (prometheus.Metric, error)) family {
	all := labels{}
	maps.Copy(all, f.owner)
	maps.Copy(all, detail)
	desc := prometheus.NewDesc("ncfwd_"+f.name, f.help, nil, all)
	metric, err := build(desc)
	if err != nil {
		metric = prometheus.NewInvalidMetric(desc, err)
	}
	f.out <- metric
	return f
}

func (f family) set(value float64, detail labels) family {
	return f.send(detail, func(desc *prometheus.Desc) (prometheus.Metric, error) {
		return prometheus.NewConstMetric(desc, f.kind, value)
	})
}

func (f family) is(value uint64) { f.set(float64(value), nil) }

// by sends the sample for one value of one label.
func (f family) by(label, text string, value uint64) family {
	return f.set(float64(value), labels{label: text})
}

func (f family) directions(in, out uint64) { f.by("direction", "in", in).by("direction", "out", out) }

func (f family) packets(direction string, interests, data, nacks uint64) family {
	return f.set(float64(interests), labels{"direction": direction, "type": "interest"}).
		set(float64(data), labels{"direction": direction, "type": "data"}).
		set(float64(nacks), labels{"direction": direction, "type": "nack"})
}

func (f family) distribution(h *fw.Histogram, detail labels) family {
	var count uint64
	buckets := map[float64]uint64{}
	for i, n := range h.Buckets {
		if count += n; i < fw.HistogramBuckets {
			buckets[fw.HistogramBound(i).Seconds()] = count
		}
	}
	return f.send(detail, func(desc *prometheus.Desc) (prometheus.Metric, error) {
		return prometheus.NewConstHistogram(desc, count, h.Seconds, buckets)
	})
}

func oneIf(yes bool) uint64 {
	if yes {
		return 1
	}
	return 0
}
