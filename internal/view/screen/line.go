package screen

import (
	"strings"

	"golang.org/x/text/width"
)

// A style is the parameter of ECMA-48's "select graphic rendition".
type style string

const (
	plain   style = ""
	bold    style = "1"
	dim     style = "2"
	alarm   style = "1;31"
	green   style = "32"
	warning style = "33"
	blue    style = "34"
)

type span struct {
	text  string
	style style
}

type line []span

// render cuts the line to so many cells.
func (l line) render(room int, styled bool) string {
	var out strings.Builder
	for _, s := range l {
		text := clipped(s.text, room)
		room -= cells(text)
		if styled && s.style != plain && text != "" {
			text = "\x1b[" + string(s.style) + "m" + text + "\x1b[m"
		}
		out.WriteString(text)
	}
	return out.String()
}

func cellsOf(r rune) int {
	if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
		return 2
	}
	return 1
}

// cells returns how many of a terminal's columns some text takes.
func cells(text string) (count int) {
	for _, r := range text {
		count += cellsOf(r)
	}
	return count
}

// clipped ends with an ellipsis if more than spaces was cut off.
func clipped(text string, room int) string {
	if cells(text) <= room {
		return text
	}
	if text = strings.TrimRight(text, " "); cells(text) <= room {
		return text + strings.Repeat(" ", room-cells(text))
	}
	for i, r := range text {
		if room -= cellsOf(r); room < 1 && room+cellsOf(r) > 0 {
			return text[:i] + "…"
		}
	}
	return ""
}

func padded(text string, room int) string {
	text = clipped(text, room)
	return text + strings.Repeat(" ", max(0, room-cells(text)))
}
