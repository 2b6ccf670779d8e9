package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// tie is the share by which a rival must be ahead to be named.
const tie = 0.01

func tableLine(cells []string) string { return "| " + strings.Join(cells, " | ") + " |\n" }

func tableHead(first string, contenders []contender, last ...string) string {
	headings := []string{first}
	for _, c := range contenders {
		headings = append(headings, c.heading)
	}
	headings = append(headings, last...)
	return tableLine(headings) + tableLine(slices.Repeat([]string{"---"}, len(headings)))
}

func (c cell) text(copies bool) string {
	if copies {
		return fmt.Sprintf("%.2f / %.1f", c.lightest.Copies, c.quickest.Latency)
	}
	return fmt.Sprintf("%.1f / %.1f", 100*c.lightest.OriginLoad, c.quickest.Latency)
}

func (s section) table(rows []row) string {
	last, unit := []string{"bytes", "ahead of `nearby`"}, "origin load % / latency ms"
	if rows[0].slots > 0 {
		last = append([]string{"one store"}, last...)
	}
	if s.copies {
		unit = "copies over the uplink / latency ms"
	}
	text := "### " + s.heading + "\n\n" + tableHead(unit, rivals, last...)
	for _, r := range rows {
		cells := []string{r.title}
		for i, c := range r.cells {
			cells = append(cells, c.text(s.copies))
			if _, policy, named := strings.Cut(c.lightest.Spec, "policy="); named && i > 0 && r.demand != stationary {
				cells[i+1] += " (" + policy + ")"
			}
		}
		if r.slots > 0 {
			cells = append(cells, fmt.Sprintf("%.1f", 100*r.oneStore.OriginLoad))
		}
		text += tableLine(append(cells, fmt.Sprintf("%.0f%%", 100*r.ours().Bytes/r.cells[0].lightest.Bytes), cmp.Or(r.losses(), "none")))
	}
	return text
}

func papersTable(rows []row) string {
	text := tableHead("origin load % / latency ms", papers)
	for _, r := range rows {
		cells := []string{r.title}
		for _, c := range r.cells {
			cells = append(cells, c.text(false))
		}
		text += tableLine(cells)
	}
	return text
}

func (r row) ours() outcome { return r.cells[len(r.cells)-1].lightest }

// losses names each rival that is ahead of nearby, and in what.
func (r row) losses() string {
	var lost []string
	ours := r.ours()
	for _, theirs := range r.cells[1 : len(r.cells)-1] { // The baseline is one of the next column's settings.
		var figures []string
		if theirs.lightest.OriginLoad < (1-tie)*ours.OriginLoad {
			figures = append(figures, "load")
		}
		if theirs.quickest.Latency < (1-tie)*ours.Latency {
			figures = append(figures, "latency")
		}
		if name, _, _ := strings.Cut(theirs.lightest.Spec, " "); len(figures) > 0 {
			lost = append(lost, "`"+name+"` in "+strings.Join(figures, " and "))
		}
	}
	if ours.Satisfied < 1 {
		lost = append(lost, fmt.Sprintf("only %.5f satisfied", ours.Satisfied))
	}
	return strings.Join(lost, "; ")
}

// writePlot draws each outcome relative to the baseline's in the same scenario.
func writePlot(path string, rows []row) error {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = "origin load, % of lce's", "latency, % of lce's"
	p.Title.Text, p.Legend.Top, p.Legend.Left = "One mark for each scenario; lower left is better", true, true
	p.Add(plotter.NewGrid())
	for i := 1; i < len(rivals); i++ {
		var points plotter.XYs
		for _, r := range rows {
			base, c := r.cells[0].lightest, r.cells[i]
			points = append(points, plotter.XY{X: 100 * c.lightest.OriginLoad / base.OriginLoad, Y: 100 * c.quickest.Latency / base.Latency})
		}
		marks, err := plotter.NewScatter(points)
		if err != nil {
			return err
		}
		marks.GlyphStyle = draw.GlyphStyle{Color: plotutil.DarkColors[i%len(plotutil.DarkColors)], Shape: plotutil.Shape(i), Radius: 4}
		p.Add(marks)
		p.Legend.Add(strings.ReplaceAll(rivals[i].heading, "`", ""), marks)
	}
	return p.Save(16*vg.Centimeter, 11*vg.Centimeter, path)
}
