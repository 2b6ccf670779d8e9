package main

import (
	"fmt"
	"os/exec"
	"path/filepath"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/mgmt"
)

// A subject is what a column of the report measures.
type subject string

const (
	ncfwd      subject = "ncfwd"
	otherBuild subject = "other ncfwd"
	nfd        subject = "NFD"
	ndnd       subject = "ndnd"
	floor      subject = "floor"
	cubic      subject = "TCP CUBIC"
	bbr        subject = "TCP BBR"
)

// A kind is a forwarder's program.
type kind struct {
	subject subject
	program string
}

func findKinds(o *options, r *report) []kind {
	kinds := []kind{{ncfwd, o.ncfwd}}
	if o.against != "" {
		kinds = append(kinds, kind{otherBuild, o.against})
	}
	for _, peer := range []kind{{nfd, "nfd"}, {ndnd, "ndnd"}} {
		switch path, found := findPeer(o, r, peer.program); {
		case found && isIsolated():
			kinds = append(kinds, kind{peer.subject, path})
		case found:
			r.notef("%s is left out: without a network namespace, which root can make, it would listen on every interface.", peer.program)
		}
	}
	return kinds
}

// findPeer looks for another project's program, given the names that it has had.
func findPeer(o *options, r *report, names ...string) (path string, found bool) {
	if !o.peers {
		return "", false
	}
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			// ncfwd can be installed under NFD's name.
			if target, _ := filepath.EvalSymlinks(path); filepath.Base(target) != "ncfwd" {
				return path, true
			}
		}
	}
	r.notef("%s is left out: it is not on PATH.", names[0])
	return "", false
}

// nfdConfig takes the store's capacity, the socket, the port, and further faces.
const nfdConfig = `
log {
  default_level ERROR
}
tables {
  cs_max_packets %d
}
face_system {
  unix {
    path %q
  }
  udp {
    port %d
    enable_v6 no
    mcast no
  }
  tcp {
    port %[3]d
    enable_v6 no
  }
  %s
}
authorizations {
  authorize {
    certfile any
    privileges {
      faces ""
    }
  }
}
rib {
  localhost_security {
    trust-anchor {
      type any
    }
  }
}
`

// ndndConfig takes the same, but the capacity is that of each thread's store.
const ndndConfig = `
core: {log_level: ERROR}
tables: {content_store: {capacity: %d}}
faces:
  unix: {socket_path: %q}
  udp: {port_unicast: %d, enabled_multicast: false}
  tcp: {port_unicast: %[3]d}
  websocket: {enabled: false}
fw: {threads: %d}
`

const ndndThreads = 8 // its default

// A setup says how a forwarder differs from the plainest one.
type setup struct {
	config    string // more YAML for ncfwd
	namespace testbed.Namespace
	ethernet  bool // it has Ethernet faces
}

// A forwarder is a running kind.
type forwarder struct {
	*testbed.Router
	subject subject
	manager *mgmt.Client
}

// start gives every kind a store of the same number of packets, of any size.
func (t *trial) start(k kind, s setup) *forwarder {
	t.started++
	r := t.bed.PlanRouter(fmt.Sprint("r", t.started), s.namespace)
	configFile := func(format string, args ...any) string {
		return t.bed.WriteFile(r.Name+"/peer.conf", fmt.Appendf(nil, format, args...))
	}
	switch k.subject {
	case nfd:
		ether := ""
		if s.ethernet {
			ether = "ether {\nmcast no\n}"
		}
		r.Launch(k.program, "--config", configFile(nfdConfig, t.store, r.Socket, r.Port, ether))
	case ndnd:
		r.Launch(k.program, "fw", "run", configFile(ndndConfig, t.store/ndndThreads, r.Socket, r.Port, ndndThreads))
	default:
		r.Configure(fmt.Sprintf("cs: {capacity: %d, memory: 0}\nfaces: {ethernet: {enabled: %t, multicast: false}}\n%s", t.store, s.ethernet, s.config))
		r.Launch(k.program, "--config", r.ConfigFile)
	}
	f := &forwarder{Router: r, subject: k.subject, manager: &mgmt.Client{Conn: r.Dial()}}
	// NFD's RIB starts apart from its forwarder.
	t.bed.Eventually("the RIB of "+string(k.subject), func() bool {
		_, err := f.manager.RIB(t.Context())
		return err == nil
	})
	return f
}

// startOurs starts the ncfwd under test.
func (t *trial) startOurs(config string) *forwarder {
	return t.start(t.kinds[0], setup{config: config})
}

// startNeighbours starts two routers that cooperate over UDP, with a strategy on a prefix.
func (t *trial) startNeighbours(config, prefix, strategy string) (router, neighbour *forwarder) {
	config += fmt.Sprintf("\ncoop: {key: the-key-that-both-routers-share}\nstrategies: [{prefix: %s, strategy: %q}]\n", prefix, strategy)
	neighbour = t.startOurs(config)
	router = t.startOurs(config + fmt.Sprintf("neighbors: [%q]", neighbour.URI("udp")))
	t.bed.Eventually("the routers to meet", func() bool {
		return router.Metric("ncfwd_coop_neighbors") > 0 && neighbour.Metric("ncfwd_coop_neighbors") > 0
	})
	return router, neighbour
}

func (f *forwarder) address(network string) string {
	if network == "unix" {
		return f.Transport()
	}
	return f.URI(network + "4")
}
