package ncbic

import (
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

func (s *ncbic) Inspect(name ndn.Name) []fw.Report {
	own := s.status()
	center := fw.Report{Title: "center", Columns: []string{
		"ego_betweenness", "is_center", "replacement_rate", "occupancy", "weakest", "index_entries", "index_limit", "half_life_s",
	}}
	center.Add(
		fw.Real(float64(s.env.Node.EgoBetweenness())), fw.YesNo(s.isCenter), fw.Real(float64(own.replacement)),
		fw.Real(float64(own.occupancy)), own.cell(), fw.Integer(s.index.Len()), fw.Integer(s.index.Limit()),
		fw.Real(s.store.fading.HalfLife().Seconds()),
	)
	reports := []fw.Report{center, s.reportArea(), s.reportIndex()}
	if name != nil {
		reports = append(reports, s.reportName(name))
	}
	return reports
}

func (t threshold) cell() fw.Cell {
	if t == closed {
		return fw.Text("closed")
	}
	return fw.Integer(t.weakest)
}

func (s *ncbic) reportArea() fw.Report {
	report := fw.Report{Title: "area", Columns: []string{
		"neighbor", "face", "stability", "replacement_rate", "occupancy", "weakest", "weight", "is_target", "packets",
	}}
	target := s.target()
	for _, p := range s.peers {
		report.Add(
			fw.Text(p.Name.String()), fw.Integer(p.Face), fw.Real(float64(s.stability(p))),
			fw.Real(float64(p.status.replacement)), fw.Real(float64(p.status.occupancy)), p.status.cell(),
			fw.Real(float64(s.weight(p))), fw.YesNo(p == target), fw.Integer(p.contents.Len()),
		)
	}
	return report
}

func (s *ncbic) reportIndex() fw.Report {
	report := fw.Report{Title: "index", Columns: []string{"neighbor", "held_there", "held_for_it"}}
	for _, p := range s.peers {
		report.Add(fw.Text(p.Name.String()), fw.Integer(s.index.HeldBy(p.number)), fw.Integer(p.guests))
	}
	return report
}

func (s *ncbic) reportName(name ndn.Name) fw.Report {
	key, requests, holder := table.KeyOf(name), count(0), "none"
	held := s.store.slotOf(key) != 0
	if held || s.store.requests.Peek(key) != nil {
		requests = s.store.countOf(s.store.popularity(key))
	}
	if entry := s.lookUp(key, true); entry != 0 {
		if p := s.peerNumbered(s.index.At(entry).Holder); p != nil {
			holder = p.Name.String()
		}
	}
	report := fw.Report{Title: "name", Columns: []string{"name", "requests", "held_here", "holder"}}
	report.Add(fw.Text(name.String()), fw.Integer(requests), fw.YesNo(held), fw.Text(holder))
	return report
}
