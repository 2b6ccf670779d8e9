package textfile

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"
)

func TestEverySpellingGivesTheSameText(t *testing.T) {
	for _, tc := range []struct{ name, in, want string }{
		{"empty", "", ""},
		{"shorter than a mark", "a", "a"},
		{"plain", "é€\nb\n", "é€\nb\n"},
		{"UTF-8 mark", "\xEF\xBB\xBFa\n", "a\n"},
		{"only a mark", "\xEF\xBB\xBF", ""},
		{"marks of joined files", "\xEF\xBB\xBFa\r\n\xEF\xBB\xBFb", "a\nb"},
		{"CRLF", "a\r\n\r\nb\r\n", "a\n\nb\n"},
		{"CR", "a\r\rb\r", "a\n\nb\n"},
		{"Windows-1252", "caf\xE9 \x80\n", "café €\n"},
		{"Latin-1 at the very end", "caf\xE9", "café"},
		{"Latin-1 beside UTF-8", "\xE9 é", "é é"},
		{"UTF-16LE", "\xFF\xFEa\x00\xE9\x00\r\x00\n\x00", "aé\n"},
		{"UTF-16BE", "\xFE\xFF\x00a\xD8\x3D\xDE\x00", "a😀"},
		{"UTF-16LE unmarked", "a\x00b\x00\xAC\x20", "ab€"},
		{"UTF-16BE unmarked", "\x00a\x00b\x20\xAC", "ab€"},
		{"UTF-32LE", "\xFF\xFE\x00\x00a\x00\x00\x00", "a"},
		{"UTF-32BE", "\x00\x00\xFE\xFF\x00\x00\x00a", "a"},
		{"longer than any buffer", strings.Repeat("€\r\n\xE9", 9000), strings.Repeat("€\né", 9000)},
	} {
		t.Run(tc.name, func(t *testing.T) {
			for _, r := range []io.Reader{strings.NewReader(tc.in), iotest.OneByteReader(strings.NewReader(tc.in))} {
				if got, err := io.ReadAll(NewReader(r)); err != nil || string(got) != tc.want {
					t.Errorf("got %.60q, %v; want %.60q", got, err, tc.want)
				}
			}
		})
	}
}

func TestACodePageIsAGuessOutsideComments(t *testing.T) {
	for raw, want := range map[string]string{
		"": "", "é": "", "\xFF\xFE\xE9\x00": "", "a\x00\xE9\x00": "", "a: 1 # caf\xE9\n; \xE9": "",
		"# \xE9\r\nname: /\xE2\xE8\xE4\xE5\xEE": "line 2",
	} {
		if got, _, _ := strings.Cut(Raw(raw).Guess(), " is not UTF-8"); got != want {
			t.Errorf("%q: got %q, want %q", raw, got, want)
		}
	}
}

func TestErrorsNameThePathAndTheCause(t *testing.T) {
	dir := t.TempDir()
	binary := filepath.Join(dir, "program")
	if err := os.WriteFile(binary, []byte("\x7FELF\x02\x00\x00"), 0o600); err != nil {
		t.Fatal(err)
	}
	for path, cause := range map[string]string{
		binary:                       "not a text file",
		dir:                          "is a directory",
		filepath.Join(dir, "absent"): "no such file",
	} {
		_, err := Read(path)
		if err == nil || strings.Count(err.Error(), path) != 1 || !strings.Contains(err.Error(), cause) {
			t.Errorf("Read(%s) = %v; want the path once and %q", path, err, cause)
		}
	}
}

func TestAFailureWithinTheFirstBytesIsReported(t *testing.T) {
	_, err := io.ReadAll(NewReader(iotest.TimeoutReader(strings.NewReader("ab"))))
	if !errors.Is(err, iotest.ErrTimeout) {
		t.Errorf("got %v, want the source's error", err)
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) {
	return copy(p, bytes.Repeat([]byte("a"), len(p))), nil
}

func TestEndlessInputIsRefused(t *testing.T) {
	if _, _, err := ReadAll(endless{}); err == nil || !strings.Contains(err.Error(), "16 MiB") {
		t.Errorf("got %v, want the limit named", err)
	}
}

func FuzzOutputIsCleanUTF8(f *testing.F) {
	f.Add([]byte("\xFF\xFEa\x00\r\x00"))
	f.Add([]byte("a\xE9\r\n\xF0\x9F"))
	f.Fuzz(func(t *testing.T, in []byte) {
		_, text, err := ReadAll(bytes.NewReader(in))
		if err == nil && (!utf8.Valid(text) || bytes.ContainsAny(text, "\r\x00")) {
			t.Errorf("%q gave %q", in, text)
		}
	})
}
