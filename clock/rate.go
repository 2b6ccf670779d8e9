package clock

import "time"

// A Rate admits events at a steady pace, after a burst. It is a token bucket kept
// as one instant. The zero value has its whole burst to spend.
type Rate struct {
	refilled Time // when all that has been admitted will have been paid for
}

// Admit reports whether one more event fits within perSecond and burst, and if
// so counts it.
func (r *Rate) Admit(now Time, perSecond, burst int) bool {
	cost := time.Second / time.Duration(perSecond)
	refilled := max(r.refilled, now).Add(cost)
	if refilled.Sub(now) > cost*time.Duration(burst) {
		return false
	}
	r.refilled = refilled
	return true
}
