package ndn

import "testing"

func TestNumbersAreReadInBothConventions(t *testing.T) {
	for _, tc := range []struct {
		uri string
		typ uint16
		n   uint64
	}{
		{"%00%00", ComponentSegment, 0},
		{"%00%01%00", ComponentSegment, 256},
		{"%FB%00%01%00%00", ComponentByteOffset, 65536},
		{"%FC%07", ComponentTimestamp, 7},
		{"%FD%00%00%00%01%00%00%00%00", ComponentVersion, 1 << 32},
		{"%FE%05", ComponentSequence, 5},
	} {
		marked := MustParseName(tc.uri).At(0)
		if got := Marked(tc.typ, tc.n); got.String() != tc.uri {
			t.Errorf("Marked(%d, %d) is %s, want %s", tc.typ, tc.n, got, tc.uri)
		}
		for _, c := range []Component{marked, Numbered(tc.typ, tc.n)} {
			if n, ok := c.Number(tc.typ); !ok || n != tc.n || !c.Is(tc.typ) || c.Is(ComponentKeyword) {
				t.Errorf("%s holds %d, %v; want %d of type %d", c, n, ok, tc.n, tc.typ)
			}
		}
	}
	for _, uri := range []string{"%FD", "%FD%01%02%03", "%00%05", "32=%FD%05", "ab"} {
		c := MustParseName(uri).At(0)
		if _, ok := c.Number(ComponentVersion); ok || c.Is(ComponentVersion) {
			t.Errorf("%s passes for a version", uri)
		}
	}
}

func TestMarkedSegmentsBelongToTheirObject(t *testing.T) {
	for _, uri := range []string{"/a/b/%FD%05/%00%01%02", "/a/b/%FD%05", "/a/b/%00%00", "/a/b/v=5/%00%01", "/a/b/%FD%05/seg=1"} {
		if got := MustParseName(uri).Object().String(); got != "/a/b" {
			t.Errorf("the object of %s is %s, want /a/b", uri, got)
		}
	}
}
