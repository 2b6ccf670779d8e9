// Package golden helps tests pin bytes that every later release must still read.
//
// A test spells them in hexadecimal, field by field from the manual, so that they
// do not rest on the encoder. There is no flag to rewrite them: a difference means
// that routers of two releases would not understand each other.
package golden

import (
	"bytes"
	"encoding/hex"
	"os"
	"regexp"
	"strings"
	"testing"
)

// Bytes reads hexadecimal, ignoring spaces. It panics on anything else.
func Bytes(spelled ...string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(strings.Join(spelled, ""), " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

// Equal fails the test unless got is the spelled bytes.
func Equal(t testing.TB, what string, got []byte, spelled ...string) {
	t.Helper()
	if !bytes.Equal(got, Bytes(spelled...)) {
		t.Errorf("%s:\n got %x\nwant %s", what, got, strings.Join(spelled, "  "))
	}
}

// Kinds fails the test unless the table that starts with header, on a page of the
// manual, has exactly one row for each of starts, beginning so. Bars are left out,
// as in "1 open".
func Kinds(t testing.TB, page, header string, starts ...string) {
	t.Helper()
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	_, rest, found := strings.Cut(string(text), header)
	table, _, _ := strings.Cut(strings.TrimSpace(rest), "\n\n")
	rows := strings.Split(regexp.MustCompile(`[| ]+`).ReplaceAllString(table, " "), "\n")
	for len(rows) > 0 && !strings.HasPrefix(rows[0], " ---") {
		rows = rows[1:]
	}
	if !found || len(rows) != 1+len(starts) {
		t.Fatalf("%s: the table %q has %d rows, and %d are tested", page, header, len(rows)-1, len(starts))
	}
	for i, start := range starts {
		if !strings.HasPrefix(rows[1+i], " "+start+" ") {
			t.Errorf("%s has%q, want %q", page, rows[1+i], start)
		}
	}
}
