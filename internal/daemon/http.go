package daemon

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/pprof"

	"github.com/ncfwd/ncfwd/internal/metrics"
	"github.com/ncfwd/ncfwd/internal/page"
	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/internal/version"
	"github.com/ncfwd/ncfwd/internal/web"
)

// serveHTTP starts the HTTP server, and returns its address, or "off".
func (d *daemon) serveHTTP(p *plan) (string, error) {
	address := string(p.Metrics.Listen)
	if address == "" {
		return "off", nil
	}
	listener, err := net.Listen("tcp", address)
	if err != nil && !p.Gives("metrics.listen") {
		// Nobody asked for this address, so it must not keep a router from starting.
		d.log.Warn("the default metrics address is not available; set metrics.listen to choose one", "cause", err)
		if listener, err = net.Listen("tcp", "127.0.0.1:0"); err != nil {
			return "off", nil //nolint:nilerr // The warning has said it.
		}
	}
	if err != nil {
		return "", fmt.Errorf("metrics.listen: %w", err)
	}
	server := web.New(web.DefaultLimits(), slog.NewLogLogger(d.log.Handler(), slog.LevelDebug))
	d.web = server
	routes := d.routes(server, p.Metrics.Profiling)
	go func() {
		if err := server.Serve(listener, routes); !errors.Is(err, http.ErrServerClosed) {
			d.log.Error("the metrics server has stopped; forwarding goes on", "cause", err)
		}
	}()
	return listener.Addr().String(), nil
}

func (d *daemon) routes(server *web.Server, profiling bool) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", server.Costly(metrics.NewHandler(metrics.Source{
		Router: d.router, Locked: d.shell.Do, Busy: d.shell.Busy, Version: version.String(), HTTPLimits: server.Hits,
	})))
	statusPage := page.NewHandler(func() (o status.Overview) {
		d.shell.Do(func() { o = d.router.Overview() })
		return o
	})
	mux.Handle("GET /{$}", statusPage)
	mux.Handle("GET /page/", statusPage)
	mux.HandleFunc("GET /healthz", d.serveHealth)
	if profiling {
		mux.HandleFunc("/debug/pprof/", pprof.Index)
		mux.HandleFunc("/debug/pprof/profile", pprof.Profile)
		mux.HandleFunc("/debug/pprof/symbol", pprof.Symbol)
		mux.HandleFunc("/debug/pprof/trace", pprof.Trace)
	}
	return mux
}

// serveHealth takes the core's lock, so a router that is stuck does not answer.
func (d *daemon) serveHealth(w http.ResponseWriter, _ *http.Request) {
	d.shell.Do(func() {})
	switch {
	case d.stopping.Err() != nil:
		http.Error(w, "stopping", http.StatusServiceUnavailable)
	case !d.ready.Load():
		http.Error(w, "starting", http.StatusServiceUnavailable)
	default:
		fmt.Fprintln(w, "ok")
	}
}
