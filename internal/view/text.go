package view

import (
	"fmt"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/ncfwd/ncfwd/ndn"
)

// unknown stands where there is no figure.
const unknown = "–"

var escapes = regexp.MustCompile(`(%[0-9A-F]{2})+`)

// readable writes a name's URI with the escapes undone that hide a visible
// character. The result still parses to the same name.
func readable(name ndn.Name) string {
	return escapes.ReplaceAllStringFunc(name.String(), func(run string) string {
		raw, _ := url.PathUnescape(run) // The pattern admits only valid escapes.
		var text strings.Builder
		for len(raw) > 0 {
			r, size := utf8.DecodeRuneInString(raw)
			if visible(r) && !strings.ContainsRune("/%=", r) {
				text.WriteRune(r)
			} else {
				text.WriteString(run[:3*size])
			}
			raw, run = raw[size:], run[3*size:]
		}
		return text.String()
	})
}

// visible leaves out marks too, which can pile up over the text around them.
func visible(r rune) bool {
	return r != utf8.RuneError && unicode.In(r, unicode.L, unicode.N, unicode.P, unicode.S) &&
		!unicode.Is(unicode.Other_Default_Ignorable_Code_Point, r)
}

// printable replaces what could command a terminal or reorder a line.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r == ' ' || visible(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text)
}

// scaled rounds to three digits: 0.4, 512, 1.23k, or with a unit 1.23 kB.
func scaled(n float64, unit string) string {
	prefix := ""
	for _, next := range "kMGTPE" {
		if n >= 999.5 {
			n, prefix = n/1000, string(next)
		}
	}
	decimals := 0
	switch {
	case prefix != "" && n < 9.995:
		decimals = 2
	case prefix != "" && n < 99.95, unit == "" && n < 9.95 && n != float64(int(n)):
		decimals = 1
	}
	if unit != "" {
		prefix = " " + prefix
	}
	return strconv.FormatFloat(n, 'f', decimals, 64) + prefix + unit
}

// grouped writes 65,536.
func grouped[N int | uint64](n N) string {
	text := fmt.Sprint(n)
	for i := len(text) - 3; i > 0 && text[i-1] != '-'; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

func fraction(part, whole uint64) float64 {
	if whole == 0 {
		return 0
	}
	return float64(part) / float64(whole)
}

func percent(part, whole uint64) string {
	switch share := 100 * fraction(part, whole); {
	case whole == 0:
		return unknown
	case part > 0 && share < 1:
		return "<1%"
	default:
		return fmt.Sprintf("%.0f%%", share)
	}
}

func milliseconds(ms float64) string {
	if ms < 9.995 {
		return fmt.Sprintf("%.2f ms", ms)
	}
	return fmt.Sprintf("%.0f ms", ms)
}

// span writes a time in its two largest units.
func span(seconds float64) string {
	const minute, hour, day = 60, 3600, 86400
	switch s := int64(seconds); {
	case s < minute:
		return fmt.Sprintf("%d s", s)
	case s < hour:
		return fmt.Sprintf("%d min %d s", s/minute, s%minute)
	case s < day:
		return fmt.Sprintf("%d h %d min", s/hour, s%hour/minute)
	default:
		return fmt.Sprintf("%d d %d h", s/day, s%day/hour)
	}
}
