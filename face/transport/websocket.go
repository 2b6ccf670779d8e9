package transport

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/coder/websocket"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	pingInterval     = 10 * time.Second
	pongTimeout      = 5 * time.Second
	handshakeTimeout = 10 * time.Second
	maxHeaderBytes   = 16 << 10
	// maxWebSockets limits the connections of one listener, handshakes included.
	maxWebSockets = 1024
)

var (
	errLongMessage = errors.New("the message is larger than 8800 bytes")
	errTextMessage = errors.New("the message is text, not binary")
)

func (s *System) listenWebSocket() error {
	o := s.options.WebSocket
	if o == nil {
		return nil
	}
	return s.listenOnEach(o.Endpoints, "WebSocket", func(address netip.AddrPort) (uint16, error) {
		l, bound, err := listenTCPAt(address)
		if err != nil {
			return 0, err
		}
		server := &http.Server{
			Handler: http.HandlerFunc(s.upgrade), ReadTimeout: handshakeTimeout, WriteTimeout: handshakeTimeout,
			MaxHeaderBytes: maxHeaderBytes, ErrorLog: slog.NewLogLogger(s.log.Handler(), slog.LevelDebug),
		}
		s.listeners = append(s.listeners, l) // in case the server is closed before it has started
		s.addChannel(o.scheme()+bound.Addr.String(), server)
		var limited net.Listener = &limitedListener{&patientListener{Listener: l, system: s}, s, make(chan struct{}, maxWebSockets)}
		if o.TLS != nil {
			limited = tls.NewListener(limited, o.TLS)
		}
		s.spawn(func() { _ = server.Serve(limited) }) // It returns only when closed.
		return bound.Addr.Port(), nil
	})
}

func (o *WebSocketOptions) scheme() string {
	if o.TLS != nil {
		return "wss://"
	}
	return "ws://"
}

// upgrade makes a face of an HTTP request.
func (s *System) upgrade(response http.ResponseWriter, request *http.Request) {
	remote, err := netip.ParseAddrPort(request.RemoteAddr)
	if err != nil {
		http.Error(response, "the client's address is unknown", http.StatusInternalServerError)
		return
	}
	local := tcpURI(request.Context().Value(http.LocalAddrContextKey).(net.Addr)).Addr
	o := face.Options{
		RemoteURI: "wsclient://" + remote.String(), LocalURI: s.options.WebSocket.scheme() + local.String(), Persistency: face.OnDemand,
		Local: remote.Addr().IsLoopback() && local.Addr().IsLoopback() && s.options.WebSocket.trusts(request.Header),
	}
	// A page of any origin may fetch through the router: what it may not do is
	// settled by the scope of its face.
	c, err := websocket.Accept(response, request, &websocket.AcceptOptions{InsecureSkipVerify: true})
	if err != nil {
		return // Accept has answered.
	}
	c.SetReadLimit(ndn.MaxPacketSize)
	w := &webSocket{system: s, conn: c}
	s.core.Do(func() {
		if !s.admits(o.Local) {
			s.closeLater(w)
			return
		}
		w.face = s.addFace(o, w, nil).face
		s.spawn(w.run)
	})
}

// trusts reports whether a request over loopback comes from this machine's own
// software. A browser connects from loopback on behalf of any site, and a
// reverse proxy on behalf of anyone. The Host header is not consulted, because a
// site can point its own name at 127.0.0.1.
func (o *WebSocketOptions) trusts(h http.Header) bool {
	if h.Get("Forwarded") != "" || h.Get("X-Forwarded-For") != "" || h.Get("X-Real-Ip") != "" {
		return false
	}
	for _, origin := range h.Values("Origin") {
		listed := slices.ContainsFunc(o.LocalOrigins, func(trusted string) bool { return strings.EqualFold(trusted, origin) })
		if !listed && !servedFromLoopback(origin) {
			return false
		}
	}
	return true
}

func servedFromLoopback(origin string) bool {
	u, err := url.Parse(origin)
	if err != nil {
		return false
	}
	ip, _ := netip.ParseAddr(u.Hostname())
	return ip.IsLoopback() || u.Hostname() == "localhost"
}

// A webSocket is the wire and the source of one face: a frame per binary message.
type webSocket struct {
	system *System
	conn   *websocket.Conn
	face   *face.Face
}

func (w *webSocket) Close() error               { return w.conn.CloseNow() }
func (w *webSocket) owned() io.Closer           { return w }
func (w *webSocket) backlog() int               { return 0 }
func (w *webSocket) faceOf(*message) *face.Face { return w.face }

// write never writes for a reader, because the library can only block.
func (w *webSocket) write(_ *outbox, c *chunk, wait bool) error {
	if !wait {
		return errWouldBlock
	}
	for ; !c.done(); c.skip(1) {
		if err := w.conn.Write(context.Background(), websocket.MessageBinary, c.bytes[c.sent:c.ends[c.frame]]); err != nil {
			return err
		}
	}
	return nil
}

func (w *webSocket) run() {
	alive, ended := context.WithCancel(w.system.stopping)
	defer ended()
	defer w.system.core.Do(w.face.Close)
	w.system.spawn(func() { w.keepAlive(alive) })

	var frame bytes.Buffer
	for {
		kind, reader, err := w.conn.Reader(context.Background())
		if err != nil {
			return
		}
		frame.Reset()
		if _, err := frame.ReadFrom(reader); err != nil {
			if errors.Is(err, websocket.ErrMessageTooBig) {
				w.system.core.Do(func() { w.face.RefuseMalformed(frame.Len(), errLongMessage) })
			}
			return
		}
		if kind != websocket.MessageBinary {
			w.system.core.Do(func() { w.face.RefuseMalformed(frame.Len(), errTextMessage) })
			continue
		}
		in := w.system.inboxes.get(w)
		in.add(frame.Bytes(), nil)
		w.system.inboxes.put(in)
	}
}

// keepAlive closes the connection of a peer that has stopped answering.
func (w *webSocket) keepAlive(alive context.Context) {
	for {
		select {
		case <-alive.Done():
			return
		case <-time.After(pingInterval):
		}
		patience, cancel := context.WithTimeout(alive, pongTimeout)
		err := w.conn.Ping(patience)
		cancel()
		if err != nil {
			_ = w.Close() // The reader notices, and closes the face.
			return
		}
	}
}
