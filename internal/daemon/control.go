package daemon

import (
	"cmp"
	"encoding/json"
	"slices"

	"github.com/ncfwd/ncfwd/internal/doctor"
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
	m.AddDataset(status.ReloadDataset, func(ndn.Name) ([]byte, error) { return json.Marshal(d.reloaded) })
	m.AddDataset(status.CheckupDataset, func(arguments ndn.Name) ([]byte, error) {
		name, err := ndn.ParseName(cmp.Or(string(arguments.At(0).Value()), "/"))
		if err != nil {
			return nil, err
		}
		return json.Marshal(doctor.Examine(d.router, d.hostLocked(), name))
	})
	m.AddSlowDataset(status.DumpDataset, func(_ ndn.Name, done func([]byte, error)) {
		var (
			write   = d.uplinks.dump()
			content []byte
			err     error
		)
		d.shell.Background(func() {
			var dump status.Dump
			if dump, err = write(); err == nil {
				content, err = json.Marshal(dump)
			}
		}, func() { done(content, err) })
	})
}

func (d *daemon) hostLocked() doctor.Host {
	host := doctor.Host{
		ReceiveBuffer: d.receiveBuffer, WantedReceiveBuffer: d.wantedReceiveBuffer,
		ReloadError: d.reloadError, NeedRestart: d.reloaded.NeedRestart,
	}
	for _, u := range d.uplinks.all {
		if u.failure != nil {
			host.Unreachable = append(host.Unreachable, doctor.Unreachable{Peer: string(u.peer), Cause: u.failure})
		}
		if u.connected() && slices.Contains(d.current.Neighbors, u.peer) {
			host.Listed = append(host.Listed, u.face)
		}
	}
	return host
}
