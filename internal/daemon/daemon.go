// Package daemon is the ncfwd program: one router on real sockets, set up from
// the configuration, with its log, its HTTP server and its signals.
//
// A start and a reload both load a plan, where all that can be wrong with the
// files comes to light, and then apply it under the router's lock.
package daemon

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/ncfwd/ncfwd/face/transport"
	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/internal/router"
	"github.com/ncfwd/ncfwd/internal/shell"
	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/internal/version"
)

// farewellLimit stays well inside the 5 s that Mini-NDN allows for a stop.
const farewellLimit = 3 * time.Second

type daemon struct {
	log       *slog.Logger
	packetLog *slog.Logger // not limited in rate
	logLevels logLevels
	shell     *shell.Shell
	router    *router.Router
	web       io.Closer // nil if there is none
	uplinks   *uplinks
	// endHellos is set while the configuration lists neighbours.
	endHellos func()

	current *plan // with the keys that need a restart as they were at the start
	// The latest reload that succeeded, and the error of a later one, under the lock.
	reloaded                           status.Reload
	reloadError                        error
	receiveBuffer, wantedReceiveBuffer int              // as at the start
	reloads                            chan func(error) // commands that await a reload's outcome
	ready                              atomic.Bool
	stopping                           context.Context
	beginStop                          context.CancelFunc
}

// start returns a daemon that is forwarding. After an error nothing is left open.
func start(p *plan, stdout, stderr io.Writer) (d *daemon, err error) {
	d = &daemon{shell: shell.New(), reloads: make(chan func(error), maxWaitingReloads)}
	d.reloaded = p.outcome(nil, nil)
	if p.Faces.UDP.Enabled || p.Faces.Ethernet.Enabled {
		d.receiveBuffer, d.wantedReceiveBuffer = transport.ReceiveBuffer()
	}
	d.stopping, d.beginStop = context.WithCancel(context.Background())
	d.openLog(stderr, p.Log)
	var seed [8]byte
	rand.Read(seed[:]) // It never fails.
	d.router, err = router.New(router.Options{
		Name: p.Name, Store: p.storeLimits(), Policy: string(p.CS.Policy),
		Seed: binary.BigEndian.Uint64(seed[:]), WallClock: time.Now, Background: d.shell.Background, Factory: d.shell, Log: d.log,
	})
	if err != nil {
		return nil, err
	}
	d.uplinks = &uplinks{router: d.router, factory: d.shell, background: d.shell.Background, lookup: d.lookup, hostHas: hostHas, log: d.log}
	d.serveControl()
	d.logFaces()
	d.shell.Attach(d.router.Clock, d.router.Faces, d.router.Engine)
	d.shell.Do(func() { d.applyLocked(p) })
	if err := d.open(p, stdout); err != nil {
		d.close()
		return nil, err
	}
	return d, nil
}

// open opens the HTTP server, the network and last the Unix socket, whose
// appearance scripts take to mean that all is ready.
func (d *daemon) open(p *plan, stdout io.Writer) error {
	web, err := d.serveHTTP(p)
	if err != nil {
		return err
	}
	o := p.transports()
	o.Log, o.Opened = d.log.With(moduleKey, "Transport"), func() { d.shell.Do(func() { d.uplinks.set(p.Config) }) }
	if p.tls != nil {
		o.WebSocket.TLS = p.tls.serverConfig(o.Log)
	}
	if o.Unix != nil && !p.Gives("faces.unix.path") && !mayCreate(o.Unix.Path) {
		o.Unix.Fallback = app.UserSocket()
		if err := makePrivateFolderFor(o.Unix.Fallback); err != nil {
			return err
		}
	}
	if err := d.shell.Listen(o); err != nil {
		return err
	}
	if err := p.account.become(); err != nil {
		return err
	}

	d.ready.Store(true)
	var channels []string
	d.shell.Do(func() { channels = d.shell.Channels() })
	d.log.Info("ready", "name", p.Name, "version", version.String(), "channels", strings.Join(channels, " "),
		"metrics", web, "files", strings.Join(p.Files(), " "))
	for _, channel := range channels {
		if o.Unix != nil && channel == "unix://"+o.Unix.Fallback {
			fmt.Fprintf(stdout, "export %s=%s\n", app.TransportVariable, channel)
		}
	}
	d.notifyServiceManager("READY=1")
	d.feedWatchdog()
	return nil
}

func (d *daemon) lookup(host string) ([]netip.Addr, error) {
	return net.DefaultResolver.LookupNetIP(d.stopping, "ip", host)
}

// stop lets the strategies say farewell, until the limit or another signal.
func (d *daemon) stop(impatient <-chan os.Signal) {
	d.beginStop()
	d.notifyServiceManager("STOPPING=1")
	done := make(chan struct{})
	d.shell.Do(func() { d.router.Farewell(func() { close(done) }) })
	select {
	case <-done:
	case <-impatient:
	case <-time.After(farewellLimit):
		d.log.Warn("the strategies did not finish their farewell", "limit", farewellLimit)
	}
	d.close()
}

func (d *daemon) close() {
	d.beginStop()
	d.shell.Close()
	if d.web != nil {
		_ = d.web.Close() // The process is about to end.
	}
}
