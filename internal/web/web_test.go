package web

import (
	"bufio"
	"io"
	"maps"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// A site is a Server on in-memory connections, which lets time be virtual.
type site struct {
	*testing.T
	*Server
	arrivals chan net.Conn
	release  chan struct{} // ends the requests for /slow
	stop     func()
}

func (s *site) Accept() (net.Conn, error) {
	if c, ok := <-s.arrivals; ok {
		return c, nil
	}
	return nil, net.ErrClosed
}

func (s *site) Close() error   { s.stop(); return nil }
func (s *site) Addr() net.Addr { return &net.TCPAddr{} }

func onSite(t *testing.T, test func(s *site)) {
	synctest.Test(t, func(t *testing.T) {
		s := &site{T: t, Server: New(DefaultLimits(), nil), arrivals: make(chan net.Conn), release: make(chan struct{})}
		s.stop = sync.OnceFunc(func() { close(s.arrivals) })
		mux := http.NewServeMux()
		mux.HandleFunc("/{$}", func(http.ResponseWriter, *http.Request) {})
		mux.Handle("/slow", s.Costly(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { <-s.release })))
		mux.HandleFunc("/stuck", func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
		go func() { _ = s.Serve(s, mux) }()
		defer func() {
			_ = s.Server.Close()
			time.Sleep(time.Second) // net/http lingers after a refusal.
		}()
		test(s)
	})
}

func (s *site) dial() net.Conn {
	client, server := net.Pipe()
	s.arrivals <- server
	synctest.Wait()
	return client
}

func send(c net.Conn, text string) net.Conn {
	go func() { _, _ = io.WriteString(c, text) }()
	synctest.Wait()
	return c
}

func request(path string) string { return "GET " + path + " HTTP/1.1\r\nHost: x\r\n\r\n" }

// wantStatus takes 0 for a connection that is closed without an answer.
func (s *site) wantStatus(c net.Conn, want int) {
	s.Helper()
	got := 0
	if response, err := http.ReadResponse(bufio.NewReader(c), nil); err == nil {
		got = response.StatusCode
	}
	if got != want {
		s.Errorf("got status %d, want %d", got, want)
	}
}

func (s *site) wantHits(want map[string]uint64) {
	s.Helper()
	synctest.Wait()
	got := s.Hits()
	maps.DeleteFunc(got, func(_ string, count uint64) bool { return count == 0 })
	if !maps.Equal(got, want) {
		s.Errorf("got hits %v, want %v", got, want)
	}
}

func TestOrdinaryUseHitsNoLimit(t *testing.T) {
	onSite(t, func(s *site) {
		for range 200 {
			c := s.dial()
			s.wantStatus(send(c, request("/")), http.StatusOK)
			time.Sleep(time.Minute)
			s.wantStatus(send(c, request("/")), http.StatusOK)
		}
		time.Sleep(time.Hour)
		s.wantHits(nil)
	})
}

func TestOtherClientsCannotLockAScraperOut(t *testing.T) {
	for name, text := range map[string]string{"silent": "", "unfinished": "GET / HTTP/1.1\r\n", "unanswered": request("/stuck")} {
		t.Run(name, func(t *testing.T) {
			onSite(t, func(s *site) {
				first := send(s.dial(), text)
				for range s.limits.Connections + 9 {
					send(s.dial(), text)
				}
				start := time.Now()
				s.wantStatus(send(s.dial(), request("/")), http.StatusOK)
				s.wantStatus(first, 0)
				if waited := time.Since(start); waited > 0 {
					s.Errorf("it took %v", waited)
				}
				s.wantHits(map[string]uint64{"connections": 11})
			})
		})
	}
}

func TestRequestsAtWorkAreBoundedAndOutlastIdleConnections(t *testing.T) {
	onSite(t, func(s *site) {
		var working []net.Conn
		for range s.limits.Working {
			working = append(working, send(s.dial(), request("/slow")))
		}
		s.wantStatus(send(s.dial(), request("/slow")), http.StatusServiceUnavailable)
		for range s.limits.Connections {
			s.dial()
		}
		close(s.release)
		for _, c := range working {
			s.wantStatus(c, http.StatusOK)
		}
		s.wantStatus(send(working[0], request("/slow")), http.StatusOK)
		s.wantHits(map[string]uint64{"requests": 1, "connections": uint64(s.limits.Working) + 1})
	})
}

func TestALargeHeaderIsRefused(t *testing.T) {
	onSite(t, func(s *site) {
		s.wantStatus(send(s.dial(), request("/?"+strings.Repeat("a", 16<<10))), http.StatusOK)
		s.wantStatus(send(s.dial(), request("/?"+strings.Repeat("a", 21<<10))), http.StatusRequestHeaderFieldsTooLarge)
		s.wantHits(map[string]uint64{"header_size": 1})
	})
}

func TestSlowClientsAreCutOff(t *testing.T) {
	onSite(t, func(s *site) {
		silent, again := s.dial(), s.dial()
		s.wantStatus(send(again, request("/")), http.StatusOK)
		send(again, "GET / HTTP/1.1\r\n")
		deaf := send(s.dial(), request("/"))
		time.Sleep(s.limits.Read)
		s.wantHits(map[string]uint64{"read_timeout": 2})
		time.Sleep(s.limits.Write)
		s.wantHits(map[string]uint64{"read_timeout": 2, "write_timeout": 1})
		for _, c := range []net.Conn{silent, again, deaf} {
			s.wantStatus(c, 0)
		}
	})
}
