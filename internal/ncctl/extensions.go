package ncctl

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

// ncfwdPatience is how long ncfwd gets for a request such as a reload of a large file.
const ncfwdPatience = 5 * time.Minute

// ncfwdClient returns the client for a request that ncfwd adds to NFD's. Other
// forwarders meet those with silence, so one that takes no work is sent first: after
// it, silence means that ncfwd is busy.
func (s *session) ncfwdClient(request string) (*mgmt.Client, error) {
	if s.patient != nil {
		return s.patient, nil
	}
	if err := s.connect(); err != nil {
		return nil, err
	}
	_, err := s.client.Dataset(s.ctx, status.ReloadDataset)
	if errors.Is(err, app.ErrTimeout) {
		// A forwarder that was busy for a while answers both now.
		if _, err = s.client.Status(s.ctx); err == nil {
			brief := mgmt.Client{Conn: s.conn, Timeout: time.Second}
			if _, err = brief.Dataset(s.ctx, status.ReloadDataset); errors.Is(err, app.ErrTimeout) {
				return nil, fmt.Errorf("no answer for %s, which only ncfwd has: check with 'ncctl status' what runs at %s", request, s.conn.URI())
			}
		}
	}
	if err != nil {
		return nil, failed("asking for "+request, err)
	}
	s.patient = &mgmt.Client{Conn: s.conn, Timeout: ncfwdPatience}
	return s.patient, nil
}

// fetchJSON gets one of the datasets that ncfwd adds to NFD's.
func fetchJSON[T any](s *session, dataset mgmt.Dataset, arguments ...ndn.Component) (value T, err error) {
	client, err := s.ncfwdClient(string(dataset))
	if err != nil {
		return value, err
	}
	content, err := client.Dataset(s.ctx, dataset, arguments...)
	if err != nil {
		return value, failed("fetching "+string(dataset), err)
	}
	if err := json.Unmarshal(content, &value); err != nil {
		return value, fmt.Errorf("cannot read %s (%w): use the ncctl that came with this ncfwd", dataset, err)
	}
	return value, nil
}
