package daemon

import (
	"os"
	"runtime/debug"

	"github.com/ncfwd/ncfwd/internal/config"
)

// garbagePercent is how far the heap may outgrow what is in use. With Go's 100, a
// flood that makes garbage would add as much again as the whole store, whose
// pages cost the collector nothing.
const garbagePercent = 15

// limitHeap has Go collect garbage early, and before the host runs out of memory.
// The operator's GOGC and GOMEMLIMIT win.
func (d *daemon) limitHeap(store config.Size) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(garbagePercent)
	}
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
