package metrics

// A limitReading is how often one of the bounds in docs/limits.md was hit.
type limitReading struct {
	label string
	hits  uint64
}

type limitReadings [16]limitReading

func (c *collector) readLimits() limitReadings {
	r := c.Router
	pending, faces, management, coop := r.Engine.Stats().Limits, r.Faces.Refused, r.Management.LimitHits(), r.Coop.Stats().Limits
	return limitReadings{
		{"pending", pending.Pending}, {"pending_per_face", pending.PendingPerFace},
		{"strangers", faces.Strangers}, {"open_files", faces.Accepts}, {"websockets", faces.WebSockets},
		{"remote_commands", management.Commands}, {"remote_routes", management.Routes}, {"certificate_fetches", management.Fetches},
		{"control_rate", coop.Rate}, {"neighbors", coop.Neighbors}, {"lan_calls", coop.Calls}, {"hello_size", coop.Hello},
		{"control_backlog", coop.Backlog}, {"map_size", coop.MapRecords}, {"summary_size", coop.Summaries},
		{"map_groups", coop.MapGroups},
	}
}

func (all *limitReadings) write(s scrape, ofHTTP map[string]uint64) {
	hits := s.counter(nil, "limit_hits_total", "How often a limit has turned something away.")
	for _, r := range all {
		hits.by("limit", r.label, r.hits)
	}
	for label, count := range ofHTTP {
		hits.by("limit", "http_"+label, count)
	}
}
