// Package config reads ncfwd's settings from YAML, TOML, JSON or NFD's nfd.conf,
// then from NCFWD_* variables, then from flags; a later source wins.
//
// [Config] is the one declaration of every key. A field's name in snake case is
// its key, and its tags give the rest:
//
//	doc       one line of help, for the flag and for docs/configuration.md
//	key       the key, where the field's name does not give it
//	default   the default in words, where it depends on the host
//	range     "low..high" for a number
//	of        the words that a string may be
//	required  the key must be in each item of its list
//	adds      a later source adds to the list instead of replacing it
//
// Every format becomes a yaml.Node tree and passes through one decoder, so all
// accept the same spellings and make the same complaints.
package config

import (
	"net/netip"
	"time"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/internal/document"
	"github.com/ncfwd/ncfwd/mgmt/security"
	"github.com/ncfwd/ncfwd/ndn"
)

// Config holds every setting. Get one from [Load].
type Config struct {
	Name       ndn.Name `doc:"the router's name, unique among cooperating routers" default:"host name, and a hash of machine id and port"`
	Faces      Faces
	CS         Store
	Forwarding Forwarding
	Coop       Coop
	Neighbors  []Peer           `adds:"" doc:"routers to keep a permanent face to, such as udp://192.0.2.7:6363"`
	Routes     []Route          `adds:"" doc:"static routes"`
	Strategies []StrategyChoice `adds:"" doc:"strategy choices"`
	RIB        RIB
	Security   Security
	Metrics    Metrics
	Log        Log
	Process    Process

	files    []string
	warnings []string
	given    map[string]bool
}

// Faces holds the settings of each transport.
type Faces struct {
	CongestionMarking bool         `doc:"mark packets that wait in a long queue"`
	MaxStrangers      int          `doc:"the most faces that other machines can cause, and never above half the limit on open files" range:"1..1000000"`
	Static            []StaticFace `adds:"" doc:"faces to keep open, or with settings of their own"`
	Unix              Unix
	UDP               UDP
	TCP               TCP
	Ethernet          Ethernet
	WebSocket         WebSocket `key:"websocket"`
}

// Unix configures the socket of local applications.
type Unix struct {
	Enabled bool   `doc:"listen on a Unix socket"`
	Path    string `doc:"the socket; left unset, a per-user one is used if this one may not be made"`
}

// Listener is where an IP transport listens.
type Listener struct {
	Address netip.Addr `doc:"the one local address to listen on" default:"all"`
	Port    int        `doc:"the port to listen on" range:"0..65535"`
	IPv4    bool       `key:"ipv4" doc:"use IPv4"`
	IPv6    bool       `key:"ipv6" doc:"use IPv6"`
}

// Links selects the interfaces that get a multicast face.
type Links struct {
	AdHoc             bool            `doc:"let a packet leave by the multicast face that it came from"`
	Interfaces        []InterfaceRule `doc:"interfaces for multicast faces, by name pattern, MAC address or subnet"`
	ExcludeInterfaces []InterfaceRule `doc:"exceptions to interfaces"`
}

// UDP configures UDP faces.
type UDP struct {
	Enabled bool `doc:"allow UDP faces"`
	Listen  bool `doc:"make a face for each new sender"`
	Listener
	MTU              int            `doc:"the largest datagram, if the path allows it; larger packets are fragmented" range:"64..8800"`
	IdleTimeout      time.Duration  `doc:"close an on-demand face after this much silence; 0 never does"`
	Multicast        bool           `doc:"make a multicast face on each interface"`
	MulticastGroup   netip.AddrPort `doc:"the IPv4 group and port"`
	MulticastGroupV6 netip.AddrPort `key:"multicast_group_ipv6" doc:"the IPv6 group and port"`
	Links
}

// TCP configures TCP faces.
type TCP struct {
	Enabled bool `doc:"allow TCP faces"`
	Listen  bool `doc:"accept connections"`
	Listener
	Local        []netip.Prefix `doc:"a connection with both ends in these subnets is local, and may manage the router"`
	ExcludeLocal []netip.Prefix `doc:"exceptions to local"`
}

// Ethernet configures Ethernet faces.
type Ethernet struct {
	Enabled        bool          `doc:"allow Ethernet faces, which need CAP_NET_RAW"`
	Listen         bool          `doc:"make a face for each new sender"`
	IdleTimeout    time.Duration `doc:"close an on-demand face after this much silence; 0 never does"`
	Multicast      bool          `doc:"make a multicast face on each interface"`
	MulticastGroup MAC           `doc:"the group address"`
	Links
}

// WebSocket configures the listener for browsers.
type WebSocket struct {
	Enabled bool `doc:"accept WebSocket connections"`
	Listener
	LocalOrigins []string `doc:"web sites, such as https://app.example, whose pages may manage the router over loopback"`
	CertFile     Path     `doc:"a TLS certificate chain in PEM; with it the listener serves wss:// instead of ws://"`
	KeyFile      Path     `doc:"its private key in PEM; both files are read again when they change"`
}

// Store configures the content store.
type Store struct {
	Capacity    int    `doc:"the most packets to hold" range:"0..2147483647"`
	Memory      Size   `doc:"the most memory to hold them in; 0 is no limit" default:"256MiB, or a quarter of the host's or control group's memory if less"`
	Admit       bool   `doc:"take new Data"`
	Serve       bool   `doc:"answer Interests"`
	Policy      Policy `doc:"what to evict, where the strategy does not decide: lru, priority_fifo, or any other value of a strategy's policy parameter"`
	Unsolicited string `doc:"which Data to keep that nobody asked for" of:"drop-all admit-local admit-network admit-all"`
}

// Forwarding configures the pipelines.
type Forwarding struct {
	DefaultHopLimit int        `doc:"the HopLimit to give an Interest without one; 0 gives none" range:"0..255"`
	PendingMemory   Size       `doc:"the most memory for pending Interests, from 1MiB to 1GiB; each takes about 1 kB"`
	Regions         []ndn.Name `doc:"producer regions that this router is in, where forwarding hints end"`
}

// Coop configures cooperation between routers.
type Coop struct {
	Key     Secret `doc:"a secret of 16 bytes or more; any peer that proves it is a neighbour" default:"none"`
	KeyFile Path   `doc:"a text file that holds the key"`

	SecondKey     Secret `doc:"a key that is accepted too but signs nothing, for changing keys" default:"none"`
	SecondKeyFile Path   `doc:"a text file that holds the second key"`
	Routing       bool   `doc:"spread the prefixes that applications register, and announced routes, to the other routers that set this, as routes of origin map"`
}

// A StrategyChoice sets the strategy of a prefix.
type StrategyChoice struct {
	Prefix   ndn.Name `required:"" doc:"it applies to the names under this"`
	Strategy Strategy `required:"" doc:"a name, then key=value parameters"`
}

// RIB configures who is told of the prefixes that applications register.
type RIB struct {
	ReadvertiseNLSR bool `doc:"tell NLSR of each prefix registered with origin client"`
	Propagate       Propagation
}

// Propagation configures automatic prefix propagation.
type Propagation struct {
	Enabled         bool          `doc:"register applications' prefixes with the hub at /localhop/nfd"`
	Keys            []SigningKey  `doc:"signing keys; the identity that covers a prefix is what is registered" default:"every identity in ndn-cxx's key store"`
	Cost            uint64        `doc:"the cost of the route at the hub"`
	Timeout         time.Duration `doc:"how long to wait for the hub"`
	RefreshInterval time.Duration `doc:"how often to register again"`
}

// A SigningKey is a private key in PEM, or a bag from `ndnsec export`.
type SigningKey struct {
	KeyFile      Path `required:"" doc:"a private key in PEM, or the output of ndnsec export"`
	CertFile     Path `doc:"its certificate, unless the key's file holds that"`
	PasswordFile Path `doc:"its password, if it is encrypted"`
}

// Security says whose management commands count.
type Security struct {
	Authorizations []security.Authorization   `doc:"who may send commands other than rib's" default:"any local application"`
	Localhost      *security.ValidatorOptions `doc:"a validator for rib commands from this machine" default:"any signer"`
	Localhop       *security.ValidatorOptions `doc:"a validator for rib commands from other machines" default:"none are served"`
	Announcements  *security.ValidatorOptions `doc:"a validator for prefix announcements" default:"any signer"`
}

// Metrics configures the HTTP server.
type Metrics struct {
	Listen    HTTPAddress `doc:"the address of the status page, /metrics and /healthz, or off; left unset, a free port is used if this one is taken"`
	Profiling bool        `doc:"also serve Go's profiles at /debug/pprof/"`
}

// Log configures the log, which goes to standard error.
type Log struct {
	Level   string      `doc:"the least severity to log" of:"debug info warn error none"`
	Format  string      `doc:"the form of a line" of:"text json"`
	Modules []LogModule `adds:"" doc:"modules with a level of their own"`
}

// A LogModule sets the level of one part of the daemon, under NFD's name for it.
type LogModule struct {
	Name  string `required:"" doc:"the module" of:"ncfwd Forwarder FaceTable GenericLinkService Transport CsManager FaceManager FibManager RibManager StrategyChoiceManager"`
	Level string `required:"" doc:"the least severity to log of it" of:"debug info warn error none"`
}

// LogModules returns the names that a [LogModule] may have.
func LogModules() []string { return wordsOf[LogModule]("Name") }

// Process says who the daemon runs as.
type Process struct {
	User  string `doc:"the user to become once the sockets are open"`
	Group string `doc:"the group to join then" default:"the user's"`
}

func defaults() *Config {
	const ndnPort, idleTimeout = 6363, 10 * time.Minute
	on := func(port int) Listener { return Listener{Port: port, IPv4: true, IPv6: true} }
	return &Config{
		Faces: Faces{
			CongestionMarking: true,
			MaxStrangers:      4096,
			Unix:              Unix{Enabled: true, Path: app.SystemSocket},
			UDP: UDP{
				Enabled: true, Listen: true, Listener: on(ndnPort), MTU: ndn.MaxPacketSize, IdleTimeout: idleTimeout,
				MulticastGroup:   netip.MustParseAddrPort("224.0.23.170:56363"),
				MulticastGroupV6: netip.MustParseAddrPort("[ff02::1234]:56363"),
				Links:            Links{Interfaces: []InterfaceRule{"*"}},
			},
			TCP: TCP{
				Enabled: true, Listen: true, Listener: on(ndnPort),
				Local: []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8"), netip.MustParsePrefix("::1/128")},
			},
			Ethernet: Ethernet{
				Listen: true, IdleTimeout: idleTimeout, Multicast: true, MulticastGroup: MAC{0x01, 0x00, 0x5e, 0x00, 0x17, 0xaa},
				Links: Links{Interfaces: []InterfaceRule{"*"}},
			},
			WebSocket: WebSocket{Listener: on(9696)},
		},
		CS:         Store{Capacity: 65536, Memory: defaultMemory(), Admit: true, Serve: true, Policy: "lru", Unsolicited: "drop-all"},
		Forwarding: Forwarding{PendingMemory: fw.DefaultPendingBytes},
		RIB:        RIB{Propagate: Propagation{Cost: 15, Timeout: 10 * time.Second, RefreshInterval: 25 * time.Second}},
		Metrics:    Metrics{Listen: "127.0.0.1:9363"},
		Log:        Log{Level: "info", Format: "text"},
		given:      map[string]bool{},
	}
}

// Gives reports whether any source stated the key. The daemon may depart from a
// default that does not work, but never from what its operator said.
func (c *Config) Gives(key string) bool { return c.given[key] }

// Files returns the files that were read, in order.
func (c *Config) Files() []string { return c.files }

// maxWarnings bounds the warnings, of which a file may draw one for each line.
const maxWarnings = 20

func (c *Config) warn(err error) {
	switch {
	case len(c.warnings) < maxWarnings:
		c.warnings = append(c.warnings, document.Brief(err).Error())
	case len(c.warnings) == maxWarnings:
		c.warnings = append(c.warnings, "there are more warnings")
	}
}

// Warnings returns what was accepted but has no effect.
func (c *Config) Warnings() []string { return c.warnings }
