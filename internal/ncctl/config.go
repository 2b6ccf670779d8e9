package ncctl

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/mgmt"
)

func reload() verb {
	return verb{
		name: "reload", summary: "Have ncfwd read its configuration again",
		details: "If anything in the files is wrong, this says what, and nothing changes.",
		run: listing(func(s *session) (reloadView, error) {
			client, err := s.ncfwdClient(status.ReloadCommand)
			if err != nil {
				return reloadView{}, err
			}
			_, err = s.send(client, status.ReloadCommand, mgmt.Parameters{})
			if refusal, ok := errors.AsType[*mgmt.Response](err); ok && refusal.Code == mgmt.StatusConflict {
				return reloadView{}, fmt.Errorf("%s\nThe running configuration is unchanged", refusal.Text)
			}
			if err != nil {
				return reloadView{}, failed("reloading", err)
			}
			outcome, err := fetchJSON[reloadView](s, status.ReloadDataset)
			for _, warning := range outcome.Warnings {
				s.notef("warning: %s", warning)
			}
			return outcome, err
		}),
	}
}

type reloadView status.Reload

func (v reloadView) text() string {
	listed := func(words []string, none string) string {
		return printable(cmp.Or(strings.Join(words, " "), none))
	}
	text := "read: " + listed(v.Files, "no file, for ncfwd was started without --config") + "\nchanged: " + listed(v.Changed, "nothing") + "\n"
	if len(v.NeedRestart) > 0 {
		text += "waiting for a restart: " + listed(v.NeedRestart, "") + "\n"
	}
	return text
}

func configDump() verb {
	return verb{
		name: "dump", summary: "Print the running state as a configuration file",
		details: "It includes the faces, static routes, strategies and store settings that were made\n" +
			"with ncctl. A cooperation key is never printed: the dump names a file for it.",
		run: listing(func(s *session) (dumpView, error) {
			dump, err := fetchJSON[dumpView](s, status.DumpDataset)
			for _, note := range dump.Notes {
				s.notef("%s", note)
			}
			return dump, err
		}),
	}
}

type dumpView status.Dump

func (v dumpView) text() string { return v.YAML }
