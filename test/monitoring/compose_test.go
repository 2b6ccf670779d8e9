//go:build system

// Package monitoring_test checks deploy/ and the status page against real
// routers, with Prometheus, promtool, Chromium and tmux.
package monitoring_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/internal/testbed/machine"
)

const (
	checkout     = "../.."
	dockerFolder = checkout + "/deploy/docker"
)

func TestMain(m *testing.M) { os.Exit(testbed.Main(m.Run)) }

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// decode reads YAML, and so JSON too.
func decode[T any](t *testing.T, path string) (value T) {
	t.Helper()
	if err := yaml.Unmarshal([]byte(read(t, path)), &value); err != nil {
		t.Fatalf("%s: %v", path, err)
	}
	return value
}

// A service is one container of the Compose file.
type service struct {
	Build       *struct{ Context, Dockerfile string }
	Command     []string
	Environment map[string]string
	NetworkMode string `yaml:"network_mode"`
	Volumes     []string
}

func services(t *testing.T) map[string]service {
	return decode[struct{ Services map[string]service }](t, dockerFolder+"/compose.yaml").Services
}

// onHost returns the file that a path in the container leads to, or "".
func (s service) onHost(path string) string {
	for _, volume := range s.Volumes {
		parts := strings.Split(volume, ":")
		if rest, ok := strings.CutPrefix(path, parts[1]); ok && (rest == "" || rest[0] == '/') {
			return filepath.Join(dockerFolder, parts[0], rest)
		}
	}
	return ""
}

// A composition is the Compose file's routers and applications as processes on
// loopback. Their files differ from the shipped ones only in addresses.
type composition struct {
	t         *testing.T
	bed       *testbed.Bed
	services  map[string]service
	routers   map[string]*testbed.Router
	addresses *strings.Replacer
}

func compose(t *testing.T) *composition {
	c := &composition{t: t, bed: testbed.New(t), services: services(t), routers: map[string]*testbed.Router{}}
	var addresses []string
	for name, s := range c.services {
		if s.Build != nil && s.Command[0] == "ncfwd" {
			r := c.bed.PlanRouter(name, "")
			c.routers[name] = r
			addresses = append(addresses, name+":6363", fmt.Sprint("127.0.0.1:", r.Port), name+":9363", fmt.Sprint("127.0.0.1:", r.MetricsPort))
		}
	}
	c.addresses = strings.NewReplacer(addresses...)
	for name, r := range c.routers {
		r.Configure("")
		r.Launch(slices.Insert(c.command(name), 1, "--config", r.ConfigFile)...)
	}
	for name, s := range c.services {
		if host, ok := strings.CutPrefix(s.NetworkMode, "service:"); ok {
			env := []string{"PATH=" + filepath.Dir(c.bed.Program("ncctl")) + ":" + os.Getenv("PATH")}
			for key, value := range s.Environment {
				env = append(env, key+"="+c.addresses.Replace(strings.ReplaceAll(value, "127.0.0.1", host)))
			}
			c.bed.Start(testbed.Command{Args: c.command(name), Env: env})
		}
	}
	t.Cleanup(func() { // first, since that is what ends the applications' children
		for _, r := range c.routers {
			r.Stop()
		}
	})
	return c
}

// command returns a service's command, which names copies of the files that it mounts.
func (c *composition) command(name string) []string {
	args := slices.Clone(c.services[name].Command)
	for i, arg := range args {
		if c.services[name].onHost(arg) != "" {
			args[i] = c.copy(name, arg)
		}
	}
	return args
}

func (c *composition) copy(name, path string) string {
	return c.bed.WriteFile(name+path, []byte(c.addresses.Replace(read(c.t, c.services[name].onHost(path)))))
}

func TestComposeAcceptsItsFile(t *testing.T) {
	machine.Need(t, "docker-compose")
	testbed.New(t).Run(testbed.Command{Args: []string{"docker-compose", "-f", dockerFolder + "/compose.yaml", "config", "--quiet"}})
}

func TestEveryPathOfTheComposeFileExists(t *testing.T) {
	all := services(t)
	exists := func(what, path string) {
		if _, err := os.Stat(path); err != nil {
			t.Errorf("%s: %v", what, err)
		}
	}
	for name, s := range all {
		for _, volume := range s.Volumes {
			exists(name+" mounts "+volume, filepath.Join(dockerFolder, strings.Split(volume, ":")[0]))
		}
		if s.Build != nil {
			exists(name+"'s Dockerfile", filepath.Join(dockerFolder, s.Build.Context, s.Build.Dockerfile))
		}
	}
	grafana := all["grafana"]
	exists("Grafana's home page", grafana.onHost(grafana.Environment["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"]))
	provided := decode[struct {
		Providers []struct{ Options struct{ Path string } }
	}](t, grafana.onHost("/etc/grafana/provisioning/dashboards/ncfwd.yml"))
	exists("Grafana's dashboards", grafana.onHost(provided.Providers[0].Options.Path))
}

func TestTheDockerfileBuildsWorkingPrograms(t *testing.T) {
	dockerfile, bed := read(t, dockerFolder+"/Dockerfile"), testbed.New(t)
	find := func(pattern, text string) string {
		match := regexp.MustCompile("(?m)" + pattern).FindStringSubmatch(text)
		if match == nil {
			t.Fatalf("found no %s", pattern)
		}
		return match[1]
	}
	if image, needed := find(`^FROM golang:(\S+)`, dockerfile), find(`^go (\d+\.\d+)`, read(t, checkout+"/go.mod")); image != needed {
		t.Errorf("the image has Go %s, and the module needs %s", image, needed)
	}
	build := strings.ReplaceAll(find(`^RUN (.*go build.*)`, dockerfile), find(`^COPY --from=build (\S+)`, dockerfile), bed.Dir+"/")
	bed.Run(testbed.Command{Args: []string{"sh", "-c", build}, Dir: checkout})
	bed.Run(testbed.Command{Args: []string{bed.Dir + "/ncctl", "--version"}})
	for _, s := range services(t) {
		if s.Build != nil && s.Command[0] == "ncfwd" {
			bed.Run(testbed.Command{Args: []string{bed.Dir + "/ncfwd", "--check", "--config", s.onHost(s.Command[2])}, Env: []string{find(`^ENV (\S+)`, dockerfile)}})
		}
	}
}
