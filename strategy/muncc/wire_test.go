package muncc

import (
	"reflect"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/golden"
)

func TestGoldenBrief(t *testing.T) {
	golden.Kinds(t, "../../docs/strategies/muncc.md", "| field | bytes |",
		"number of levels", "for each: the binary logarithm", "number of routers", "for each, nearest first: identifier;")
	const spelled = "02  0a 40000000 00  0c 40400000 ac02  02  0000002a 00 e807  0000002b 01 05"
	b := &brief{
		levels: []shape{{1 << 10, 2, 0}, {1 << 12, 3, 300 * time.Millisecond}},
		roster: []listing{{42, 0, 1000}, {43, 1, 5}},
	}
	golden.Equal(t, "brief", b.encode(), spelled)
	for _, laterFields := range []string{"", "0123"} {
		if got := decodeBrief(golden.Bytes(spelled, laterFields)); !reflect.DeepEqual(got, b) {
			t.Errorf("followed by %q, it reads %+v", laterFields, got)
		}
	}
	if hashes != 5 {
		t.Errorf("filters of %d hashes do not merge with those of 5", hashes)
	}
}
