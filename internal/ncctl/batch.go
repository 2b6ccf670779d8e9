package ncctl

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/ncfwd/ncfwd/internal/document"
	"github.com/ncfwd/ncfwd/internal/textfile"
)

// A batchLine is one command of a batch file, continuation lines included.
type batchLine struct {
	number int // of its first line
	text   string
}

// runBatch runs nothing unless the whole file parses, and stops at the first
// command that fails.
func (s *session) runBatch(path string) error {
	raw, text, err := s.readBatch(path)
	if err != nil {
		return usageError{err}
	}
	if path == "-" {
		path = "standard input"
	}
	if guess := raw.Guess(); guess != "" {
		s.notef("warning: %s: %s", path, guess)
	}
	lines := splitLines(string(text))
	verbs := make([]verb, len(lines))
	for i, line := range lines {
		if verbs[i], err = parseLine(line.text); err != nil {
			return usageErrorf("%s:%d: %v; nothing has been run", path, line.number, document.Brief(err))
		}
	}
	for i, v := range verbs {
		if err := v.run(s); err != nil {
			return fmt.Errorf("%s:%d: stopped here, after running the lines above: %w", path, lines[i].number, err)
		}
	}
	return nil
}

func (s *session) readBatch(path string) (textfile.Raw, []byte, error) {
	if path == "-" {
		return textfile.ReadAll(s.In)
	}
	return textfile.ReadWithRaw(path)
}

// splitLines joins continued lines, and drops comments and blank ones.
func splitLines(text string) []batchLine {
	var lines []batchLine
	var joined strings.Builder
	continued := false
	for i, line := range strings.Split(text, "\n") {
		if !continued {
			if start := strings.TrimSpace(line); start == "" || start[0] == '#' {
				continue
			}
			lines = append(lines, batchLine{number: i + 1})
			joined.Reset()
		}
		backslashes := len(line) - len(strings.TrimRight(line, `\`))
		if continued = backslashes%2 == 1; continued {
			line = line[:len(line)-1]
		}
		joined.WriteString(line)
		lines[len(lines)-1].text = joined.String()
	}
	return slices.DeleteFunc(lines, func(l batchLine) bool { return strings.TrimSpace(l.text) == "" })
}

// splitWords honours quotes and backslashes. As in nfdc, an empty word is none.
func splitWords(line string) ([]string, error) {
	var (
		words   []string
		word    strings.Builder
		quote   rune
		escaped bool
	)
	for _, r := range line + " " {
		switch {
		case escaped && r == 'n':
			word.WriteByte('\n')
		case escaped:
			word.WriteRune(r)
		case r == '\\':
			escaped = true
			continue
		case quote == 0 && (r == '"' || r == '\''):
			quote = r
		case quote != 0 && r == quote:
			quote = 0
		case quote != 0 || !unicode.IsSpace(r):
			word.WriteRune(r)
		case word.Len() > 0:
			words = append(words, word.String())
			word.Reset()
		}
		escaped = false
	}
	if quote != 0 {
		return nil, fmt.Errorf("a %c is never closed", quote)
	}
	return words, nil
}

// parseLine returns the command on a line, ready to run.
func parseLine(line string) (verb, error) {
	words, err := splitWords(line)
	if err != nil {
		return verb{}, err
	}
	if len(words) == 0 {
		return verb{}, errors.New("the line holds only empty quotes")
	}
	if err := retiredVerb(words[0]); err != nil {
		return verb{}, err
	}
	for _, v := range loneVerbs() {
		if strings.EqualFold(v.name, words[0]) {
			return v, v.parse(words[1:])
		}
	}
	for _, n := range nouns() {
		if !n.isCalled(strings.ToLower(words[0])) {
			continue
		}
		if len(words) == 1 {
			return n.verbs[0], nil
		}
		if i := slices.IndexFunc(n.verbs, func(v verb) bool { return strings.EqualFold(v.name, words[1]) }); i >= 0 {
			return n.verbs[i], n.verbs[i].parse(words[2:])
		}
	}
	return verb{}, fmt.Errorf("no such management command as %q", strings.Join(words[:min(len(words), 2)], " "))
}
