package document

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"go.yaml.in/yaml/v3"
)

// JSON returns the tree of a JSON value. YAML's parser would not do, since it
// refuses some of JSON's escapes. Its errors are of type [*LineError].
func JSON(text []byte) (*yaml.Node, error) {
	if len(bytes.TrimSpace(text)) == 0 {
		return new(yaml.Node), nil
	}
	p := jsonParser{tokens: json.NewDecoder(bytes.NewReader(text)), text: text, line: 1}
	// Unlike the stream of tokens, this bounds the depth and refuses text after the value.
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage))); ok {
		return nil, &LineError{p.lineAt(max(syntax.Offset-1, 0)), syntax}
	}
	if err := measureYAML(text); err != nil {
		return nil, err
	}
	p.tokens.UseNumber()
	return p.value()
}

type jsonParser struct {
	tokens *json.Decoder
	text   []byte
	offset int64 // how far lines have been counted
	line   int
}

func (p *jsonParser) lineAt(offset int64) int {
	p.line += bytes.Count(p.text[p.offset:offset], []byte("\n"))
	p.offset = offset
	return p.line
}

func (p *jsonParser) value() (*yaml.Node, error) {
	token, err := p.tokens.Token()
	n := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: fmt.Sprint(token), Line: p.lineAt(p.tokens.InputOffset())}
	switch {
	case err != nil:
		return nil, &LineError{n.Line, err}
	case token == nil:
		return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!null", Line: n.Line}, nil
	case token == json.Delim('['):
		return p.contents(&yaml.Node{Kind: yaml.SequenceNode, Line: n.Line})
	case token == json.Delim('{'):
		return p.contents(&yaml.Node{Kind: yaml.MappingNode, Line: n.Line})
	}
	return n, nil
}

func (p *jsonParser) contents(n *yaml.Node) (*yaml.Node, error) {
	keys := map[string]bool{}
	for p.tokens.More() {
		item, err := p.value()
		if err != nil {
			return nil, err
		}
		if isKey := n.Kind == yaml.MappingNode && len(n.Content)%2 == 0; isKey {
			if keys[item.Value] {
				return nil, &LineError{item.Line, errors.New(givenTwice(item.Value))}
			}
			keys[item.Value] = true
		}
		n.Content = append(n.Content, item)
	}
	_, _ = p.tokens.Token() // The text is valid, so this is the closing bracket.
	return n, nil
}
