package daemon

import (
	"errors"

	"github.com/ncfwd/ncfwd/face/transport"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/config"
	"github.com/ncfwd/ncfwd/internal/document"
	"github.com/ncfwd/ncfwd/internal/textfile"
	"github.com/ncfwd/ncfwd/mgmt/security"
	"github.com/ncfwd/ncfwd/mgmt/server"
	"github.com/ncfwd/ncfwd/table"
	"github.com/spf13/pflag"
)

// A plan is a configuration with all that it refers to read and checked, so that
// applying it cannot fail half way.
type plan struct {
	*config.Config
	management server.Settings
	account    account
	tls        *tlsFiles // nil without wss://
	warnings   []string
	// keyStoreClosed says that this user may not read ndn-cxx's key store.
	keyStoreClosed bool
}

func loadPlan(files []string, flags *pflag.FlagSet) (*plan, error) {
	c, err := config.Load(files, flags)
	if err != nil {
		return nil, err
	}
	p := &plan{Config: c, warnings: c.Warnings(), management: server.Settings{ReadvertiseNLSR: c.RIB.ReadvertiseNLSR}}
	if p.management.Policy, err = security.Load(security.Options(c.Security), textfile.Read); err != nil {
		return nil, err
	}
	for _, warning := range p.management.Policy.Warnings() {
		p.warn(errors.New(warning))
	}
	if err := p.loadPropagation(); err != nil {
		return nil, err
	}
	if p.tls, err = loadTLS(c.Faces.WebSocket); err != nil {
		return nil, err
	}
	p.account, err = lookUpAccount(c.Process)
	return p, err
}

func (p *plan) warn(err error) { p.warnings = append(p.warnings, document.Brief(err).Error()) }

func (p *plan) storeLimits() table.Limits {
	return table.Limits{Packets: p.CS.Capacity, Bytes: int64(p.CS.Memory)}
}

// adjust leaves alone the settings that only management sets.
func (p *plan) adjust(s *fw.Settings) {
	all := p.CS.Unsolicited == "admit-all"
	s.AdmitUnsolicitedLocal = all || p.CS.Unsolicited == "admit-local"
	s.AdmitUnsolicitedNetwork = all || p.CS.Unsolicited == "admit-network"
	s.Regions, s.DefaultHopLimit = p.Forwarding.Regions, uint8(p.Forwarding.DefaultHopLimit)
	s.PendingBytes = int(p.Forwarding.PendingMemory)
}

func (p *plan) transports() transport.Options {
	f := &p.Faces
	o := transport.Options{CongestionMarking: f.CongestionMarking, MaxStrangers: f.MaxStrangers}
	if f.Unix.Enabled {
		o.Unix = &transport.UnixOptions{Path: f.Unix.Path}
	}
	if c := f.UDP; c.Enabled {
		o.UDP = &transport.UDPOptions{
			Endpoints: endpoints(c.Listener), Listen: c.Listen, MTU: c.MTU, IdleTimeout: c.IdleTimeout,
			Multicast: multicast(c.Multicast, c.Links), GroupV4: c.MulticastGroup, GroupV6: c.MulticastGroupV6,
		}
	}
	if c := f.TCP; c.Enabled {
		o.TCP = &transport.TCPOptions{Endpoints: endpoints(c.Listener), Listen: c.Listen, Local: c.Local, ExcludeLocal: c.ExcludeLocal}
	}
	if c := f.Ethernet; c.Enabled {
		o.Ethernet = &transport.EthernetOptions{
			Listen: c.Listen, IdleTimeout: c.IdleTimeout, Multicast: multicast(c.Multicast, c.Links), Group: c.MulticastGroup,
		}
	}
	if c := f.WebSocket; c.Enabled {
		o.WebSocket = &transport.WebSocketOptions{Endpoints: endpoints(c.Listener), LocalOrigins: c.LocalOrigins}
	}
	return o
}

func endpoints(l config.Listener) transport.Endpoints {
	return transport.Endpoints{Address: l.Address, Port: uint16(l.Port), IPv4: l.IPv4, IPv6: l.IPv6}
}

func multicast(on bool, links config.Links) *transport.MulticastOptions {
	if !on {
		return nil
	}
	texts := func(rules []config.InterfaceRule) (all []string) {
		for _, rule := range rules {
			all = append(all, string(rule))
		}
		return all
	}
	return &transport.MulticastOptions{Interfaces: texts(links.Interfaces), Exclude: texts(links.ExcludeInterfaces), AdHoc: links.AdHoc}
}
