package config

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
)

// numbered repeats a pattern, with a rising number in place of each @.
func numbered(pattern string, count int) string {
	var text strings.Builder
	for i := range count {
		text.WriteString(strings.ReplaceAll(pattern, "@", fmt.Sprint(i)))
	}
	return text.String()
}

// allocated returns the bytes that loading a file takes, which stand for its time too.
func allocated(t *testing.T, name, text string) (bytes int, err error) {
	t.Helper()
	path := write(t, t.TempDir(), name, text)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err = load(path)
	runtime.ReadMemStats(&after)
	return int(after.TotalAlloc - before.TotalAlloc), err
}

func TestFilesPastALimitAreRefusedCheaplyAndBriefly(t *testing.T) {
	const (
		deep, long, many = "nested more than 32 deep", "longer than 64 KiB", "more than 500 keys"
		dash             = `a.yaml:4: the key "prefix" is`
	)
	repeat, word := strings.Repeat, strings.Repeat("k", 200_000)
	laughs := "a0: &a0 [x]\n"
	for i := range 20 {
		laughs += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d, *a%[2]d]\n", i+1, i)
	}
	for _, tc := range []struct{ name, text, want string }{
		{"a.yaml", "routes:\n" + numbered("  prefix: /@\n  nexthop: udp://a\n", 3), dash},
		{"a.yaml", "routes:\n" + numbered("  prefix: /@\n  nexthop: udp://a\n", 10_000), dash},
		{"a.yaml", numbered("k@: it's\n", 30_000), many},
		{"a.yaml", "cs: {" + numbered("k@: 1, ", 30_000) + "}", many},
		{"a.yaml", numbered("%TAG !t@! a\n", 30_000) + "---\n", many},
		{"a.yaml", "a: " + repeat("[", 200_000), deep},
		{"a.yaml", repeat("- ", 100_000), deep},
		{"a.yaml", "? " + word + "\n: 1", long},
		{"a.yaml", "name: |\n" + repeat("  k\n", 50_000), long},
		{"a.yaml", laughs, "more than 2000000 keys and values"},
		{"a.yaml", "a: &a " + word[:60_000] + "\nb: [" + repeat("*a, ", 3000) + "]", "more than 2000000"},
		{"a.yaml", "name: /" + word[:60_000] + "//", "cannot be empty"},
		{"a.yaml", "faces: {tcp: {enabled: no}}\nneighbors: [" + numbered("tcp://h@, ", 100) + "]", "faces.tcp.enabled is false"},
		{"a.json", "{" + numbered(`"k@":1,`, 30_000) + `"k":1}`, many},
		{"a.json", repeat("[", 5000) + repeat("]", 5000), deep},
		{"a.json", `{"` + word + `":1}`, long},
		{"a.toml", "a = " + repeat("[", 200_000), deep},
		{"a.toml", "a = " + repeat("{a=", 20_000) + "1" + repeat("}", 20_000), deep},
		{"a.toml", "a = " + repeat("{a.a.a.a=", 10) + "1" + repeat("}", 10), deep},
		{"a.toml", repeat("a.", 20_000) + "a = 1", deep},
		{"a.toml", "[" + repeat(`"a" . `, 10_000) + "a]", deep},
		{"a.toml", "s = '''a\\'''' # \"\n" + numbered("k@ = 1\n", 30_000), many},
		{"a.toml", numbered("[[t@]]\n", 30_000), many},
		{"a.toml", word + " = 1", long},
		{"nfd.conf", repeat("a {\n", 50_000), deep},
		{"nfd.conf", word + " 1", long},
		{"nfd.conf", "a " + repeat("\"kkkk\" \\\n", 30_000) + `"k"`, long},
		{"nfd.conf", "authorizations { authorize {\n" + repeat("certfile any\n", 2000) + "} }", "given twice"},
	} {
		bytes, err := allocated(t, tc.name, tc.text)
		if err == nil || !strings.Contains(err.Error(), tc.want) || len(err.Error()) > 1000 {
			t.Errorf("%s %.40q: got %.1500v, want a short error with %q", tc.name, tc.text, err, tc.want)
		}
		if most := 4<<20 + 20*len(tc.text); bytes > most {
			t.Errorf("%s %.40q took %d bytes, want at most %d", tc.name, tc.text, bytes, most)
		}
	}
}

func TestLongListsAreWithinTheLimits(t *testing.T) {
	const count = 1100
	for name, text := range map[string]string{
		"block.yaml": "routes:\n" + numbered("- prefix: /@ # it's [\n  nexthop: udp://h@\n", count),
		"below.yaml": "routes:\n" + numbered("  -\n    prefix: >-\n      /@[{\n    nexthop: 'udp://h@'\n", count),
		"merge.yaml": "routes:\n- &r {prefix: /, nexthop: \"udp://[::1]\"}\n" + numbered("- <<: *r\n  prefix: /@\n", count-1),
		"a.json":     `{"routes":[` + numbered(`{"prefix":"/@[\"","nexthop":"udp://h@"},`, count-1) + `{"prefix":"/","nexthop":"udp://h"}]}`,
		"a.toml":     numbered("[[routes]] # [\nprefix = '/@['\nnexthop = \"udp://h@\"\n", count),
		"flow.toml":  "routes = [\n" + numbered("{prefix = '/@', nexthop = 'udp://h@', cost = 1.0},\n", count) + "]",
		"nfd.conf":   "tables { strategy_choice {\n" + numbered("/@ multicast\n", count) + "} }\ngeneral {\n" + numbered("k@ 1\n", count) + "}",
	} {
		c, err := load(write(t, t.TempDir(), name, text))
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := len(c.Routes) + len(c.Strategies); got != count || len(c.Warnings()) > maxWarnings+1 {
			t.Errorf("%s has %d items and %d warnings, want %d and a few", name, got, len(c.Warnings()), count)
		}
	}
}
