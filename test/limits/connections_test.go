//go:build system

package limits

import (
	"bufio"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/ndn"
)

// cpuTimeOf sums utime and stime, which /proc gives in hundredths of a second.
func cpuTimeOf(r *testbed.Router) time.Duration {
	fields := strings.Fields(string(must(os.ReadFile(fmt.Sprintf("/proc/%d/stat", r.PID())))))
	return time.Duration(must(strconv.Atoi(fields[13]))+must(strconv.Atoi(fields[14]))) * 10 * time.Millisecond
}

func TestRunningOutOfDescriptorsIsSurvivedWithoutSpinning(t *testing.T) {
	bed := testbed.New(t)
	webSocket := bed.FreePort()
	r := startCapped(bed, "r", fmt.Sprintf("faces: {websocket: {enabled: true, address: 127.0.0.1, port: %d}}", webSocket), "--nofile=64")
	serve(t, r, "/real")
	consumer, start := r.Dial(), time.Now()
	var crowd []net.Conn
	for range 80 {
		crowd = append(crowd, dial(t, r, "unix"))
	}
	r.Await("raise ulimit -n")
	for _, port := range []int{r.Port, webSocket, r.MetricsPort} {
		crowd = append(crowd, must(net.Dial("tcp4", fmt.Sprint("127.0.0.1:", port))))
	}
	before := cpuTimeOf(r)
	bed.Sleep(time.Second)
	if used := cpuTimeOf(r) - before; used > 200*time.Millisecond {
		t.Errorf("waiting for descriptors took %v of CPU in a second", used)
	}
	for i := range 200 {
		if _, err := consumer.Express(t.Context(), &ndn.Interest{Name: ndn.MustParseName(fmt.Sprint("/real/", i))}); err != nil {
			t.Fatalf("request %d: %v", i, err)
		}
	}
	for _, conn := range crowd {
		_ = conn.Close()
	}
	r.Ctl("status") // A new application gets in.
	// Each of three listeners pauses for 100 ms after a failure, however slow the machine.
	failures, most := r.Metric("ncfwd_limit_hits_total", `limit="open_files"`), 3*(1+10*time.Since(start).Seconds())
	if failures == 0 || failures > most {
		t.Errorf("accept failed %v times, want 1 to %.0f", failures, most)
	}
}

func TestStrangersCannotUseUpTheDescriptorsOfApplications(t *testing.T) {
	bed := testbed.New(t)
	r := startCapped(bed, "r", "faces: {tcp: {local: []}}", "--nofile=128")
	for range 200 {
		dial(t, r, "tcp4")
	}
	bed.Eventually("the refusals", func() bool { return r.Metric("ncfwd_limit_hits_total", `limit="strangers"`) == 200-128/2 })
	r.Ctl("status")
}

func TestAnOversizedWebSocketRequestIsRefused(t *testing.T) {
	bed := testbed.New(t)
	port := bed.FreePort()
	startCapped(bed, "r", fmt.Sprintf("faces: {websocket: {enabled: true, address: 127.0.0.1, port: %d}}", port))
	conn := must(net.Dial("tcp4", fmt.Sprint("127.0.0.1:", port)))
	defer conn.Close() //nolint:errcheck // The answer has been read.
	must(conn.Write([]byte("GET / HTTP/1.1\r\nHost: router\r\nPadding: " + strings.Repeat("x", 32<<10))))
	if status := must(bufio.NewReader(conn).ReadString('\n')); !strings.Contains(status, " 431 ") {
		t.Errorf("got %q", status)
	}
}
