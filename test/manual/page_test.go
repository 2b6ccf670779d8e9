//go:build system

package manual_test

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"
)

// A block is one fenced block of a page, with what the comments above it say.
type block struct {
	line           int
	language, text string

	skip     string // why it cannot run here
	saveAs   string
	machines []string
	expected []*regexp.Regexp
}

var directive = regexp.MustCompile(`^<!-- test: (\w+) (.+) -->$`)

func (b *block) steer(verb, argument string) error {
	switch verb {
	case "skip":
		b.skip = argument
	case "save":
		b.saveAs = argument
	case "on":
		b.machines = strings.Fields(argument)
	case "expect":
		pattern, err := regexp.Compile("(?m)" + argument)
		b.expected = append(b.expected, pattern)
		return err
	default:
		return fmt.Errorf("%q is not skip, save, on or expect", verb)
	}
	return nil
}

// blocksOf returns the blocks that are to be run or saved. It is strict, so that
// no command goes untested through a slip.
func blocksOf(page string) (blocks []block, err error) {
	var next block
	var indent string
	steered := false
	for i, line := range strings.Split(page, "\n") {
		trimmed := strings.TrimSpace(line)
		language, isFence := strings.CutPrefix(trimmed, "```")
		switch parts := directive.FindStringSubmatch(trimmed); {
		case next.language != "" && isFence:
			if next.language == "sh" || next.saveAs != "" {
				blocks = append(blocks, next)
			}
			next, steered = block{}, false
		case next.language != "":
			next.text += strings.TrimPrefix(line, indent) + "\n"
		case isFence && (language == "" || language == "bash" || language == "shell" || language == "console"):
			err = errors.New("mark commands as sh, and anything else with its language or as text")
		case isFence:
			next.line, next.language, indent = i+1, language, strings.TrimSuffix(strings.TrimRight(line, " \t"), trimmed)
		case parts != nil:
			steered, err = true, next.steer(parts[1], parts[2])
		case steered && trimmed != "", strings.HasPrefix(trimmed, "<!-- test"):
			err = errors.New("want a comment such as <!-- test: skip REASON -->, right above a block")
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", i+1, err)
		}
	}
	return blocks, nil
}

func TestSlipsInAPageAreRefused(t *testing.T) {
	for _, page := range []string{
		"```\nmake\n```", "<!-- test: skip -->\n```sh\nmake\n```", "<!-- test: except ok -->\n```sh\nmake\n```", "<!-- test: on pi1 -->\ntext\n```sh\nmake\n```",
	} {
		if _, err := blocksOf(page); err == nil {
			t.Errorf("%q was accepted", page)
		}
	}
}
