package coop

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestAPatchGivesTheNextVersion(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		some := rapid.SliceOfN(rapid.ByteRange(0, 3), 0, 600)
		old := some.Draw(t, "old")
		next := slices.Clone(old)
		for range rapid.IntRange(0, 4).Draw(t, "edits") {
			from := rapid.IntRange(0, len(next)).Draw(t, "from")
			next = slices.Replace(next, from, rapid.IntRange(from, len(next)).Draw(t, "to"), some.Draw(t, "inserted")...)
		}
		if got, ok := applyPatch(old, appendPatch(nil, old, next)); !ok || !bytes.Equal(got, next) {
			t.Fatalf("got %x, want %x", got, next)
		}
		junk := some.Draw(t, "junk")
		if got, _ := applyPatch(old, junk); len(got) > len(old)+len(junk) {
			t.Fatal("a patch made more than it and the old version hold")
		}
	})
}
