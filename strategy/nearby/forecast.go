package nearby

import "math"

const (
	// Silence is measured in the hits that a run's demand would have brought. The
	// first column ends at firstSilence, and each further one at twice as much.
	columns      = 20
	firstSilence = 1.0 / (1 << 14)
	// confidence is how far the square root of a count may lie from the truth: three
	// standard deviations.
	confidence = 1.5
	// refreshEvents is how many observations pass between two estimates.
	refreshEvents = 256
)

// A class is a row of the forecast. The first ones hold runs by their count of
// requests. The others hold files that were requested once, by their part.
type class uint8

const (
	countClasses class = 5
	classes            = countClasses + class(lateRun)
)

func classOf(e evidence) class {
	for c, most := range [countClasses - 1]float32{once, 2.5, 5, 16} {
		if e.hits <= most {
			return class(c)
		}
	}
	return countClasses - 1
}

func newFileClass(p part) class { return countClasses + class(p-firstRun) }

// A forecast corrects the demand that evidence promises by what stored runs have
// really earned, for each class and length of silence. Under steady popularity
// every factor is 1. Where requests come in bursts, it is high after a request and
// then falls to nothing, which makes the store an LRU cache.
type forecast struct {
	seen    [classes][columns]outcome
	factors [classes][columns]float32
	events  int
	faded   float64 // on the traffic clock
}

// An outcome is the hits that came, and those that evidence had promised.
type outcome struct{ hits, promised float32 }

func (o outcome) plus(other outcome) outcome {
	return outcome{o.hits + other.hits, o.promised + other.promised}
}

// factor returns the guess, or the nearest value to it that chance can explain.
func (o outcome) factor(guess float32) float32 {
	const most = 1e9
	if o.promised <= 0 {
		return guess
	}
	root := float32(math.Sqrt(float64(o.hits)))
	low, high := max(0, root-confidence), root+confidence
	return min(max(guess, low*low/o.promised), high*high/o.promised, most)
}

func total(outcomes []outcome) (sum outcome) {
	for _, o := range outcomes {
		sum = sum.plus(o)
	}
	return sum
}

func columnOf(silence float32) int {
	const bias = 126 // of a float32's exponent, less 1
	return min(max(int(math.Float32bits(silence/firstSilence)>>23)-bias, 0), columns-1)
}

func columnEnd(column int) float32 { return firstSilence * float32(int32(1)<<column) }

func (f *forecast) factor(c class, silence float32) float32 { return f.factors[c][columnOf(silence)] }

// holdsUntil returns the silence at which the factor will have fallen by much.
func (f *forecast) holdsUntil(c class, silence float32) float32 {
	least := f.factor(c, silence) / margin
	for column := columnOf(silence) + 1; column < columns; column++ {
		if f.factors[c][column] < least {
			return columnEnd(column - 1)
		}
	}
	return math.MaxFloat32
}

// waited records that a run's silence has grown, while so many hits were promised.
func (f *forecast) waited(c class, from, to, promised float32) {
	f.events++
	for column, start := columnOf(from), from; start < to; column++ {
		end := to
		if column < columns-1 {
			end = min(to, columnEnd(column))
		}
		f.seen[c][column].promised += promised * ((end - start) / (to - from))
		start = end
	}
}

func (f *forecast) hit(c class, silence, weight float32) { f.seen[c][columnOf(silence)].hits += weight }

// refresh fades the observations and estimates the factors anew, if enough has happened.
func (f *forecast) refresh(now float64, memory float32) {
	const refreshesPerMemory = 50
	elapsed := (now - f.faded) / float64(memory)
	if f.events < refreshEvents && elapsed*refreshesPerMemory < 1 {
		return
	}
	kept := float32(math.Exp(-elapsed))
	for c := range f.seen {
		for column, o := range f.seen[c] {
			f.seen[c][column] = outcome{o.hits * kept, o.promised * kept}
		}
	}
	f.events, f.faded = 0, now
	f.estimate()
}

func (f *forecast) estimate() {
	// A class that is never stored is never seen, so it is taken to be like the others.
	var counted [columns]outcome
	for c := range countClasses {
		for column, o := range f.seen[c] {
			counted[column] = counted[column].plus(o)
		}
	}
	usual := factorsOf(&counted, everywhere(1))
	for c := range classes {
		guess := usual
		if c >= countClasses { // Their promise is generous, and so stands only until the first few have shown otherwise.
			sum := total(f.seen[c][:]).plus(outcome{1, 1})
			guess = everywhere(min(1, sum.hits/sum.promised))
		}
		f.factors[c] = bestWait(&f.seen[c], factorsOf(&f.seen[c], guess))
	}
}

func everywhere(factor float32) (factors [columns]float32) {
	for column := range factors {
		factors[column] = factor
	}
	return factors
}

// factorsOf returns the factor of each column. One that has seen too little to tell
// gets no more than the column before it, or than all longer silences together.
func factorsOf(seen *[columns]outcome, guess [columns]float32) (factors [columns]float32) {
	for column, o := range seen {
		g := guess[column]
		if column > 0 {
			g = min(g, factors[column-1])
		}
		factors[column] = o.factor(min(g, total(seen[column:]).factor(g)))
	}
	return factors
}

// bestWait raises each factor to the best mean that waiting on can earn. A file, for
// one, is asked for again only after its reader has reached the end.
func bestWait(seen *[columns]outcome, factors [columns]float32) [columns]float32 {
	for column := range factors {
		var sum outcome
		for later := column; later < columns; later++ {
			promised := seen[later].promised
			if sum = sum.plus(outcome{factors[later] * promised, promised}); sum.hits > factors[column]*sum.promised {
				factors[column] = sum.hits / sum.promised
			}
		}
	}
	return factors
}
