package workload

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/ncfwd/ncfwd/internal/lab/quantity"
)

// A record is one request of a trace.
type record struct {
	time           time.Time
	consumer, name string
	size           int64
}

const unknownSize = -1

// A column is one of the things that a trace can say of a request.
type column int

const (
	timeColumn column = iota
	millisecondColumn
	consumerColumn
	nameColumn
	sizeColumn
	columnCount
)

// headings lists what each column may be called, the best name first.
var headings = [columnCount][]string{
	timeColumn:        {"time", "timestamp", "times", "timeseconds", "ts", "datetime"},
	millisecondColumn: {"timems", "timestampms"},
	consumerColumn:    {"consumer", "client", "user", "node"},
	nameColumn:        {"name", "url", "uri", "object"},
	sizeColumn:        {"size", "bytes", "sizebytes"},
}

// A layout gives the position of each column among a line's cells, or -1.
type layout [columnCount]int

// findLayout ignores case and punctuation, so "Time (ms)" is "timems".
func findLayout(cells []string) layout {
	position := map[string]int{}
	for i := len(cells) - 1; i >= 0; i-- {
		position[strings.Map(func(r rune) rune {
			if !unicode.IsLetter(r) && !unicode.IsDigit(r) {
				return -1
			}
			return unicode.ToLower(r)
		}, cells[i])] = i
	}
	var l layout
	for c, names := range headings {
		l[c] = -1
		for _, name := range names {
			if i, found := position[name]; found && l[c] < 0 {
				l[c] = i
			}
		}
	}
	return l
}

// missing names a column that is needed and absent, or returns "".
func (l layout) missing() string {
	switch {
	case l[timeColumn] < 0 && l[millisecondColumn] < 0:
		return "time"
	case l[consumerColumn] < 0:
		return "consumer"
	case l[nameColumn] < 0:
		return "name"
	}
	return ""
}

// read makes a record of a line's cells. With decimalComma, 1,5 is a number.
func (l layout) read(cells []string, decimalComma bool) (r record, err error) {
	cell := func(c column) string {
		if l[c] < 0 || l[c] >= len(cells) {
			return ""
		}
		return strings.TrimSpace(cells[l[c]])
	}
	text, unit := cell(timeColumn), time.Second
	if l[timeColumn] < 0 {
		text, unit = cell(millisecondColumn), time.Millisecond
	}
	if r.time, err = parseTime(text, unit, decimalComma); err != nil {
		return r, err
	}
	if r.consumer, r.name = norm.NFC.String(cell(consumerColumn)), norm.NFC.String(cell(nameColumn)); r.consumer == "" || r.name == "" {
		return r, errors.New("the consumer or the name is empty")
	}
	r.size, err = parseSize(cell(sizeColumn), decimalComma)
	return r, err
}

var dateLayouts = []string{
	time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05", "2006-01-02 15:04:05Z07:00", "2006-01-02 15:04:05",
	"2006-01-02 15:04:05 -0700", "2006-01-02 15:04:05 UTC", "2006/01/02 15:04:05", "2.1.2006 15:04:05",
	"02/Jan/2006:15:04:05 -0700", "2 Jan 2006 15:04:05", "15:04:05",
}

func plainNumber(text string, decimalComma bool) string {
	if text = quantity.Unmark(text); decimalComma {
		return strings.Replace(text, ",", ".", 1)
	}
	return text
}

var slashedDate = regexp.MustCompile(`^\d{1,2}/\d{1,2}/\d{2,4}\b`)

func parseTime(text string, unit time.Duration, decimalComma bool) (time.Time, error) {
	if x, err := quantity.Number(plainNumber(text, decimalComma), 0, math.MaxFloat64); err == nil {
		// As seconds, a Unix time in milliseconds would be thousands of years away.
		if x *= unit.Seconds(); x > 1e11 {
			return time.Time{}, fmt.Errorf("time %q is too large; if it is in milliseconds, call the column time_ms", text)
		}
		return time.UnixMicro(int64(math.Round(x * 1e6))), nil
	}
	for _, layout := range dateLayouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t, nil
		}
	}
	if slashedDate.MatchString(text) {
		return time.Time{}, fmt.Errorf("time %q may start with the day or the month; save dates as 2025-03-01 12:00:00", text)
	}
	return time.Time{}, fmt.Errorf("time %q is neither a number of seconds nor a date such as 2025-03-01T12:00:00.5Z", text)
}

func parseSize(text string, decimalComma bool) (int64, error) {
	switch strings.ToLower(text) {
	case "", "-", "na", "n/a", "null":
		return unknownSize, nil
	}
	size, err := quantity.Bytes(text)
	if err != nil {
		size, err = quantity.Bytes(plainNumber(text, decimalComma))
	}
	if err != nil {
		return 0, fmt.Errorf("size: %w", err)
	}
	return size, nil
}
