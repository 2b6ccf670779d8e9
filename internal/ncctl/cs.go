package ncctl

import (
	"math"

	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

func csInfo() verb {
	return verb{name: "info", summary: "Show the content store's settings and counters", run: listing((*session).cs)}
}

func (s *session) cs() (csView, error) {
	info, err := fetch(s, "CS information", (*mgmt.Client).CS)
	return viewCS(info), err
}

func csConfig() verb {
	var p mgmt.Parameters
	return verb{
		name: "config", summary: "Change the content store's settings",
		arguments: []argument{
			optional("capacity", aNumber, &p.Capacity, "how many packets it holds"),
			flagSwitch("admit", &p, mgmt.CSAdmit, "whether it takes new Data"),
			flagSwitch("serve", &p, mgmt.CSServe, "whether it answers Interests"),
		},
		run: func(s *session) error {
			body, err := s.command("updating CS config", mgmt.CSConfig, p)
			if err == nil {
				s.confirm("cs-config-updated", viewCS(mgmt.CSInfo{Capacity: mgmt.Or(body.Capacity, 0), Flags: mgmt.Or(body.Flags, 0)}).settings())
			}
			return err
		},
	}
}

// flagSwitch is an argument that turns one of a command's flags on or off.
func flagSwitch(key string, p *mgmt.Parameters, flag mgmt.Flags, help string) argument {
	return argument{key: key, placeholder: aSwitch.placeholder, help: help, suggest: aSwitch.suggest, set: func(word string) error {
		on, err := aSwitch.parse(word)
		p.SetFlag(flag, on)
		return err
	}}
}

func csErase() verb {
	var (
		prefix ndn.Name
		limit  *uint64
	)
	return verb{
		name: "erase", summary: "Erase cached Data",
		arguments: []argument{
			required("prefix", aName, &prefix, "erase what lies under this name"),
			optional("count", numberBetween[uint64]("N", 1, math.MaxUint64), &limit, "erase at most this many packets"),
		},
		run: func(s *session) error {
			var erased uint64
			for more := true; more; {
				p := mgmt.Parameters{Name: &prefix}
				if limit != nil {
					p.Count = new(*limit - erased)
				}
				body, err := s.command("erasing cached Data", mgmt.CSErase, p)
				if err != nil {
					return err
				}
				erased += mgmt.Or(body.Count, 0)
				// A Capacity in the response says that the forwarder's own limit cut it short.
				more = body.Capacity != nil && erased < mgmt.Or(limit, math.MaxUint64)
			}
			s.confirm("cs-erased", attributes{attr("prefix", prefix), attr("count", erased)})
			return nil
		},
	}
}
