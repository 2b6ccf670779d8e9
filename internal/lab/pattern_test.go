package lab

import (
	"math"
	"os"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/lab/scenario"
)

type fileFigures struct {
	Satisfied  float64 `json:"satisfied"`
	Copies     float64 `json:"uplink_copies"`
	OriginLoad float64 `json:"origin_load"`
}

func TestCopiesOverTheUplink(t *testing.T) {
	// A round trip to the origin is 41 ms, and the file takes ten of them.
	const small = "|--json|--strategy=lce|--topology=campus edges=3|--segments=100|--window=10"
	for _, tc := range []struct {
		why, line          string
		copies, originLoad float64
	}{
		{"each turn evicts what the next needs", "bulk|--cache=50", 6, 1},
		{"a file that fits crosses once", "bulk|--cache=100", 1, 1. / 6},
		{"and so does each of several", "bulk|--cache=100|--catalog=3|--fetches=1", 1, 1. / 3},
		{"the warm-up is not counted", "bulk|--cache=50|--warmup=4", 2, 1},
		{"a crowd meets in the PIT, once a round", "crowd|--cache=0", 2, 1. / 3},
		{"a crowd that is spread out does not", "staggered|--cache=0|--gap=1s", 6, 1},
		{"a pause lets copies go stale", "bulk|--cache=100|--freshness=10s|--gap=10s", 6, 1},
		{"viewers share each new object", "live|--segments=1|--viewers=3|--warmup=9|--requests=18", 1, 1. / 3},
	} {
		got := decode[fileFigures](t, output(t, "run"+small+"|"+tc.line))
		if got.Satisfied != 1 || got.Copies != tc.copies || math.Abs(got.OriginLoad-tc.originLoad) > 1e-5 {
			t.Errorf("%s: %s gave %+v, want %v copies and an origin load of %.3f", tc.why, tc.line, got, tc.copies, tc.originLoad)
		}
	}
}

func TestFlagsThatAPatternIgnoresAreRefused(t *testing.T) {
	for line, want := range map[string]string{
		"run|bulk|--rate=5":           "--rate has no effect with --pattern turns, which takes --catalog, --fetches, --gap",
		"run|--viewers=5":             "--viewers has no effect with --pattern zipf",
		"run|live|--trace=x":          "--pattern has no effect with --trace",
		"run|--pattern=storm":         `"storm" is not zipf, turns, crowd or live`,
		"run|crowd|--warmup=14":       "it has 14 requests, too few",
		"run|crowd|--gap=8000h":       "over ten years",
		"run|live|--warmup=999999999": "more than 20000000 objects",
		"run|bulky":                   "the built-in ones are bulk, crowd",
	} {
		if _, err := nclab(t, line+"|--strategy=lce"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", line, err, want)
		}
	}
}

func TestEveryBuiltInScenarioIsValidAndInTheManual(t *testing.T) {
	for _, name := range scenario.Builtin() {
		if output(t, "map|"+name); !strings.Contains(readManual(t), "| `"+name+"` |") {
			t.Errorf("docs/lab.md lacks the scenario %s", name)
		}
	}
}

func TestNewBuiltInNamesHideNoFile(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{"live": "topology: campus", "campus": "[nodes]\nmine: _\n[links]\n"} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if got := output(t, "map|live"); !strings.Contains(got, "mine") {
		t.Errorf("got the map\n%s, want the user's", got)
	}
	if got := output(t, "map|bulk"); !strings.Contains(got, "e6") {
		t.Errorf("got the map\n%s, want the generated campus", got)
	}
}
