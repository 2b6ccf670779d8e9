package config

import (
	"errors"
	"fmt"
	"math"
	"net"
	"net/netip"
	"path"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/ncfwd/ncfwd/strategy"
	"github.com/ncfwd/ncfwd/table"
)

// A Path names a file. In a configuration file it is relative to that file.
type Path string

// A Secret is a key. It never prints.
type Secret string

// String hides the secret.
func (Secret) String() string { return "(secret)" }

// UnmarshalText drops the white space that editors leave around a key.
func (s *Secret) UnmarshalText(text []byte) error {
	const shortest = 16
	*s = Secret(strings.TrimSpace(string(text)))
	if len(*s) < shortest {
		return fmt.Errorf("the key has %d bytes and needs %d or more; `openssl rand -hex 16` makes one", len(*s), shortest)
	}
	return nil
}

// A Policy names a replacement policy.
type Policy string

// UnmarshalText checks the name.
func (p *Policy) UnmarshalText(text []byte) error {
	name, err := parseWord(string(text), table.PolicyNames())
	*p = Policy(name)
	return err
}

// A Strategy is a strategy with checked parameters.
type Strategy struct{ strategy.Choice }

// UnmarshalText reads a short name with key=value words, or NFD's form.
func (s *Strategy) UnmarshalText(text []byte) (err error) {
	s.Choice, err = strategy.Parse(string(text))
	return err
}

// A Size is a number of bytes.
type Size int64

var sizeForm = regexp.MustCompile(`^([0-9_,]+(?:\.[0-9]+)?)\s*([kmgt]?)(i?b?)$`)

// UnmarshalText reads 256MiB, 256 MB (powers of 1000), 256M (of 1024) or bytes.
func (s *Size) UnmarshalText(text []byte) error {
	parts := sizeForm.FindStringSubmatch(strings.ToLower(string(text)))
	if parts == nil || parts[2] != "" && strings.Contains(parts[1], ",") {
		return fmt.Errorf("%q is not a size such as 256MiB or 1.5 GB", text)
	}
	if parts[2] == "" {
		n, err := parseWhole(parts[1])
		*s = Size(min(n, math.MaxInt64))
		return err
	}
	base := 1024.0
	if parts[3] == "b" {
		base = 1000
	}
	n, err := strconv.ParseFloat(parts[1], 64)
	n *= math.Pow(base, float64(1+strings.Index("kmgt", parts[2])))
	if err != nil || n >= math.MaxInt64 {
		return fmt.Errorf("%q is not a size that can be addressed", text)
	}
	*s = Size(math.Round(n))
	return nil
}

// String uses the largest binary unit that is exact.
func (s Size) String() string {
	unit := ""
	for _, larger := range []string{"KiB", "MiB", "GiB", "TiB"} {
		if s != 0 && s%1024 == 0 {
			s, unit = s/1024, larger
		}
	}
	return fmt.Sprintf("%d%s", int64(s), unit)
}

// wholeForm allows groups of three digits and a zero fraction. It leaves out
// 1.000, which is a thousand to half of the world.
var wholeForm = regexp.MustCompile(`^\+?([0-9]+|[1-9][0-9]{0,2}(?:[_, ][0-9]{3})+)(?:\.00?)?$`)

func parseWhole(text string) (uint64, error) {
	// Programs that write JSON give large numbers an exponent.
	if x, err := strconv.ParseFloat(text, 64); err == nil && strings.ContainsAny(text, "eE") && x == math.Trunc(x) && x >= 0 && x < 1<<53 {
		return uint64(x), nil
	}
	parts := wholeForm.FindStringSubmatch(text)
	if parts == nil {
		return 0, fmt.Errorf("%q is not a whole number of 0 or more", text)
	}
	n, err := strconv.ParseUint(strings.NewReplacer("_", "", ",", "", " ", "").Replace(parts[1]), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%s is too large", text)
	}
	return n, nil
}

func parseSwitch(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("%q is not true or false, yes or no", text)
}

func parseDuration(text string) (time.Duration, error) {
	d, err := time.ParseDuration(strings.ToLower(strings.ReplaceAll(text, " ", "")))
	if err != nil || d < 0 {
		return 0, fmt.Errorf("%q is not a time with its unit, such as 500ms, 30s or 10m", text)
	}
	return d, nil
}

// A MAC is an Ethernet address.
type MAC [6]byte

// UnmarshalText reads the usual notations.
func (m *MAC) UnmarshalText(text []byte) error {
	address, err := net.ParseMAC(string(text))
	if err != nil || len(address) != len(m) {
		return fmt.Errorf("%q is not an Ethernet address such as 01:00:5e:00:17:aa", text)
	}
	*m = MAC(address)
	return nil
}

// String returns the notation with colons.
func (m MAC) String() string { return net.HardwareAddr(m[:]).String() }

// An InterfaceRule selects interfaces: by subnet if it has a slash, by MAC
// address if it is one, and otherwise by a pattern for the name, such as eth*.
type InterfaceRule string

// UnmarshalText checks the subnet or the pattern.
func (r *InterfaceRule) UnmarshalText(text []byte) (err error) {
	// The shell and NFD negate a class with "!", which package path takes literally.
	*r = InterfaceRule(strings.ReplaceAll(string(text), "[!", "[^"))
	if strings.Contains(string(text), "/") {
		_, err = netip.ParsePrefix(string(text))
	} else {
		_, err = path.Match(string(text), "")
	}
	if err != nil {
		return fmt.Errorf("%q is not an interface name, a pattern such as eth*, a MAC address or a subnet", text)
	}
	return nil
}

// An HTTPAddress is a host and port, or empty for no server.
type HTTPAddress string

// UnmarshalText also reads "off".
func (a *HTTPAddress) UnmarshalText(text []byte) error {
	if on, err := parseSwitch(string(text)); len(text) == 0 || err == nil && !on {
		*a = ""
		return nil
	}
	_, port, err := net.SplitHostPort(string(text))
	if _, badPort := strconv.ParseUint(port, 10, 16); errors.Join(err, badPort) != nil {
		return fmt.Errorf("%q is not off, or an address and port such as 127.0.0.1:9363", text)
	}
	*a = HTTPAddress(text)
	return nil
}
