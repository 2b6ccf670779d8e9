package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	tableStart = "<!-- comparison -->\n"
	tableEnd   = "<!-- end -->"
)

func writeTable(page string, scenarios []scenario, seeds int) error {
	text, err := os.ReadFile(page)
	if err != nil {
		return err
	}
	before, rest, started := strings.Cut(string(text), tableStart)
	_, after, ended := strings.Cut(rest, tableEnd)
	if !started || !ended {
		return fmt.Errorf("%s has no place for the table", page)
	}
	table := "| scenario |"
	for _, c := range contenders {
		table += " `" + c.name() + "` |"
	}
	table += " bytes against `lce`, 1 KB / 8 KB | where `nearby` loses |\n" + strings.Repeat("| --- ", len(contenders)+3) + "|\n"
	for _, s := range scenarios {
		table += "| " + s.title + " |"
		for _, o := range s.outcomes {
			table += fmt.Sprintf(" %.1f / %.1f |", 100*o.OriginLoad, o.Latency)
		}
		ours, base := s.ours(), s.outcomes[0]
		table += fmt.Sprintf(" %.0f%% / %.0f%% | %s |\n", 100*ours.Bytes/base.Bytes, 100*ours.bytesAt(8192)/base.bytesAt(8192), cmp.Or(s.losses(), "nowhere"))
	}
	table += "\n```\n" + command(scenarios, seeds) + "\n```\n"
	return os.WriteFile(page, []byte(before+tableStart+table+tableEnd+after), 0o644)
}

// command returns what makes this table again, in a folder that has the maps.
func command(scenarios []scenario, seeds int) string {
	var maps []string
	for _, s := range scenarios {
		if s.flags == "" {
			maps = append(maps, filepath.Base(s.topology))
		}
	}
	return fmt.Sprintf("make compare SEEDS=%d MAPS=%q", seeds, strings.Join(maps, " "))
}

func (s *scenario) ours() outcome { return s.outcomes[len(s.outcomes)-1] }

// losses names each figure in which nearby is not ahead of another strategy.
func (s *scenario) losses() string {
	var lost []string
	ours := s.ours()
	for i, theirs := range s.outcomes[:len(s.outcomes)-1] {
		if theirs.OriginLoad <= ours.OriginLoad {
			lost = append(lost, "origin load to `"+contenders[i].name()+"`")
		}
		if theirs.Latency <= ours.Latency {
			lost = append(lost, "latency to `"+contenders[i].name()+"`")
		}
	}
	if ours.Satisfied < 1 {
		lost = append(lost, fmt.Sprintf("only %.5f satisfied", ours.Satisfied))
	}
	return strings.Join(lost, ", ")
}

// writePlot draws each outcome relative to the baseline's in the same scenario.
func writePlot(path string, scenarios []scenario) error {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = "origin load, % of lce's", "latency, % of lce's"
	p.Title.Text, p.Legend.Top, p.Legend.Left = "One mark for each scenario; lower left is better", true, true
	p.Add(plotter.NewGrid())
	for i, c := range contenders {
		var points plotter.XYs
		for _, s := range scenarios {
			base, o := s.outcomes[0], s.outcomes[i]
			points = append(points, plotter.XY{X: 100 * o.OriginLoad / base.OriginLoad, Y: 100 * o.Latency / base.Latency})
		}
		marks, err := plotter.NewScatter(points)
		if err != nil {
			return err
		}
		marks.GlyphStyle = draw.GlyphStyle{Color: plotutil.DarkColors[(i+1)%len(plotutil.DarkColors)], Shape: plotutil.Shape(i + 1), Radius: 4}
		p.Add(marks)
		p.Legend.Add(c.name(), marks)
	}
	p.X.Min -= 12 // Room for the legend.
	return p.Save(16*vg.Centimeter, 11*vg.Centimeter, path)
}
