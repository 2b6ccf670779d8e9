package view

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ncfwd/ncfwd/internal/status"
)

// A Map is the routers around this one, which is the first.
type Map struct {
	Routers []Router `json:"routers"`
	Caption string   `json:"caption"`
}

// A Router is a point on a Map.
type Router struct {
	Name      string `json:"name"`
	Label     string `json:"label"`     // Name without what all names start with
	Links     []int  `json:"links"`     // to the routers at these earlier positions
	Community int    `json:"community"` // from 1, or 0 for none
	Leader    bool   `json:"leader"`
	Silent    bool   `json:"silent"`
}

func drawn(o status.Overview) (m Map) {
	shared := sharedComponents(o.Map.Routers)
	communities := map[int]bool{}
	for i, r := range o.Map.Routers {
		one := Router{
			Name: readable(r.Name), Label: strings.TrimPrefix(readable(r.Name[len(r.Name.Prefix(shared)):]), "/"),
			Links: r.Links, Community: r.Community, Leader: r.Leader,
		}
		one.Silent = i > 0 && slices.ContainsFunc(o.Neighbors, func(n status.Neighbor) bool { return !n.Responsive && n.Name.Equal(r.Name) })
		m.Routers = append(m.Routers, one)
		if r.Community > 0 {
			communities[r.Community] = true
		}
	}
	switch {
	case len(m.Routers) <= 1:
		m.Caption = "No other router is known."
	case len(communities) == 0:
		m.Caption = fmt.Sprintf("%d routers.", len(m.Routers))
	case len(communities) == 1:
		m.Caption = fmt.Sprintf("%d routers, 1 community.", len(m.Routers))
	default:
		m.Caption = fmt.Sprintf("%d routers, %d communities.", len(m.Routers), len(communities))
	}
	if o.Map.Partial {
		m.Caption += " Further routers or links are left out."
	}
	return m
}

// sharedComponents counts those that all names start with, and that none ends with.
func sharedComponents(routers []status.MapRouter) (count int) {
	for len(routers) > 0 && !slices.ContainsFunc(routers, func(r status.MapRouter) bool {
		return r.Name.Len() <= count+1 || !r.Name.HasPrefix(routers[0].Name.Prefix(count+1))
	}) {
		count++
	}
	return count
}

// Table returns the map for those who cannot draw.
func (m Map) Table() Table {
	t := newTable("Map", words("Router"), words("Community"), words("Linked to"))
	t.Note = m.Caption
	linked := make([][]string, len(m.Routers))
	for i, r := range m.Routers {
		for _, j := range r.Links {
			linked[i], linked[j] = append(linked[i], m.Routers[j].Label), append(linked[j], r.Label)
		}
	}
	for i, r := range m.Routers {
		community := unknown
		if r.Community > 0 {
			community = fmt.Sprint(r.Community)
		}
		if r.Leader {
			community += ", leader"
		}
		t.add(r.Name, community, strings.Join(linked[i], " "))
	}
	return t
}
