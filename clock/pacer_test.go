package clock

import (
	"slices"
	"testing"
)

func TestAPacerHoldsBackTheNextRunAndNeverPostponesOne(t *testing.T) {
	var c Clock
	var p Pacer
	var runs []Time
	p.Timer = c.NewTimer(func() { runs, p.NotBefore = append(runs, c.Now()), c.Now()+100 })
	p.Ask(20)
	p.Ask(10)
	p.Ask(30)
	c.Advance(50)
	p.Ask(50)
	c.Advance(500)
	p.Ask(500)
	c.Advance(1000)
	if want := []Time{10, 110, 500}; !slices.Equal(runs, want) {
		t.Errorf("it ran at %v, want %v", runs, want)
	}
}
