package ncctl

import (
	"fmt"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"
	"unicode/utf16"

	"github.com/ncfwd/ncfwd/mgmt"
)

// attributes are the key=value pairs of which nfdc's text consists.
type attributes []attribute

type attribute struct{ key, value string }

// attr keeps a value on its line, and from commanding the terminal.
func attr[T any](key string, value T) attribute { return attribute{key, printable(fmt.Sprint(value))} }

// measure is an attribute with a unit, which is left out if the value is nil.
func measure[N ~uint64](key string, value *N, unit string) attribute {
	if value == nil {
		return attribute{}
	}
	return attr(key, strconv.FormatUint(uint64(*value), 10)+unit)
}

func onOff(key string, on bool) attribute {
	if on {
		return attribute{key, "on"}
	}
	return attribute{key, "off"}
}

func (as attributes) line() string {
	var pairs []string
	for _, a := range as {
		if a.key != "" {
			pairs = append(pairs, a.key+"="+a.value)
		}
	}
	return strings.Join(pairs, " ")
}

// block puts each attribute on its own line, with the keys right-aligned.
func (as attributes) block(keyWidth int) string {
	var b strings.Builder
	for _, a := range as {
		if a.key != "" {
			fmt.Fprintf(&b, "%*s=%s\n", keyWidth, a.key, a.value)
		}
	}
	return b.String()
}

// section puts a title over indented text.
func section(title, body string) string {
	var b strings.Builder
	b.WriteString(title + ":\n")
	for line := range strings.Lines(body) {
		b.WriteString("  " + line)
	}
	return b.String()
}

// lines gives each item one line.
func lines[T any](items []T, line func(T) string) string {
	return strings.Join(mapped(items, func(item T) string { return line(item) + "\n" }), "")
}

// table aligns cells in columns. Cells may hold what other routers sent, so
// control characters, which could command the terminal, are replaced.
func table(rows [][]string) string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(w, strings.Join(mapped(row, printable), "\t"))
	}
	_ = w.Flush() // A Builder never fails.
	return b.String()
}

func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text)
}

// printableLines is printable for a message that may have several lines.
func printableLines(text string) string {
	return strings.Join(mapped(strings.Split(text, "\n"), printable), "\n")
}

// printableJSON escapes, within strings, the unprintable characters that JSON allows there.
func printableJSON(encoded string) string {
	var b strings.Builder
	for _, r := range encoded {
		if r == '\n' || unicode.IsPrint(r) {
			b.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&b, `\u%04x`, unit)
		}
	}
	return b.String()
}

// mapped never returns nil, so that an empty listing is [] in JSON.
func mapped[T, U any](items []T, f func(T) U) []U {
	result := make([]U, len(items))
	for i, item := range items {
		result[i] = f(item)
	}
	return result
}

// wholeSeconds rounds a period down, and keeps nil.
func wholeSeconds(period *mgmt.Milliseconds) *uint64 {
	if period == nil {
		return nil
	}
	return new(uint64(*period) / 1000)
}

// wordsIf returns the word in a list, or an empty list.
func wordsIf(condition bool, word string) []string {
	if condition {
		return []string{word}
	}
	return nil
}

// byteSize rounds a number of bytes for people to read.
func byteSize(n float64) string {
	if n < 1000 {
		return fmt.Sprintf("%.0f B", n)
	}
	const prefixes = "kMGTPE"
	i := 0
	for n /= 1000; n >= 999.95 && i < len(prefixes)-1; n /= 1000 {
		i++
	}
	return fmt.Sprintf("%.1f %cB", n, prefixes[i])
}

// counted writes a number with a noun whose plural ends in s.
func counted(n uint64, singular string) string {
	if n == 1 {
		return "1 " + singular
	}
	return fmt.Sprintf("%d %ss", n, singular)
}
