package cpepc

import (
	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

func (s *cpepc) Inspect(name ndn.Name) []fw.Report {
	own := fw.Report{Title: "community", Columns: []string{"rank", "router", "leader"}}
	for i, m := range s.seat.community {
		own.Add(fw.Integer(i+1), s.nameOf(m.id), fw.YesNo(i == 0))
	}
	all := fw.Report{Title: "communities", Columns: []string{"leader", "members"}}
	for _, community := range s.former.communities {
		if members := s.former.present(community); len(members) > 0 {
			all.Add(s.nameOf(members[0].id), fw.Integer(len(members)))
		}
	}
	reports := []fw.Report{own, all, s.admission.report()}
	if s.office == nil {
		return reports
	}
	return append(reports, s.indexReport(name), s.office.tally.popularity.report(s.env.Now(), name))
}

func (s *cpepc) indexReport(name ndn.Name) fw.Report {
	report := fw.Report{Title: "index", Columns: []string{"member", "reporting", "packets"}}
	if name != nil {
		report.Columns = append(report.Columns, "holds_name")
	}
	for _, r := range s.office.rolls {
		row := []fw.Cell{s.nameOf(r.member.id), fw.YesNo(r.heard), fw.Integer(r.packets)}
		if name != nil {
			row = append(row, fw.YesNo(s.office.index.holder(table.KeyOf(name)) == r.member.id))
		}
		report.Add(row...)
	}
	return report
}

// nameOf names a router that is on the former's map.
func (s *cpepc) nameOf(id ndn.RouterID) fw.Cell {
	index, _ := s.former.view.Index(id)
	return fw.Text(s.former.view.Router(index).Name.String())
}

func (a *admission) report() fw.Report {
	report := fw.Report{Title: "admission", Columns: []string{"average_occupancy", "low", "high"}}
	report.Add(fw.Real(a.occupancy), fw.Real(a.low), fw.Real(a.high))
	return report
}

// report describes the table, and one name unless that is nil.
func (p *popularity) report(now clock.Time, name ndn.Name) fw.Report {
	p.advance(now)
	report := fw.Report{Title: "popularity", Columns: []string{"names", "mean", "highest"}}
	row := []fw.Cell{fw.Integer(p.names.Len()), fw.Real(p.mean), fw.Real(p.highest)}
	if name != nil {
		report.Columns, row = append(report.Columns, "of_name"), append(row, fw.Real(p.of(now, table.KeyOf(name))))
	}
	report.Add(row...)
	return report
}

// Communities lists the members of each community by rank, for the status page.
func (s *cpepc) Communities() (all [][]ndn.RouterID) {
	for _, community := range s.former.communities {
		var ids []ndn.RouterID
		for _, m := range s.former.present(community) {
			ids = append(ids, m.id)
		}
		if ids != nil {
			all = append(all, ids)
		}
	}
	return all
}
