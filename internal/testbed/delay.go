package testbed

import (
	"bytes"
	"errors"
	"os"
	"runtime"
	"time"

	"golang.org/x/sys/unix"
)

// Within runs work in a namespace. The sockets and devices that it opens stay there.
func (b *Bed) Within(in Namespace, work func() error) {
	b.t.Helper()
	handle, err := os.Open("/run/netns/" + string(in))
	b.must(err)
	done := make(chan error)
	go func() {
		runtime.LockOSThread()
		own, err := os.Open("/proc/thread-self/ns/net")
		if err == nil {
			err = unix.Setns(int(handle.Fd()), unix.CLONE_NEWNET)
		}
		if err == nil {
			// The thread must live on, for the processes that it has started die with it.
			if err = errors.Join(work(), unix.Setns(int(own.Fd()), unix.CLONE_NEWNET), own.Close()); err == nil {
				runtime.UnlockOSThread()
			}
		}
		done <- err
	}()
	b.must(errors.Join(<-done, handle.Close()))
}

// setKernel turns on some of the current namespace's settings.
func setKernel(settings ...string) (err error) {
	for _, setting := range settings {
		err = errors.Join(err, os.WriteFile("/proc/sys/"+setting, []byte("1"), 0))
	}
	return err
}

// delayLine joins two namespaces by devices whose packets pass through this process,
// since not every kernel has netem.
func (b *Bed) delayLine(device string, one, other Namespace, delay time.Duration) {
	b.t.Helper()
	var ends [2]*os.File
	for i, in := range [...]Namespace{one, other} {
		b.Within(in, func() (err error) {
			ends[i], err = openTunnel(device)
			return err
		})
		b.t.Cleanup(func() { b.must(ends[i].Close()) })
	}
	go relayLate(ends[0], ends[1], delay)
	go relayLate(ends[1], ends[0], delay)
}

func openTunnel(device string) (*os.File, error) {
	request, err := unix.NewIfreq(device)
	if err != nil {
		return nil, err
	}
	fd, err := unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
	if err := unix.IoctlIfreq(fd, unix.TUNSETIFF, request); err != nil {
		return nil, errors.Join(err, unix.Close(fd))
	}
	return os.NewFile(uintptr(fd), device), nil
}

// relayLate returns once from is closed.
func relayLate(from, to *os.File, delay time.Duration) {
	type packet struct {
		bytes []byte
		due   time.Time
	}
	line := make(chan packet, 1<<15)
	defer close(line)
	go func() {
		for p := range line {
			time.Sleep(time.Until(p.due))
			_, _ = to.Write(p.bytes) // A device that is down loses it.
		}
	}()
	for buffer := make([]byte, 1<<16); ; {
		n, err := from.Read(buffer)
		if err != nil {
			return
		}
		line <- packet{bytes.Clone(buffer[:n]), time.Now().Add(delay)}
	}
}
