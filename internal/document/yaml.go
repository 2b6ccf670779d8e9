package document

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// YAML returns the tree of the one document in text.
func YAML(text []byte) (*yaml.Node, error) {
	if err := measureYAML(text); err != nil {
		return nil, err
	}
	tree := new(yaml.Node)
	for documents := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		switch err := documents.Decode(&document); {
		case errors.Is(err, io.EOF):
			return tree, checkTree(tree, new(Meter), make([]*yaml.Node, 0, maxDepth+1))
		case err != nil:
			return nil, err
		case IsNull(document.Content[0]):
		case !IsNull(tree):
			return nil, errors.New("holds more than one YAML document; remove the --- between them")
		default:
			tree = document.Content[0]
		}
	}
}

// checkTree refuses repeated keys, and holds the tree to the limits with its aliases
// written out, which ends those that explode or loop.
func checkTree(n *yaml.Node, meter *Meter, within []*yaml.Node) error {
	if err := meter.Count(len(n.Value), len(within)); err != nil {
		return &LineError{n.Line, err}
	}
	var err error
	switch {
	case n.Alias != nil && slices.Contains(within, n.Alias):
		return &LineError{n.Line, fmt.Errorf("the anchor %q contains itself", n.Value)}
	case n.Alias != nil:
		return checkTree(n.Alias, meter, within)
	case n.Kind == yaml.MappingNode:
		err = checkKeys(n)
	case n.Kind == yaml.ScalarNode && n.Style&yaml.TaggedStyle != 0:
		err = n.Decode(new(any)) // The text must suit its tag.
	}
	for i := 0; i < len(n.Content) && err == nil; i++ {
		err = checkTree(n.Content[i], meter, append(within, n))
	}
	return err
}

func checkKeys(section *yaml.Node) error {
	lines := map[string]int{}
	for i := 0; i < len(section.Content); i += 2 {
		switch key := section.Content[i]; {
		case key.Kind != yaml.ScalarNode:
			return &LineError{key.Line, errors.New("a key must be a plain word")}
		case lines[key.Value] > 0:
			return &LineError{key.Line, fmt.Errorf("the key %q is already defined at line %d%s", key.Value, lines[key.Value], dashHint)}
		case len(lines) == maxKeys:
			return &LineError{key.Line, errManyKeys}
		case key.Tag == "!!merge" && !mergeable(section.Content[i+1], true):
			return &LineError{key.Line, errors.New("<< takes a section, or a list of sections")}
		default:
			lines[key.Value] = key.Line
		}
	}
	return nil
}

func mergeable(n *yaml.Node, mayBeList bool) bool {
	if n.Kind == yaml.SequenceNode && mayBeList {
		return !slices.ContainsFunc(n.Content, func(item *yaml.Node) bool { return !mergeable(item, false) })
	}
	return cmp.Or(n.Alias, n).Kind == yaml.MappingNode
}

// A yamlOutline also reads JSON, which is YAML's flow style.
type yamlOutline struct {
	*outline
	lineStart int
	node      int  // the column at which the latest node began, with its anchor or tag; -1 if none has
	scalar    span // the latest one, which a colon makes a key
}

// measureYAML returns the first limit that YAML or JSON passes.
func measureYAML(text []byte) error {
	o := yamlOutline{outline: newOutline(text), node: -1}
	for o.more() {
		switch c := o.peek(0); {
		case c == '\n':
			o.at++
			o.lineStart, o.node = o.at, -1
		case isBlank(c):
			o.at++
		case c == '#':
			o.count(span{o.at, o.at}) // The library keeps comments.
			o.skipLine()
		default:
			o.token(c)
		}
	}
	return o.err
}

func (o *yamlOutline) token(c byte) {
	flow, column := o.top().indent == inBrackets, o.at-o.lineStart
	if o.node < 0 {
		o.node = column
	}
	switch start := o.at; {
	case c == '[' || c == '{':
		o.push(inBrackets, o.top().depth+1)
		o.at++
	case c == ']' || c == '}':
		o.closeBracket()
	case c == ',':
		o.at++
	case c == ':' && (flow || isBlank(o.peek(1))):
		o.key(flow)
	case (c == '-' || c == '?') && isBlank(o.peek(1)):
		if !flow {
			o.enterBlock(column)
		}
		if next := bytes.TrimLeft(o.text[o.at+1:], " \t"); len(next) == 0 || next[0] == '\n' {
			o.count(span{start, start}) // An empty item is a value too.
		}
		o.at, o.node = o.at+1, -1
	case c == '%' && column == 0:
		o.skipLine()
		o.addKey(span{start, o.at}, "") // The library compares each directive with all others.
	case (c == '|' || c == '>') && !flow:
		o.skipBlockScalar()
	case c == '"' || c == '\'':
		o.skipString(string(c))
		o.scalar = span{start, o.at}
		o.count(o.scalar)
	default:
		o.skipPlain(flow, c == '&' || c == '!' || c == '*' || column == 0 && bytes.HasPrefix(o.text[o.at:], []byte("---")))
		o.scalar = span{start, o.at}
		o.count(o.scalar)
	}
}

func (o *yamlOutline) key(flow bool) {
	hint := ""
	if !flow {
		o.enterBlock(o.node)
		hint = dashHint
	}
	// In a list, [a: 1, a: 2] holds two sections.
	if !flow || o.text[o.top().start] == '{' {
		o.addKey(o.scalar, hint)
	}
	o.at, o.node = o.at+1, -1
}

// enterBlock makes the list or section at a column the innermost.
func (o *yamlOutline) enterBlock(column int) {
	for o.top().indent > column {
		o.open = o.open[:len(o.open)-1]
	}
	if o.top().indent < column {
		o.push(column, o.top().depth+1)
	}
}

// skipPlain passes over text without quotes, or over one word of it.
func (o *yamlOutline) skipPlain(flow, oneWord bool) {
	for o.at++; o.at < len(o.text); o.at++ {
		c := o.text[o.at]
		if c == '\n' || isBlank(c) && (oneWord || o.peek(1) == '#') || c == ':' && isBlank(o.peek(1)) || flow && strings.IndexByte(",[]{}", c) >= 0 {
			return
		}
	}
}

// skipBlockScalar passes over the lines that are indented below | or >.
func (o *yamlOutline) skipBlockScalar() {
	start := o.at
	for o.skipLine(); o.at < len(o.text); o.skipLine() {
		indent := 0
		for o.peek(1+indent) == ' ' {
			indent++
		}
		if indent <= o.top().indent && o.peek(1+indent) != '\n' {
			break
		}
		o.at++
	}
	o.count(span{start, o.at})
}
