//go:build system

package peers_test

import (
	"encoding/base64"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/ndn"
)

// hubSection lets any key that descends from root.cert by name register routes.
const hubSection = `
  localhop_security {
    rule {
      id commands
      for interest
      filter {
        type name
        regex ^<localhop><nfd><rib>[<register><unregister>]<>{1,3}$
      }
      checker {
        type customized
        key-locator {
          type name
          regex ^<>*<KEY><>{1,3}$
        }
      }
    }
    rule {
      id certificates
      for data
      checker {
        type customized
        sig-type ecdsa-sha256
        key-locator {
          type name
          hyper-relation {
            k-regex ^(<>*)<KEY><>{1,3}$
            k-expand \\1
            h-relation is-prefix-of
            p-regex ^(<>*)$
            p-expand \\1
          }
        }
      }
    }
    trust-anchor {
      type file
      file-name root.cert
    }
  }
`

const hostSection = `
  auto_prefix_propagate {
    refresh_interval 300
  }
`

func launchWithRIBSection(bed *testbed.Bed, r *testbed.Router, program, section string) {
	conf := strings.Replace(fmt.Sprintf(nfdConf, r.Socket, r.Port, "any"), "\nrib {\n", "\nrib {"+section, 1)
	r.Launch(program, "--config", bed.WriteFile(r.Name+"/nfd.conf", []byte(conf)))
	bed.Eventually("the RIB of "+r.Name, func() bool { return r.Try("ncctl", "--json", "route", "list").Code == 0 })
}

func TestPrefixesPropagateBetweenNcfwdAndNFD(t *testing.T) {
	nfd, ndnsec := need(t, "nfd"), need(t, "ndnsec")
	for name, programs := range map[string]struct{ host, hub string }{"from NFD": {nfd, "ncfwd"}, "to NFD": {"ncfwd", nfd}} {
		t.Run(name, func(t *testing.T) {
			bed := testbed.New(t)
			in := bed.Namespace()
			host, hub := bed.PlanRouter("host", in), bed.PlanRouter("hub", in)
			hub.Run(ndnsec, "key-gen", "/net")
			bed.WriteFile("hub/root.cert", []byte(hub.Run(ndnsec, "cert-dump", "-i", "/net")))
			request := bed.WriteFile("request", []byte(host.Run(ndnsec, "key-gen", "/net/alice")))
			certificate := hub.Run(certify(ndnsec, request)...)
			host.Run(ndnsec, "cert-install", bed.WriteFile("alice.cert", []byte(certificate)))
			host.Run(ndnsec, "set-default", "-c", certificateIn(t, certificate).Name.String())

			launchWithRIBSection(bed, hub, programs.hub, hubSection)
			launchWithRIBSection(bed, host, programs.host, hostSection)
			if d := certificateIn(t, certificate); programs.host == nfd { // Unlike ncfwd, it does not serve its own.
				if err := host.Dial().Serve(t.Context(), d.Name.Prefix(-2), func(*ndn.Interest) []byte { return d.Wire }, app.ServeOptions{}); err != nil {
					t.Fatal(err)
				}
			}
			content := testbed.Content(20_000)
			producer := host.Put("/net/alice/file", content)
			host.Ctl("route", "add", "/localhop/nfd", hub.URI("udp"))

			registered := func() bool {
				return strings.Contains(hub.Try("ncctl", "route", "show", "/net/alice").Stdout, "origin=client")
			}
			bed.Eventually("the hub's route to the host", registered)
			wantContent(t, "the hub", hub.Ctl("get", "/net/alice/file"), content)
			if programs.host == nfd {
				host.Stop() // NFD 24.07-31 exits with an error when it tries to withdraw a prefix.
				return
			}
			producer.Stop()
			bed.Eventually("the route's withdrawal", func() bool { return !registered() })
		})
	}
}

// certify returns the command by which /net signs a request. The certificate is
// backdated, since ndnsec would make it valid only from the next whole second.
func certify(ndnsec, request string) []string {
	return []string{ndnsec, "cert-gen", "--not-before", time.Now().UTC().Add(-time.Hour).Format("20060102150405"), "-s", "/net", request}
}

func certificateIn(t *testing.T, text string) *ndn.Data {
	t.Helper()
	certificate := new(ndn.Data)
	wire, err := base64.StdEncoding.DecodeString(text)
	if err == nil {
		err = certificate.Decode(wire)
	}
	if err != nil {
		t.Fatal(err)
	}
	return certificate
}
