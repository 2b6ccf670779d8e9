package main

import (
	"errors"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

// tcpControls returns those of CUBIC and BBR that the kernel has.
func tcpControls() []subject {
	available, _ := os.ReadFile("/proc/sys/net/ipv4/tcp_available_congestion_control") // Without it there are none.
	return slices.DeleteFunc([]subject{cubic, bbr}, func(control subject) bool { return !strings.Contains(string(available), control.kernelName()) })
}

func (s subject) kernelName() string { return strings.ToLower(strings.TrimPrefix(string(s), "TCP ")) }

// overTCP serves the content to whoever connects and sends one byte, as HTTP would.
func (t *trial) overTCP(control subject, p *testbed.Path, content []byte) rival {
	config := net.ListenConfig{Control: func(_, _ string, socket syscall.RawConn) (err error) {
		closed := socket.Control(func(fd uintptr) {
			err = unix.SetsockoptString(int(fd), unix.IPPROTO_TCP, unix.TCP_CONGESTION, control.kernelName())
		})
		return errors.Join(closed, err)
	}}
	config.SetMultipathTCP(false)
	var listener net.Listener
	t.bed.Within(p.Far.Namespace, func() (err error) {
		listener, err = config.Listen(t.Context(), "tcp4", p.Far.IPv4+":0")
		return err
	})
	t.Cleanup(func() { t.must(listener.Close()) })
	go func() {
		for {
			c, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				// Any error shows at the client, as a short download.
				_, _ = c.Read(make([]byte, 1))
				_, _ = c.Write(content)
				_ = c.Close()
			}()
		}
	}()
	return rival{subject: control, start: func() *download {
		var conn *net.TCPConn
		t.bed.Within(p.Near.Namespace, func() (err error) {
			if conn, err = net.DialTCP("tcp4", nil, listener.Addr().(*net.TCPAddr)); err != nil {
				return err
			}
			// Closing is then a reset. Otherwise it could raise SIGPIPE at the server, which
			// this process takes for an interrupt.
			_, err = conn.Write([]byte{0})
			return errors.Join(err, conn.SetLinger(0))
		})
		d := &download{stop: func() { t.must(conn.Close()) }}
		go func() {
			_, _ = io.Copy(d, conn) // The count of bytes tells.
			d.ended.Store(true)
		}()
		return d
	}}
}
