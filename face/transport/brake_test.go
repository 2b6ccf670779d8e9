package transport

import "testing"

func TestBrakeRestsInProportionToExcessAndThenLetsGo(t *testing.T) {
	var b brake
	rests := 0
	for range 1000 {
		if b.due(1) {
			rests++
		}
	}
	if rests != 10 || b.readSize() != 8<<10 {
		t.Errorf("1,000 frames in excess gave %d rests and reads of %d bytes, want 10 and 8 KiB", rests, b.readSize())
	}
	for range restHalvings {
		if b.due(0) {
			t.Error("it rested with nothing in excess")
		}
	}
	if b.readSize() != streamReadBytes {
		t.Errorf("reads stayed at %d bytes", b.readSize())
	}
}
