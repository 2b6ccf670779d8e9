package bitrate

import "testing"

func TestRatesReadBackAsTheyAreWritten(t *testing.T) {
	for text, want := range map[string]Rate{
		"1.5Mbit": 1_500_000, "1.5 mbit/s": 1_500_000, "256kbps": 256_000, "1G": 1e9, "20 Mb/s": 20e6, "64001": 64_001, "0": 0,
	} {
		var got, again Rate
		if err := got.UnmarshalText([]byte(text)); err != nil || got != want {
			t.Errorf("%q is %d with error %v, want %d", text, got, err, want)
		}
		if err := again.UnmarshalText([]byte(want.String())); err != nil || again != want {
			t.Errorf("%v reads back as %d with error %v", want, again, err)
		}
	}
}

func TestBytesAndAbsurdRatesAreRefused(t *testing.T) {
	for _, text := range []string{"", "fast", "2MB/s", "2MB", "2 MBps", "-1M", "1,5Mbit", "100", "1001Gbit"} {
		if new(Rate).UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}
