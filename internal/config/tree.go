package config

import (
	"slices"

	"go.yaml.in/yaml/v3"
)

func newScalar(text string, line int) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text, Line: line}
}

func newList(line int) *yaml.Node    { return &yaml.Node{Kind: yaml.SequenceNode, Line: line} }
func newSection(line int) *yaml.Node { return &yaml.Node{Kind: yaml.MappingNode, Line: line} }

func put(section *yaml.Node, name string, value *yaml.Node) {
	section.Content = append(section.Content, newScalar(name, value.Line), value)
}

// find returns the value of a section's own key, or nil.
func find(section *yaml.Node, name string) *yaml.Node {
	for pair := range slices.Chunk(section.Content, 2) {
		if pair[0].Value == name {
			return pair[1]
		}
	}
	return nil
}

// child returns the value of a key, after adding fallback if there is none.
func child(section *yaml.Node, name string, fallback *yaml.Node) *yaml.Node {
	if value := find(section, name); value != nil {
		return value
	}
	put(section, name, fallback)
	return fallback
}

type entry struct{ key, value *yaml.Node }

// entriesOf returns a section's own entries, then those that YAML's << brings in.
func entriesOf(section *yaml.Node) []entry {
	var own, merged []entry
	for pair := range slices.Chunk(section.Content, 2) {
		if pair[0].Tag == "!!merge" {
			merged = append(merged, mergedEntries(pair[1])...)
		} else {
			own = append(own, entry{pair[0], pair[1]})
		}
	}
	if len(merged) == 0 {
		return own
	}
	taken := map[string]bool{}
	for _, e := range own {
		taken[foldKey(e.key.Value)] = true
	}
	for _, e := range merged {
		if name := foldKey(e.key.Value); !taken[name] {
			own, taken[name] = append(own, e), true
		}
	}
	return own
}

func mergedEntries(n *yaml.Node) []entry {
	if n.Alias != nil {
		n = n.Alias
	}
	if n.Kind == yaml.MappingNode {
		return entriesOf(n)
	}
	var all []entry
	for _, item := range n.Content {
		all = append(all, mergedEntries(item)...)
	}
	return all
}
