package main

import (
	"context"
	"fmt"
	"net"
	"os"
	"sync"
	"time"

	"github.com/ncfwd/ncfwd/internal/traffic"
)

// relayVariable makes this program the relay. It holds the number of flows, and
// whether to use offload. Each flow's two sockets are inherited.
const relayVariable = "BENCH_RELAY"

// floorPath returns the path through a relay that only copies bytes. It is a
// process of its own, as a forwarder is.
func (t *trial) floorPath(network string, l traffic.Load) path {
	return path{floor, func() (func() (net.Conn, error), int, func()) {
		ctx, stop := context.WithCancel(t.Context())
		t.Cleanup(stop)
		relay := selfCommand(ctx, fmt.Sprint(relayVariable, "=", l.Flows, l.Offload))
		socket := func() net.Conn {
			near, far, err := traffic.Pair(network)
			t.must(err)
			file, err := far.(interface{ File() (*os.File, error) }).File()
			t.must(err)
			t.must(far.Close())
			relay.ExtraFiles = append(relay.ExtraFiles, file)
			return near
		}
		var servers sync.WaitGroup
		requesters := make(chan net.Conn, l.Flows)
		for range l.Flows {
			requesters <- socket()
			server := socket()
			// A server that fails shows as missing Data.
			servers.Go(func() { _ = traffic.Answer(ctx, server, l.Offload) })
		}
		t.must(relay.Start())
		for _, file := range relay.ExtraFiles {
			t.must(file.Close())
		}
		return func() (net.Conn, error) { return <-requesters, nil }, relay.Process.Pid, func() {
			stop()
			_ = relay.Wait() // It was killed.
			servers.Wait()
		}
	}}
}

// relay returns only if it cannot start. It outlives its flows, so that its CPU
// time can still be read.
func relay(settings string) error {
	var (
		flows   int
		offload bool
	)
	if _, err := fmt.Sscan(settings, &flows, &offload); err != nil {
		return err
	}
	const firstInherited = 3
	sockets := make([]net.Conn, 2*flows)
	for i := range sockets {
		var err error
		if sockets[i], err = net.FileConn(os.NewFile(uintptr(firstInherited+i), "socket")); err != nil {
			return err
		}
	}
	for i, from := range sockets {
		go traffic.Relay(from, sockets[i^1], offload) //nolint:errcheck // Each flow ends with an error.
	}
	for {
		time.Sleep(time.Hour)
	}
}
