package e2e_test

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

const oldKey, newKey = "Tq7vXw2LpZ9rKd4sYb6N", "Hm3cJf8GuE5aRn1WoV0x"

// keyed is the configuration of a router that shows all that it can.
func keyed(coop, more string) string {
	return fmt.Sprintf("{coop: {%s}, log: {level: debug}, metrics: {profiling: true}, strategies: [{prefix: /v, strategy: hash}], %s}", coop, more)
}

// shownBy returns everything that a router shows, by where.
func shownBy(t *testing.T, r *testbed.Router) map[string]string {
	shown := map[string]string{}
	for _, command := range []string{
		"config dump", "--json config dump", "status report", "--json neighbor list", "strategy inspect /v", "doctor", "reload",
	} {
		result := r.Try(append([]string{"ncctl"}, strings.Fields(command)...)...)
		shown["ncctl "+command] = result.Stdout + result.Stderr
	}
	for _, words := range []string{"--check --config", "convert"} {
		result := r.Try(append(strings.Fields("ncfwd "+words), r.ConfigFile)...)
		shown["ncfwd "+words] = result.Stdout + result.Stderr
	}
	for _, path := range []string{
		"/", "/page/view.json", "/metrics", "/debug/pprof/", "/debug/pprof/cmdline", "/debug/pprof/heap", "/debug/pprof/goroutine?debug=2",
	} {
		response, err := http.Get(fmt.Sprintf("http://127.0.0.1:%d%s", r.MetricsPort, path))
		if err != nil {
			t.Fatal(err)
		}
		body, _ := io.ReadAll(response.Body)
		_ = response.Body.Close()
		if packed, err := gzip.NewReader(bytes.NewReader(body)); err == nil {
			body, _ = io.ReadAll(packed)
		}
		shown[path] = string(body)
	}
	commandLine, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", r.PID()))
	shown["the command line"], shown["the log"] = string(commandLine), r.Output().Stderr+r.Output().Stdout
	return shown
}

func wantNoKey(t *testing.T, shown map[string]string) {
	t.Helper()
	for where, text := range shown {
		if text == "" {
			t.Errorf("%s showed nothing", where)
		}
		for _, key := range [][]byte{[]byte(oldKey), []byte(newKey)} {
			listed := strings.Trim(fmt.Sprintf("%d", key), "[]")
			for _, form := range []string{string(key), hex.EncodeToString(key), base64.StdEncoding.EncodeToString(key[:18]), listed} {
				if strings.Contains(text, form) {
					t.Errorf("%s shows a key as %s", where, form)
				}
			}
		}
	}
}

func TestTheKeyChangesUnderTrafficAndIsNeverShown(t *testing.T) {
	bed := testbed.New(t)
	far := bed.Router("far", testbed.RouterOptions{Config: keyed("key: "+oldKey, "")})
	route := fmt.Sprintf("routes: [{prefix: /v, nexthop: %q}]", far.URI("tcp4"))
	near := bed.Router("near", testbed.RouterOptions{Config: keyed("key: "+oldKey, route)})
	bed.Eventually("the map", func() bool { return near.Metric("ncfwd_coop_map_routers")+far.Metric("ncfwd_coop_map_routers") == 4 })
	far.FetchTwice("/v/0")

	newFile, fetched := bed.WriteFile("new.key", []byte(newKey+"\n")), 0
	for step, keys := range []string{
		"key: " + oldKey + ", second_key_file: " + newFile, "key_file: " + newFile + ", second_key: " + oldKey, "key: " + newKey,
	} {
		for r, more := range map[*testbed.Router]string{far: "", near: route} {
			r.Configure(keyed(keys, more))
			fetched++
			name, content := fmt.Sprint("/v/", fetched), testbed.Content(500_000)
			far.Put(name, content)
			transfer := near.Start("ncctl", "get", name)
			r.Ctl("reload")
			if got := transfer.Wait(); got.Code != 0 || got.Stdout != string(content) {
				t.Fatalf("step %d at %s: the transfer failed: %s", step+1, r.Name, got.Stderr)
			}
		}
		if step == 1 {
			wantNoKey(t, shownBy(t, near))
		}
	}
	for _, r := range []*testbed.Router{near, far} {
		if r.Metric("ncfwd_coop_neighbors") != 1 || r.Metric("ncfwd_coop_neighbors_lost_total")+r.Metric("ncfwd_coop_refused_total", `reason="wrong_key"`) != 0 {
			t.Errorf("%s lost its neighbour, or refused its key", r.Name)
		}
	}

	bed.Router("left-out", testbed.RouterOptions{Config: keyed("key: "+oldKey, route)})
	bed.Eventually("the old key to be refused", func() bool { return far.Metric("ncfwd_coop_refused_total", `reason="wrong_key"`) > 0 })
	bed.WriteFile("far/ncfwd.yaml", []byte("coop: {key:"+newKey+"}"))
	shown := shownBy(t, far)
	if wantNoKey(t, shown); !strings.Contains(shown["ncctl reload"], "unknown key") {
		t.Errorf("reloading a bad file gave %q", shown["ncctl reload"])
	}
}
