package mgmt

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// Milliseconds is a period as it travels. It is not a time.Duration, because
// real clients send values that would overflow one, and expect them back.
type Milliseconds uint64

// MillisecondsOf rounds d down, and takes a negative d as zero.
func MillisecondsOf(d time.Duration) Milliseconds { return Milliseconds(max(d, 0).Milliseconds()) }

// Duration converts m, saturating at the longest Duration.
func (m Milliseconds) Duration() time.Duration {
	if m > Milliseconds(math.MaxInt64/time.Millisecond) {
		return math.MaxInt64
	}
	return time.Duration(m) * time.Millisecond
}

// Flags is a set of bits, whose meaning depends on what they describe.
type Flags uint64

// The flags of a face.
const (
	FaceLocalFields Flags = 1 << iota
	FaceReliability
	FaceCongestionMarking
)

// The flags of a route.
const (
	RouteChildInherit Flags = 1 << iota
	RouteCapture
	// RouteAnnounce is ncfwd's own: the route is offered on the map while its next hop answers.
	RouteAnnounce Flags = 1 << 16
)

// The flags of the content store.
const (
	CSAdmit Flags = 1 << iota
	CSServe
)

// Has reports whether all the given bits are set.
func (f Flags) Has(bits Flags) bool { return f&bits == bits }

// With returns f with the given bits set or cleared.
func (f Flags) With(bits Flags, on bool) Flags {
	if on {
		return f | bits
	}
	return f &^ bits
}

// An Origin says who made a route. Routes that differ in origin are separate.
type Origin uint16

// The origins that have names.
const (
	OriginApp          Origin = 0
	OriginAutoreg      Origin = 64
	OriginClient       Origin = 65
	OriginAutoconf     Origin = 66
	OriginNLSR         Origin = 128
	OriginAnnouncement Origin = 129
	OriginMap          Origin = 160 // ncfwd's own: spread by coop.routing
	OriginStatic       Origin = 255
	OriginNone         Origin = math.MaxUint16
)

type namedOrigin struct {
	origin Origin
	name   string
}

func namedOrigins() []namedOrigin {
	return []namedOrigin{
		{OriginApp, "app"}, {OriginAutoreg, "autoreg"}, {OriginClient, "client"},
		{OriginAutoconf, "autoconf"}, {OriginNLSR, "nlsr"}, {OriginAnnouncement, "prefixann"},
		{OriginMap, "map"}, {OriginStatic, "static"}, {OriginNone, "none"},
	}
}

// ParseOrigin reads a name in any case, or a number.
func ParseOrigin(text string) (Origin, error) {
	var names []string
	for _, known := range namedOrigins() {
		if strings.EqualFold(text, known.name) {
			return known.origin, nil
		}
		names = append(names, known.name)
	}
	n, err := strconv.ParseUint(text, 10, 16)
	if err != nil {
		return 0, fmt.Errorf("origin %q is not a number up to 65535 or one of %s", text, strings.Join(names, ", "))
	}
	return Origin(n), nil
}

// String returns the origin's name, or its number if it has none.
func (o Origin) String() string {
	for _, known := range namedOrigins() {
		if known.origin == o {
			return known.name
		}
	}
	return strconv.Itoa(int(o))
}

// Scope says whether a face leads to this machine.
type Scope uint8

// The scopes.
const (
	NonLocal Scope = iota
	Local
)

// String returns the word that nfdc prints.
func (s Scope) String() string { return word(s, "non-local", "local") }

// Persistency says what closes a face.
type Persistency uint8

// The persistencies.
const (
	Persistent Persistency = iota
	OnDemand
	Permanent
)

// String returns the word that nfdc prints.
func (p Persistency) String() string { return word(p, "persistent", "on-demand", "permanent") }

// LinkType says how many peers a face reaches.
type LinkType uint8

// The link types.
const (
	PointToPoint LinkType = iota
	MultiAccess
	AdHoc
)

// String returns the word that nfdc prints.
func (l LinkType) String() string { return word(l, "point-to-point", "multi-access", "adhoc") }

// FaceEventKind says what happened to a face.
type FaceEventKind uint8

// The kinds of face event.
const (
	FaceCreated FaceEventKind = iota + 1
	FaceDestroyed
	FaceUp
	FaceDown
)

// String returns the kind as one word.
func (k FaceEventKind) String() string { return word(k, "none", "created", "destroyed", "up", "down") }

func word[T ~uint8](value T, words ...string) string {
	if int(value) < len(words) {
		return words[value]
	}
	return strconv.Itoa(int(value))
}
