// Package promises_test compares what programs may rely on with the listings in
// api/, so that nothing is added by accident, and nothing is taken away.
package promises_test

import (
	"flag"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const root = "../.."

var update = flag.Bool("update", false, "add new lines to the listings in api/")

// A listing is a set of lines, each one promise.
type listing map[string]bool

func (l listing) add(words ...string) { l[strings.Join(words, " ")] = true }

func (l listing) without(other listing) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(l)), func(line string) bool { return other[line] })
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(root, path))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestTheProductIsAsPromised(t *testing.T) {
	for name, list := range map[string]func(*testing.T) listing{
		"go": goAPI, "json": jsonFields, "commands": commands, "strategies": strategies, "keys": keys, "metrics": metrics,
	} {
		t.Run(name, func(t *testing.T) {
			path, actual, promised := "api/"+name+".txt", list(t), listing{}
			for line := range strings.Lines(read(t, path)) {
				promised.add(strings.TrimSpace(line))
			}
			if broken := promised.without(actual); len(broken) > 0 {
				t.Fatalf("programs rely on these lines of %s, which no longer hold:\n%s", path, strings.Join(broken, "\n"))
			}
			switch added := actual.without(promised); {
			case len(added) == 0:
			case !*update:
				t.Errorf("%s lacks these; to promise them for good, run go test ./test/promises -update:\n%s", path, strings.Join(added, "\n"))
			default:
				if err := os.WriteFile(filepath.Join(root, path), []byte(strings.Join(actual.without(nil), "\n")+"\n"), 0o644); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}
