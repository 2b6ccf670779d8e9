package testbed

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/mgmt"
)

// RouterOptions says how a router differs from the plainest one.
type RouterOptions struct {
	// Config is YAML that is laid over the generated configuration, key by key.
	Config    string
	Namespace Namespace
}

// A Router is a forwarder's process, and the machine that it stands for.
type Router struct {
	*Process
	Name        string
	Home        string // a folder of its own, and HOME to its programs
	Socket      string
	Port        int // for UDP and TCP
	MetricsPort int
	ConfigFile  string

	bed       *Bed
	namespace Namespace
	args      []string
}

// Router starts ncfwd as router /testbed/<name>, and waits until it answers.
func (b *Bed) Router(name string, o RouterOptions) *Router {
	b.t.Helper()
	r := b.PlanRouter(name, o.Namespace)
	r.Configure(o.Config)
	r.Launch("ncfwd", "--config", r.ConfigFile)
	return r
}

// PlanRouter gives a router its folder and ports, but starts nothing. It is for
// configurations that must name each other, and for other forwarders.
func (b *Bed) PlanRouter(name string, in Namespace) *Router {
	b.t.Helper()
	home := filepath.Join(b.Dir, name)
	b.must(os.Mkdir(home, 0o700))
	return &Router{
		Name: name, Home: home, Socket: filepath.Join(home, "nfd.sock"), ConfigFile: filepath.Join(home, "ncfwd.yaml"),
		Port: b.FreePort(), MetricsPort: b.FreePort(), bed: b, namespace: in,
	}
}

// Configure writes ConfigFile anew, with some YAML laid over the generated keys.
// Outside a namespace of the test's own, those have it listen on 127.0.0.1 only.
func (r *Router) Configure(overlay string) {
	r.bed.t.Helper()
	listener := fmt.Sprintf("{port: %d, address: 127.0.0.1}", r.Port)
	if r.namespace != "" {
		listener = fmt.Sprintf("{port: %d}", r.Port)
	}
	generated := fmt.Sprintf(`{name: %q, faces: {unix: {path: %q}, udp: %s, tcp: %[3]s}, metrics: {listen: "127.0.0.1:%d"}}`,
		"/testbed/"+r.Name, r.Socket, listener, r.MetricsPort)
	var config, extra map[string]any
	r.bed.must(yaml.Unmarshal([]byte(generated), &config))
	r.bed.must(yaml.Unmarshal([]byte(overlay), &extra))
	layOver(config, extra)
	text, err := yaml.Marshal(config)
	r.bed.must(err)
	r.bed.must(os.WriteFile(r.ConfigFile, text, 0o600))
}

func layOver(base, overlay map[string]any) {
	for key, value := range overlay {
		below, belowIsMap := base[key].(map[string]any)
		if above, aboveIsMap := value.(map[string]any); belowIsMap && aboveIsMap {
			layOver(below, above)
		} else {
			base[key] = value
		}
	}
}

// Launch starts the forwarder, and waits until it answers at Socket. With no
// arguments it restarts one that has been stopped.
func (r *Router) Launch(args ...string) {
	r.bed.t.Helper()
	if len(args) > 0 {
		r.args = args
	}
	r.Process = r.Start(r.args...)
	r.await("an answer at "+r.Socket, func() bool {
		conn, err := app.DialURI(r.bed.t.Context(), r.Transport())
		if err != nil {
			return false
		}
		defer conn.Close()
		_, err = (&mgmt.Client{Conn: conn}).Status(r.bed.t.Context())
		return err == nil
	})
}

// Transport returns the value of NDN_CLIENT_TRANSPORT for this router.
func (r *Router) Transport() string { return "unix://" + r.Socket }

// URI returns the router's loopback address under a scheme such as udp or tcp4.
func (r *Router) URI(scheme string) string { return fmt.Sprintf("%s://127.0.0.1:%d", scheme, r.Port) }

// Command returns a command that runs on the router's machine.
func (r *Router) Command(args ...string) Command {
	return Command{Args: args, Namespace: r.namespace, Env: []string{"HOME=" + r.Home, app.TransportVariable + "=" + r.Transport()}}
}

// Start is [Bed.Start] on the router's machine.
func (r *Router) Start(args ...string) *Process {
	r.bed.t.Helper()
	return r.bed.Start(r.Command(args...))
}

// Try is [Bed.Try] on the router's machine.
func (r *Router) Try(args ...string) Result {
	r.bed.t.Helper()
	return r.bed.Try(r.Command(args...))
}

// Run is [Bed.Run] on the router's machine.
func (r *Router) Run(args ...string) string {
	r.bed.t.Helper()
	return r.bed.Run(r.Command(args...))
}

// Ctl runs an ncctl command that must succeed, and returns its standard output.
func (r *Router) Ctl(args ...string) string {
	r.bed.t.Helper()
	return r.Run(append([]string{"ncctl"}, args...)...)
}

// Listing runs an ncctl listing with --json, and decodes it.
func Listing[V any](r *Router, args ...string) (listing V) {
	r.bed.t.Helper()
	r.bed.must(json.Unmarshal([]byte(r.Ctl(append([]string{"--json"}, args...)...)), &listing))
	return listing
}

// Put publishes content with ncctl put, and returns once it can be fetched.
func (r *Router) Put(name string, content []byte, flags ...string) *Process {
	r.bed.t.Helper()
	c := r.Command(append([]string{"ncctl", "put", name}, flags...)...)
	c.Stdin = bytes.NewReader(content)
	p := r.bed.Start(c)
	p.Await("serving")
	return p
}

// Dial connects the test itself to the router, as an application.
func (r *Router) Dial() *app.Conn {
	r.bed.t.Helper()
	conn, err := app.DialURI(r.bed.t.Context(), r.Transport())
	r.bed.must(err)
	r.bed.t.Cleanup(conn.Close)
	return conn
}

func (r *Router) scrape() string {
	r.bed.t.Helper()
	url := fmt.Sprintf("http://127.0.0.1:%d/metrics", r.MetricsPort)
	if r.namespace != "" {
		return r.Run("curl", "--silent", "--show-error", "--noproxy", "*", url)
	}
	response, err := (&http.Client{Timeout: patience}).Get(url)
	r.bed.must(err)
	page, err := io.ReadAll(response.Body)
	r.bed.must(err)
	r.bed.must(response.Body.Close())
	return string(page)
}

// Metric returns the sum of a metric's series that have all the given labels,
// each written as key="value". There must be such a series.
func (r *Router) Metric(name string, labels ...string) float64 {
	r.bed.t.Helper()
	sum, found := 0.0, false
	for line := range strings.Lines(r.scrape()) {
		matches := strings.HasPrefix(line, name+" ") || strings.HasPrefix(line, name+"{")
		for _, label := range labels {
			matches = matches && (strings.Contains(line, "{"+label) || strings.Contains(line, ","+label))
		}
		if matches {
			value, err := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndexByte(line, ' '):]), 64)
			r.bed.must(err)
			sum, found = sum+value, true
		}
	}
	if !found {
		r.bed.t.Fatalf("%s has no metric %s%v", r.Name, name, labels)
	}
	return sum
}
