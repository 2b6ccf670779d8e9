package config

import (
	"encoding"
	"errors"
	"fmt"
	"net/netip"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ncfwd/ncfwd/internal/document"
	"github.com/ncfwd/ncfwd/mgmt/security"
	"go.yaml.in/yaml/v3"
)

// A decoder applies one source to a Config.
type decoder struct {
	config *Config
	source string // how errors name the source
	file   string // empty unless the source is a file
	seen   map[string]bool
}

func (c *Config) apply(tree *yaml.Node, source, file string) error {
	d := decoder{config: c, source: source, file: file, seen: map[string]bool{}}
	err := d.decode(tree, key{value: reflect.ValueOf(c).Elem()})
	c.overrideSecrets(d.seen)
	return err
}

func errorAt(source string, line int, err error) error {
	if line > 0 {
		return fmt.Errorf("%s:%d: %w", source, line, err)
	}
	return fmt.Errorf("%s: %w", source, err)
}

func (d *decoder) errorf(n *yaml.Node, format string, args ...any) error {
	return errorAt(d.source, n.Line, fmt.Errorf(format, args...))
}

// decode stores n in k, whose name is the whole path. A null changes nothing.
func (d *decoder) decode(n *yaml.Node, k key) error {
	if n.Alias != nil {
		n = n.Alias
	}
	switch t := k.value.Type(); {
	case k.isSecret() && n.Value == "" && (n.Anchor != "" || n.Style&yaml.TaggedStyle != 0):
		// YAML took a key that starts with & or ! for markup, and left none.
		return d.errorf(n, "%s: put the key in quotes", k.name)
	case document.IsNull(n):
		return nil
	case isSection(t):
		return d.decodeSection(n, k)
	case d.seen[k.name]:
		return d.errorf(n, "%s is given twice", k.name)
	}
	if d.seen[k.name] = true; !strings.Contains(k.name, "[") {
		d.config.given[k.name] = true
	}
	if k.value.Kind() == reflect.Pointer {
		k.value.Set(reflect.New(k.value.Type().Elem()))
		k.value = k.value.Elem()
	}
	switch t := k.value.Type(); {
	case isSection(t):
		return d.decodeSection(n, k)
	case isList(t):
		return d.decodeList(n, k)
	case n.Kind != yaml.ScalarNode:
		return d.errorf(n, "%s takes one value, not a list or a section", k.name)
	}
	if err := d.decodeScalar(n, k); err != nil {
		return d.errorf(n, "%s: %w", k.name, err)
	}
	return nil
}

func (d *decoder) decodeSection(n *yaml.Node, section key) error {
	keys := keysOf(section.value)
	if n.Kind != yaml.MappingNode {
		return d.errorf(n, "expected a section with keys such as %s", join(section.name, leavesOf(section.value)[0].name))
	}
	if source := section.value.FieldByName("Source"); source.IsValid() {
		source.Set(reflect.ValueOf(security.Source{File: d.file, Line: n.Line}))
	}
	for _, entry := range entriesOf(n) {
		name, deeper, dotted := strings.Cut(foldKey(entry.key.Value), ".")
		i := slices.IndexFunc(keys, func(k key) bool { return k.name == name })
		if i < 0 || dotted && !isSection(keys[i].value.Type()) {
			return d.errorf(entry.key, "unknown key %q; the nearest is %q",
				join(section.name, entry.key.Value), d.suggest(section, foldKey(entry.key.Value)))
		}
		child, value := keys[i], entry.value
		if child.name = join(section.name, name); dotted {
			value = newSection(entry.key.Line)
			put(value, deeper, entry.value)
		}
		if err := d.decode(value, child); err != nil {
			return err
		}
	}
	for _, k := range keys {
		if k.has("required") && !d.seen[join(section.name, k.name)] {
			return d.errorf(n, "%s needs a %s", section.name, k.name)
		}
	}
	return nil
}

// suggest returns the key that was likely meant: one of that name in another
// section, since indentation slips, or else the nearest in this section.
func (d *decoder) suggest(section key, unknown string) string {
	var namesakes, here []string
	for _, k := range d.config.leaves() {
		if strings.HasSuffix("."+k.name, "."+unknown) && !strings.Contains(section.name, "[") {
			namesakes = append(namesakes, k.name)
		}
	}
	if len(namesakes) > 0 {
		return nearest(join(section.name, unknown), namesakes)
	}
	for _, k := range append(keysOf(section.value), leavesOf(section.value)...) {
		here = append(here, k.name)
	}
	return join(section.name, nearest(unknown, here))
}

func join(section, name string) string { return strings.TrimPrefix(section+"."+name, ".") }

func (d *decoder) decodeList(n *yaml.Node, list key) error {
	items := n.Content
	if n.Kind != yaml.SequenceNode {
		items = []*yaml.Node{n}
	}
	if !list.has("adds") {
		list.value.SetZero()
	}
	for i, n := range items {
		if document.IsNull(n) {
			continue
		}
		item := key{name: fmt.Sprintf("%s[%d]", list.name, i), value: reflect.New(list.value.Type().Elem()).Elem()}
		inItem := *d
		inItem.seen = map[string]bool{}
		if err := inItem.decode(n, item); err != nil {
			return err
		}
		list.value.Set(reflect.Append(list.value, item.value))
	}
	return nil
}

func (d *decoder) decodeScalar(n *yaml.Node, k key) (err error) {
	text := strings.TrimSpace(n.Value)
	// They would pass as part of a key or a path, which would then differ unseen.
	if strings.IndexAny(text, "“”„‘’") == 0 {
		return errors.New("the value is in curly quotes; type plain ones")
	}
	switch target := k.value.Addr().Interface().(type) {
	case *Secret:
		if n.Line == 0 && n.Tag != "!!str" {
			// TOML has already turned the digits into a rounded number.
			return errors.New("put the key in quotes")
		}
		if *target = ""; text != "" {
			err = target.UnmarshalText([]byte(text))
		}
	case *netip.Addr, *netip.AddrPort, *netip.Prefix:
		err = decodeAddress(text, target.(encoding.TextUnmarshaler))
	case encoding.TextUnmarshaler:
		err = target.UnmarshalText([]byte(text))
	case *bool:
		*target, err = parseSwitch(text)
	case *uint64:
		*target, err = parseWhole(text)
	case *int:
		*target, err = parseInRange(text, k.tag.Get("range"))
	case *time.Duration:
		*target, err = parseDuration(text)
	case *string:
		*target, err = parseWord(text, strings.Fields(k.tag.Get("of")))
	case *Path:
		if text != "" && !filepath.IsAbs(text) {
			text, err = filepath.Abs(filepath.Join(filepath.Dir(d.file), text))
		}
		*target = Path(text)
	}
	return err
}

// decodeAddress replaces netip's errors, which speak of its own functions.
func decodeAddress(text string, target encoding.TextUnmarshaler) error {
	example := "an IP address such as 127.0.0.1"
	switch target.(type) {
	case *netip.AddrPort:
		example = "an address and port such as 224.0.23.170:56363"
	case *netip.Prefix:
		example = "a subnet such as 192.0.2.0/24"
	}
	if target.UnmarshalText([]byte(text)) != nil {
		return fmt.Errorf("%q is not %s", text, example)
	}
	return nil
}

func parseInRange(text, bounds string) (int, error) {
	low, high, _ := strings.Cut(bounds, "..")
	least, _ := strconv.ParseUint(low, 10, 31)
	most, _ := strconv.ParseUint(high, 10, 31)
	n, err := parseWhole(text)
	if err == nil && (n < least || n > most) {
		err = fmt.Errorf("%d is outside %s", n, bounds)
	}
	return int(n), err
}

func parseWord(text string, allowed []string) (string, error) {
	if len(allowed) == 0 {
		return text, nil
	}
	for _, word := range allowed {
		if foldKey(word) == foldKey(text) {
			return word, nil
		}
	}
	return "", fmt.Errorf("%q is not one of %s", text, strings.Join(allowed, ", "))
}
