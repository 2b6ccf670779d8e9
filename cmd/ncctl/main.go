// Command ncctl manages an NDN forwarder, and moves files and pings through it.
// Linked under the name nfdc, it stands in for NFD's tool.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/ncfwd/ncfwd/internal/ncctl"
)

// exitGrace bounds the exit after a signal, which a full pipe could hold up.
const exitGrace = 2 * time.Second

func main() {
	stops := []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGQUIT}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		stops = append(stops, syscall.SIGHUP)
	}
	ctx, _ := signal.NotifyContext(context.Background(), stops...)
	context.AfterFunc(ctx, func() {
		time.Sleep(exitGrace)
		os.Exit(1)
	})
	os.Exit(ncctl.Main(ctx, os.Args, ncctl.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}))
}
