// Package web is an HTTP server that no client can make large or keep to itself.
//
// It bounds connections, header size, time and the requests at work, and counts
// each time that a bound is hit. It starts nothing that runs while it is idle.
package web

import (
	"log"
	"net"
	"net/http"
	"sync/atomic"
	"time"
)

// Limits are a Server's bounds.
type Limits struct {
	Connections int
	HeaderBytes int // net/http allows 4 KiB on top
	Working     int // requests inside one handler of [Server.Costly]
	// Read is for a whole request, Write for its answer, and Idle for the pause before the next.
	Read, Write, Idle time.Duration
}

// DefaultLimits suit a few scrapers and a room full of browsers.
func DefaultLimits() Limits {
	return Limits{Connections: 64, HeaderBytes: 16 << 10, Working: 8, Read: 10 * time.Second, Write: 30 * time.Second, Idle: 2 * time.Minute}
}

// A Server is safe for concurrent use.
type Server struct {
	limits Limits
	http   http.Server
	open   connections
	hits   struct{ connections, headerSize, requests, readTimeout, writeTimeout atomic.Uint64 }
}

// New returns a Server that does not serve yet.
func New(limits Limits, errorLog *log.Logger) *Server {
	s := &Server{limits: limits}
	s.http = http.Server{
		ErrorLog: errorLog, MaxHeaderBytes: limits.HeaderBytes, ConnState: s.open.track,
		ReadTimeout: limits.Read, WriteTimeout: limits.Write, IdleTimeout: limits.Idle,
	}
	return s
}

// Serve is [http.Server.Serve] within the limits. It is called once.
func (s *Server) Serve(l net.Listener, handler http.Handler) error {
	s.http.Handler = handler
	return s.http.Serve(listener{l, s})
}

// Close closes the listener and every connection.
func (s *Server) Close() error { return s.http.Close() }

// Costly bounds the requests that are inside a handler at once. Others get 503.
func (s *Server) Costly(handler http.Handler) http.Handler {
	places := make(chan struct{}, s.limits.Working)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case places <- struct{}{}:
			defer func() { <-places }()
			handler.ServeHTTP(w, r)
		default:
			s.hits.requests.Add(1)
			w.Header().Set("Retry-After", "1")
			http.Error(w, "too many requests at once; try again", http.StatusServiceUnavailable)
		}
	})
}

// Hits returns how often each limit was hit, by its label in metrics.
func (s *Server) Hits() map[string]uint64 {
	return map[string]uint64{
		"connections": s.hits.connections.Load(), "header_size": s.hits.headerSize.Load(), "requests": s.hits.requests.Load(),
		"read_timeout": s.hits.readTimeout.Load(), "write_timeout": s.hits.writeTimeout.Load(),
	}
}
