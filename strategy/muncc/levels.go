package muncc

import (
	"cmp"
	"slices"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/table"
)

// The subjects of a level's labels.
const (
	positiveSubject = iota
	negativeSubject
	freshSubject
)

// saturated is the rate of false positives at which a filter misleads more
// often than not, and is better withheld.
const saturated = 0.5

// claims is one level of one router. The zero value claims nothing.
type claims struct {
	positive *table.Filter
	negative *table.Filter // what has gone again; nil under rebuilt upkeep
	fresh    *table.Filter // what can answer MustBeFresh; if nil, all may
}

// forInterest returns the claims that hold for an Interest, as far as they are told.
func (c claims) forInterest(mustBeFresh bool) claims {
	if mustBeFresh && c.fresh != nil && c.positive != nil {
		return claims{positive: c.fresh}
	}
	return c
}

func (c claims) has(key table.Key) bool {
	marks := table.MarksOf(key)
	return c.hasMarks(&marks)
}

func (c claims) hasMarks(m *table.Marks) bool {
	return c.positive != nil && c.positive.HasMarks(m) && (c.negative == nil || !c.negative.HasMarks(m))
}

func (c claims) appendOffers(offers []coop.Offer, level int) []coop.Offer {
	for subject, filter := range [...]*table.Filter{positiveSubject: c.positive, negativeSubject: c.negative, freshSubject: c.fresh} {
		if filter != nil {
			offers = append(offers, coop.Offer{Label: table.Label{Distance: uint8(level + 1), Subject: uint32(subject)}, Filter: filter})
		}
	}
	return offers
}

func filterOf(keys []table.Key, size int) *table.Filter {
	if len(keys) == 0 {
		return nil
	}
	filter := table.NewFilter(size, hashes)
	for _, key := range keys {
		filter.Add(key)
	}
	return filter
}

// and returns what either claims, at this size: the union of the positive
// filters, and the intersection of the negative ones.
func (c claims) and(other claims, size int) (both claims) {
	if c.positive == nil {
		c, other = other, c
	}
	if c.positive == nil || other.positive == nil && c.positive.Size() == size {
		return c
	}
	if c.fresh != nil || other.fresh != nil {
		both.fresh = claims{positive: cmp.Or(c.fresh, c.positive)}.and(claims{positive: cmp.Or(other.fresh, other.positive)}, size).positive
	}
	if both.positive = c.positive.Resized(size); c.negative != nil {
		both.negative = c.negative.Resized(size)
	}
	if other.positive == nil {
		return both
	}
	if both.positive.Merge(other.positive); both.negative == nil || other.negative == nil {
		both.negative = nil
	} else {
		both.negative.Intersect(other.negative)
	}
	return both
}

// A mergedLevel is a level above 0, for each neighbour.
type mergedLevel struct {
	size     int
	from, to []claims // by neighbour
}

// update gives each neighbour the merger of all the others' claims, for a probe
// never turns back. One sweep from each end does that in linear time.
func (m *mergedLevel) update(from []claims, size int) {
	if size == m.size && slices.Equal(from, m.from) {
		return
	}
	*m = mergedLevel{size, from, make([]claims, len(from))}
	for i := 1; i < len(from); i++ {
		m.to[i] = m.to[i-1].and(from[i-1], size)
	}
	var after claims
	for i := len(from) - 1; i >= 0; i-- {
		if m.to[i] = m.to[i].and(after, size); m.to[i].positive != nil && m.to[i].positive.FalsePositives() > saturated {
			m.to[i] = claims{}
		}
		if i > 0 {
			after = after.and(from[i], size)
		}
	}
}

// An ownLevel is level 0.
type ownLevel struct {
	size int
	from *contents
	claims
}

func (o *ownLevel) update(from *contents, size int) {
	if size != o.size || from != o.from {
		*o = ownLevel{size, from, claims{positive: filterOf(from.positive, size), negative: filterOf(from.negative, size)}}
		if from.fresh != nil && o.positive != nil && !slices.Equal(from.fresh, from.positive) {
			if o.fresh = filterOf(from.fresh, size); o.fresh == nil {
				o.fresh = table.NewFilter(size, hashes)
			}
		}
	}
}
