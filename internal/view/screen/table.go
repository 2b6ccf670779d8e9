package screen

import (
	"fmt"
	"strings"

	"github.com/ncfwd/ncfwd/internal/view"
)

func (l *layout) table(t view.Table) {
	rows := t.Rows
	if !l.allRows {
		rows = rows[:min(len(rows), foldedRows)]
	}
	l.lines = append(l.lines, nil, line{{t.Title, bold}})
	if len(rows) > 0 {
		titles := make([]string, len(t.Columns))
		for i, c := range t.Columns {
			titles[i] = c.Title
		}
		widths := l.columnWidths(t.Columns, append([][]string{titles}, rows...))
		l.add(span{aligned(t.Columns, widths, titles), dim})
		for _, row := range rows {
			l.add(span{aligned(t.Columns, widths, row), plain})
		}
	}
	if more := len(t.Rows) - len(rows); more > 0 {
		l.add(span{fmt.Sprintf("… %d more", more), dim})
	}
	l.paragraph(t.Note, dim)
}

// columnWidths leaves out the last columns until the others can fit, and then
// narrows the widest columns of words. A number is never cut.
func (l *layout) columnWidths(columns []view.Column, rows [][]string) (widths []int) {
	least, total := -gap, -gap
	for i, c := range columns {
		width := 0
		for _, row := range rows {
			width = max(width, cells(row[i]))
		}
		if least += gap + width; !c.Numeric {
			least -= max(0, width-narrowestColumn)
		}
		if least > l.width && i > 0 && !l.boundless {
			break
		}
		widths, total = append(widths, width), total+gap+width
	}
	for ; total > l.width && !l.boundless; total-- {
		widest := 0 // The first column always has words.
		for i := range widths {
			if !columns[i].Numeric && widths[i] > widths[widest] {
				widest = i
			}
		}
		widths[widest]--
	}
	return widths
}

func aligned(columns []view.Column, widths []int, row []string) string {
	texts := make([]string, len(widths))
	for i, width := range widths {
		if texts[i] = padded(row[i], width); columns[i].Numeric {
			texts[i] = strings.Repeat(" ", width-cells(row[i])) + row[i]
		}
	}
	return strings.Join(texts, strings.Repeat(" ", gap))
}
