package hash

import (
	"fmt"
	"testing"

	"github.com/ncfwd/ncfwd/table"
)

// Routers of different releases must agree on homes. These were worked out from
// the text of docs/strategies/hash.md, by another program.
func TestGoldenHomes(t *testing.T) {
	r := newRing([]home{{0x10000000, 100, 0}, {0x55555555, 300, 1}, {0xc0000000, 100, 2}, {0xf0000000, 50, 3}})
	var got string
	for key := range table.Key(24) {
		got += fmt.Sprint(r.find(key + 1).index)
	}
	if want := "201111121121113210121321"; got != want {
		t.Errorf("keys 1 to 24 have homes %s, want %s", got, want)
	}
}
