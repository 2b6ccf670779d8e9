package config

import (
	"errors"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/ncfwd/ncfwd/internal/document"
	"github.com/spf13/viper"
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
		switch line = strings.TrimSpace(line); {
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

// parse returns the tree of a file in any format but NFD's. Viper's YAML and JSON
// decoders would lose the line numbers, and round a key of digits.
func parse(f format, path string, text []byte) (*yaml.Node, error) {
	tree, err := map[format]func([]byte) (*yaml.Node, error){formatYAML: document.YAML, formatJSON: document.JSON, formatTOML: parseTOML}[f](text)
	if located, ok := errors.AsType[*document.LineError](err); ok {
		return nil, errorAt(path, located.Line, located.Err)
	}
	if err != nil {
		return nil, errorAt(path, 0, err)
	}
	return tree, nil
}

// parseTOML returns a tree without line numbers.
func parseTOML(text []byte) (*yaml.Node, error) {
	tree, settings := new(yaml.Node), map[string]any{}
	codec, err := viper.NewCodecRegistry().Decoder(string(formatTOML))
	if err != nil {
		return nil, err
	}
	if err := codec.Decode(text, settings); err != nil {
		var located interface{ Position() (line, column int) }
		if errors.As(err, &located) {
			line, _ := located.Position()
			return nil, &document.LineError{Line: line, Err: err}
		}
		return nil, err
	}
	if len(settings) > 0 {
		err = tree.Encode(settings)
	}
	normalize(tree)
	return tree, err
}

// normalize drops the lines that encoding made up, and writes out the large
// numbers that it gave an exponent.
func normalize(n *yaml.Node) {
	n.Line = 0
	if number, err := strconv.ParseFloat(n.Value, 64); err == nil && n.Tag == "!!float" {
		n.Value = strconv.FormatFloat(number, 'f', -1, 64)
	}
	for _, c := range n.Content {
		normalize(c)
	}
}
