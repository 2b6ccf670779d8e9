// Package textfile reads text as people and their editors save it, and returns
// UTF-8 whose lines end in \n.
//
// A byte-order mark selects UTF-8, UTF-16 or UTF-32 and is dropped. UTF-16
// without a mark is recognised by its zero bytes. In any other input, a byte
// that is not part of valid UTF-8 is read as Windows-1252, the superset of
// Latin-1. CRLF and a lone CR become \n, so line numbers match an editor's.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// MaxSize bounds the bytes of a file that is read whole. Larger inputs, such as
// traces, go through NewReader.
const MaxSize = 16 << 20

var errBinary = errors.New("not a text file: it holds a zero byte")

// Raw is the bytes of a file as they were saved.
type Raw []byte

// Read returns the text of the file at path. Its errors name the path.
func Read(path string) ([]byte, error) {
	_, text, err := ReadWithRaw(path)
	return text, err
}

// ReadWithRaw is [Read] for a caller that also asks how the file was saved.
func ReadWithRaw(path string) (raw Raw, text []byte, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close() //nolint:errcheck // Nothing was written.
	raw, text, err = ReadAll(file)
	if _, named := errors.AsType[*os.PathError](err); err != nil && !named {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return raw, text, err
}

// ReadAll returns all of r, which must not exceed MaxSize, and its text.
func ReadAll(r io.Reader) (raw Raw, text []byte, err error) {
	if raw, err = io.ReadAll(io.LimitReader(r, MaxSize+1)); err != nil {
		return nil, nil, err
	}
	if len(raw) > MaxSize {
		return nil, nil, fmt.Errorf("larger than the limit of %d MiB", MaxSize>>20)
	}
	text, err = io.ReadAll(NewReader(bytes.NewReader(raw)))
	return raw, text, err
}

// Guess returns a warning if a byte outside a comment is read as Windows-1252,
// which nothing in a file can confirm. Comments start with # or a semicolon.
func (r Raw) Guess() (warning string) {
	if decoderFor(r[:min(len(r), 4)]) != transform.Nop {
		return ""
	}
	number := 0
	for line := range bytes.Lines(r) {
		number++
		if comment := bytes.IndexAny(line, "#;"); comment >= 0 {
			line = line[:comment]
		}
		if !utf8.Valid(line) {
			return fmt.Sprintf("line %d is not UTF-8, and is read as Windows-1252; if it is in another code page, save the file as UTF-8", number)
		}
	}
	return ""
}

// NewReader returns the text of r as a stream of any length. Reading fails at a
// zero byte, which marks a binary file.
func NewReader(r io.Reader) io.Reader {
	source := bufio.NewReader(r)
	// Peek takes the error with it, so it is replayed after the bytes before it.
	head, err := source.Peek(4)
	var raw io.Reader = source
	if err != nil {
		raw = io.MultiReader(bytes.NewReader(head), failing{err})
	}
	return transform.NewReader(transform.NewReader(raw, decoderFor(head)), &cleaner{})
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

// decoderFor picks a decoder from the first four bytes. Unmarked UTF-16 is
// assumed only if they are two characters below U+0100.
func decoderFor(head []byte) transform.Transformer {
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	zerosAt := func(i int) bool {
		return len(head) == 4 && head[i] == 0 && head[i+2] == 0 && head[1-i] != 0 && head[3-i] != 0
	}
	switch {
	case starts("\xFF\xFE\x00\x00"), starts("\x00\x00\xFE\xFF"):
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM).NewDecoder()
	case starts("\xFF\xFE"), starts("\xFE\xFF"), zerosAt(0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder()
	case zerosAt(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	}
	return transform.Nop
}

// A cleaner repairs bytes that are not UTF-8, unifies line ends, and drops a
// byte-order mark at the start of any line, where joining files leaves one.
type cleaner struct {
	previous rune // the last character read; 0 at the start
}

func (c *cleaner) Reset() { c.previous = 0 }

func (c *cleaner) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		r, size := utf8.DecodeRune(src[read:])
		if r == utf8.RuneError && size == 1 {
			if !atEOF && !utf8.FullRune(src[read:]) {
				return written, read, transform.ErrShortSrc
			}
			r = charmap.Windows1252.DecodeByte(src[read])
		}
		read += size
		switch {
		case r == 0:
			return written, read, errBinary
		case r == '\uFEFF' && (c.previous == 0 || c.previous == '\n' || c.previous == '\r'):
			continue
		case r == '\r':
			written += copy(dst[written:], "\n")
		case r != '\n' || c.previous != '\r':
			written += utf8.EncodeRune(dst[written:], r)
		}
		c.previous = r
	}
	return written, read, nil
}
