package ncctl

import (
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/textfile"
)

func TestBatchesAsPeopleSaveThem(t *testing.T) {
	// The last line is wrong, so that the error shows that all above it parsed.
	const batch = "# caf\xE9\r\n\r\nRoute ADD Prefix /a \\\r\n NextHop 300 Origin Static\r\nFace Create udp://r2 Permanent Reliability ON\r\n\tcs\u00a0info \r\nend\r\n"
	for _, input := range []string{batch, "\xEF\xBB\xBF" + batch, "\xFF\xFE" + strings.Join(strings.Split(strings.ReplaceAll(batch, "\u00a0", " "), ""), "\x00") + "\x00"} {
		const want = `standard input:7: no such management command as "end"`
		if _, _, stderr := runAlone(t, "ncctl -f -", input); !strings.Contains(stderr, want) || strings.Contains(stderr, "warning") {
			t.Errorf("%q: got %q, want %q", input, stderr, want)
		}
	}
}

func TestDoubtfulBatches(t *testing.T) {
	for input, want := range map[string]string{
		"status\ncs erase /\xE2\xE8\xE4\xE5\xEE": "warning: standard input: line 2 is not UTF-8",
		strings.Repeat("#", textfile.MaxSize+1):  "larger than the limit",
	} {
		if _, _, stderr := runAlone(t, "ncctl -f -", input); !strings.Contains(stderr, want) {
			t.Errorf("%.40q: got %q, want %q", input, stderr, want)
		}
	}
}
