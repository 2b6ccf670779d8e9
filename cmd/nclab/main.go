// Command nclab compares caching strategies by running ncfwd's own routers over a
// whole network, on a virtual clock or as real processes.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/ncfwd/ncfwd/internal/document"
	"github.com/ncfwd/ncfwd/internal/lab"
)

func main() {
	// A signal ends the runs in order, so that no daemon or scratch file is left.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := lab.NewCommand().ExecuteContext(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "nclab:", document.Brief(err))
		os.Exit(1)
	}
}
