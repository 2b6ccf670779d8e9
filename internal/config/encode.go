package config

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Convert returns a file of any format as YAML with the same meaning, and its
// warnings. It reads no other source, and leaves out a cooperation key.
func Convert(path string) (text []byte, warnings []string, err error) {
	c := defaults()
	if _, err := c.readFile(path); err != nil {
		return nil, nil, err
	}
	if err := c.check(); err != nil {
		return nil, nil, errorAt(path, 0, err)
	}
	for _, k := range c.leaves() {
		if k.isSecret() && !k.value.IsZero() {
			c.warnings = append(c.warnings, k.name+" is never printed; copy it by hand")
		}
	}
	text, err = c.yaml()
	return text, c.warnings, err
}

// yaml returns the keys that a source has stated.
func (c *Config) yaml() ([]byte, error) {
	tree := newSection(0)
	for _, k := range c.leaves() {
		if !c.given[k.name] || k.isSecret() {
			continue
		}
		section, path := tree, strings.Split(k.name, ".")
		for _, name := range path[:len(path)-1] {
			section = child(section, name, newSection(0))
		}
		put(section, path[len(path)-1], encode(k.value))
	}
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	err := errors.Join(encoder.Encode(tree), encoder.Close())
	return text.Bytes(), err
}

func encode(v reflect.Value) *yaml.Node {
	switch t := v.Type(); {
	case t.Kind() == reflect.Pointer && v.IsNil():
		return new(yaml.Node)
	case t.Kind() == reflect.Pointer:
		return encode(v.Elem())
	case isSection(t):
		section := newSection(0)
		for _, k := range keysOf(v) {
			if !k.value.IsZero() || k.has("required") {
				put(section, k.name, encode(k.value))
			}
		}
		return section
	case isList(t):
		list := newList(0)
		if !isSection(t.Elem()) {
			list.Style = yaml.FlowStyle
		}
		for _, item := range v.Seq2() {
			list.Content = append(list.Content, encode(item))
		}
		return list
	case t.Kind() == reflect.Struct && v.IsZero():
		return newScalar("", 0)
	}
	scalar := newScalar(fmt.Sprint(v.Interface()), 0)
	if v.Kind() == reflect.Bool || v.CanInt() || v.CanUint() {
		scalar.Tag = "" // A string that looks like these needs quotes; they do not.
	}
	return scalar
}

// help returns a key's description, with the values that it allows.
func (k key) help() string {
	if words := k.tag.Get("of"); words != "" {
		return k.tag.Get("doc") + ": " + strings.ReplaceAll(words, " ", ", ")
	}
	return k.tag.Get("doc")
}

// defaultText returns the value of a key in the default configuration.
func (k key) defaultText() string {
	n := encode(k.value)
	var items []string
	for _, item := range n.Content {
		items = append(items, item.Value)
	}
	return n.Value + strings.Join(items, ",")
}
