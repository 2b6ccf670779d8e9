package quantity

import (
	"regexp"
	"strings"
)

// The forms of a number that can mean only one thing. A lone comma or point
// before three digits is not among them: 1,200 is 1.2 to half of the world.
var (
	decimalComma  = regexp.MustCompile(`^(\d+),(\d{1,2}|\d{4,})$|^(0|\d{4,}),(\d+)$`)
	commaGroups   = regexp.MustCompile(`^[1-9]\d{0,2}(,\d{3}(,\d{3})+|(,\d{3})+\.\d+)$`)
	pointGroups   = regexp.MustCompile(`^[1-9]\d{0,2}(\.\d{3}(\.\d{3})+|(\.\d{3})+,\d+)$`)
	neutralGroups = regexp.MustCompile(`^[1-9]\d{0,2}([_' \x{a0}\x{202f}]\d{3})+([.,]\d+)?$`)

	leadingNumber = regexp.MustCompile(`^\d([\d.,_' \x{a0}\x{202f}]*\d)?`)
)

// Unmark rewrites the number that text starts with from any country's way into
// Go's: 2,5ms becomes 2.5ms, and 1.200,75 becomes 1200.75. It leaves what is
// ambiguous as it is. It is for files; in a flag, a comma may part two values.
func Unmark(text string) string {
	if !strings.ContainsAny(text, ",_' \u00a0\u202f") && strings.Count(text, ".") < 2 {
		return text
	}
	if unsigned, negative := strings.CutPrefix(text, "-"); negative && !strings.HasPrefix(unsigned, "-") {
		return "-" + Unmark(unsigned)
	}
	number := leadingNumber.FindString(text)
	var decimal rune
	switch {
	case commaGroups.MatchString(number), neutralGroups.MatchString(number) && !strings.Contains(number, ","):
		decimal = '.'
	case decimalComma.MatchString(number), pointGroups.MatchString(number), neutralGroups.MatchString(number):
		decimal = ','
	default:
		return text
	}
	return strings.Map(func(r rune) rune {
		switch {
		case r == decimal:
			return '.'
		case r < '0' || r > '9':
			return -1
		}
		return r
	}, number) + text[len(number):]
}

// inThousands matches a whole number in groups of three digits.
var inThousands = regexp.MustCompile(`^[1-9]\d{0,2}([,._' \x{a0}\x{202f}]\d{3})+$`)

// ungroup drops the marks from 20,000 or 20.000, for what can only be whole.
func ungroup(text string) string {
	if text = strings.TrimSpace(text); !inThousands.MatchString(text) {
		return text
	}
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r < '0' || r > '9' }), "")
}
