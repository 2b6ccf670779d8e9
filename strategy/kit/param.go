package kit

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A Param declares one parameter. Make it with Int, Real, Duration or Word.
type Param struct {
	Name    string
	Type    string // "integer", "number", "duration" or "word"
	Range   string // in words: "1 to 8"
	Default string
	Help    string // one line

	parse func(text string) (value, bool)
}

type value struct {
	whole int64
	real  float64
	word  string
}

// Int declares a whole number.
func Int(name string, byDefault, least, most int64, help string) Param {
	return Param{name, "integer", fmt.Sprintf("%d to %d", least, most), strconv.FormatInt(byDefault, 10), help,
		func(text string) (value, bool) {
			n, err := strconv.ParseInt(text, 10, 64)
			return value{whole: n}, err == nil && least <= n && n <= most
		}}
}

// Real declares a number.
func Real(name string, byDefault, least, most float64, help string) Param {
	plain := func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
	return Param{name, "number", plain(least) + " to " + plain(most), plain(byDefault), help,
		func(text string) (value, bool) {
			x, err := strconv.ParseFloat(text, 64)
			return value{real: x}, err == nil && least <= x && x <= most
		}}
}

// Duration declares a time, written with its unit.
func Duration(name string, byDefault, least, most time.Duration, help string) Param {
	return Param{name, "duration", brief(least) + " to " + brief(most), brief(byDefault), help,
		func(text string) (value, bool) {
			d, err := time.ParseDuration(text)
			return value{whole: int64(d)}, err == nil && least <= d && d <= most
		}}
}

// brief writes 24h for 24h0m0s.
func brief(d time.Duration) string {
	return strings.Replace(strings.Replace(d.String(), "h0m0s", "h", 1), "m0s", "m", 1)
}

// Interval declares a strategy's main period, which always has this name.
func Interval(byDefault time.Duration, help string) Param {
	return Duration("interval", byDefault, 10*time.Millisecond, 24*time.Hour, help)
}

// Word declares a choice among words. The first is the default.
func Word(name string, words []string, help string) Param {
	return Param{name, "word", strings.Join(words, ", "), words[0], help,
		func(text string) (value, bool) {
			word := strings.ToLower(text)
			return value{word: word}, slices.Contains(words, word)
		}}
}

// Values holds a value for each of a strategy's parameters. Asking for one that
// was not declared is a bug in the strategy, and panics.
type Values struct{ byName map[string]value }

// Defaults returns the parameters' default values.
func Defaults(params []Param) Values {
	v := Values{map[string]value{}}
	for _, p := range params {
		v.byName[p.Name], _ = p.parse(p.Default)
	}
	return v
}

// Set checks a parameter's text and stores its value.
func (v Values) Set(p Param, text string) error {
	parsed, ok := p.parse(text)
	if ok {
		v.byName[p.Name] = parsed
		return nil
	}
	switch p.Type {
	case "word":
		return fmt.Errorf("%s must be one of %s, not %q", p.Name, p.Range, text)
	case "duration":
		return fmt.Errorf("%s must be a time with its unit, from %s, not %q", p.Name, p.Range, text)
	case "integer":
		return fmt.Errorf("%s must be a whole number from %s, not %q", p.Name, p.Range, text)
	}
	return fmt.Errorf("%s must be a number from %s, not %q", p.Name, p.Range, text)
}

func (v Values) get(name string) value {
	found, ok := v.byName[name]
	if !ok {
		panic("strategy parameter " + name + " is not declared")
	}
	return found
}

// Int returns a parameter declared with Int whose range fits 32 bits.
func (v Values) Int(name string) int { return int(v.get(name).whole) }

// Real returns a parameter declared with Real.
func (v Values) Real(name string) float64 { return v.get(name).real }

// Duration returns a parameter declared with Duration.
func (v Values) Duration(name string) time.Duration { return time.Duration(v.get(name).whole) }

// Milliseconds returns a time declared with Int, as NFD's strategies write them.
func (v Values) Milliseconds(name string) time.Duration {
	return time.Duration(v.get(name).whole) * time.Millisecond
}

// Word returns a parameter declared with Word.
func (v Values) Word(name string) string { return v.get(name).word }
