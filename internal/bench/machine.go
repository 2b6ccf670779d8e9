package main

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// cpuTime reads a process's CPU clock, which is finer than the ticks in /proc.
func (t *trial) cpuTime(pid int) time.Duration {
	const schedulerTime = 2 // as in clock_getcpuclockid(3)
	var used unix.Timespec
	if err := unix.ClockGettime(int32(^pid<<3|schedulerTime), &used); err != nil {
		t.Fatalf("reading the CPU time of process %d, which may have ended: %v", pid, err)
	}
	return time.Duration(used.Nano())
}

func (t *trial) residentMB(pid int) float64 {
	size, err := bytesIn(fmt.Sprintf("/proc/%d/status", pid), "VmRSS")
	t.must(err)
	return size / 1e6
}

// field returns the value of the first "key: value" line of a file in /proc.
func field(path, key string) string {
	text, _ := os.ReadFile(path) // Then there is no such line.
	for line := range strings.Lines(string(text)) {
		if name, value, _ := strings.Cut(line, ":"); strings.TrimSpace(name) == key {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

func bytesIn(path, key string) (float64, error) {
	var kibibytes float64
	if _, err := fmt.Sscan(field(path, key), &kibibytes); err != nil {
		return 0, fmt.Errorf("reading %s in %s: %w", key, path, err)
	}
	return 1024 * kibibytes, nil
}

// describeRun gives the method, the hardware and the programs' versions.
func describeRun(o *options, kinds []kind) string {
	var system unix.Utsname
	_ = unix.Uname(&system)                           // It fails only on a bad pointer.
	memory, _ := bytesIn("/proc/meminfo", "MemTotal") // The figures stand without it.
	processor := cmp.Or(field("/proc/cpuinfo", "Model"), field("/proc/cpuinfo", "model name"), runtime.GOARCH)
	var versions []string
	for _, k := range kinds {
		printed, _ := exec.Command(k.program, "--version").Output() // As above.
		version, _, _ := strings.Cut(string(printed), "\n")
		versions = append(versions, fmt.Sprintf("%s `%s`", k.subject, version))
	}
	return fmt.Sprintf("Medians of interleaved runs, %d × %v each. Unless a row says otherwise, %d Interests are in flight, each a miss for 1,000 bytes, and a store of %s packets is full.\n\n"+
		"%d cores of %s, shared with the load; %.0f GB; Linux %s. Versions: %s.\n",
		o.runs, o.duration, window, number(float64(o.store)),
		runtime.NumCPU(), processor, memory/1e9, unix.ByteSliceToString(system.Release[:]), strings.Join(versions, ", "))
}
