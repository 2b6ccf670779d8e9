package ncctl

import (
	"slices"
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

// FuzzBatch wants every line refused with a reason or ready to run, and its words
// back from their quoted form.
func FuzzBatch(f *testing.F) {
	f.Add("# note\nroute add /a \\\n nexthop udp://r2 cost 3 expires 10\nface create 'udp://r2' permanent mtu auto\ncs config capacity 5 admit on")
	f.Add("strategy set \"/a b\" eencache threshold=2\ncs erase /a count 3\nface list scheme udp4\nstatus report xml")
	quote := strings.NewReplacer(`\`, `\\`, `"`, `\"`)
	f.Fuzz(func(t *testing.T, text string) {
		for _, line := range splitLines(strings.ToValidUTF8(text, "")) {
			if v, err := parseLine(line.text); err == nil && v.run == nil || err != nil && err.Error() == "" {
				t.Errorf("%q is neither a command nor explained", line.text)
			}
			words, _ := splitWords(line.text)
			var quoted string
			for _, word := range words {
				quoted += ` "` + quote.Replace(word) + `"`
			}
			if again, err := splitWords(quoted); err != nil || !slices.Equal(again, words) {
				t.Errorf("%q came back as %q, %v", words, again, err)
			}
		}
	})
}
