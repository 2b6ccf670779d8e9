//go:build system

package packages_test

import (
	"fmt"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/internal/testbed/machine"
)

// The daemon is shown a control group that the test has made up, in a /proc of
// its own, since a host may not let the test set a real limit.
func TestMemoryFollowsTheControlGroup(t *testing.T) {
	machine.NeedRoot(t, "unshare")
	const mebibyte = 1 << 20
	for _, tc := range []struct {
		name, membership, filesystem, file, limit, config string
		store, heap                                       float64
	}{
		{"version 2", "0::/unit", "cgroup2 cgroup2 rw", "unit/memory.max", "536870912", "", 128, 384},
		{"version 2, set on a parent", "0::/unit", "cgroup2 cgroup2 rw", "memory.max", "134217728", "", 32, 96},
		{"version 1", "4:memory:/unit", "cgroup cgroup rw,memory", "unit/memory.limit_in_bytes", "536870912", "", 128, 384},
		{"a store that is set", "0::/unit", "cgroup2 cgroup2 rw", "unit/memory.max", "536870912", "cs: {memory: 400MiB}", 400, 500},
	} {
		t.Run(tc.name, func(t *testing.T) {
			bed := testbed.New(t)
			bed.WriteFile("groups/unit/memory.max", []byte("max\n"))
			bed.WriteFile("groups/"+tc.file, []byte(tc.limit+"\n"))
			bed.WriteFile("proc/self/cgroup", []byte(tc.membership+"\n"))
			bed.WriteFile("proc/self/mountinfo", fmt.Appendf(nil, "30 1 0:26 / %s/groups rw - %s\n", bed.Dir, tc.filesystem))
			r := bed.PlanRouter("small", "")
			r.Configure(tc.config)
			r.Launch("unshare", "--mount", "sh", "-c", `mount --bind "$0" /proc && exec "$@"`, bed.Dir+"/proc", bed.Program("ncfwd"), "--config", r.ConfigFile)
			store, heap := r.Metric("ncfwd_cs_limit_bytes")/mebibyte, r.Metric("go_gc_gomemlimit_bytes")/mebibyte
			if store != tc.store || heap != tc.heap {
				t.Errorf("the store may have %v MiB and the heap %v, want %v and %v", store, heap, tc.store, tc.heap)
			}
		})
	}
}
