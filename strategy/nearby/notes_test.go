package nearby

import (
	"testing"

	"github.com/ncfwd/ncfwd/internal/golden"
	"github.com/ncfwd/ncfwd/ndn"
)

func TestGoldenNotes(t *testing.T) {
	seen := evidence{hits: 8, exposure: 1.5}
	for spelled, note := range map[string]ndn.Note{
		"8200 7f80": stamp{evidence: seen}.note(), "8200 7f80 0000002a": stamp{seen, 42}.note(), "01": noDetour(), "02": toHome(), " 01": placed(),
	} {
		golden.Equal(t, "note", note.Bytes(), spelled)
	}
}
