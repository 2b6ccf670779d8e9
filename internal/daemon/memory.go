package daemon

import (
	"os"
	"runtime/debug"

	"github.com/ncfwd/ncfwd/internal/config"
)

// limitHeap has Go collect garbage before the host runs out of memory, where it
// would otherwise let the heap double. The operator's GOMEMLIMIT wins.
func (d *daemon) limitHeap(store config.Size) {
	host := config.HostMemory()
	if host == 0 {
		return
	}
	if store > host {
		d.log.Warn("cs.memory is more than this host or control group has; lower it", "cs.memory", store.String(), "available", host.String())
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		// A limit below what the store holds would have the collector run without pause.
		debug.SetMemoryLimit(int64(max(host/4*3, min(store, host)/4*5)))
	}
}
