package ncctl

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/strategy"
)

// completions asks as a shell does, with the cursor at the end of the line.
func completions(t *testing.T, line string) (words []string, directive string) {
	t.Setenv(app.TransportVariable, "unix://"+filepath.Join(t.TempDir(), "absent.sock"))
	var out, errOut strings.Builder
	Main(t.Context(), strings.Split("ncctl __completeNoDesc "+line, " "), Streams{nil, &out, &errOut})
	words = strings.Fields(out.String())
	return words[:len(words)-1], words[len(words)-1]
}

func TestCompletionFollowsTheGrammar(t *testing.T) {
	for line, want := range map[string]string{
		"strategy se":                             "set",
		"strategy set /a ":                        strings.Join(strategy.Names(), " "),
		"strategy set prefix /a strategy eenc":    "eencache",
		"strategy describe mun":                   "muncc",
		"strategy set /a telepathy ":              "",
		"strategy set /a eencache threshold=2 th": "",
		"route add /a 1 ":                         "origin cost no-inherit capture announce expires",
		"route add /a 1 cost 2 capture ":          "origin no-inherit announce expires",
		"route add /a 1 origin st":                "static",
		"route add /a 1 cost ":                    "",
		"route add /a 1 nonsense ":                "",
		"face create udp://192.0.2.1 perm":        "permanent",
		"cs config admit ":                        "on off",
		"status report x":                         "xml",
	} {
		if got, _ := completions(t, line); strings.Join(got, " ") != want {
			t.Errorf("%q: got %q, want %q", line, got, want)
		}
	}
}

func TestCompletionOffersEveryParameterWithValuesThatParse(t *testing.T) {
	const noSpace = ":6"
	for _, k := range strategy.All() {
		line := "strategy set /a " + k.Name + " "
		keys, _ := completions(t, line)
		for _, p := range k.Params {
			only, directive := completions(t, line+p.Name)
			if !slices.Contains(keys, p.Name+"=") || len(only) == 1 && directive != noSpace {
				t.Errorf("%s: %s is not among %q, or %s leaves no room for its value", k.Name, p.Name, keys, directive)
			}
			values, _ := completions(t, line+p.Name+"=")
			if !slices.Contains(values, p.Name+"="+p.Default) || p.Type == "word" && len(values) != strings.Count(p.Range, ",")+1 {
				t.Errorf("%s: %s takes %s, and was offered %q", k.Name, p.Name, p.Range, values)
			}
			for _, value := range values {
				if _, err := strategy.Parse(k.Name + " " + value); err != nil {
					t.Errorf("an offered value is refused: %v", err)
				}
			}
		}
	}
}
