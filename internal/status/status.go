// Package status holds ncfwd's own management datasets, which NFD has no format
// for. Each is one JSON value, served like NFD's datasets and printed by ncctl.
package status

import (
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
)

// The datasets' names, after /localhost/nfd.
const (
	// NeighborsDataset holds a Neighborhood.
	NeighborsDataset = "ncfwd/neighbors"
	// InspectDataset holds an Inspection. One more component says of what: a generic
	// one whose value is the name's URI.
	InspectDataset = "ncfwd/inspect"
	// VersionsDataset holds Versions. One more component says of what: a generic one
	// whose value is that of the object's name.
	VersionsDataset = "ncfwd/versions"
)

// A Neighborhood is a router with its neighbours.
type Neighborhood struct {
	Name      ndn.Name   `json:"name"`
	Keyed     bool       `json:"keyed"`
	Neighbors []Neighbor `json:"neighbors"`
	// KeysDiffer is set if a router with another key has lately called.
	KeysDiffer bool `json:"keys_differ"`
	// NameConflict is set while another router of this name keeps this one off the map.
	NameConflict bool `json:"name_conflict"`
}

// A Neighbor is a cooperating router.
type Neighbor struct {
	Name        ndn.Name   `json:"name"`
	Face        ndn.FaceID `json:"face"`
	Remote      string     `json:"remote"`
	RoundTripMS float64    `json:"round_trip_ms"`
	Responsive  bool       `json:"responsive"`
	UpSeconds   float64    `json:"uptime_s"`
	Degree      int        `json:"degree"`
	Capacity    int        `json:"cs_capacity"`
	Stored      int        `json:"cs_entries"`
	Strategies  []Strategy `json:"strategies"`
	// NameConflict is set if this router, or a different neighbour, has the same name.
	NameConflict bool `json:"name_conflict"`
}

// A Strategy is the short name of what runs on a prefix.
type Strategy struct {
	Prefix   ndn.Name `json:"prefix"`
	Strategy string   `json:"strategy"`
}

// An Inspection is what the strategy in charge of a name shows of its tables.
type Inspection struct {
	Prefix   ndn.Name    `json:"prefix"`
	Strategy ndn.Name    `json:"strategy"`
	Reports  []fw.Report `json:"reports"`
}

// Versions lists the highest few versions of an object of which some cooperating
// router holds a packet, the highest first.
type Versions struct {
	Versions []uint64 `json:"versions"`
}
