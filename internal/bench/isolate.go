package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

// isolatedVariable is set in the copy of this program that runs in the namespace.
// It holds the real user's id, which a user namespace hides.
const isolatedVariable = "BENCH_ISOLATED_USER"

func isIsolated() bool { return os.Getenv(isolatedVariable) != "" }

func isRoot() bool { return os.Getenv(isolatedVariable) == "0" }

// runIsolated runs this program again in a network namespace of its own, because
// NFD and ndnd cannot be told to listen on loopback alone. It does not if this is
// that copy, or if the system allows no namespace.
func runIsolated(ctx context.Context) (exitCode int, ran bool) {
	if isIsolated() {
		if err := raiseLoopback(); err != nil {
			fmt.Fprintln(os.Stderr, "bench: raising the loopback interface:", err)
			return 1, true
		}
		return 0, os.Getenv(isolatedVariable) == probeOnly
	}
	cmd := selfCommand(ctx, isolatedVariable+"="+strconv.Itoa(os.Geteuid()))
	cmd.Args, cmd.Stdout = os.Args, os.Stdout
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	attributes := cmd.SysProcAttr
	attributes.Cloneflags = unix.CLONE_NEWNET
	if os.Geteuid() != 0 {
		attributes.Cloneflags |= unix.CLONE_NEWUSER
		attributes.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		attributes.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
	// Some systems grant the namespace, but no rights in it.
	probe := selfCommand(ctx, isolatedVariable+"="+probeOnly)
	if probe.SysProcAttr, probe.Args, probe.Stderr = attributes, os.Args, nil; probe.Run() != nil || cmd.Start() != nil {
		return 0, false
	}
	_ = cmd.Wait() // The exit code says it all.
	return cmd.ProcessState.ExitCode(), true
}

// probeOnly, as the variable's value, has the copy end once loopback is up.
const probeOnly = "probe"

// selfCommand runs this program with one more variable, until this process ends.
func selfCommand(ctx context.Context, variable string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "/proc/self/exe")
	cmd.Env, cmd.Stderr = append(os.Environ(), variable), os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
	return cmd
}

func raiseLoopback() error {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd) //nolint:errcheck // It carried no data.
	request, err := unix.NewIfreq("lo")
	if err != nil {
		return err
	}
	request.SetUint16(unix.IFF_UP)
	return unix.IoctlIfreq(fd, unix.SIOCSIFFLAGS, request)
}
