package web

import (
	"bytes"
	"errors"
	"net"
	"net/http"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

type listener struct {
	net.Listener
	server *Server
}

// Accept makes room rather than wait for it. Otherwise clients that connect and
// say nothing would lock Prometheus out.
func (l listener) Accept() (net.Conn, error) {
	accepted, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	c := &conn{Conn: accepted, server: l.server}
	if displaced := l.server.open.add(c, l.server.limits.Connections); displaced != nil {
		l.server.hits.connections.Add(1)
		_ = displaced.Close() // Its goroutine notices, and ends.
	}
	return c, nil
}

// connections lists the open ones, from the one that has been as it is for longest.
type connections struct {
	mu  sync.Mutex
	all []*conn
}

// add returns the connection that must go to stay within the limit, if any: one
// that waits for a request if there is one, and else the slowest request.
func (cs *connections) add(c *conn, limit int) (displaced *conn) {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if len(cs.all) >= limit {
		i := max(0, slices.IndexFunc(cs.all, func(other *conn) bool { return !other.active }))
		displaced = cs.all[i]
		cs.all = slices.Delete(cs.all, i, i+1)
	}
	cs.all = append(cs.all, c)
	return displaced
}

func (cs *connections) track(which net.Conn, state http.ConnState) {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	i := slices.IndexFunc(cs.all, func(c *conn) bool { return c == which })
	if i < 0 {
		return
	}
	c := cs.all[i]
	cs.all = slices.Delete(cs.all, i, i+1)
	if state != http.StateClosed && state != http.StateHijacked {
		c.active, cs.all = state == http.StateActive, append(cs.all, c)
	}
}

// A conn counts the limits that net/http enforces but does not report.
type conn struct {
	net.Conn
	server *Server
	active bool // a request is being answered; under the lock of connections

	// answered is set between requests, when silence is no fault.
	answered atomic.Bool
	// interrupted is set while net/http ends a read of its own by a deadline in the past.
	interrupted atomic.Bool
	timedOut    sync.Once
}

func (c *conn) SetReadDeadline(t time.Time) error {
	c.interrupted.Store(!t.IsZero() && time.Since(t) > time.Hour)
	return c.Conn.SetReadDeadline(t)
}

func (c *conn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if n > 0 {
		c.answered.Store(false)
	}
	if !c.answered.Load() && !c.interrupted.Load() {
		c.countTimeout(err, &c.server.hits.readTimeout)
	}
	return n, err
}

func (c *conn) Write(p []byte) (int, error) {
	// No handler or hook sees such a request.
	if bytes.HasPrefix(p, []byte("HTTP/1.1 431 ")) {
		c.server.hits.headerSize.Add(1)
	}
	c.answered.Store(true)
	n, err := c.Conn.Write(p)
	c.countTimeout(err, &c.server.hits.writeTimeout)
	return n, err
}

func (c *conn) countTimeout(err error, hits *atomic.Uint64) {
	if errors.Is(err, os.ErrDeadlineExceeded) {
		c.timedOut.Do(func() { hits.Add(1) })
	}
}

// CloseWrite lets net/http get a refusal across before it closes.
func (c *conn) CloseWrite() error {
	if tcp, ok := c.Conn.(*net.TCPConn); ok {
		return tcp.CloseWrite()
	}
	return nil
}
