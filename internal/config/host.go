package config

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/ncfwd/ncfwd/ndn"
	"golang.org/x/sys/unix"
)

// HostMemory returns the memory that this process can count on: the host's, or
// the limit of its control group if that is less. It is 0 if neither is known.
func HostMemory() Size {
	var host unix.Sysinfo_t
	if unix.Sysinfo(&host) != nil {
		return 0
	}
	memory := uint64(host.Totalram) * uint64(host.Unit) //nolint:unconvert // Totalram has 32 bits on a 32-bit host.
	if limit, err := memlimit.FromCgroup(); err == nil {
		memory = min(memory, limit)
	}
	return Size(memory)
}

func defaultMemory() Size {
	const usual, mebibyte = 256 << 20, 1 << 20
	if host := HostMemory(); host > 0 {
		return min(usual, max(host/4/mebibyte, 1)*mebibyte)
	}
	return usual
}

// defaultName survives restarts, yet differs between boards that share a host
// name, and between daemons on one machine, which differ in port or socket.
func defaultName(faces *Faces) ndn.Name {
	host, err := os.Hostname()
	if err != nil {
		host = "ncfwd"
	}
	machine, _ := os.ReadFile("/etc/machine-id") // Containers often have none.
	sum := sha256.Sum256(fmt.Appendf(nil, "%s %s %d %s", bytes.TrimSpace(machine), faces.UDP.Address, faces.UDP.Port, faces.Unix.Path))
	return ndn.Name(nil).Append(ndn.Generic(host), ndn.Generic(fmt.Sprintf("%x", sum[:4])))
}
