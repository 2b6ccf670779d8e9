package ncctl

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

// helloWait is how long the first hellos get before a router counts as alone.
const helloWait = 300 * time.Millisecond

func neighborList() verb {
	return verb{
		name: "list", summary: "List the routers that this one cooperates with",
		run: listing(func(s *session) (neighborViews, error) {
			n, err := fetchJSON[status.Neighborhood](s, status.NeighborsDataset)
			if err != nil {
				return nil, err
			}
			if len(n.Neighbors) == 0 {
				s.notef("%s has no neighbours: %s", n.Name, s.whyAlone())
			}
			if n.NameConflict {
				s.notef("another router is called %s, which keeps this one off the map: give each its own name in its configuration", n.Name)
			}
			for _, one := range n.Neighbors {
				if one.NameConflict {
					s.notef("two routers are called %s: give each its own name in its configuration", one.Name)
				}
			}
			return append(neighborViews{}, n.Neighbors...), nil
		}),
	}
}

// warnIfAlone says when a strategy has nobody to cooperate with. The strategy is
// set by then, so a failure to find out is not the command's failure.
func (s *session) warnIfAlone(strategyName string) {
	// Setting the strategy may be what started the hellos.
	remote, err := s.queryFaces(mgmt.FaceFilter{Scope: new(mgmt.NonLocal)})
	if err == nil && len(remote) > 0 {
		time.Sleep(helloWait)
	}
	if n, err := fetchJSON[status.Neighborhood](s, status.NeighborsDataset); err == nil && len(n.Neighbors) == 0 {
		s.notef("%s needs neighbours, and this router has none yet: %s", strategyName, s.whyAlone())
	}
}

type neighborViews []status.Neighbor

func (ns neighborViews) text() string {
	if len(ns) == 0 {
		return ""
	}
	heading := []string{"NAME", "FACE", "REMOTE", "STATE", "RTT", "DEGREE", "CACHED", "STRATEGIES"}
	return table(slices.Insert(mapped(ns, func(n status.Neighbor) []string {
		state := "up " + (time.Duration(n.UpSeconds) * time.Second).String()
		if !n.Responsive {
			state = "silent"
		}
		strategies := mapped(n.Strategies, func(s status.Strategy) string { return s.Prefix.String() + ":" + s.Strategy })
		return []string{
			n.Name.String(), fmt.Sprint(n.Face), n.Remote, state, fmt.Sprintf("%.2fms", n.RoundTripMS),
			strconv.Itoa(n.Degree), fmt.Sprintf("%d/%d", n.Stored, n.Capacity), strings.Join(strategies, " "),
		}
	}), 0, heading))
}

func strategyInspect() verb {
	var name ndn.Name
	return verb{
		name: "inspect", summary: "Show a strategy's own tables",
		arguments: []argument{required("prefix", aName, &name, "the strategy's prefix, or a name under it to see what is known of that")},
		run: listing(func(s *session) (inspectionView, error) {
			return fetchJSON[inspectionView](s, status.InspectDataset, ndn.Generic(name.String()))
		}),
	}
}

type inspectionView status.Inspection

func (v inspectionView) text() string {
	text := choiceView{v.Prefix, v.Strategy}.attributes().line() + "\n"
	if len(v.Reports) == 0 {
		return text + "This strategy keeps no tables of its own.\n"
	}
	for _, report := range v.Reports {
		body := "none\n"
		if len(report.Rows) > 0 {
			rows := mapped(report.Rows, func(row []fw.Cell) []string { return mapped(row, fw.Cell.String) })
			body = table(slices.Insert(rows, 0, mapped(report.Columns, strings.ToUpper)))
		}
		text += "\n" + section(printable(report.Title), body)
	}
	return text
}
