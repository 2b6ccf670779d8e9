//go:build system

package limits

import (
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	// memoryCap limits a daemon's writable mappings, so it dies on passing it.
	memoryCap  = 384 << 20
	storeBytes = 256 << 20 // the default
	cachedSize = 8000
)

func must[V any](value V, err error) V {
	if err != nil {
		panic(err)
	}
	return value
}

// startCapped starts a daemon under prlimit's limits, or else under memoryCap.
func startCapped(bed *testbed.Bed, name, config string, limits ...string) *testbed.Router {
	r := bed.PlanRouter(name, "")
	r.Configure(config)
	if len(limits) == 0 {
		limits = []string{fmt.Sprint("--data=", memoryCap)}
	}
	r.Launch(slices.Concat([]string{"prlimit"}, limits, []string{bed.Program("ncfwd"), "--config", r.ConfigFile})...)
	return r
}

// memoryOf returns a field of /proc/PID/status in bytes.
func memoryOf(tb testing.TB, r *testbed.Router, field string) int64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", r.PID()))
	found := regexp.MustCompile(field + `:\s*(\d+) kB`).FindSubmatch(status)
	if found == nil {
		tb.Fatalf("%s has died", r.Name)
	}
	return must(strconv.ParseInt(string(found[1]), 10, 64)) << 10
}

func dial(tb testing.TB, r *testbed.Router, scheme string) net.Conn {
	address := fmt.Sprint("127.0.0.1:", r.Port)
	if scheme == "unix" {
		address = r.Socket
	}
	conn := must(net.Dial(scheme, address))
	tb.Cleanup(func() { _ = conn.Close() })
	return conn
}

// serve answers the Interests under a prefix, unless that is /hole.
func serve(tb testing.TB, r *testbed.Router, prefix string) {
	signer, content := ndn.NewDigestSigner(), make([]byte, map[string]int{"/real": 100, "/cached": cachedSize}[prefix])
	err := r.Dial().Serve(tb.Context(), ndn.MustParseName(prefix), func(in *ndn.Interest) []byte {
		if len(content) == 0 {
			return nil
		}
		return must((&ndn.Data{Name: in.Name, Content: content}).Sign(nil, signer))
	}, app.ServeOptions{})
	if err != nil {
		tb.Fatal(err)
	}
}

// registerDeaf routes a prefix to an application that then never reads again.
func registerDeaf(tb testing.TB, r *testbed.Router, prefix string) {
	conn := dial(tb, r, "unix")
	command := mgmt.NewCommand(mgmt.LocalPrefix(), mgmt.RIBRegister, mgmt.Parameters{Name: new(ndn.MustParseName(prefix))})
	if err := command.Sign(ndn.NewDigestSigner(), []byte(prefix), time.Now()); err != nil {
		tb.Fatal(err)
	}
	must(conn.Write(command.Append(nil)))
	must(conn.Read(make([]byte, ndn.MaxPacketSize)))
}

// send writes Interests that live for a minute, as fast as the socket takes them.
func (f flood) send(ctx context.Context, conn net.Conn, sent *atomic.Int64) {
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	if f.prefix != "/cached" {
		go io.Copy(io.Discard, conn) //nolint:errcheck // It ends with the connection.
	}
	batchBytes := 32 << 10
	if f.scheme == "udp4" {
		batchBytes = 1
	}
	prefix := ndn.MustParseName(f.prefix + "/x" + strings.Repeat("x", f.padding))
	for batch := []byte(nil); ctx.Err() == nil; batch = batch[:0] {
		for len(batch) < batchBytes {
			number := sent.Add(1)
			in := ndn.Interest{Name: prefix, Nonce: uint32(number), HasNonce: true, Lifetime: time.Minute}
			if f.prefix != "/cached" {
				in.Name = prefix.Append(ndn.Numbered(ndn.ComponentSegment, uint64(number)))
			}
			batch = in.Append(batch)
		}
		_, _ = conn.Write(batch) // A daemon that has died is noticed elsewhere.
	}
}
