package clock

// A Pacer is a timer for work that should run soon after it is asked for, but
// not too often. The work itself sets how long the next run is held back.
type Pacer struct {
	*Timer
	// NotBefore is the earliest time that Ask will set.
	NotBefore Time
}

// Ask has the work run at due, or at NotBefore if that is later. It never
// postpones a run that is already set.
func (p *Pacer) Ask(due Time) {
	if due = max(due, p.NotBefore); due < p.Due() {
		p.ResetAt(due)
	}
}
