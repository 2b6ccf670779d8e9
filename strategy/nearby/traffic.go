package nearby

import "github.com/ncfwd/ncfwd/clock"

// A trafficClock tells time in requests, made anywhere in scope. Demand is then
// a share of all traffic, which a quiet night or a busy hour does not change.
//
// It runs at the rate that the routers announce. That lags when a crowd comes or
// goes, so it also counts each request seen here, and stops when there is no sign of any.
type trafficClock struct {
	rate     float64 // requests a second
	requests float64 // by the time since
	since    clock.Time
	counted  float64 // the least that it shows
	limit    float64 // and the most
	slots    float32 // in scope; memories are reckoned in requests for each
	routers  int     // in scope
}

func (c *trafficClock) at(now clock.Time) float64 {
	return min(max(c.requests+c.rate*float64(now-c.since)/1e9, c.counted), c.limit)
}

// advance notes a sign of traffic: so many requests seen here, or else news.
func (c *trafficClock) advance(now clock.Time, requests float64) {
	const requestsPerRouter = 64 // Each sees about its share.
	c.counted += requests
	c.limit += requests
	c.requests, c.since = c.at(now), now
	c.counted = max(c.counted, c.requests-requestsPerRouter) // Requests that come in a batch do not hurry it.
	c.limit = c.requests + max(float64(c.slots)/8, requestsPerRouter*float64(c.routers))
}

func (c *trafficClock) setRate(now clock.Time, rate float64) {
	c.advance(now, 0)
	c.rate = rate
}
