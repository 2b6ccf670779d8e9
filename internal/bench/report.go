package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// A unit also says which of two peers is the one to beat.
type unit struct {
	name         string
	moreIsBetter bool
}

var (
	dataPerSecond      = unit{"Data/s", true}
	interestsPerSecond = unit{"Interests/s", true}
	megabytesPerSecond = unit{"MB/s", true}
	cores              = unit{"cores", true}
	count              = unit{"count", true}
	index              = unit{"index", true}
	seconds            = unit{"s", false}
	microseconds       = unit{"µs", false}
	milliseconds       = unit{"ms", false}
	megabytes          = unit{"MB", false}
	percent            = unit{"%", false}
	shareOfCore        = unit{"% of a core", false}
)

type report struct {
	rows  []*row
	notes []string
}

// A row holds each run's value of one figure.
type row struct {
	label        string
	unit         unit
	values       map[subject][]float64
	baseline     *row // nil unless ncfwd is compared with itself
	baselineName string
}

// row returns the row with this label, which it adds on first use.
func (r *report) row(label string, u unit) *row {
	i := slices.IndexFunc(r.rows, func(w *row) bool { return w.label == label })
	if i < 0 {
		i, r.rows = len(r.rows), append(r.rows, &row{label: label, unit: u, values: map[subject][]float64{}})
	}
	return r.rows[i]
}

func (r *report) notef(format string, args ...any) {
	r.notes = append(r.notes, fmt.Sprintf(format, args...))
}

func (w *row) add(of subject, value float64) { w.values[of] = append(w.values[of], value) }

func (w *row) against(name string, baseline *row) *row {
	w.baselineName, w.baseline = name, baseline
	return w
}

// median returns NaN for a subject that was not measured.
func (w *row) median(of subject) float64 {
	sorted := slices.Sorted(slices.Values(w.values[of]))
	if len(sorted) == 0 {
		return math.NaN()
	}
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// ratios compares ncfwd with the better peer, and with whatever else the row has.
func (w *row) ratios() string {
	var ratios []string
	compare := func(name string, other float64) {
		if ratio := w.median(ncfwd) / other; other > 0 && !math.IsNaN(ratio) {
			ratios = append(ratios, fmt.Sprintf("%.2f × %s", ratio, name))
		}
	}
	better := nfd
	if a, b := w.median(nfd), w.median(ndnd); math.IsNaN(a) || !math.IsNaN(b) && b > a == w.unit.moreIsBetter {
		better = ndnd
	}
	for _, other := range []subject{otherBuild, better, floor, cubic, bbr} {
		compare(string(other), w.median(other))
	}
	if w.baseline != nil {
		compare(w.baselineName, w.baseline.median(ncfwd))
	}
	return strings.Join(ratios, "; ")
}

func (r *report) markdown() string {
	columns := slices.DeleteFunc([]subject{ncfwd, otherBuild, nfd, ndnd, floor, cubic, bbr}, func(s subject) bool {
		return !slices.ContainsFunc(r.rows, func(w *row) bool { return len(w.values[s]) > 0 })
	})
	var text strings.Builder
	line := func(cells ...string) { fmt.Fprintf(&text, "| %s |\n", strings.Join(cells, " | ")) }
	heading, rule := []string{"case", "unit"}, []string{"---", "---"}
	for _, s := range columns {
		heading, rule = append(heading, string(s)), append(rule, "---:")
	}
	line(append(heading, "ratio", "range of ncfwd's runs")...)
	line(append(rule, "---", "---")...)
	for _, w := range r.rows {
		cells, span := []string{w.label, w.unit.name}, ""
		for _, s := range columns {
			cells = append(cells, number(w.median(s)))
		}
		if ours := w.values[ncfwd]; len(ours) > 1 {
			span = number(slices.Min(ours)) + " to " + number(slices.Max(ours))
		}
		line(append(cells, w.ratios(), span)...)
	}
	if len(r.notes) > 0 {
		fmt.Fprintf(&text, "\n- %s\n", strings.Join(r.notes, "\n- "))
	}
	return text.String()
}

// number groups the digits of a large value, and gives three of a small one.
func number(value float64) string {
	switch {
	case math.IsNaN(value):
		return ""
	case value >= 100:
		return message.NewPrinter(language.English).Sprintf("%.0f", value)
	}
	return fmt.Sprintf("%.3g", value)
}
