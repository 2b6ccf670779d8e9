package screen

import (
	"fmt"
	"math"
)

// A window is the part of a view that a terminal has room for.
type window struct {
	Update
	width, height int
	styled        bool
	allRows       bool
	scrolled      int // lines
}

// bodyHeight is what the heading and the line of help leave.
func (w *window) bodyHeight() int { return max(0, w.height-2) }

// press reports false for a key that quits.
func (w *window) press(key string) bool {
	switch key {
	case "q", "Q", "\x03", "\x04":
		return false
	case "a":
		w.allRows = !w.allRows
	case "j", "\x1b[B", "\x1bOB":
		w.scrolled++
	case "k", "\x1b[A", "\x1bOA":
		w.scrolled--
	case " ", "\x1b[6~":
		w.scrolled += w.bodyHeight()
	case "b", "\x1b[5~":
		w.scrolled -= w.bodyHeight()
	case "g", "\x1b[H", "\x1bOH", "\x1b[1~":
		w.scrolled = 0
	case "G", "\x1b[F", "\x1bOF", "\x1b[4~":
		w.scrolled = math.MaxInt32
	}
	return true
}

// draw returns one string for each row of the terminal.
func (w *window) draw() []string {
	l := layout{width: w.width, allRows: w.allRows}
	l.body(w.View)
	w.scrolled = max(0, min(w.scrolled, len(l.lines)-w.bodyHeight()))
	body := make([]line, w.bodyHeight())
	shown := copy(body, l.lines[w.scrolled:])

	top := heading(w.View)
	if w.Stale {
		top = append(line{{"No answer, retrying. ", alarm}}, top...)
	}
	help := "q quit  a all rows"
	if w.allRows {
		help = "q quit  a fewer rows"
	}
	if shown < len(l.lines) {
		help += fmt.Sprintf("  ↑↓ scroll (%d-%d of %d)", w.scrolled+1, w.scrolled+shown, len(l.lines))
	}
	var rows []string
	for _, one := range append(append([]line{top}, body...), line{{help, dim}})[:w.height] {
		rows = append(rows, one.render(w.width, w.styled))
	}
	return rows
}
