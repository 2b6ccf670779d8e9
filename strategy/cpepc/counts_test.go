package cpepc

import (
	"testing"

	"github.com/ncfwd/ncfwd/internal/golden"
	"github.com/ncfwd/ncfwd/table"
)

// wire_test.go has the other messages, which need no second community.
func TestGoldenCountsAndSlots(t *testing.T) {
	golden.Equal(t, "counts", encodeCounts(map[table.Key]uint32{1: 2, 3: 300}, 1)[0], "04 0000000000000003 ac02 0000000000000001 02")
	golden.Equal(t, "a free slot", change{slot: 40}.append(nil), "a001")
	golden.Equal(t, "a segment's slot", change{1, table.Keys{Name: 2, Object: 3}}.append(nil), "06 0000000000000002 0000000000000003")
}
