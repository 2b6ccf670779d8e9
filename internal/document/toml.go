package document

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/viper"
	"go.yaml.in/yaml/v3"
)

// TOML returns a tree without line numbers. Only its strings have the tag !!str.
func TOML(text []byte) (*yaml.Node, error) {
	if err := measureTOML(text); err != nil {
		return nil, err
	}
	codec, err := viper.NewCodecRegistry().Decoder("toml")
	if err != nil {
		return nil, err
	}
	settings := map[string]any{}
	if err := codec.Decode(text, settings); err != nil {
		var located interface{ Position() (line, column int) }
		if errors.As(err, &located) {
			line, _ := located.Position()
			return nil, &LineError{line, err}
		}
		return nil, err
	}
	if len(settings) == 0 {
		return new(yaml.Node), nil
	}
	return treeOf(settings), nil
}

func treeOf(value any) *yaml.Node {
	n := &yaml.Node{Kind: yaml.ScalarNode}
	switch value := value.(type) {
	case map[string]any:
		n.Kind = yaml.MappingNode
		for _, key := range slices.Sorted(maps.Keys(value)) {
			n.Content = append(n.Content, treeOf(key), treeOf(value[key]))
		}
	case []any:
		n.Kind = yaml.SequenceNode
		for _, item := range value {
			n.Content = append(n.Content, treeOf(item))
		}
	case string:
		n.Tag, n.Value = "!!str", value
	case float64:
		n.Value = strconv.FormatFloat(value, 'f', -1, 64)
	default:
		n.Value = fmt.Sprint(value)
	}
	return n
}

type tomlOutline struct {
	*outline
	tables map[string]bool
	word   span // the latest key or value, with all its dotted parts
	parts  int  // of that word
	nested int  // the sections that the latest key opens for its value
}

// measureTOML returns the first limit that TOML passes.
func measureTOML(text []byte) error {
	o := tomlOutline{outline: newOutline(text), tables: map[string]bool{}}
	for inValue := false; o.more(); {
		switch c := o.peek(0); {
		case isBlank(c) || c == ',':
			inValue = inValue && (c != '\n' || len(o.open) > 1)
			o.at++
		case c == '#':
			o.skipLine()
		case c == '[' && !inValue:
			o.header()
		case c == '[' || c == '{':
			o.push(inBrackets, o.top().depth+1+o.nested)
			o.at, o.nested = o.at+1, 0
		case c == ']' || c == '}':
			o.closeBracket()
		case c == '=':
			o.addKey(o.word, "")
			for part := 1; part < o.parts && o.err == nil; part++ {
				o.fail(o.at, o.meter.Count(0, o.top().depth+part))
			}
			o.at, o.nested, inValue = o.at+1, o.parts-1, true
		default:
			o.readWord()
			o.count(o.word)
			o.nested = 0
		}
	}
	return o.err
}

// header starts a table. All tables together count as the keys of one section.
func (o *tomlOutline) header() {
	for o.peek(0) == '[' {
		o.at++
	}
	o.readWord()
	o.open[0] = level{depth: o.parts}
	o.count(o.word)
	if o.tables[string(o.text[o.word.start:o.word.end])] = true; len(o.tables) > maxKeys {
		o.fail(o.word.start, errManyKeys)
	}
}

// readWord reads a key or a value that is not in brackets.
func (o *tomlOutline) readWord() {
	o.word.start, o.parts = o.at, 1
	for o.at < len(o.text) && strings.IndexByte("\n#,=[]{}", o.peek(0)) < 0 {
		switch c := o.peek(0); c {
		case '"', '\'':
			o.skipTOMLString(c)
		case '.':
			o.parts++
			fallthrough
		default:
			o.at++
		}
	}
	o.word.end = o.at
}

func (o *tomlOutline) skipTOMLString(quote byte) {
	triple := []byte{quote, quote, quote}
	if !bytes.HasPrefix(o.text[o.at:], triple) {
		o.skipString(string(quote))
		return
	}
	// Quotes just before the closing three belong to the string.
	for o.skipString(string(triple)); o.peek(0) == quote; {
		o.at++
	}
}
