package traffic

import (
	"cmp"
	"crypto/rand"
	"errors"
	"io"
	"net"

	"golang.org/x/sys/unix"
)

// Relay copies what arrives on one connection to another of its kind, until
// either fails. It does the least that any forwarder must, so it shows what the
// kernel alone costs.
func Relay(from, to net.Conn, offload bool) error {
	if _, isUDP := from.(*net.UDPConn); !isUDP {
		// Hiding the types keeps io from splicing, which no forwarder could do.
		_, err := io.CopyBuffer(struct{ io.Writer }{to}, struct{ io.Reader }{from}, make([]byte, streamBuffer))
		return cmp.Or(err, io.EOF)
	}
	source, err := newLink(from, offload)
	if err != nil {
		return err
	}
	sink, err := newLink(to, offload)
	if err != nil {
		return err
	}
	return reply(source, sink, func(frame []byte, out *batch) { out.add(frame) })
}

// Pair returns two sockets that are connected to each other, over "unix", or over
// "tcp" or "udp" on the loopback interface.
func Pair(network string) (near, far net.Conn, err error) {
	address := "127.0.0.1:0"
	switch network {
	case "udp":
		return datagramPair()
	case "unix":
		address = "@ncfwd-" + rand.Text()
	}
	listener, err := net.Listen(network, address)
	if err != nil {
		return nil, nil, err
	}
	defer listener.Close() //nolint:errcheck // It has served its purpose.
	if near, err = net.Dial(network, listener.Addr().String()); err != nil {
		return nil, nil, err
	}
	if far, err = listener.Accept(); err != nil {
		return nil, nil, errors.Join(err, near.Close())
	}
	return near, far, nil
}

func datagramPair() (near, far net.Conn, err error) {
	bound, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return nil, nil, err
	}
	if near, err = net.Dial("udp", bound.LocalAddr().String()); err != nil {
		return nil, nil, errors.Join(err, bound.Close())
	}
	// The net package cannot connect a socket that is already listening.
	raw, err := bound.SyscallConn()
	if err == nil {
		peer := &unix.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}, Port: near.LocalAddr().(*net.UDPAddr).Port}
		var refusal error
		err = raw.Control(func(fd uintptr) { refusal = unix.Connect(int(fd), peer) })
		err = cmp.Or(err, refusal)
	}
	if err != nil {
		return nil, nil, errors.Join(err, near.Close(), bound.Close())
	}
	return near, bound, nil
}
