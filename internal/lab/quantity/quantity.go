// Package quantity reads the numbers that people write in flags, scenario files
// and maps. Each error quotes the text and says what would have been accepted.
package quantity

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Number reads a finite number between least and most.
func Number(text string, least, most float64) (float64, error) {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || !(x >= least && x <= most) {
		return 0, fmt.Errorf("%q is not a number from %s to %s", text, plain(least), plain(most))
	}
	return x, nil
}

// Count reads a whole number between least and most, such as 50000, 50,000 or 5e4.
func Count(text string, least, most int) (int, error) {
	x, err := Number(ungroup(text), float64(least), float64(most))
	if err != nil || x != math.Trunc(x) {
		return 0, fmt.Errorf("%q is not a whole number from %d to %d", text, least, most)
	}
	return int(x), nil
}

// Share reads a fraction, such as 0.05 or 5%.
func Share(text string) (float64, error) {
	if x, ok := scaled(text, map[string]float64{"": 1, "%": 0.01}); ok && x <= 1 {
		return x, nil
	}
	return 0, fmt.Errorf("%q is not a share from 0 to 1, such as 0.05 or 5%%", text)
}

// longest keeps sums of durations far from overflow.
const longest = 10 * 365 * 24 * time.Hour

// Duration reads a time span with its unit, such as 2.5ms.
func Duration(text string) (time.Duration, error) {
	d, err := time.ParseDuration(strings.ToLower(strings.Join(strings.Fields(text), "")))
	if err != nil || d < 0 || d > longest {
		return 0, fmt.Errorf("%q is not a duration with a unit, such as 5ms or 30s", text)
	}
	return d, nil
}

var byteUnits = map[string]float64{
	"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30,
}

// Bytes reads a size, such as 1024, 8 kB or 1.5MiB.
func Bytes(text string) (int64, error) {
	if x, ok := scaled(ungroup(text), byteUnits); ok && x < 1<<50 {
		return int64(math.Round(x)), nil
	}
	return 0, fmt.Errorf("%q is not a size, such as 1024 or 8kB", text)
}

var rateUnits = map[string]float64{
	"kbps": 1e3, "mbps": 1e6, "gbps": 1e9, "kbit/s": 1e3, "mbit/s": 1e6, "gbit/s": 1e9, "kbit": 1e3, "mbit": 1e6, "gbit": 1e9,
}

// BitRate reads a bandwidth, such as 100Mbps, and returns bits per second.
func BitRate(text string) (float64, error) {
	if x, ok := scaled(text, rateUnits); ok && x >= 1e3 {
		return x, nil
	}
	return 0, fmt.Errorf("%q is not a bandwidth of at least 1kbps, such as 100Mbps", text)
}

// scaled reads a number that is not negative, followed by one of the units.
func scaled(text string, units map[string]float64) (float64, bool) {
	text = strings.ToLower(strings.TrimSpace(text))
	digits := strings.TrimRightFunc(text, func(r rune) bool { return !unicode.IsDigit(r) })
	unit, known := units[strings.TrimSpace(text[len(digits):])]
	x, err := Number(digits, 0, 1e18)
	return x * unit, known && err == nil
}

func plain(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
