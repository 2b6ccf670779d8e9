package document

import (
	"errors"
	"fmt"
	"strings"
)

// The limits are far above what a file that means anything needs. Within them,
// the time and memory of reading are linear in the file's size.
const (
	maxDepth  = 32        // sections and lists within each other
	maxKeys   = 500       // in one section
	maxLength = 64 << 10  // bytes in a key or a value
	maxValues = 2_000_000 // keys, values, lists and sections in all
)

// A limitError says which limit a file has passed.
type limitError string

func (e limitError) Error() string { return string(e) }

// PastLimit reports whether a file was refused for its size or shape, not its syntax.
func PastLimit(err error) bool { return errors.As(err, new(limitError)) }

// A Meter holds one file to the limits. The zero value has counted nothing.
type Meter struct{ values int }

// Count takes note of a key, a value, a list or a section, given the length of its
// own text and the number of lists and sections around it.
func (m *Meter) Count(length, depth int) error {
	// Text counts too, since an alias repeats it at no cost in the file.
	const bytesPerValue = 64
	switch m.values += 1 + length/bytesPerValue; {
	case depth > maxDepth:
		return limitError(fmt.Sprintf("sections and lists are nested more than %d deep", maxDepth))
	case length > maxLength:
		return limitError(fmt.Sprintf("a key or value is longer than %d KiB", maxLength>>10))
	case m.values > maxValues:
		return limitError(fmt.Sprintf("there are more than %d keys and values", maxValues))
	}
	return nil
}

var errManyKeys = limitError(fmt.Sprintf("a section has more than %d keys", maxKeys))

func givenTwice(key string) string { return fmt.Sprintf("the key %.60q is given twice", key) }

// dashHint names the usual cause of a repeated key in YAML.
const dashHint = `; if it starts another item of a list, put "- " before each item`

// Brief shortens an error that quotes much of its input to what a terminal, a log
// line and a management response can hold. It never shows a part of a word, which
// might be that of a secret.
func Brief(err error) error {
	const head, tail = 500, 300
	if err == nil || len(err.Error()) <= head+tail {
		return err
	}
	text := err.Error()
	start, end := text[:head], text[len(text)-tail:]
	start = start[:max(strings.LastIndexAny(start, " \n"), 0)]
	_, end, _ = strings.Cut(end, " ")
	return briefError{fmt.Sprintf("%s [%d bytes left out] %s", start, len(text)-len(start)-len(end), end), err}
}

type briefError struct {
	text  string
	whole error
}

func (e briefError) Error() string { return e.text }
func (e briefError) Unwrap() error { return e.whole }
