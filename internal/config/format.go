package config

import (
	"errors"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/ncfwd/ncfwd/internal/document"
	"go.yaml.in/yaml/v3"
)

type format string

const (
	formatYAML format = "yaml"
	formatTOML format = "toml"
	formatJSON format = "json"
	formatNFD  format = "nfd.conf"
)

var (
	tomlStart = regexp.MustCompile(`^(\[|[\w."-]+\s*=)`)
	yamlStart = regexp.MustCompile(`^(---|%YAML|[\w."'-]+\s*:)`)
)

// formatOf goes by the file's extension, or else by its first line of substance.
func formatOf(path string, text []byte) format {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".yaml", ".yml":
		return formatYAML
	case ".toml":
		return formatTOML
	case ".json":
		return formatJSON
	}
	for line := range strings.Lines(string(text)) {
		line = strings.TrimSpace(line)
		switch line = line[:min(len(line), 1<<10)]; {
		case line == "" || line[0] == '#' && !strings.HasPrefix(line, includeDirective):
		case line[0] == '{':
			return formatJSON
		case tomlStart.MatchString(line):
			return formatTOML
		case yamlStart.MatchString(line):
			return formatYAML
		default:
			return formatNFD
		}
	}
	return formatYAML
}

// parse returns the tree of a file in any format but NFD's.
func parse(f format, path string, text []byte) (*yaml.Node, error) {
	tree, err := map[format]func([]byte) (*yaml.Node, error){formatYAML: document.YAML, formatJSON: document.JSON, formatTOML: document.TOML}[f](text)
	if located, ok := errors.AsType[*document.LineError](err); ok {
		return nil, errorAt(path, located.Line, located.Err)
	}
	if err != nil {
		return nil, errorAt(path, 0, err)
	}
	return tree, nil
}
