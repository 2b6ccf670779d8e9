package daemon

import (
	"encoding/json"

	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

// maxWaitingReloads bounds the commands that wait while the files are being read.
const maxWaitingReloads = 16

// serveControl adds to management what ncctl asks of the daemon rather than the router.
func (d *daemon) serveControl() {
	m := d.router.Management
	// A reload makes and closes faces. It does only what the files say, so it needs
	// no privilege beyond that.
	m.AddAction(status.ReloadCommand, "faces", func(done func(error)) {
		select {
		case d.reloads <- done:
		default:
			done(&mgmt.Response{Code: mgmt.StatusInternal, Text: "too many reloads are waiting"})
		}
	})
	m.AddDataset(status.DaemonDataset, func(ndn.Name) ([]byte, error) {
		state := d.state
		for _, u := range d.uplinks.all {
			if u.failure != nil {
				state.Unreachable = append(state.Unreachable, status.Unreachable{Remote: string(u.peer), Cause: u.failure.Error()})
			}
		}
		return json.Marshal(state)
	})
	m.AddDataset(status.DumpDataset, func(ndn.Name) ([]byte, error) {
		dump, err := d.uplinks.dump()
		if err != nil {
			return nil, err
		}
		return json.Marshal(dump)
	})
}
