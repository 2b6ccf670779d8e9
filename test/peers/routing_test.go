//go:build system

package peers_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/ndn"
)

// nlsrConf takes the router's name, its folder, and its neighbours' sections. The
// timers are as short as NLSR allows. Each packet must lead back to root.cert, so
// that the routers have to fetch each other's certificates before they have routes.
const nlsrConf = `
general {
  network /net
  site /site
  router /%%C1.Router/%s
  sync-protocol psync
  state-dir %s
}
neighbors {
  hello-interval 30
  adj-lsa-build-interval 5
  %s
}
hyperbolic {
  state off
  radius 1
  angle 1
}
fib {
  routing-calc-interval 1
}
advertising {
}
security {
  validator {
    rule {
      id data
      for data
      checker {
        type customized
        sig-type ecdsa-sha256
        key-locator {
          type name
          regex ^<net><>*<KEY><>{1,3}$
        }
      }
    }
    trust-anchor {
      type file
      file-name ../root.cert
    }
  }
  prefix-update-validator {
    trust-anchor {
      type any
    }
  }
  cert-to-publish router.cert
}
`

const nlsrNeighbor = `
  neighbor {
    name %s
    face-uri %s
    link-cost 10
  }
`

func nlsrName(c *corner) string { return "/net/site/%C1.Router/" + c.Name }

func TestNLSRRoutesOverNcfwd(t *testing.T) {
	nlsr, nlsrc, ndnsec := need(t, "nlsr"), need(t, "nlsrc"), need(t, "ndnsec")
	net := newTriangle(t)
	authority := net.PlanRouter("authority", "")
	net.WriteFile("root.cert", []byte(authority.Run(ndnsec, "key-gen", "/net")))
	for _, c := range net.corners {
		request := net.WriteFile(c.Name+"/request", []byte(c.Run(ndnsec, "key-gen", nlsrName(c))))
		certificate := net.WriteFile(c.Name+"/router.cert", []byte(authority.Run(certify(ndnsec, request)...)))
		c.Run(ndnsec, "cert-install", certificate)
		// NLSR makes no faces, but looks for its neighbours' URIs among those that exist.
		for _, neighbor := range net.neighborsOf(c) {
			c.Ctl("face", "create", c.uriOf(neighbor), "permanent")
		}
	}
	for _, c := range net.corners {
		var neighbors []byte
		for _, neighbor := range net.neighborsOf(c) {
			neighbors = fmt.Appendf(neighbors, nlsrNeighbor, nlsrName(neighbor), c.uriOf(neighbor))
		}
		// NLSR keeps the name nlsr.conf in its folder for a copy of its own.
		c.Start(nlsr, "-f", net.WriteFile(c.Name+"/routing.conf", fmt.Appendf(nil, nlsrConf, c.Name, c.Home, neighbors)))
	}
	for _, c := range net.corners {
		net.Eventually("a full routing table at "+c.Name, func() bool {
			return strings.Count(c.Try(nlsrc, "routing").Stdout, "Destination: ") == len(net.corners)-1
		})
	}
	net.checkRouting()
}

// dvConf takes the router's name, and its two neighbours' URIs.
const dvConf = `
dv:
  network: /net
  router: /net/%s
  keychain: insecure
  advertise_interval: 1000
  router_dead_interval: 10000
  neighbors: [{uri: %q}, {uri: %q, mtu: 1400}]
`

func TestNdndDistanceVectorRoutesOverNcfwd(t *testing.T) {
	ndnd := need(t, "ndnd")
	net := newTriangle(t)
	for _, c := range net.corners {
		neighbors := net.neighborsOf(c)
		c.Start(ndnd, "dv", "run", net.WriteFile(c.Name+"/dv.yml", fmt.Appendf(nil, dvConf, c.Name, c.uriOf(neighbors[0]), c.uriOf(neighbors[1]))))
	}
	// It has converged when it routes the name under which each router lists its prefixes.
	for _, c := range net.corners {
		for _, neighbor := range net.neighborsOf(c) {
			net.awaitBestHop(c, ndn.MustParseName("/net/32=DV/32=PFS/net/"+neighbor.Name), neighbor)
		}
	}
	net.checkRouting()
}
