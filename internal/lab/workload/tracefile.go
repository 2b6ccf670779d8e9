package workload

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/ncfwd/ncfwd/internal/textfile"
)

const (
	// headSize is how much of a trace is examined to learn its format.
	headSize = 64 << 10
	// maxRecordSize bounds one request. A trace may have any number of them.
	maxRecordSize = 1 << 20
)

var errLongRecord = fmt.Errorf("a request is longer than the limit of %d MiB; is a quote never closed?", maxRecordSize>>20)

// readTrace calls use on each request of a CSV or JSON Lines file, in file order.
func readTrace(path string, use func(record) error) error {
	file, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("trace: %w", err)
	}
	defer func() { _ = file.Close() }() // It was only read.

	text := bufio.NewReaderSize(textfile.NewReader(file), headSize)
	head, err := text.Peek(headSize)
	if err == nil || errors.Is(err, io.EOF) {
		switch first := firstLine(string(head)); {
		case first == "":
			err = errors.New("the file is empty")
		case first[0] == '{':
			err = readJSONLines(text, use)
		case first == "[" || strings.HasPrefix(first, "[{"):
			err = errors.New("this is a JSON array; write one object on each line, as jq -c '.[]' does")
		default:
			err = readCSV(text, string(head), use)
		}
	}
	if err != nil {
		return fmt.Errorf("trace %s: %w", path, err)
	}
	return nil
}

// firstLine returns the first line that is neither blank nor a comment.
func firstLine(text string) string {
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line != "" && !isComment(line) {
			return line
		}
	}
	return ""
}

// failedFormula matches what a spreadsheet leaves in place of a value: #DIV/0!.
var failedFormula = regexp.MustCompile(`^#([A-Z/0]+[!?]|N/A)`)

func isComment(text string) bool {
	return strings.HasPrefix(text, "//") || strings.HasPrefix(text, "#") && !failedFormula.MatchString(text)
}

func readJSONLines(text io.Reader, use func(record) error) error {
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, maxRecordSize)
	number := 1
	for ; lines.Scan(); number++ {
		if firstLine(lines.Text()) == "" {
			continue
		}
		r, err := readJSONRecord(lines.Bytes())
		if err == nil {
			err = use(r)
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
	if err := lines.Err(); err != nil {
		return fmt.Errorf("line %d: %w", number, err)
	}
	return nil
}

func readJSONRecord(line []byte) (record, error) {
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(line, &fields); err != nil {
		return record{}, fmt.Errorf("want one JSON object on each line: %w", err)
	}
	keys := slices.Sorted(maps.Keys(fields))
	cells := make([]string, len(keys))
	for i, key := range keys {
		if json.Unmarshal(fields[key], &cells[i]) != nil {
			cells[i] = string(fields[key]) // not a string, so a number as it was written
		}
	}
	l := findLayout(keys)
	if key := l.missing(); key != "" {
		return record{}, fmt.Errorf("the key %q is missing", key)
	}
	return l.read(cells, false)
}

// A dialect is how one CSV file is laid out.
type dialect struct {
	separator rune
	layout    layout
	skip      int // lines above the first request
	width     int // cells in the header, or in the first request
}

func newCSVReader(text io.Reader, separator rune) *csv.Reader {
	r := csv.NewReader(text)
	r.Comma, r.FieldsPerRecord, r.ReuseRecord = separator, -1, true
	r.TrimLeadingSpace = separator != '\t' // It would swallow empty cells between tabs.
	return r
}

// findDialect looks for the header, passing over any title above it. A file
// without one has the columns time, consumer, name and size, in that order.
func findDialect(head string) (dialect, error) {
	headless := layout{timeColumn: 0, millisecondColumn: -1, consumerColumn: 1, nameColumn: 2, sizeColumn: 3}
	lacks, first := "", firstLine(head)
	for i, line := range strings.Split(head, "\n") {
		for _, separator := range ";\t,|" {
			cells, err := newCSVReader(strings.NewReader(line), separator).Read()
			if err != nil || len(cells) < 2 {
				continue
			}
			l := findLayout(cells)
			if l.missing() == "" {
				return dialect{separator, l, i + 1, len(cells)}, nil
			}
			if l != findLayout(nil) {
				lacks = fmt.Sprintf("line %d: the header has no column %q", i+1, l.missing())
			} else if _, err := headless.read(cells, true); err == nil && strings.TrimSpace(line) == first {
				return dialect{separator, headless, i, max(len(cells), 4)}, nil
			}
		}
	}
	if lacks != "" {
		return dialect{}, errors.New(lacks)
	}
	return dialect{}, errors.New("line 1: want a header such as time,consumer,name,size, or a request with those columns")
}

func readCSV(text *bufio.Reader, head string, use func(record) error) error {
	d, err := findDialect(head)
	if err != nil {
		return err
	}
	for range d.skip {
		_, _ = text.ReadString('\n') // These lines are in the buffer, so only the end of the file can stop it.
	}
	allowance := &io.LimitedReader{R: text}
	rows := newCSVReader(allowance, d.separator)
	for line := 0; ; {
		allowance.N = maxRecordSize
		cells, err := rows.Read()
		if allowance.N == 0 {
			return fmt.Errorf("line %d: %w", d.skip+line+1, errLongRecord)
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		if syntax, ok := errors.AsType[*csv.ParseError](err); ok {
			return fmt.Errorf("line %d: %w", d.skip+syntax.StartLine, syntax.Err)
		}
		if err != nil {
			return err
		}
		line, _ = rows.FieldPos(0)
		if err := d.readRow(cells, use); err != nil {
			return fmt.Errorf("line %d: %w", d.skip+line, err)
		}
	}
}

func (d dialect) readRow(cells []string, use func(record) error) error {
	for len(cells) > 0 && strings.TrimSpace(cells[len(cells)-1]) == "" {
		cells = cells[:len(cells)-1]
	}
	if len(cells) > d.width {
		return fmt.Errorf("there are %d cells for %d columns; put quotes around a cell that holds %q", len(cells), d.width, d.separator)
	}
	r, err := d.layout.read(cells, d.separator != ',')
	switch {
	case err == nil:
		return use(r)
	case len(cells) == 0, isComment(cells[0]), findLayout(cells) == d.layout:
		return nil // a blank row, a comment, or the header again where two files were joined
	}
	return err
}
