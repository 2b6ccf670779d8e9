package config

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestADumpMeansTheSameInAnotherFolder(t *testing.T) {
	paths, err := filepath.Glob("testdata/*")
	if err != nil || len(paths) == 0 {
		t.Fatal("found no files", err)
	}
	for _, path := range paths {
		c := mustLoad(t, path)
		text, _, err := c.Dump(*c, nil)
		if err != nil {
			t.Fatal(err)
		}
		dir := t.TempDir()
		write(t, dir, "coop.key", string(c.Coop.Key))
		again := mustLoad(t, write(t, dir, "dump.yaml", text))
		c.Security, again.Security = anchored(c.Security), anchored(again.Security)
		if changed := slices.DeleteFunc(c.Changes(again), func(key string) bool { return key == "coop.key_file" }); len(changed) > 0 {
			t.Errorf("%s: %q differ in\n%s", path, changed, text)
		}
	}
}

func TestADumpNamesAFileForEachKeyAndNeverHoldsOne(t *testing.T) {
	const first, second = "the-first-of-two-secrets", "the-second-of-two-secrets"
	dir := t.TempDir()
	file := write(t, dir, "first.key", first)
	c := mustLoad(t, write(t, dir, "a.yaml", "coop: {key_file: first.key, second_key: "+second+"}"))
	text, notes, err := c.Dump(*c, nil)
	if err != nil || strings.Contains(text, "two-secrets") || len(notes) != 1 ||
		!strings.Contains(text, " key_file: "+file+"\n") || !strings.Contains(text, " second_key_file: coop.second_key\n") {
		t.Errorf("got notes %q, %v and\n%s", notes, err, text)
	}
	t.Setenv("NCFWD_COOP_SECOND_KEY", second)
	if again := mustLoad(t, write(t, t.TempDir(), "dump.yaml", text)); again.Coop != c.Coop {
		t.Error("with the variable, the dump gives other keys")
	}
}

func TestOnlyKeysThatNeedARestartWait(t *testing.T) {
	running := mustLoad(t, write(t, t.TempDir(), "a.yaml", "metrics: {listen: off}"))
	c := mustLoad(t, write(t, t.TempDir(), "a.yaml", `{name: /a, cs: {capacity: 1, policy: fifo}, coop: {key: 0123456789abcdef, second_key: fedcba9876543210},
		faces: {max_strangers: 1, static: [{remote: "udp://192.0.2.1"}], udp: {mtu: 900}}}`))
	waiting := strings.Join(c.KeepUntilRestart(running), " ")
	changed := strings.Join(running.Changes(c), " ")
	if waiting != "name faces.udp.mtu cs.policy metrics.listen" || changed != "faces.max_strangers faces.static cs.capacity coop.key coop.second_key" {
		t.Errorf("%q wait, and %q change", waiting, changed)
	}
	if !c.Gives("metrics.listen") || c.Gives("name") {
		t.Error("a dump would state the keys of the file, not those that run")
	}
}
