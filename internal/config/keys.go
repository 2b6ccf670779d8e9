package config

import (
	"cmp"
	"encoding"
	"reflect"
	"regexp"
	"strings"
	"sync"

	"github.com/ncfwd/ncfwd/mgmt/security"
)

// A key is one field of a settings struct.
type key struct {
	name  string
	tag   reflect.StructTag
	value reflect.Value
}

func (k key) has(tag string) bool {
	_, ok := k.tag.Lookup(tag)
	return ok
}

// wordsOf returns the words that a field of a section may be.
func wordsOf[Section any](field string) []string {
	f, _ := reflect.TypeFor[Section]().FieldByName(field)
	return strings.Fields(f.Tag.Get("of"))
}

var wordStart = regexp.MustCompile(`([a-z])([A-Z])`)

// keysOf returns the keys directly in a struct.
func keysOf(section reflect.Value) []key {
	var keys []key
	for _, f := range fieldsOf(section.Type()) {
		keys = append(keys, key{f.Name, f.Tag, section.FieldByIndex(f.Index)})
	}
	return keys
}

// knownFields spares each item of a long list the work of fieldsOf.
var knownFields sync.Map

// fieldsOf returns the fields that are keys, each under its key's name.
func fieldsOf(section reflect.Type) (fields []reflect.StructField) {
	if known, ok := knownFields.Load(section); ok {
		return known.([]reflect.StructField)
	}
	for _, f := range reflect.VisibleFields(section) {
		if f.IsExported() && !f.Anonymous && f.Type != reflect.TypeFor[security.Source]() {
			f.Name = cmp.Or(f.Tag.Get("key"), strings.ToLower(wordStart.ReplaceAllString(f.Name, "${1}_$2")))
			fields = append(fields, f)
		}
	}
	knownFields.Store(section, fields)
	return fields
}

// leavesOf returns the keys at any depth that are not sections, by dotted name.
func leavesOf(section reflect.Value) []key {
	var leaves []key
	for _, k := range keysOf(section) {
		if !isSection(k.value.Type()) {
			leaves = append(leaves, k)
			continue
		}
		for _, leaf := range leavesOf(k.value) {
			leaf.name = k.name + "." + leaf.name
			leaves = append(leaves, leaf)
		}
	}
	return leaves
}

func (c *Config) leaves() []key { return leavesOf(reflect.ValueOf(c).Elem()) }

func isSection(t reflect.Type) bool { return t.Kind() == reflect.Struct && !readsText(t) }
func isList(t reflect.Type) bool    { return t.Kind() == reflect.Slice && !readsText(t) }

func readsText(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// Changes returns the keys whose values differ in another configuration.
func (c *Config) Changes(other *Config) []string {
	var changed []string
	theirs := other.leaves()
	for i, k := range c.leaves() {
		otherSecret := k.isSecret() && !k.value.Equal(theirs[i].value) // All secrets encode alike.
		if otherSecret || !reflect.DeepEqual(encode(k.value), encode(theirs[i].value)) {
			changed = append(changed, k.name)
		}
	}
	return changed
}

// foldKey forgives letter case, and hyphens for underscores.
func foldKey(name string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "-", "_")
}

// nearest returns the candidate that takes the fewest edits to reach.
func nearest(word string, candidates []string) string {
	word = word[:min(len(word), 100)] // No key is that long.
	var best string
	least := 0
	for _, candidate := range candidates {
		if d := editDistance(word, candidate); best == "" || d < least {
			best, least = candidate, d
		}
	}
	return best
}

// editDistance counts insertions and deletions only. With substitutions at the
// same price, any short key would be nearer than the one that was abbreviated.
func editDistance(a, b string) int {
	common := make([]int, len(b)+1) // the longest common subsequence with each prefix of b
	for i := range len(a) {
		diagonal := 0
		for j := range len(b) {
			if a[i] == b[j] {
				diagonal++
			}
			diagonal, common[j+1] = common[j+1], max(diagonal, common[j], common[j+1])
		}
	}
	return len(a) + len(b) - 2*common[len(b)]
}
