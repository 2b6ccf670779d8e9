package config

import (
	"strings"
	"testing"
)

func TestNoSlipPutsTheKeyInAnError(t *testing.T) {
	const first, second = "Zm9vYmFyMDEyMzQ1", "Njc4OWFiY2RlZg"
	for _, tc := range []struct{ file, text, cause string }{
		{"a.yaml", "coop: {key:KEY}", `unknown key "coop.key:(secret)"`},
		{"a.yaml", "coop: {key KEY}", "unknown key"},
		{"a.yaml", "coop: {key=KEY}", "unknown key"},
		{"a.yaml", "{coop.second_key:KEY}", "unknown key"},
		{"a.yaml", "coop: {key: " + first + "," + second + "}", "unknown key"},
		{"a.yaml", "coop:\n  key: *KEY", "unknown anchor"},
		{"a.yaml", "coop:\n  key: &KEY", "in quotes"},
		{"a.yaml", "coop:\n  key: !KEY", "in quotes"},
		{"a.yaml", "coop:\n  key: !!int KEY", "a.yaml"},
		{"a.yaml", "coop:\n  key: [KEY]", "one value"},
		{"a.yaml", "coop:\n  kye: KEY", `the nearest is "coop.key"`},
		{"a.yaml", "coop: {key: KEY, secnd_key: KEY}", `"coop.secnd_key"`},
		{"a.yaml", "coop: {key_file: KEY}", "names no file"},
		{"a.yaml", "coop: {key_file: absent-key-of-the-lab.txt}", "absent-key-of-the-lab.txt"},
		{"a.yaml", "coop: {second_key: KEY}", "needs coop.key"},
		{"a.yaml", "coop: {key: KEY, second_key: KEY, second_key_file: a.yaml}", "both set"},
		{"a.toml", "[coop]\nkey = KEY", "a.toml:2"},
		{"a.json", `{"coop": {"key": KEY}}`, "a.json:1"},
		{"key", "KEY\n", "unknown key"},
	} {
		_, err := load(write(t, t.TempDir(), tc.file, strings.ReplaceAll(tc.text, "KEY", first+second)))
		if err == nil || !strings.Contains(err.Error(), tc.cause) || strings.Contains(err.Error(), first) || strings.Contains(err.Error(), second) {
			t.Errorf("%q: got %v, want %q and no key", tc.text, err, tc.cause)
		}
	}
}
