package transport

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/netip"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// rescanPause lets a burst of changes settle into one scan.
	rescanPause = 50 * time.Millisecond
	// rescanPeriod is for the one change that netlink does not tell: the kernel
	// forgets a path's MTU after ten minutes.
	rescanPeriod = 5 * time.Minute
)

// interfaces is a snapshot of the host's interfaces.
type interfaces []*netInterface

func (all interfaces) byIndex(index int) *netInterface {
	for _, i := range all {
		if i.Index == index {
			return i
		}
	}
	return nil
}

func (all interfaces) have(address netip.Addr) bool {
	return address.IsLoopback() || slices.ContainsFunc(all, func(i *netInterface) bool { return slices.Contains(i.addresses, address) })
}

func scanInterfaces() (interfaces, error) {
	found, err := net.Interfaces()
	if err != nil {
		return nil, err
	}
	var all interfaces
	for _, each := range found {
		addresses, err := each.Addrs()
		if err != nil {
			return nil, err
		}
		i := &netInterface{Interface: each}
		for _, address := range addresses {
			if subnet, err := netip.ParsePrefix(address.String()); err == nil {
				i.addresses = append(i.addresses, subnet.Addr())
			}
		}
		all = append(all, i)
	}
	return all, nil
}

// An interfaceWatcher keeps faces in step with the host's interfaces and routes.
// It takes any netlink message as a hint to look at everything again, so a lost
// message loses nothing.
type interfaceWatcher struct {
	*System
	// failures holds what was last logged about each attempt, to log it only once.
	failures map[attempt]string
}

type attempt struct {
	index int
	what  string
}

func (s *System) watchInterfaces() error {
	udp, ethernet := s.options.UDP, s.options.Ethernet
	if ethernet == nil && udp == nil && s.options.TCP == nil {
		return nil
	}
	var err error
	if udp != nil {
		err = udp.checkMulticast()
	}
	if ethernet != nil {
		err = errors.Join(err, ethernet.checkMulticast())
	}
	if err != nil {
		return err
	}

	w := &interfaceWatcher{System: s}
	changes, err := openSocket(unix.AF_NETLINK, unix.SOCK_RAW, unix.NETLINK_ROUTE, func(fd int) error {
		const groups = unix.RTMGRP_LINK | unix.RTMGRP_IPV4_IFADDR | unix.RTMGRP_IPV6_IFADDR |
			unix.RTMGRP_IPV4_ROUTE | unix.RTMGRP_IPV6_ROUTE | 1<<(unix.RTNLGRP_IPV4_RULE-1) | 1<<(unix.RTNLGRP_IPV6_RULE-1)
		return unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: groups})
	})
	current := w.rescan()
	if err != nil {
		s.log.Warn("cannot follow changes to interfaces and routes; allow AF_NETLINK sockets, or restart after each change", "cause", err)
		return nil
	}
	s.listeners = append(s.listeners, changes)
	s.spawn(func() { w.follow(changes, current) })
	return nil
}

// follow rescans after each change, and until a failed scan has succeeded.
func (w *interfaceWatcher) follow(changes *socket, current bool) {
	file := changes.Closer.(*os.File)
	drain := func(fd uintptr) (changed bool) {
		for {
			// The rest of each message is discarded. ENOBUFS says that some were lost.
			if _, err := unix.Read(int(fd), make([]byte, 1)); err != nil && !errors.Is(err, unix.ENOBUFS) {
				return changed
			}
			changed = true
		}
	}
	for {
		pause := time.Second
		if current {
			_ = file.SetReadDeadline(time.Now().Add(rescanPeriod)) // It fails only once closed.
			if changes.raw.Read(drain) == nil {
				pause = rescanPause
			}
		}
		if !w.sleep(pause) {
			return
		}
		current = w.rescan()
	}
}

func (w *interfaceWatcher) rescan() (succeeded bool) {
	previous := w.failures
	w.failures = map[attempt]string{}
	report := func(i *netInterface, what string, err error) {
		if err == nil {
			return
		}
		cause := err.Error()
		if errors.Is(err, fs.ErrPermission) && what == ethernetAttempt {
			cause = fmt.Sprintf("%v; Ethernet needs CAP_NET_RAW: run as root, or setcap cap_net_raw+ep on the program", err)
		}
		key := attempt{i.Index, what}
		if w.failures[key] = cause; previous[key] != cause {
			w.log.Warn("cannot use "+what+"; other faces are unaffected", "interface", i.Name, "cause", cause)
		}
	}
	all, err := scanInterfaces()
	if err != nil {
		report(&netInterface{}, "the list of interfaces", err)
		return false
	}
	w.core.Do(func() {
		if w.stopped() {
			return
		}
		for _, channel := range w.udp {
			channel.followInterfaces(all, report)
		}
		w.followEthernet(all, report)
	})
	w.followRoutes(all)
	return true
}
