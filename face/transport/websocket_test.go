package transport

import (
	"bytes"
	"context"
	"net"
	"net/http"
	"testing"

	"github.com/coder/websocket"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
)

func dialWebSocket(e *echo, o *websocket.DialOptions) (context.Context, *websocket.Conn) {
	ctx, cancel := context.WithTimeout(e.Context(), patience)
	e.Cleanup(cancel)
	c, _, err := websocket.Dial(ctx, "ws://"+e.address("ws")+"/any/path", o)
	if err != nil {
		e.Fatal(err)
	}
	e.Cleanup(func() { _ = c.CloseNow() })
	return ctx, c
}

func TestWebSocketCarriesAFramePerBinaryMessage(t *testing.T) {
	e := startEcho(t, everything(t, loopback))
	ctx, c := dialWebSocket(e, nil)
	f, frames := e.awaitFace(256), [][]byte{data(1, 10), data(2, 8700)}
	_ = c.Write(ctx, websocket.MessageText, []byte("hello"))
	for _, frame := range frames {
		_ = c.Write(ctx, websocket.MessageBinary, frame)
	}
	for i, want := range frames {
		if kind, got, err := c.Read(ctx); err != nil || kind != websocket.MessageBinary || !bytes.Equal(got, want) {
			t.Fatalf("message %d has %d bytes of kind %v; error %v", i, len(got), kind, err)
		}
	}
	if s := e.status(f); s.LocalURI != "ws://"+e.address("ws") || s.Drops[face.DropMalformed] != 1 {
		t.Errorf("the face is %+v", s)
	}
	_ = c.Write(ctx, websocket.MessageBinary, make([]byte, ndn.MaxPacketSize+2))
	e.await("a message that is too large to close the face", f.Closed)
}

func TestOnlyThisMachinesPagesGetALocalFace(t *testing.T) {
	e := startEcho(t, everything(t, loopback))
	for i, tc := range []struct {
		header http.Header
		host   string
		local  bool
	}{
		{nil, "", true}, // not a browser
		{http.Header{"Origin": {"http://localhost:3000"}}, "", true},
		{http.Header{"Origin": {"http://[::1]:8080"}}, "", true},
		{http.Header{"Origin": {"https://admin.example"}}, "", true},
		{http.Header{"Origin": {"https://other.example"}}, "", false},
		{http.Header{"Origin": {"http://localhost.other.example"}}, "", false},
		{http.Header{"Origin": {"null"}}, "", false}, // a sandboxed frame
		{http.Header{"Origin": {"http://rebound.example:9696"}}, "rebound.example:9696", false},
		{http.Header{"X-Forwarded-For": {"192.0.2.1"}}, "", false},
	} {
		dialWebSocket(e, &websocket.DialOptions{HTTPHeader: tc.header, Host: tc.host})
		if got := e.status(e.awaitFace(256 + face.ID(i))).Local; got != tc.local {
			t.Errorf("with %v, local = %t, want %t", tc.header, got, tc.local)
		}
	}
}

func TestAWebSocketBeyondTheLimitWaitsForRoom(t *testing.T) {
	e := startEcho(t, everything(t, loopback))
	_, first := dialWebSocket(e, nil)
	first.CloseRead(e.Context()) // This answers pings, without which a slow run loses its first clients.
	for range maxWebSockets - 1 {
		_, c := dialWebSocket(e, nil)
		c.CloseRead(e.Context())
	}
	waiting := newClient(t, must(net.Dial("tcp", e.address("ws"))))
	waiting.send([]byte("GET / HTTP/1.1\r\nHost: router\r\n\r\n"))
	e.await("the wait to be counted", func() bool { return e.table.Refused.WebSockets == 1 })
	_ = first.CloseNow()
	waiting.expect([]byte("HTTP/1.1 426"))
}

func TestWebSocketAllocatesNothing(t *testing.T) {
	skipUnderRace(t)
	e := startEcho(t, everything(t, loopback))
	_, c := dialWebSocket(e, nil)
	frame, reply := data(1, 1000), new(bytes.Buffer)
	forever := context.WithoutCancel(t.Context()) // A deadline would make the client allocate.
	exchange := func() {
		reply.Reset()
		err := c.Write(forever, websocket.MessageBinary, frame)
		if err == nil {
			_, message, _ := c.Reader(forever)
			_, err = reply.ReadFrom(message)
		}
		if err != nil || !bytes.Equal(reply.Bytes(), frame) {
			t.Fatalf("%d bytes came back; error %v", reply.Len(), err)
		}
	}
	if got := testing.AllocsPerRun(500, exchange); got != 0 {
		t.Errorf("%v allocations for each packet, want 0", got)
	}
}
