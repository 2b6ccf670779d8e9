package config

import (
	"fmt"
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"
)

const manual = "../../docs/configuration.md"

func readManual(t *testing.T) string {
	t.Helper()
	text, err := os.ReadFile(manual)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestTheManualListsEveryKey(t *testing.T) {
	const heading = "| key | default | meaning |\n| --- | --- | --- |\n"
	table := heading
	row := func(k key) {
		if !k.has("doc") {
			t.Errorf("%s has no doc tag", k.name)
		}
		value, mark := k.tag.Get("default"), ""
		if k.has("required") {
			value = "required"
		} else if value == "" && k.defaultText() != "" {
			value = "`" + k.defaultText() + "`"
		}
		if list, _, _ := strings.Cut(k.name, "[]"); needsRestart(list) {
			mark = " †"
		}
		table += fmt.Sprintf("| `%s`%s | %s | %s |\n", k.name, mark, value, k.help())
	}
	for _, k := range defaults().leaves() {
		row(k)
		// The keys of a security policy are NFD's, and have a table of their own.
		if kind := k.value.Type(); isList(kind) && isSection(kind.Elem()) && !strings.HasPrefix(k.name, "security.") {
			for _, inner := range keysOf(reflect.New(kind.Elem()).Elem()) {
				inner.name = k.name + "[]." + inner.name
				row(inner)
			}
		}
	}
	before, rest, _ := strings.Cut(readManual(t), heading)
	_, after, _ := strings.Cut(rest, "\n\n")
	expectFile(t, manual, before+table+"\n"+after)
}

func TestTheManualsExamplesLoad(t *testing.T) {
	examples := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(readManual(t), -1)
	if len(examples) == 0 {
		t.Fatal("found no examples")
	}
	for _, example := range examples {
		mustLoad(t, write(t, t.TempDir(), "example.yaml", example[1]))
	}
}
