package document

import (
	"fmt"
	"regexp"
	"strings"
)

// suspects are causes of syntax errors that an editor does not show, or that a
// parser's message does not name.
var suspects = []struct {
	format  string // empty for any
	pattern *regexp.Regexp
	cause   string
}{
	{"", regexp.MustCompile("(?m)^[ \t]*```"), "is a Markdown fence; remove it"},
	{"", regexp.MustCompile("\u00A0"), "has a no-break space; type a plain one"},
	{"yaml", regexp.MustCompile(`(?m)^ *\t`), "is indented with a tab; YAML needs spaces"},
	{"json", regexp.MustCompile(`(?m)(^|[ \t])(//|/\*|#)`), "has a comment, which JSON does not allow; YAML does"},
	{"json", regexp.MustCompile(`,\s*[\]}]`), "has a comma after the last item, which JSON does not allow"},
	{"", regexp.MustCompile(`(?m)^[^#;\n]*[“”„]`), "has curly quotes; type plain ones"},
}

// Explain adds the likely cause to a syntax error in text of a format such as
// yaml, json or toml.
func Explain(err error, format string, text []byte) error {
	if PastLimit(err) {
		return err
	}
	text = text[:min(len(text), 1<<20)] // The patterns are slow, and such slips are made by hand.
	for _, s := range suspects {
		if s.format != "" && s.format != format {
			continue
		}
		if at := s.pattern.FindIndex(text); at != nil {
			return fmt.Errorf("%w (line %d %s)", err, 1+strings.Count(string(text[:at[0]]), "\n"), s.cause)
		}
	}
	return err
}
