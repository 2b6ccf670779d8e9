//go:build system

package lab_test

import (
	"math"
	"os"
	"path/filepath"
	"testing"
)

// The miss ratios are libCacheSim's, with 800 objects; docs/strategies/baselines.md has the method.
func TestPoliciesAgreeWithLibCacheSimOnAPublicTrace(t *testing.T) {
	trace, err := filepath.Abs(filepath.Join(*shared, "workloads", "web07.csv"))
	if err == nil {
		_, err = os.Stat(trace)
	}
	if err != nil {
		t.Skipf("the trace is not beside the checkout: %v", err)
	}
	for policy, want := range map[string]struct{ misses, within float64 }{
		"s3fifo": {0.4717, 0.0005}, "sieve": {0.4831, 0.0005}, "arc": {0.4847, 0.0005}, "wtinylfu": {0.4993, 0.012},
	} {
		got := measure(t, "lce policy="+policy, "--topology", "line routers=1", "--trace", trace, "--cache", "800")
		if math.Abs(got.OriginLoad-want.misses) > want.within {
			t.Errorf("%s misses %.4f, want %+v", policy, got.OriginLoad, want)
		}
	}
}
