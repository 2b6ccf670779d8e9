package e2e_test

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

// The guide's edits reach the compiler as an overlay, so the checkout stays as it is.
func TestTheGuidesStrategyCompilesAndBeatsLCEInTheLab(t *testing.T) {
	bed := testbed.New(t)
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	read := func(path string) string {
		text, err := os.ReadFile(filepath.Join(root, path))
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	guide := read("docs/writing-a-strategy.md")
	block := func(language string) string {
		return regexp.MustCompile("(?s)```" + language + "\n(.*?)```").FindStringSubmatch(guide)[1]
	}
	if lines := strings.Count(block("go"), "\n"); lines >= 60 {
		t.Errorf("the example has %d lines, want under 60", lines)
	}
	registry := read("strategy/registry.go")
	for _, edit := range regexp.MustCompile(`(?m)^ (.*\n)\+(.*\n)`).FindAllStringSubmatch(block("diff"), -1) {
		registry = strings.Replace(registry, edit[1], edit[1]+edit[2], 1)
	}
	overlay, err := json.Marshal(struct{ Replace map[string]string }{map[string]string{
		root + "/strategy/picky/picky.go": bed.WriteFile("picky.go", []byte(block("go"))),
		root + "/strategy/registry.go":    bed.WriteFile("registry.go", []byte(registry)),
	}})
	if err != nil {
		t.Fatal(err)
	}
	options := "go run -buildvcs=false -overlay " + bed.WriteFile("overlay.json", overlay)
	command := exec.CommandContext(t.Context(), "sh", "-c", strings.Replace(strings.TrimSpace(block("sh")), "go run", options, 1)+" --json")
	command.Dir, command.Stderr = root, t.Output()
	output, err := command.Output()
	if err != nil {
		t.Fatal(err)
	}

	var lce, picky struct {
		Strategy   string
		Satisfied  float64
		OriginLoad float64 `json:"origin_load"`
		Probes     float64 `json:"probes_per_request"`
	}
	results := json.NewDecoder(bytes.NewReader(output))
	if results.Decode(&lce) != nil || results.Decode(&picky) != nil {
		t.Fatalf("got %q, want two lines of JSON", output)
	}
	if picky.Strategy != "picky" || picky.Satisfied != 1 || picky.Probes == 0 || picky.OriginLoad >= lce.OriginLoad {
		t.Errorf("got %+v beside %+v, want picky to probe, answer everything and spare the origin", picky, lce)
	}
}
