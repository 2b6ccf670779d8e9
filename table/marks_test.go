package table

import (
	"encoding/binary"
	"testing"

	"pgregory.net/rapid"
)

func TestFiltersAnswerAsTheLibraryDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := NewFilter(rapid.IntRange(1, 5000).Draw(t, "size"), rapid.IntRange(1, maxHashes).Draw(t, "hashes"))
		keys := rapid.SliceOfN(rapid.Uint64(), 100, 400).Draw(t, "keys")
		for _, key := range keys[:len(keys)/2] {
			f.Add(Key(key))
		}
		for _, key := range keys {
			if got, want := f.Has(Key(key)), f.bloom.Test(binary.BigEndian.AppendUint64(nil, key)); got != want {
				t.Fatalf("key %x: got %v, want %v", key, got, want)
			}
		}
	})
}
