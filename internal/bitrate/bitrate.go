// Package bitrate reads and writes the speed of a link, for the configuration and ncctl.
package bitrate

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/ncfwd/ncfwd/face"
)

// A Rate is a link's speed in bits a second. Zero is no limit.
type Rate uint64

var rateForm = regexp.MustCompile(`^([0-9]+(?:\.[0-9]+)?)\s*([kKmMgG]?)(?:(?i:bits?)(?:/s)?|bps|b/s)?$`)

// UnmarshalText reads 1.5Mbit, 256 kbit/s, 20Mbps or a number of bits. It refuses
// bytes, which would be taken for an eighth of what was meant.
func (r *Rate) UnmarshalText(text []byte) error {
	parts := rateForm.FindStringSubmatch(string(text))
	if parts == nil {
		return fmt.Errorf("%q is not a rate in bits a second, such as 1.5Mbit or 256kbit", text)
	}
	n, _ := strconv.ParseFloat(parts[1], 64) // Too large a number is infinite.
	if parts[2] != "" {
		n *= math.Pow(1000, float64(1+strings.Index("kmg", strings.ToLower(parts[2]))))
	}
	const highest = 1e12
	if n != 0 && n < face.MinRate || n > highest {
		return fmt.Errorf("the rate %q must be from %v to %v, or 0 for no limit", text, Rate(face.MinRate), Rate(highest))
	}
	*r = Rate(math.Round(n))
	return nil
}

// String uses the largest unit that is exact.
func (r Rate) String() string {
	prefix := ""
	for _, larger := range []string{"k", "M", "G"} {
		if r != 0 && r%1000 == 0 {
			r, prefix = r/1000, larger
		}
	}
	return fmt.Sprintf("%d%sbit", uint64(r), prefix)
}
