package config

import (
	"time"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/internal/bitrate"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

// A Route is a static route.
type Route struct {
	Prefix       ndn.Name `required:"" doc:"Interests under this name take the route"`
	NextHop      NextHop  `required:"" key:"nexthop" doc:"a router, which gets a permanent face; a multicast face's remote URI; or null:// to drop"`
	Local        string   `doc:"of several multicast faces with that URI, only the one with this local URI" default:"all"`
	Cost         uint64   `doc:"the cheapest next hop is preferred"`
	ChildInherit *bool    `doc:"use it also for longer prefixes that have routes of their own" default:"true"`
	Capture      bool     `doc:"do not use the routes of shorter prefixes here"`
	Announce     bool     `doc:"with coop.routing, offer it to the other routers while its next hop answers"`
}

// Flags returns the route's flags as the RIB has them.
func (r Route) Flags() mgmt.Flags {
	return mgmt.Flags(0).With(mgmt.RouteChildInherit, mgmt.Or(r.ChildInherit, true)).
		With(mgmt.RouteCapture, r.Capture).With(mgmt.RouteAnnounce, r.Announce)
}

// A NextHop is a Peer, or the canonical URI of a face that the daemon does not make
// on request: a multicast one, or the null face.
type NextHop string

// UnmarshalText checks all that can be checked without a name server.
func (h *NextHop) UnmarshalText(text []byte) error {
	if uri, err := face.ResolveURI(string(text), nil); err == nil && uri.Multicast() {
		text = []byte(uri.String())
	}
	*h = NextHop(text)
	if peer, ok := h.Peer(); ok {
		return peer.UnmarshalText(text)
	}
	return nil
}

// Peer returns the router that the next hop is, if it is one.
func (h NextHop) Peer() (Peer, bool) {
	uri, err := face.ParseURI(string(h))
	return Peer(h), h != "null://" && (err != nil || !uri.Multicast())
}

// A StaticFace is a face that the daemon keeps open.
type StaticFace struct {
	Remote                    Peer           `required:"" doc:"a router, spelt as it is in neighbors and routes if it stands there too"`
	Persistency               string         `of:"permanent persistent" doc:"whether the face outlives an error, or is made anew" default:"permanent"`
	Reliability               *bool          `doc:"acknowledge and resend frames always, or never" default:"while the link to another ncfwd loses frames"`
	CongestionMarking         *bool          `doc:"mark packets while the send queue is long" default:"faces.congestion_marking; on Ethernet, false"`
	CongestionMarkingInterval *time.Duration `doc:"how long before the first mark" default:"100ms"`
	CongestionThreshold       *Size          `doc:"a queue that counts as long" default:"64KiB"`
	MTU                       *uint64        `doc:"fragment packets above this many bytes" default:"the path's"`
	Rate                      *bitrate.Rate  `doc:"what the link carries each way, such as 1.5Mbit; packets then queue here, fairly" default:"no limit"`
}

// Change returns the settings that the entry states, and its persistency.
func (f StaticFace) Change() face.Change {
	c := face.Change{
		Persistency: new(face.Permanent), Reliability: f.Reliability, CongestionMarking: f.CongestionMarking,
		MarkInterval: f.CongestionMarkingInterval, MTU: f.MTU,
	}
	if f.Persistency == "persistent" {
		c.Persistency = new(face.Persistent)
	}
	if f.CongestionThreshold != nil {
		c.MarkThreshold = new(uint64(*f.CongestionThreshold))
	}
	c.Rate = (*uint64)(f.Rate)
	return c
}

// FacesByPeer returns each peer's last entry, or else one that states nothing.
func (c *Config) FacesByPeer() map[Peer]StaticFace {
	faces := map[Peer]StaticFace{}
	for _, peer := range c.Peers() {
		faces[peer] = StaticFace{Remote: peer}
	}
	for _, f := range c.Faces.Static {
		faces[f.Remote] = f
	}
	return faces
}
