package traffic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
)

const (
	streamBuffer = 256 << 10
	// patience bounds a wait for the forwarder to accept a connection or a write.
	patience = 10 * time.Second
)

// Dial connects to a forwarder at unix:///path, tcp://host:port or
// udp://host:port. A scheme may end in 4 or 6, and the port is 6363 by default.
func Dial(ctx context.Context, uri string) (net.Conn, error) {
	network := "unix"
	address, isUnix := strings.CutPrefix(uri, "unix://")
	if !isUnix {
		u, err := url.Parse(uri)
		if err != nil || u.Hostname() == "" || !strings.HasPrefix(u.Scheme, "tcp") && !strings.HasPrefix(u.Scheme, "udp") {
			return nil, fmt.Errorf("%q is not of the form unix:///path, tcp://host:port or udp://host:port", uri)
		}
		network, address = u.Scheme, net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "6363"))
	}
	conn, err := (&net.Dialer{Timeout: patience}).DialContext(ctx, network, address)
	if err != nil {
		return nil, fmt.Errorf("no forwarder at %s (%w)", uri, err)
	}
	return conn, nil
}

// A batch is frames to send, back to back.
type batch struct {
	bytes []byte
	ends  []int
}

func (b *batch) add(frame []byte) {
	b.bytes = append(b.bytes, frame...)
	b.endFrame()
}

func (b *batch) endFrame() { b.ends = append(b.ends, len(b.bytes)) }

func (b *batch) reset() { b.bytes, b.ends = b.bytes[:0], b.ends[:0] }

// A link moves frames in batches. One goroutine may receive while others send.
type link interface {
	// receive waits for frames, which are good until the next call.
	receive() ([][]byte, error)
	// send writes the batch, and empties it.
	send(*batch) error
	close()
}

func dialLink(dial func() (net.Conn, error), offload bool) (link, error) {
	conn, err := dial()
	if err != nil {
		return nil, err
	}
	return newLink(conn, offload)
}

// newLink takes over the connection, even if it fails.
func newLink(conn net.Conn, offload bool) (link, error) {
	udp, isUDP := conn.(*net.UDPConn)
	if !isUDP {
		return &stream{conn: conn, buffer: make([]byte, streamBuffer)}, nil
	}
	d, err := newDatagrams(udp, offload)
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return d, nil
}

// untilEnd runs a loop on a link, and stops it, without error, when ctx ends.
func untilEnd(ctx context.Context, l link, loop func(context.Context) error) error {
	defer context.AfterFunc(ctx, l.close)()
	switch err := loop(ctx); {
	case err == nil || ctx.Err() != nil:
		return nil
	case errors.Is(err, io.EOF):
		return errors.New("the forwarder closed the connection")
	case errors.Is(err, os.ErrDeadlineExceeded):
		return fmt.Errorf("the forwarder has read nothing for %v", patience)
	default:
		return fmt.Errorf("exchanging packets with the forwarder: %w", err)
	}
}

type stream struct {
	conn         net.Conn
	buffer, rest []byte // rest is the start of a frame, at the end of the last read
	frames       [][]byte
}

func (s *stream) receive() ([][]byte, error) {
	held := copy(s.buffer, s.rest)
	n, err := s.conn.Read(s.buffer[held:])
	s.rest, s.frames = s.buffer[:held+n], s.frames[:0]
	for err == nil {
		var size int
		if size, err = ndn.FrameSize(s.rest); size == 0 {
			break
		}
		s.frames, s.rest = append(s.frames, s.rest[:size]), s.rest[size:]
	}
	return s.frames, err
}

func (s *stream) send(b *batch) error {
	if len(b.ends) == 0 {
		return nil
	}
	defer b.reset()
	if err := s.conn.SetWriteDeadline(time.Now().Add(patience)); err != nil {
		return err
	}
	_, err := s.conn.Write(b.bytes)
	return err
}

func (s *stream) close() { _ = s.conn.Close() } // Nothing waits to be written.

// reply sends what respond makes of each frame, until a link fails.
func reply(from, to link, respond func(frame []byte, out *batch)) error {
	var out batch
	for {
		frames, err := from.receive()
		if err != nil {
			return err
		}
		for i, frame := range frames {
			// One read can ask for megabytes, which would not stay in the CPU's cache.
			if respond(frame, &out); len(out.bytes) >= streamBuffer || i == len(frames)-1 {
				if err := to.send(&out); err != nil {
					return err
				}
			}
		}
	}
}
