package daemon

import (
	"errors"
	"net"
	"os"
	"strconv"
	"time"
)

// notifyServiceManager speaks sd_notify, which a unit of Type=notify waits for.
func (d *daemon) notifyServiceManager(state string) {
	address := os.Getenv("NOTIFY_SOCKET")
	if address == "" {
		return
	}
	manager, err := net.Dial("unixgram", address)
	if err == nil {
		_ = manager.SetDeadline(time.Now().Add(time.Second)) // Only a closed socket refuses.
		_, err = manager.Write([]byte(state))
		err = errors.Join(err, manager.Close())
	}
	if err != nil {
		d.log.Warn("cannot notify the service manager", "cause", err)
	}
}

// feedWatchdog serves a unit's WatchdogSec=. Each sign of life starts from a timer
// of the core, so there is none while that is stuck.
func (d *daemon) feedWatchdog() {
	micros, err := strconv.ParseInt(os.Getenv("WATCHDOG_USEC"), 10, 54)
	if pid := os.Getenv("WATCHDOG_PID"); err != nil || micros <= 0 || pid != "" && pid != strconv.Itoa(os.Getpid()) {
		return
	}
	d.shell.Do(func() {
		d.router.Clock.Every(max(time.Duration(micros)*time.Microsecond/4, time.Millisecond), func() {
			d.shell.Background(func() { d.notifyServiceManager("WATCHDOG=1") }, func() {})
		})
	})
}
