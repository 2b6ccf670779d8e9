package config

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/ncfwd/ncfwd/internal/document"
	"github.com/ncfwd/ncfwd/internal/textfile"
)

const (
	includeDirective = "#include"
	// maxIncludes bounds the files that one nfd.conf draws in, and so ends a cycle.
	maxIncludes = 100
)

// An info is one entry of a file in Boost's INFO syntax: key [value] [{ children }].
type info struct {
	key, value string
	children   []*info
	file       string
	fileLine   int
	// line is in the outermost file: in an included one, that of the directive.
	line int
}

func (e *info) errorf(format string, args ...any) error {
	return errorAt(e.file, e.fileLine, fmt.Errorf(format, args...))
}

// An infoParser reads one file, a line at a time.
type infoParser struct {
	file       string
	line       int
	includedAt int // the directive's line in the outermost file, or 0 in that file
	outerDepth int // the braces that are open around the directive
	*infoTotals

	open      []*info         // the root, then each entry whose brace is open
	last      *info           // the entry that a value or a brace would belong to
	value     strings.Builder // last's, which may go on over many lines
	continued bool            // the last line ended in a quoted value and a backslash
}

// infoTotals counts over a file and all that it includes.
type infoTotals struct {
	meter           document.Meter
	includes, bytes int
}

func parseInfo(file string, text []byte) (*info, error) {
	root := &info{file: file}
	p := infoParser{file: file, infoTotals: new(infoTotals)}
	return root, p.parse(root, text)
}

func (p *infoParser) parse(root *info, text []byte) error {
	if p.bytes += len(text); p.bytes > 2*textfile.MaxSize {
		return fmt.Errorf("with %s, the included files pass %d MiB", p.file, 2*textfile.MaxSize>>20)
	}
	p.open = []*info{root}
	for line := range strings.Lines(string(text)) {
		p.line++
		if err := p.parseLine(strings.TrimSpace(line)); err != nil {
			return errorAt(p.file, p.line, err)
		}
	}
	if unclosed := p.open[len(p.open)-1]; unclosed != root {
		return unclosed.errorf("the { of %q is never closed; a } must stand apart from the word before it", unclosed.key)
	}
	return nil
}

func (p *infoParser) parseLine(rest string) (err error) {
	if strings.HasPrefix(rest, "#") {
		return p.include(rest)
	}
	if p.continued && !strings.HasPrefix(rest, `"`) {
		return errors.New(`a quoted string must follow the \ of the line before`)
	}
	for wantValue := p.continued; !atLineEnd(rest) && err == nil; rest = strings.TrimSpace(rest) {
		var word string
		switch parent := p.open[len(p.open)-1]; {
		case rest[0] == '{' && p.last == nil:
			return errors.New("{ follows no key")
		case rest[0] == '{':
			p.open, p.last, rest, wantValue = append(p.open, p.last), nil, rest[1:], false
		case rest[0] == '}' && len(p.open) == 1:
			return errors.New("} closes nothing; a { must stand apart from the word before it")
		case rest[0] == '}':
			p.open, p.last, rest, wantValue = p.open[:len(p.open)-1], nil, rest[1:], false
		case wantValue:
			word, rest, err = cutWord(rest)
			p.value.WriteString(word)
			p.last.value, wantValue = p.value.String(), false
			if after, ok := strings.CutPrefix(strings.TrimSpace(rest), `\`); ok && atLineEnd(strings.TrimSpace(after)) {
				p.continued = true
				return err
			}
			err = cmp.Or(err, p.count(p.last.value))
		default:
			word, rest, err = cutWord(rest)
			p.last, wantValue = &info{key: word, file: p.file, fileLine: p.line, line: cmp.Or(p.includedAt, p.line)}, true
			parent.children = append(parent.children, p.last)
			p.value.Reset()
			err = cmp.Or(err, p.count(word))
		}
	}
	p.continued = false
	return err
}

func (p *infoParser) depth() int { return p.outerDepth + len(p.open) - 1 }

func (p *infoParser) count(word string) error { return p.meter.Count(len(word), p.depth()) }

func atLineEnd(rest string) bool { return rest == "" || rest[0] == ';' }

// cutWord splits off a bare or quoted word, and expands its escapes.
func cutWord(text string) (word, rest string, err error) {
	const escapes, meanings = `0abfnrtv"'\`, "\x00\a\b\f\n\r\t\v\"'\\"
	text, quoted := strings.CutPrefix(text, `"`)
	var expanded []byte
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quoted && c == '"':
			return string(expanded), text[i+1:], nil
		case !quoted && strings.IndexByte(" \t\f\v;", c) >= 0:
			return string(expanded), text[i:], nil
		case c != '\\':
			expanded = append(expanded, c)
		case i+1 < len(text) && strings.IndexByte(escapes, text[i+1]) >= 0:
			i++
			expanded = append(expanded, meanings[strings.IndexByte(escapes, text[i])])
		default:
			return "", "", errors.New(`unknown escape; write \\ for a backslash`)
		}
	}
	if quoted {
		return "", "", errors.New("the quotes are never closed")
	}
	return string(expanded), "", nil
}

func (p *infoParser) include(line string) error {
	argument, ok := strings.CutPrefix("#"+strings.TrimSpace(line[1:]), includeDirective)
	path, rest, err := cutWord(strings.TrimSpace(argument))
	if !ok || err != nil || path == "" || !atLineEnd(strings.TrimSpace(rest)) {
		return errors.New(`only #include "file" may start with #; comments start with ;`)
	}
	if p.includes++; p.includes > maxIncludes {
		return fmt.Errorf("more than %d includes; does %s include itself?", maxIncludes, path)
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(p.file), path)
	}
	text, err := textfile.Read(path)
	if err != nil {
		return err
	}
	included := infoParser{file: path, includedAt: cmp.Or(p.includedAt, p.line), outerDepth: p.depth(), infoTotals: p.infoTotals}
	return included.parse(p.open[len(p.open)-1], text)
}
