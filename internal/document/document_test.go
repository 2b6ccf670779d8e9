package document

import (
	"fmt"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

// describe writes a tree's values with their lines.
func describe(n *yaml.Node) string {
	if IsNull(n) {
		return "null"
	}
	if n.Kind == yaml.ScalarNode {
		return fmt.Sprintf("%s@%d", n.Value, n.Line)
	}
	var items []string
	for _, item := range n.Content {
		items = append(items, describe(item))
	}
	return "(" + strings.Join(items, " ") + ")"
}

func TestJSONKeepsTextAndLines(t *testing.T) {
	for text, want := range map[string]string{
		" \n": "null",
		"{\n\t\"a\": 12345678901234567890,\n\n\"b\":\n[true, null, {\"a\": \"\\/\\ud83d\\ude00\"}]}": "(a@2 12345678901234567890@2 b@4 (true@5 null (a@5 /😀@5)))",
	} {
		if tree, err := JSON([]byte(text)); err != nil || describe(tree) != want {
			t.Errorf("%q gave %+v, %v; want %s", text, tree, err, want)
		}
	}
}

func TestMistakesAreExplained(t *testing.T) {
	for _, tc := range []struct{ format, text, want string }{
		{"json", "{\"a\": 1,\n\"a\": 2}", `line 2: the key "a" is given twice`},
		{"json", "{}\n{}", "line 2: invalid character '{' after top-level value"},
		{"json", "{\n\"a\": 1,\n}", "(line 2 has a comma after the last item"},
		{"json", "{\"a\": \"udp://b\"\n// note\n}", "(line 2 has a comment"},
		{"json", "{\n“a”: 1}", "(line 2 has curly quotes"},
		{"json", "{\"a\":", "line 1: unexpected end"},
		{"json", strings.Repeat("[", 1<<20), "exceeded max depth"},
		{"yaml", "\n```yaml\na: 1\n```", "(line 2 is a Markdown fence"},
		{"yaml", "a:\n\tb: 1", "(line 2 is indented with a tab"},
		{"yaml", "a: 1\n---\nb: 1", "more than one YAML document"},
	} {
		parse := map[string]func([]byte) (*yaml.Node, error){"json": JSON, "yaml": YAML}[tc.format]
		_, err := parse([]byte(tc.text))
		if err == nil || !strings.Contains(Explain(err, tc.format, []byte(tc.text)).Error(), tc.want) {
			t.Errorf("%.40q gave %v, want it explained with %q", tc.text, err, tc.want)
		}
	}
}
