package document

import "bytes"

// An outline follows the nesting of a text, so that the limits hold before a library
// spends time and memory on it. It judges no syntax: that is left to the library.
type outline struct {
	text  []byte
	at    int
	open  []level
	meter Meter
	err   error // the first limit that was passed
}

// A level is a list or a section that has begun.
type level struct {
	start  int
	indent int    // in YAML's block style; otherwise inBrackets
	depth  int    // the lists and sections around what it holds, itself included
	keys   []span // of a section
}

const inBrackets = -1

// A span is a part of the text.
type span struct{ start, end int }

func newOutline(text []byte) *outline { return &outline{text: text, open: []level{{}}} }

func (o *outline) more() bool  { return o.err == nil && o.at < len(o.text) }
func (o *outline) top() *level { return &o.open[len(o.open)-1] }

// peek returns a later byte, or a newline past the end.
func (o *outline) peek(ahead int) byte {
	if o.at+ahead >= len(o.text) {
		return '\n'
	}
	return o.text[o.at+ahead]
}

func (o *outline) fail(at int, err error) {
	if o.err == nil && err != nil {
		o.err = &LineError{1 + bytes.Count(o.text[:at], []byte("\n")), err}
	}
}

func (o *outline) count(s span) { o.fail(s.start, o.meter.Count(s.end-s.start, o.top().depth)) }

func (o *outline) push(indent, depth int) {
	o.open = append(o.open, level{start: o.at, indent: indent, depth: depth})
	o.count(span{o.at, o.at})
}

func (o *outline) closeBracket() {
	if o.at++; o.top().indent == inBrackets {
		o.open = o.open[:len(o.open)-1]
	}
}

// addKey notes a key of the innermost section. If that has too many, it blames one
// that is repeated, with a hint, where there is such a key.
func (o *outline) addKey(key span, hint string) {
	section := o.top()
	if section.keys = append(section.keys, key); len(section.keys) <= maxKeys {
		return
	}
	seen := map[string]bool{}
	for _, k := range section.keys {
		name := string(bytes.Trim(o.text[k.start:k.end], "\"' \t"))
		if seen[name] {
			o.fail(k.start, limitError(givenTwice(name)+hint))
		}
		seen[name] = true
	}
	o.fail(key.start, errManyKeys)
}

func (o *outline) skipLine() {
	for o.peek(0) != '\n' {
		o.at++
	}
}

// skipString passes over quoted text, which starts with quote. Backslashes escape
// only within double quotes.
func (o *outline) skipString(quote string) {
	for o.at += len(quote); o.at < len(o.text); o.at++ {
		if o.text[o.at] == '\\' && quote[0] == '"' {
			o.at++
		} else if o.text[o.at] == quote[0] && bytes.HasPrefix(o.text[o.at:], []byte(quote)) {
			o.at += len(quote)
			return
		}
	}
	o.at = len(o.text)
}

func isBlank(b byte) bool { return b == ' ' || b == '\t' || b == '\n' || b == '\r' }
