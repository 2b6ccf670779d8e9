package config

import (
	"fmt"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/ncfwd/ncfwd/internal/document"
	"github.com/ncfwd/ncfwd/table"
	"github.com/spf13/pflag"
	"github.com/spf13/viper"
	"go.yaml.in/yaml/v3"
)

const variablePrefix = "NCFWD_"

func variableOf(k key) string {
	return variablePrefix + strings.ToUpper(strings.ReplaceAll(k.name, ".", "_"))
}

// AddFlags declares a flag for each key, under the key's name. The cooperation
// key has none, since every user can read a command line.
func AddFlags(flags *pflag.FlagSet) {
	for _, k := range defaults().leaves() {
		if k.value.Type() == reflect.TypeFor[Secret]() {
			continue
		}
		flag := flags.VarPF(&flagValue{kind: k.value.Type()}, k.name, "", k.help())
		if k.value.Kind() == reflect.Bool {
			flag.NoOptDefVal = "true"
		}
		if !k.has("default") && !k.value.IsZero() {
			flag.DefValue = k.defaultText()
		}
	}
}

// FlagWords returns the words that a flag takes, for each that takes only some.
func FlagWords() map[string][]string {
	words := map[string][]string{"cs.policy": table.PolicyNames()}
	for _, k := range defaults().leaves() {
		if k.has("of") {
			words[k.name] = strings.Fields(k.tag.Get("of"))
		}
	}
	return words
}

// A flagValue keeps a flag's text for the decoder. Repeating the flag of a list
// adds to it.
type flagValue struct {
	kind reflect.Type
	text string
}

func (f *flagValue) String() string { return f.text }

func (f *flagValue) Set(text string) error {
	if isList(f.kind) && f.text != "" {
		text = f.text + "," + text
	}
	f.text = text
	return nil
}

func (f *flagValue) Type() string {
	switch {
	case f.kind.Kind() == reflect.Bool:
		return "bool"
	case isList(f.kind):
		return "list"
	}
	return "value"
}

// readOverrides applies each key's flag or, failing that, its variable.
func (c *Config) readOverrides(flags *pflag.FlagSet) error {
	overrides := viper.New()
	if err := overrides.BindPFlags(flags); err != nil {
		return err
	}
	for _, k := range c.leaves() {
		source := variableOf(k)
		overrides.MustBindEnv(k.name, source)
		if !overrides.IsSet(k.name) {
			continue
		}
		if flags.Changed(k.name) {
			source = "--" + k.name
		}
		text := overrides.GetString(k.name)
		if flags.Changed(k.name) && k.value.Kind() == reflect.Bool {
			// Viper reads any word that it does not know, "yes" included, as false.
			text = flags.Lookup(k.name).Value.String()
		}
		value, err := parseOverride(text, k.value.Type())
		if err != nil {
			return errorAt(source, 0, err)
		}
		tree := newSection(0)
		put(tree, k.name, value)
		if err := c.apply(tree, source, ""); err != nil {
			return err
		}
	}
	return c.checkVariables()
}

// parseOverride reads a value, values between commas, or YAML in brackets or braces.
func parseOverride(text string, kind reflect.Type) (*yaml.Node, error) {
	switch bracketed := strings.HasPrefix(text, "["); {
	case !isList(kind) && kind.Kind() != reflect.Pointer:
		return newScalar(text, 0), nil
	case isList(kind) && !bracketed && !isSection(kind.Elem()):
		list := newList(0)
		for item := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' }) {
			list.Content = append(list.Content, newScalar(item, 0))
		}
		return list, nil
	case isList(kind) && !bracketed:
		text = "[" + text + "]"
	}
	tree, err := document.YAML([]byte(text))
	if err == nil {
		normalize(tree)
	}
	return tree, err
}

// normalize drops the lines, which mean nothing outside a file, and writes out
// numbers that have an exponent.
func normalize(n *yaml.Node) {
	n.Line = 0
	if number, err := strconv.ParseFloat(n.Value, 64); err == nil && n.Tag == "!!float" {
		n.Value = strconv.FormatFloat(number, 'f', -1, 64)
	}
	for _, c := range n.Content {
		normalize(c)
	}
}

// checkVariables refuses an unknown variable within a section. Any other is only
// worth a warning: scripts and container platforms use the prefix too.
func (c *Config) checkVariables() error {
	var known []string
	for _, k := range c.leaves() {
		known = append(known, variableOf(k))
	}
	for _, setting := range os.Environ() {
		name, _, _ := strings.Cut(setting, "=")
		if !strings.HasPrefix(name, variablePrefix) || slices.Contains(known, name) {
			continue
		}
		err := fmt.Errorf("unknown variable %s; the nearest is %s", name, nearest(name, known))
		for _, section := range keysOf(reflect.ValueOf(c).Elem()) {
			if strings.HasPrefix(name, variableOf(section)+"_") {
				return err
			}
		}
		c.warn(err)
	}
	return nil
}
