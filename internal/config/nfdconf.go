package config

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/ncfwd/ncfwd/ndn"
	"go.yaml.in/yaml/v3"
)

// A translation turns an nfd.conf into the tree of the same settings in ncfwd's
// keys, leaving values for the decoder to check. Its first error sticks.
type translation struct {
	config *Config
	tree   *yaml.Node // flat, with dotted keys
	err    error
}

// handlers says what to do with each key that a section may hold.
type handlers map[string]func(*info)

func (c *Config) translateNFD(path string, text []byte) (*yaml.Node, error) {
	root, err := parseInfo(path, text)
	if err != nil {
		return nil, err
	}
	t := &translation{config: c, tree: newSection(0)}
	// In NFD, what the file leaves out is off, and only packets limit the store.
	for _, transport := range []string{"unix", "udp", "tcp", "ethernet", "websocket"} {
		t.set("faces."+transport+".enabled", "no", root)
	}
	t.set("cs.memory", "0", root)
	t.replace("security.announcements", newSection(0))
	t.strict(handlers{
		"general": t.lenient(handlers{"user": t.to("process.user"), "group": t.to("process.group")}),
		"log":     t.section(handlers{"default_level": t.logLevel, "nfd.*": t.logLevel}, t.logModule),
		"forwarder": t.strict(handlers{
			"default_hop_limit": t.to("forwarding.default_hop_limit"),
		}),
		"tables": t.lenient(handlers{
			"cs_max_packets":        t.to("cs.capacity"),
			"cs_policy":             t.to("cs.policy"),
			"cs_unsolicited_policy": t.to("cs.unsolicited"),
			"strategy_choice":       t.strategies,
			"network_region":        t.keysTo(t.tree, "forwarding.regions"),
		}),
		"face_system":    t.faceSystem(),
		"authorizations": t.strict(handlers{"authorize": t.authorize}),
		"rib":            t.rib(),
	})(root)
	if !t.has("security.authorizations") {
		put(appendSection(t.tree, "security.authorizations", root), "cert_file", newScalar("any", 0))
		t.warn(root, "there is no authorize block, so nobody can change faces, strategies, the FIB or the store")
	}
	if !t.has("security.localhost") {
		t.replace("security.localhost", newSection(0))
		t.warn(root, "there is no rib.localhost_security, so no application can register a prefix")
	}
	return t.tree, t.err
}

func (t *translation) fail(err error) { t.err = cmp.Or(t.err, err) }

func (t *translation) warn(e *info, message string) { t.config.warn(e.errorf("%s", message)) }

// strict returns the handler of a section in which an unknown key is an error.
func (t *translation) strict(known handlers) func(*info) {
	return t.section(known, func(section, e *info) { t.fail(known.unknown(section, e)) })
}

// lenient is for the sections in which NFD skips an unknown key.
func (t *translation) lenient(known handlers) func(*info) {
	return t.section(known, func(section, e *info) {
		if len(t.config.warnings) <= maxWarnings {
			t.config.warn(known.unknown(section, e))
		}
	})
}

func (known handlers) unknown(section, e *info) error {
	return e.errorf("unknown key %q; the nearest is %q", join(section.key, e.key), nearest(e.key, slices.Sorted(maps.Keys(known))))
}

func (t *translation) section(known handlers, unknown func(section, e *info)) func(*info) {
	return func(section *info) {
		if section.value != "" {
			t.fail(section.errorf("%s takes a section in braces, not the value %q", section.key, section.value))
		}
		for _, e := range section.children {
			switch handle, ok := known[strings.ToLower(e.key)]; {
			case t.err != nil:
				return
			case ok:
				handle(e)
			default:
				unknown(section, e)
			}
		}
	}
}

func (t *translation) has(name string) bool { return find(t.tree, name) != nil }

// replace sets a key; the last setting wins.
func (t *translation) replace(name string, value *yaml.Node) { *child(t.tree, name, value) = *value }

func (t *translation) set(name, value string, from *info) {
	t.replace(name, newScalar(value, from.line))
}

func (t *translation) valueOf(e *info) string {
	if len(e.children) > 0 {
		t.fail(e.errorf("%s takes a value, not a section", e.key))
	}
	return e.value
}

func (t *translation) to(name string) func(*info) { return t.toUnit(name, "") }

// toUnit is for times, whose unit nfd.conf leaves unsaid.
func (t *translation) toUnit(name, unit string) func(*info) {
	return func(e *info) {
		value := t.valueOf(e)
		if n, err := parseWhole(value); err == nil && unit != "" {
			value = strconv.FormatUint(n, 10) + unit
		}
		t.set(name, value, e)
	}
}

// keysTo is for sections whose keys are the items of a list.
func (t *translation) keysTo(section *yaml.Node, name string) func(*info) {
	return func(e *info) {
		list := child(section, name, newList(e.line))
		for _, item := range e.children {
			if t.valueOf(item) != "" {
				t.fail(item.errorf("%s takes one item a line; move %q to its own", e.key, item.value))
			}
			list.Content = append(list.Content, newScalar(item.key, item.line))
		}
	}
}

func ignore(*info) {}

func (t *translation) strategies(section *info) {
	list, seen := child(t.tree, "strategies", newList(section.line)), map[string]bool{}
	for _, e := range section.children {
		if prefix, err := ndn.ParseName(e.key); err == nil {
			if seen[string(prefix)] {
				t.fail(e.errorf("%s has a strategy already", e.key))
			}
			seen[string(prefix)] = true
		}
		choice := newSection(e.line)
		put(choice, "prefix", newScalar(e.key, e.line))
		put(choice, "strategy", newScalar(t.valueOf(e), e.line))
		list.Content = append(list.Content, choice)
	}
}

func (t *translation) rib() func(*info) {
	return t.strict(handlers{
		"localhost_security":             t.validator("security.localhost"),
		"localhop_security":              t.validator("security.localhop"),
		"prefix_announcement_validation": t.validator("security.announcements"),
		"readvertise_nlsr":               t.to("rib.readvertise_nlsr"),
		"auto_prefix_propagate": t.enabling(t.lenient(handlers{
			"cost":             t.to("rib.propagate.cost"),
			"timeout":          t.toUnit("rib.propagate.timeout", "ms"),
			"refresh_interval": t.toUnit("rib.propagate.refresh_interval", "s"),
			"base_retry_wait":  ignore,
			"max_retry_wait":   ignore,
		}), "rib.propagate.enabled"),
	})
}

// enabling is for a section whose presence turns the given keys on.
func (t *translation) enabling(handle func(*info), names ...string) func(*info) {
	return func(e *info) {
		for _, name := range names {
			t.set(name, "yes", e)
		}
		handle(e)
	}
}

func (t *translation) faceSystem() func(*info) {
	group, groupV6 := t.config.Faces.UDP.MulticastGroup, t.config.Faces.UDP.MulticastGroupV6
	return t.strict(handlers{
		"general": t.strict(handlers{"enable_congestion_marking": t.to("faces.congestion_marking")}),
		"unix":    t.enabling(t.strict(handlers{"path": t.to("faces.unix.path")}), "faces.unix.enabled"),
		"tcp": t.enabling(t.strict(t.ipKeys("faces.tcp.", handlers{
			"listen": t.to("faces.tcp.listen"),
			"local": t.strict(handlers{
				"whitelist": t.subnets("faces.tcp.local"),
				"blacklist": t.subnets("faces.tcp.exclude_local"),
			}),
		})), "faces.tcp.enabled"),
		"udp": t.enabling(t.strict(t.ipKeys("faces.udp.", t.linkKeys("faces.udp.", handlers{
			"unicast_mtu":         t.to("faces.udp.mtu"),
			"keep_alive_interval": ignore,
			"mcast_group":         t.groupAddress("faces.udp.multicast_group", &group),
			"mcast_port":          t.groupPort("faces.udp.multicast_group", &group),
			"mcast_group_v6":      t.groupAddress("faces.udp.multicast_group_ipv6", &groupV6),
			"mcast_port_v6":       t.groupPort("faces.udp.multicast_group_ipv6", &groupV6),
		}))), "faces.udp.enabled", "faces.udp.multicast"),
		"ether": t.enabling(t.strict(t.linkKeys("faces.ethernet.", handlers{
			"mcast_group": t.to("faces.ethernet.multicast_group"),
		})), "faces.ethernet.enabled"),
		"websocket": t.enabling(t.strict(t.ipKeys("faces.websocket.", handlers{
			"listen": t.to("faces.websocket.enabled"),
		})), "faces.websocket.enabled"),
		"netdev_bound": t.strict(handlers{
			"rule": func(e *info) { t.warn(e, "netdev_bound makes no faces, as in NFD") },
		}),
	})
}

func (t *translation) ipKeys(section string, known handlers) handlers {
	known["port"] = t.to(section + "port")
	known["enable_v4"] = t.to(section + "ipv4")
	known["enable_v6"] = t.to(section + "ipv6")
	return known
}

func (t *translation) linkKeys(section string, known handlers) handlers {
	known["listen"] = t.to(section + "listen")
	known["idle_timeout"] = t.toUnit(section+"idle_timeout", "s")
	known["mcast"] = t.to(section + "multicast")
	known["mcast_ad_hoc"] = t.to(section + "ad_hoc")
	known["whitelist"] = t.interfaces(section + "interfaces")
	known["blacklist"] = t.interfaces(section + "exclude_interfaces")
	return known
}

func (t *translation) groupAddress(name string, group *netip.AddrPort) func(*info) {
	return func(e *info) {
		var address netip.Addr
		if err := decodeAddress(t.valueOf(e), &address); err != nil {
			t.fail(e.errorf("%s: %w", e.key, err))
		}
		*group = netip.AddrPortFrom(address, group.Port())
		t.set(name, group.String(), e)
	}
}

func (t *translation) groupPort(name string, group *netip.AddrPort) func(*info) {
	return func(e *info) {
		port, err := parseInRange(t.valueOf(e), "1..65535")
		if err != nil {
			t.fail(e.errorf("%s: %w", e.key, err))
		}
		*group = netip.AddrPortFrom(group.Addr(), uint16(port))
		t.set(name, group.String(), e)
	}
}

func (t *translation) interfaces(name string) func(*info) {
	return t.matchList(name, []string{"*"}, "ifname", "ether", "subnet")
}

func (t *translation) subnets(name string) func(*info) {
	return t.matchList(name, []string{"0.0.0.0/0", "::/0"}, "subnet")
}

// matchList is for a white or black list, in which * stands for everything.
func (t *translation) matchList(name string, everything []string, kinds ...string) func(*info) {
	return func(section *info) {
		list := newList(section.line)
		known := handlers{"*": func(e *info) {
			for _, item := range everything {
				list.Content = append(list.Content, newScalar(item, e.line))
			}
		}}
		for _, kind := range kinds {
			known[kind] = func(e *info) {
				// ncfwd tells the kinds apart by form, so a bad one would pass as a name.
				value := t.valueOf(e)
				if value == "" || kind == "ether" && new(MAC).UnmarshalText([]byte(value)) != nil || kind == "subnet" && !strings.Contains(value, "/") {
					t.fail(e.errorf("%q is not a valid %s", value, kind))
				}
				list.Content = append(list.Content, newScalar(value, e.line))
			}
		}
		t.strict(known)(section)
		t.replace(name, list)
	}
}
