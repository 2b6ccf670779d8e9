//go:build system

package monitoring_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

const dashboardFolder = checkout + "/deploy/grafana/dashboards"

type dashboard struct {
	Panels     []panel
	Templating struct {
		List []struct {
			Name, Type, Query string
			AllValue          string `yaml:"allValue"`
		}
	}
}

type panel struct {
	Type, Title string
	Panels      []panel // of a folded row
	Targets     []struct {
		Expr         string
		LegendFormat string `yaml:"legendFormat"`
	}
	FieldConfig struct {
		Overrides []struct {
			Properties []struct {
				Value yaml.Node // of a type that depends on the property
			}
		}
	} `yaml:"fieldConfig"`
}

// variables returns what Grafana would put into the dashboard's queries, with all
// routers chosen, or else one.
func (d dashboard) variables(t *testing.T, p prometheus, oneRouter string) *strings.Replacer {
	pairs := []string{"$__rate_interval", "1m", "$__range", "30m"}
	for _, v := range d.Templating.List {
		if v.Type != "query" {
			continue
		}
		parts := regexp.MustCompile(`^label_values\((.+), (\w+)\)$`).FindStringSubmatch(strings.NewReplacer(pairs...).Replace(v.Query))
		if parts == nil {
			t.Fatalf("cannot run %s", v.Query)
		}
		var choices []string
		for _, s := range p.await(t, parts[1], func(s sample) bool { return s.labels[parts[2]] != "" }) {
			choices = append(choices, s.labels[parts[2]])
		}
		switch {
		case v.AllValue != "":
			pairs = append(pairs, "$"+v.Name, v.AllValue)
		case slices.Contains(choices, oneRouter):
			pairs = append(pairs, "$"+v.Name, oneRouter)
		default:
			pairs = append(pairs, "$"+v.Name, choices[0])
		}
	}
	return strings.NewReplacer(pairs...)
}

func testDashboards(t *testing.T, p prometheus, oneRouter string) {
	files, _ := filepath.Glob(dashboardFolder + "/*.json")
	if len(files) < 3 {
		t.Fatalf("found only %v", files)
	}
	for _, file := range files {
		d := decode[dashboard](t, file)
		variables, panels, queries := d.variables(t, p, oneRouter), d.Panels, 0
		for ; len(panels) > 0; panels = append(panels[1:], panels[0].Panels...) {
			if len(panels[0].Targets) == 0 && panels[0].Type != "row" {
				t.Errorf("%s: %q has no query", file, panels[0].Title)
			}
			for _, target := range panels[0].Targets {
				expr := variables.Replace(target.Expr)
				for _, series := range selector.FindAllString(expr, -1) {
					p.await(t, series, anything)
				}
				labels := p.await(t, expr, anything)[0].labels
				for _, used := range regexp.MustCompile(`{{(\w+)}}`).FindAllStringSubmatch(target.LegendFormat, -1) {
					if labels[used[1]] == "" {
						t.Errorf("%s: the legend of %q uses %s, but there is only %v", file, panels[0].Title, used[0], labels)
					}
				}
				queries++
			}
		}
		t.Logf("%s: %d queries", filepath.Base(file), queries)
	}
}

// testVerdicts reads the first column of the two tables as Grafana would word it.
func testVerdicts(t *testing.T, p prometheus, edge *testbed.Router, instance string) {
	d := decode[dashboard](t, dashboardFolder+"/cooperation.json")
	variables := d.variables(t, p, instance)
	want := func(title, prefix, words string) {
		table := d.Panels[slices.IndexFunc(d.Panels, func(p panel) bool { return strings.HasPrefix(p.Title, title) })]
		var mappings []struct{ Options map[string]yaml.Node }
		if err := table.FieldConfig.Overrides[0].Properties[0].Value.Decode(&mappings); err != nil {
			t.Fatal(err)
		}
		p.await(t, variables.Replace(table.Targets[0].Expr), func(s sample) bool {
			here := s.labels["instance"] == "" || s.labels["instance"] == instance
			var shown struct{ Text string }
			mapping := mappings[0].Options[fmt.Sprint(s.value)]
			return here && s.labels["prefix"] == prefix && mapping.Decode(&shown) == nil && shown.Text == words
		})
	}
	edge.Ctl("strategy", "set", "/alone", "muncc")
	want("By prefix", "/video", "Yes")
	want("By prefix", "/news", "In time, not traffic")
	want("By router", "/alone", "No neighbour runs it")
}
