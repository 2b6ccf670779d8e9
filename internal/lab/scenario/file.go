package scenario

import (
	"bytes"
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/ncfwd/ncfwd/internal/document"
	"github.com/ncfwd/ncfwd/internal/lab/quantity"
	"github.com/ncfwd/ncfwd/internal/lab/topo"
	"github.com/ncfwd/ncfwd/internal/textfile"
)

//go:embed builtin
var builtin embed.FS

// Builtin lists the names of the built-in scenarios.
func Builtin() (names []string) {
	files, _ := builtin.ReadDir("builtin") // It is embedded.
	for _, file := range files {
		names = append(names, strings.TrimSuffix(file.Name(), ".yaml"))
	}
	return names
}

// Read returns the settings of a YAML or JSON file whose keys are flags, or of a
// built-in scenario. Paths in a file are relative to its folder.
func Read(path string) (Settings, error) {
	text, err := builtin.ReadFile("builtin/" + path + ".yaml")
	// A new built-in name must not hide a user's file; "ladder" has always done so.
	if info, missing := os.Stat(path); err != nil || missing == nil && !info.IsDir() && path != "ladder" {
		if text, err = textfile.Read(path); errors.Is(missing, fs.ErrNotExist) {
			return nil, fmt.Errorf("scenario: %w; the built-in ones are %s", err, strings.Join(Builtin(), ", "))
		} else if err != nil {
			return nil, fmt.Errorf("scenario: %w", err)
		}
	}
	s, err := parseFile(text, filepath.Dir(path))
	if err != nil {
		return nil, fmt.Errorf("scenario %s: %w", path, document.Brief(err))
	}
	return s, nil
}

// parseFile walks YAML's nodes, which keep each value's text and line.
func parseFile(text []byte, dir string) (Settings, error) {
	// Text pasted from a web page has spaces that YAML does not take for spaces.
	text = bytes.ReplaceAll(text, []byte("\u00a0"), []byte(" "))
	root, err := document.JSON(text)
	if err != nil {
		if root, err = document.YAML(text); err != nil {
			return nil, document.Explain(err, "yaml", text)
		}
	}
	if document.IsNull(root) {
		return nil, errors.New("the file is empty")
	}
	s := Settings{}
	if root.Kind != yaml.MappingNode {
		return nil, fmt.Errorf("line %d: want lines of FLAG: VALUE (a map goes after --topology)", root.Line)
	}
	for i := 0; i < len(root.Content); i += 2 {
		key := root.Content[i]
		if err := s.readEntry(key.Value, root.Content[i+1], dir); err != nil {
			return nil, fmt.Errorf("line %d: %w", key.Line, err)
		}
	}
	return s, nil
}

func (s Settings) readEntry(key string, node *yaml.Node, dir string) error {
	f, err := findFlag(strings.ReplaceAll(strings.ToLower(strings.TrimSpace(key)), "_", "-"))
	if err != nil {
		return err
	}
	if s[f.Name] != nil {
		return fmt.Errorf("%s is set twice", f.Name)
	}
	values, err := scalars(node)
	if err != nil {
		return fmt.Errorf("%s: %w", f.Name, err)
	}
	if len(values) > 0 && (f.Name == "consumers" || f.Name == "producers") { // A list of routers is one rule.
		values = []string{strings.Join(values, " ")}
	}
	if len(values) > 1 && !f.Repeatable {
		return fmt.Errorf("%s takes one value; to try several, write sweep: %[1]s=A,B", f.Name)
	}
	for _, value := range values {
		if err := f.set(&Scenario{}, value); err != nil {
			if value = quantity.Unmark(value); f.set(&Scenario{}, value) != nil {
				return fmt.Errorf("%s: %w", f.Name, err)
			}
		}
		if name, list, _ := strings.Cut(value, "="); f.Name == sweepFlag && list != "" {
			swept := strings.Split(list, ",")
			for i := range swept {
				swept[i] = relocate(name, strings.TrimSpace(swept[i]), dir)
			}
			value = name + "=" + strings.Join(swept, ",")
		}
		s[f.Name] = append(s[f.Name], relocate(f.Name, value, dir))
	}
	return nil
}

// relocate puts dir before a value that is a relative path.
func relocate(flag, value, dir string) string {
	if isPath := flag == "trace" || flag == "topology" && !topo.IsGenerator(value, dir); isPath && !filepath.IsAbs(value) {
		return filepath.Join(dir, value)
	}
	return value
}

func scalars(node *yaml.Node) ([]string, error) {
	node = cmp.Or(node.Alias, node)
	items := []*yaml.Node{node}
	if node.Kind == yaml.SequenceNode {
		items = node.Content
	}
	var values []string
	for _, item := range items {
		if item = cmp.Or(item.Alias, item); item.Kind != yaml.ScalarNode {
			return nil, errors.New("want a value as the flag takes it, or a list of them")
		}
		if item.Tag != "!!null" {
			values = append(values, strings.TrimSpace(item.Value))
		}
	}
	return values, nil
}
