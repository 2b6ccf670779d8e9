// Package document parses YAML, JSON and TOML into one kind of tree, which keeps
// each value's text and, but for TOML, its line. It refuses what a plain decoder
// would pass over in silence: a repeated key, a second document.
//
// The libraries need quadratic time or worse on some shapes of input, so a text is
// first measured against limits on nesting, keys and lengths, in one quick pass.
package document

import (
	"fmt"

	"go.yaml.in/yaml/v3"
)

// A LineError is a mistake at a known line.
type LineError struct {
	Line int
	Err  error
}

func (e *LineError) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }
func (e *LineError) Unwrap() error { return e.Err }

// IsNull reports whether a node holds nothing, as that of an empty file does.
func IsNull(n *yaml.Node) bool { return n.Kind == 0 || n.Tag == "!!null" }
