// Package screen lays a view out as text, and shows it in a terminal.
//
// The only escape sequences that it writes are its own: a view's strings are
// printable. No line is wider than the terminal, whatever script a name is in.
package screen

import (
	"math"
	"slices"
	"strings"

	"github.com/ncfwd/ncfwd/internal/view"
)

const (
	foldedRows = 6
	tileWidth  = 26
	widestBar  = 60
	// A column of words gives way down to this before others are left out.
	narrowestColumn = 14
	gap             = 2
)

// Plain returns a whole view without colour, and with no cell cut short.
func Plain(v view.View) string {
	l := layout{width: 3 * tileWidth, boundless: true, allRows: true}
	l.add(heading(v)...)
	l.body(v)
	var text strings.Builder
	for _, one := range l.lines {
		text.WriteString(strings.TrimRight(one.render(math.MaxInt, false), " ") + "\n")
	}
	return text.String()
}

type layout struct {
	width     int
	boundless bool // tables may be wider
	allRows   bool
	lines     []line
}

func (l *layout) add(spans ...span) { l.lines = append(l.lines, spans) }

// paragraph breaks text between words.
func (l *layout) paragraph(text string, s style) {
	filled := ""
	for word := range strings.FieldsSeq(text) {
		if filled != "" && cells(filled+word) > l.width && !l.boundless {
			l.add(span{filled, s})
			filled = ""
		}
		filled += word + " "
	}
	if filled != "" {
		l.add(span{filled, s})
	}
}

func heading(v view.View) line { return line{{v.Name, bold}, {"  " + v.Caption, dim}} }

func (l *layout) body(v view.View) {
	for _, notice := range v.Notices {
		l.paragraph("! "+notice, warning)
	}
	l.tiles(v.Tiles)
	l.splits(v)
	for _, t := range v.Tables {
		l.table(t)
	}
	if len(v.Map.Routers) > 1 {
		l.table(v.Map.Table())
	}
}

func (l *layout) tiles(tiles []view.Tile) {
	across := max(1, l.width/tileWidth)
	for len(tiles)%across != 0 {
		across--
	}
	width := l.width / across
	for row := range slices.Chunk(tiles, across) {
		var labels, values, notes line
		for _, t := range row {
			const valueWidth = 11
			labels = append(labels, span{padded(t.Label, width), dim})
			trend := sparkline(t.History, width-valueWidth-gap)
			values = append(values, span{padded(t.Value, valueWidth), bold}, span{padded(trend, width-valueWidth), blue})
			notes = append(notes, span{padded(t.Note, width), dim})
		}
		l.lines = append(l.lines, nil, labels, values, notes)
	}
}

func sparkline(history []float64, width int) string {
	levels := []rune("▁▂▃▄▅▆▇")
	history = history[max(0, len(history)-max(0, width)):]
	if len(history) < 2 {
		return ""
	}
	var bars []rune
	for _, value := range history {
		bars = append(bars, levels[int(math.Round(value*float64(len(levels)-1)))])
	}
	return string(bars)
}

func (l *layout) splits(v view.View) {
	// The shades tell the sources apart where there is no colour.
	shades, styles := [...]string{"█", "▒", "░"}, [...]style{blue, green, dim}
	if len(v.Splits) > 0 {
		l.lines = append(l.lines, nil, line{{"Who answers requests", bold}})
	}
	for _, split := range v.Splits {
		l.add(span{split.Prefix, plain}, span{"  " + split.Strategy + "  " + split.Volume, dim})
		var bar, legend line
		sum, drawn := 0.0, 0
		for i, share := range split.Shares {
			sum += share.Fraction
			end := int(math.Round(sum * float64(min(l.width, widestBar))))
			bar = append(bar, span{strings.Repeat(shades[i], end-drawn), styles[i]})
			legend = append(legend, span{shades[i], styles[i]}, span{" " + share.Text + " " + v.Sources[i] + "  ", plain})
			drawn = end
		}
		l.add(bar...)
		if l.width >= widestBar {
			l.add(legend...)
		} else {
			for entry := range slices.Chunk(legend, 2) {
				l.add(entry...)
			}
		}
		l.paragraph(split.Verdict, plain)
	}
}
