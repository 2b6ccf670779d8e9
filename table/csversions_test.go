package table

import (
	"slices"
	"testing"

	"github.com/ncfwd/ncfwd/ndn"
)

func TestVersionsAreListedHighestFirst(t *testing.T) {
	s := NewCS(Limits{Packets: 100})
	shelf := s.NewShelf(NewLRU())
	for _, uri := range []string{
		"/a/v=9/seg=0", "/a/v=9/seg=1", "/a/v=300/seg=7", "/a/v=0", "/a/v=70000/seg=0",
		"/a", "/a/seg=3", "/a/t=5", "/a/32=metadata/v=80000/seg=0", "/a/b/v=90000", "/b/v=1/seg=0", "/c/x",
	} {
		put(shelf, uri, 1)
	}
	for _, tc := range []struct {
		object string
		limit  int
		want   []uint64
	}{
		{"/a", 9, []uint64{70000, 300, 9, 0}}, {"/a", 2, []uint64{70000, 300}}, {"/b", 9, []uint64{1}}, {"/c", 9, nil}, {"/0", 9, nil}, {"/", 9, nil},
	} {
		if got := s.Versions(ndn.MustParseName(tc.object), tc.limit); !slices.Equal(got, tc.want) {
			t.Errorf("%s has versions %v, want %v", tc.object, got, tc.want)
		}
	}
}
