package quantity

import (
	"strings"
	"testing"
	"time"
)

func check[T comparable](t *testing.T, parse func(string) (T, error), good map[string]T, bad ...string) {
	t.Helper()
	for text, want := range good {
		if got, err := parse(text); got != want || err != nil {
			t.Errorf("%q gave %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range append(bad, "", "-1", "NaN", "Inf", "many") {
		if got, err := parse(text); err == nil || !strings.Contains(err.Error(), `"`+text+`"`) {
			t.Errorf("%q gave %v, %v; want an error that quotes it", text, got, err)
		}
	}
}

func TestQuantities(t *testing.T) {
	check(t, func(text string) (int, error) { return Count(text, 0, 100_000) }, map[string]int{"5e4": 50_000, "7.0": 7, "20,000": 20_000, "20.000": 20_000, "1_000": 1000}, "1.5", "100001")
	check(t, Share, map[string]float64{"0.25": 0.25, "50 %": 0.5, "0": 0, "1": 1}, "5", "101%")
	check(t, Duration, map[string]time.Duration{"2.5ms": 2500 * time.Microsecond, "10 MS": 10 * time.Millisecond, "0": 0}, "5", "-1s")
	check(t, Bytes, map[string]int64{"1024": 1024, "1.024": 1024, "1.024 kB": 1024, "8 kB": 8000, "1.5MiB": 3 << 19, "1e3": 1000}, "3 furlongs", "1e17")
	check(t, BitRate, map[string]float64{"100Mbps": 1e8, "1 Gbit/s": 1e9}, "100", "0Mbps")
}

func TestUnmarkRewritesOnlyWhatIsUnambiguous(t *testing.T) {
	for text, want := range map[string]string{
		"2,5ms": "2.5ms", "0,125": "0.125", "1234,567": "1234.567", "-78,5 W": "-78.5 W", "1,200.75": "1200.75", "1.200,75": "1200.75",
		"1\u00a0200,75": "1200.75", "1'200.5": "1200.5", "1 200": "1200", "1,200,000": "1200000", "1.200.000": "1200000",
		"1,200": "1,200", "1.200": "1.200", "1,2,3": "1,2,3", "1.3.2025 10:00:00": "1.3.2025 10:00:00", "r3,r7": "r3,r7", "": "",
	} {
		if got := Unmark(text); got != want {
			t.Errorf("%q became %q, want %q", text, got, want)
		}
	}
}
