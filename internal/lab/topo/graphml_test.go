package topo

import (
	"strings"
	"testing"
)

func TestGraphMLIsHeldToTheLimitOnNesting(t *testing.T) {
	_, err := readGraphML("<graphml>\n" + strings.Repeat("<a>", 100_000))
	if want := "line 2: sections and lists are nested more than 32 deep"; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}
