package transport

import "golang.org/x/sys/unix"

// ReceiveBuffer returns how many bytes the kernel now lets wait at a new datagram
// socket of this process, or 0 if that cannot be told, and how many a face asks for.
func ReceiveBuffer() (granted, wanted int) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return 0, receiveBufferBytes
	}
	defer unix.Close(fd) //nolint:errcheck // Nothing was written.
	enlargeBuffers(fd)
	// The kernel doubles what it is asked for, to allow for its own bookkeeping.
	doubled, _ := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF)
	return doubled / 2, receiveBufferBytes
}
