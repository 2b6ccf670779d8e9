package config

import (
	"strings"

	"go.yaml.in/yaml/v3"
)

// The security sections keep their shape, with other names for some keys. Every
// section here is strict: a condition that was skipped would widen the trust.

func (t *translation) authorize(e *info) {
	block := appendSection(t.tree, "security.authorizations", e)
	known := t.fields(block, "certfile=cert_file")
	known["privileges"] = t.keysTo(block, "privileges")
	t.strict(known)(e)
}

func (t *translation) validator(name string) func(*info) {
	return func(section *info) {
		validator := newSection(section.line)
		t.strict(handlers{
			"rule": func(e *info) { t.rule(appendSection(validator, "rules", e), e) },
			"trust-anchor": func(e *info) {
				anchor := appendSection(validator, "anchors", e)
				t.strict(t.fields(anchor, "type", "file-name", "base64-string=base64", "dir", "refresh"))(e)
			},
		})(section)
		t.replace(name, validator)
	}
}

func (t *translation) rule(rule *yaml.Node, section *info) {
	known := t.fields(rule, "id", "for")
	known["filter"] = func(e *info) { t.strict(t.filterFields(appendSection(rule, "filters", e)))(e) }
	known["checker"] = func(e *info) { t.checker(appendSection(rule, "checkers", e), e) }
	t.strict(known)(section)
}

func (t *translation) checker(checker *yaml.Node, section *info) {
	known := t.fields(checker, "type", "sig-type")
	known["key-locator"] = func(e *info) { t.keyLocator(putSection(checker, e), e) }
	t.strict(known)(section)
}

func (t *translation) keyLocator(locator *yaml.Node, section *info) {
	known := t.filterFields(locator)
	known["hyper-relation"] = func(e *info) {
		t.strict(t.fields(putSection(locator, e),
			"k-regex=key_regex", "k-expand=key_expand", "h-relation=relation", "p-regex=packet_regex", "p-expand=packet_expand"))(e)
	}
	t.strict(known)(section)
}

func (t *translation) filterFields(filter *yaml.Node) handlers {
	return t.fields(filter, "type", "name", "relation", "regex")
}

// fields returns handlers that copy values into section. Each field is a key, or
// "theirs=ours" where the names differ.
func (t *translation) fields(section *yaml.Node, fields ...string) handlers {
	known := handlers{}
	for _, field := range fields {
		theirs, ours, renamed := strings.Cut(field, "=")
		if !renamed {
			ours = theirs
		}
		known[theirs] = func(e *info) {
			if find(section, ours) != nil {
				t.fail(e.errorf("%s is given twice", e.key))
			}
			put(section, ours, newScalar(t.valueOf(e), e.line))
		}
	}
	return known
}

func putSection(parent *yaml.Node, from *info) *yaml.Node {
	section := newSection(from.line)
	put(parent, from.key, section)
	return section
}

func appendSection(parent *yaml.Node, list string, from *info) *yaml.Node {
	items, section := child(parent, list, newList(from.line)), newSection(from.line)
	items.Content = append(items.Content, section)
	return section
}
