package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/ncfwd/ncfwd/internal/textfile"
)

const (
	// TransportVariable is the environment variable by which NDN applications are
	// told where the forwarder is.
	TransportVariable = "NDN_CLIENT_TRANSPORT"
	// SystemSocket is where NDN applications look when they are told nothing.
	SystemSocket = "/run/nfd/nfd.sock"

	dialTimeout = 4 * time.Second
)

// UserSocket returns where ncfwd listens when it may not make [SystemSocket].
// The folder may lie in the shared temporary one, so whoever listens must make
// it with mode 0700, and refuse one that belongs to another user.
func UserSocket() string {
	if dir := os.Getenv("XDG_RUNTIME_DIR"); filepath.IsAbs(dir) {
		return filepath.Join(dir, "ncfwd", "nfd.sock")
	}
	return filepath.Join(os.TempDir(), "ncfwd-"+strconv.Itoa(os.Getuid()), "nfd.sock")
}

// Dial connects to the forwarder that NDN_CLIENT_TRANSPORT names, or else
// client.conf. If neither does, it tries [SystemSocket], then [UserSocket].
func Dial(ctx context.Context) (*Conn, error) {
	return locator{os.Getenv(TransportVariable), confFiles(), SystemSocket, UserSocket()}.dial(ctx)
}

// ClientSetting returns one of ndn-cxx's settings, such as pib, and where it stands:
// in a variable, such as NDN_CLIENT_PIB, or else in client.conf. It is empty if unset.
func ClientSetting(key string) (value, source string, err error) {
	return locator{variable: os.Getenv(variableOf(key)), confFiles: confFiles()}.chosen(key)
}

func variableOf(key string) string { return "NDN_CLIENT_" + strings.ToUpper(key) }

func confFiles() []string {
	files := []string{"/usr/local/etc/ndn/client.conf", "/etc/ndn/client.conf"}
	if home, err := os.UserHomeDir(); err == nil {
		return append([]string{filepath.Join(home, ".ndn", "client.conf")}, files...)
	}
	return files
}

// A locator holds the places to look for a forwarder, in order.
type locator struct {
	variable                 string
	confFiles                []string
	systemSocket, userSocket string
}

func (l locator) dial(ctx context.Context) (*Conn, error) {
	uri, source, err := l.chosen("transport")
	if err != nil {
		return nil, err
	}
	if uri != "" {
		// An explicit choice has no fallback, which could manage the wrong router.
		conn, err := DialURI(ctx, uri)
		if err != nil {
			return nil, fmt.Errorf("%w: start ncfwd there, or change %s", err, source)
		}
		return conn, nil
	}
	conn, systemErr := DialURI(ctx, "unix://"+l.systemSocket)
	if systemErr == nil {
		return conn, nil
	}
	userErr := errors.New("its folder belongs to another user")
	if !belongsToAnother(filepath.Dir(l.userSocket)) {
		if conn, userErr = DialURI(ctx, "unix://"+l.userSocket); userErr == nil {
			return conn, nil
		}
	}
	return nil, fmt.Errorf("%w or at unix://%s (%w): start ncfwd, or set %s to its socket, as in unix:///path/to/nfd.sock",
		systemErr, l.userSocket, rootCause(userErr), TransportVariable)
}

// chosen returns what the user has set a key to, if anything, and where.
func (l locator) chosen(key string) (value, source string, err error) {
	if l.variable != "" {
		return l.variable, variableOf(key), nil
	}
	for _, path := range l.confFiles {
		text, err := textfile.Read(path)
		if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.ENOTDIR) {
			continue
		}
		// Only the first file counts, even if it lacks the key.
		return valueIn(string(text), key), key + " in " + path + " (" + variableOf(key) + " overrides it)", err
	}
	return "", "", nil
}

var trailingComment = regexp.MustCompile(`\s[;#].*`)

func valueIn(conf, wanted string) string {
	for line := range strings.Lines(conf) {
		if key, value, _ := strings.Cut(line, "="); strings.EqualFold(strings.TrimSpace(key), wanted) {
			return strings.Trim(strings.TrimSpace(trailingComment.ReplaceAllString(value, "")), `"'`)
		}
	}
	return ""
}

func belongsToAnother(path string) bool {
	var stat syscall.Stat_t
	return syscall.Lstat(path, &stat) == nil && int(stat.Uid) != os.Getuid()
}

// DialURI connects to unix:///path, or to tcp://host:port, tcp4:// or tcp6://.
func DialURI(ctx context.Context, uri string) (*Conn, error) {
	network, address, err := parseTransport(uri)
	if err != nil {
		return nil, err
	}
	dialer := net.Dialer{Timeout: dialTimeout}
	socket, err := dialer.DialContext(ctx, network, address)
	if err != nil {
		return nil, fmt.Errorf("no forwarder at %s (%w)", uri, rootCause(err))
	}
	return newConn(uri, socket), nil
}

func parseTransport(uri string) (network, address string, err error) {
	if scheme, path, ok := strings.Cut(uri, "://"); ok && strings.EqualFold(scheme, "unix") {
		return "unix", cmp.Or(path, SystemSocket), nil
	}
	u, err := url.Parse(uri)
	if err != nil || u.Opaque != "" || u.Scheme != "tcp" && u.Scheme != "tcp4" && u.Scheme != "tcp6" {
		return "", "", fmt.Errorf("%q is not of the form unix:///path or tcp://host:port", uri)
	}
	return u.Scheme, net.JoinHostPort(cmp.Or(u.Hostname(), "localhost"), cmp.Or(u.Port(), "6363")), nil
}

// rootCause drops the wrappers that repeat the address.
func rootCause(err error) error {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return err
}
