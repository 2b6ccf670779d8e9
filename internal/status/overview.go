package status

import "github.com/ncfwd/ncfwd/ndn"

// OverviewDataset holds an Overview.
const OverviewDataset = "ncfwd/overview"

// An Overview is a router at one moment, for the status page and ncctl top. It is
// taken every second while somebody looks, so its lists are bounded and long
// names are cut short.
type Overview struct {
	Neighborhood
	Version       string  `json:"version"`
	UptimeSeconds float64 `json:"uptime_s"`

	Pending      int    `json:"pit_entries"`
	Unsatisfied  uint64 `json:"unsatisfied_interests"`
	ControlBytes uint64 `json:"control_bytes"` // sent, with headers
	Store        Store  `json:"cs"`

	Strategies []StrategyCounts `json:"strategies"`
	Faces      []FaceCounts     `json:"faces"`
	FaceCount  int              `json:"face_count"`
	Routes     []Route          `json:"routes"`
	// RoutesLeftOut is set if there are more than Routes lists.
	RoutesLeftOut bool `json:"routes_left_out"`
	Map           Map  `json:"map"`
}

// Store is how full the content store is.
type Store struct {
	Packets      int   `json:"entries"`
	PacketsLimit int   `json:"capacity"`
	Bytes        int64 `json:"bytes"`
	BytesLimit   int64 `json:"limit_bytes"` // 0 is none
}

// StrategyCounts is what has happened under one strategy since it was chosen.
type StrategyCounts struct {
	Prefix   ndn.Name `json:"prefix"`
	Strategy string   `json:"strategy"` // with its parameters, as ncctl takes them
	// Partners counts the neighbours that run it too. It is nil if the strategy needs none.
	Partners *int `json:"partners,omitempty"`
	Stored   int  `json:"cs_entries"`

	Requests uint64  `json:"requests"`
	Store    Answers `json:"store"`
	Neighbor Answers `json:"neighbor"`
	Upstream Answers `json:"upstream"`

	Probes       uint64 `json:"probes"`
	ProbesFailed uint64 `json:"probes_failed"` // missed or timed out
	// OverheadBytes is the size of its probes and control messages.
	OverheadBytes uint64 `json:"overhead_bytes"`
}

// Answers counts what one source has supplied.
type Answers struct {
	Count      uint64  `json:"answers"`
	Bytes      uint64  `json:"bytes"`
	SavedBytes uint64  `json:"saved_bytes"`      // kept off the upstream
	Seconds    float64 `json:"round_trip_sum_s"` // of all their round trips
}

// FaceCounts is what has crossed a face.
type FaceCounts struct {
	ID     ndn.FaceID `json:"id"`
	Remote string     `json:"remote"`
	Local  bool       `json:"application"`
	Up     bool       `json:"up"`
	In     Traffic    `json:"in"`
	Out    Traffic    `json:"out"`
	Drops  uint64     `json:"drops"`
}

// Traffic is one direction of a face.
type Traffic struct {
	Interests uint64 `json:"interests"`
	Bytes     uint64 `json:"bytes"`
}

// A Route is one way to a prefix.
type Route struct {
	Prefix ndn.Name   `json:"prefix"`
	Face   ndn.FaceID `json:"face"`
	Origin string     `json:"origin"`
	Cost   uint64     `json:"cost"`
}

// A Map is the routers that this one knows of: itself first, and the nearest next.
type Map struct {
	Routers []MapRouter `json:"routers"`
	// Partial is set if routers or links are left out.
	Partial bool `json:"partial"`
}

// A MapRouter is a router on a Map.
type MapRouter struct {
	Name ndn.Name `json:"name"`
	// Links holds the positions of the routers before it that it has a link to.
	Links []int `json:"links"`
	// Community counts from 1, and is 0 for none.
	Community int  `json:"community,omitempty"`
	Leader    bool `json:"leader,omitempty"`
}
