package scenario

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/lab/workload"
)

func readText(t *testing.T, content string) (s Settings, dir string, err error) {
	t.Helper()
	dir = t.TempDir()
	path := filepath.Join(dir, "scenario.yaml")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	s, err = Read(path)
	return s, dir, err
}

func TestFilesHoldWhatFlagsDo(t *testing.T) {
	for form, content := range map[string]string{
		"YAML": "topology: maps/a.conf\nlargest-component: true\ncache: 50\nconsumers: r1 r2\nstrategy:\n- lce\n- eencache threshold=2\nsweep: trace=a.csv,/b.csv\n",
		"JSON": `{"topology": "maps/a.conf", "largest-component": true, "cache": 50, "consumers": ["r1", "r2"],
			"strategy": ["lce", "eencache threshold=2"], "sweep": ["trace=a.csv, /b.csv"]}`,
		"as typed": "\xef\xbb\xbf# caf\xe9\r\nTopology:\u00a0maps/a.conf\r\nlargest_component: true\r\n\r\nCACHE: '50'\r\nfail:\r\nconsumers: [r1, r2]\r\n" +
			"strategy: [lce, eencache threshold=2]\r\nsweep: trace=a.csv,/b.csv",
	} {
		got, dir, err := readText(t, content)
		want := Settings{
			"topology": {dir + "/maps/a.conf"}, "largest-component": {"true"}, "cache": {"50"}, "consumers": {"r1 r2"},
			"strategy": {"lce", "eencache threshold=2"}, "sweep": {"trace=" + dir + "/a.csv,/b.csv"},
		}
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s gave %v, %v; want %v", form, got, err, want)
		}
	}
}

func TestNumbersAndEscapesInFiles(t *testing.T) {
	for _, content := range []string{
		"alpha: 0,8\ncatalog: &all 20.000\nrequests: *all\nconsumers:\ntopology: /😀",
		`{"alpha": 8e-1, "catalog": "20,000", "requests": 20000.0, "topology": "\/\ud83d\ude00"}`,
	} {
		settings, _, err := readText(t, content)
		if err != nil {
			t.Fatal(err)
		}
		s, err := settings.Build()
		if w := s.Workload; err != nil || w.Alpha != 0.8 || w.Catalog != 20_000 || w.Requests != 20_000 || s.Topology.Source != "/😀" {
			t.Errorf("%q gave %+v, %v", content, w, err)
		}
	}
}

func TestBadFilesAreRefusedWithTheLine(t *testing.T) {
	for content, want := range map[string]string{
		"":                        "the file is empty",
		"seed: 1\ncaches: 5":      `line 2: there is no setting "caches"`,
		"seed: 1\nrate: 1,200":    `line 2: rate: "1,200" is not a number`,
		"seed: 1\n---\ncache: 5":  "more than one YAML document",
		"seed: 1\n\tcache: 5":     "line 2 is indented with a tab",
		"seed: 1\nSeed: 2":        "line 2: seed is set twice",
		"cache: [1, 2]":           "line 1: cache takes one value; to try several, write sweep: cache=A,B",
		"sweep: {cache: [1, 2]}":  "line 1: sweep: want a value as the flag takes it",
		"- cache":                 "line 1: want lines of FLAG: VALUE",
		"seed: 1\n  cache: wrong": "line 2",
	} {
		if _, _, err := readText(t, content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", content, err, want)
		}
	}
}

func TestBuild(t *testing.T) {
	sc, err := Settings{"size": {"100-8kB"}, "reroute": {"never"}, "authenticate": {"no"}, "fail": {"a:b at=1m for=5s", "c"}, "trace": {"t.csv"}}.Build()
	if err != nil {
		t.Fatal(err)
	}
	if want := []Failure{{"a", "b", time.Minute, 5 * time.Second}, {"c", "", 0, Never}}; !reflect.DeepEqual(sc.Failures, want) {
		t.Errorf("failures = %v, want %v", sc.Failures, want)
	}
	if w := sc.Workload; w.Payload != (workload.Range{Least: 100, Most: 8000}) || w.Warmup != 0 || w.Requests != 0 || sc.Reroute != Never || sc.Key != nil {
		t.Errorf("got %+v", sc)
	}
}

func TestBadSettingsNameTheFlag(t *testing.T) {
	for want, s := range map[string]Settings{
		`--cache: "-1"`:                    {"cache": {"-1"}},
		`--size: "9000"`:                   {"size": {"9000"}},
		`--segments: "9-3"`:                {"segments": {"9-3"}},
		`--lifetime: "0s" must be more`:    {"lifetime": {"0s"}},
		`--lifetime: "1.5ms" is not`:       {"lifetime": {"1.5ms"}},
		`--fail: "r1 after=5s" is not`:     {"fail": {"r1 after=5s"}},
		"--rate has no effect":             {"trace": {"t.csv"}, "rate": {"5"}},
		"over 20 years":                    {"rate": {"0.001"}, "requests": {"1e9"}},
		`--sweep: there is no setting "x"`: {"sweep": {"x=1"}},
		`--sweep: "cache" is not`:          {"sweep": {"cache"}},
		"--sweep: cache is swept twice":    {"sweep": {"cache=1", "cache=2"}},
		"--strategy cannot be swept":       {"sweep": {"strategy=a,b"}},
		`--alpha: "x"`:                     {"sweep": {"alpha=1,x"}},
	} {
		if _, err := Expand(s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v gave %v, want %q", s, err, want)
		}
	}
}

func TestSweeps(t *testing.T) {
	both := Settings{"cache": {"9"}, "sweep": {"alpha=0.5,1", "cache=1,2"}}
	for want, s := range map[string]Settings{
		"[0.5/1 0.5/2 1/1 1/2]": both,
		"[0.5/7 1/7]":           both.With(Settings{"cache": {"7"}}),
		"[2/9]":                 both.With(Settings{"sweep": {"alpha=2"}}),
	} {
		points, err := Expand(s)
		var got []string
		for _, p := range points {
			got = append(got, fmt.Sprint(p.Scenario.Workload.Alpha, "/", p.Scenario.Cache))
		}
		if fmt.Sprint(got) != want {
			t.Errorf("%v gave %v, %v; want %s", s, got, err, want)
		}
	}
}

func TestTheLadderIsMeasuredFrom16To28Seconds(t *testing.T) {
	s, err := Read("ladder")
	if err != nil {
		t.Fatal(err)
	}
	sc, err := s.Build()
	if err != nil {
		t.Fatal(err)
	}
	if w := sc.Workload; float64(w.Warmup)/w.Rate != 16 || float64(w.Warmup+w.Requests)/w.Rate != 28 {
		t.Errorf("got %+v", w)
	}
}

// FuzzScenario wants a file refused, or else to hold only what the flags would take.
func FuzzScenario(f *testing.F) {
	f.Add([]byte("topology: ladder rungs=4\ncache: 200\n"))
	f.Add([]byte(`{"strategy": ["lce", "nearby"], "size": "100-8kB", "fail": "a:b at=1m for=5s", "sweep": "cache=1,2", "loss": "1%"}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		settings, err := parseFile(text, ".")
		if err != nil {
			return
		}
		for name, values := range settings {
			flag, err := findFlag(name)
			if err != nil || len(values) > 1 && !flag.Repeatable {
				t.Errorf("%s is %q, %v", name, values, err)
			}
		}
		if built, err := settings.Build(); err == nil && built.Workload.Payload.Least > built.Workload.Payload.Most {
			t.Errorf("the sizes are %+v", built.Workload.Payload)
		}
	})
}
