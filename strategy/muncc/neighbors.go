package muncc

import (
	"cmp"
	"slices"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// maxDenials bounds the Nacks remembered for one level of one neighbour, and so
// the work of checking them against a new filter.
const maxDenials = 4096

// neighbors holds what the members of the group have said.
type neighbors struct {
	depth     int
	all       []*neighbor // by face
	order     []*lead     // of searching
	unordered bool
	storeNews uint64 // counts the changes of their ranks and levels 0
}

type neighbor struct {
	*coop.Neighbor
	brief *brief
	leads []lead // by level
}

// A lead is one level of one neighbour: a direction and a distance to search in.
type lead struct {
	via      *coop.Neighbor
	distance uint8
	claims
	shape
	updated        clock.Time
	probes, misses uint64
	denials        *table.Recent[denial] // by question; nil until the first
}

// A denial is a Nack that is remembered, so that a false claim is paid for once.
type denial struct {
	key         table.Key
	until       clock.Time
	mustBeFresh bool
}

func newNeighbors(depth int) *neighbors { return &neighbors{depth: depth} }

func (n *neighbors) find(face ndn.FaceID) (int, bool) {
	return slices.BinarySearchFunc(n.all, face, func(known *neighbor, face ndn.FaceID) int { return cmp.Compare(known.Face, face) })
}

// of returns what a member has said, which may be nothing yet.
func (n *neighbors) of(member *coop.Neighbor) *neighbor {
	i, ok := n.find(member.Face)
	if !ok {
		known := &neighbor{member, new(brief), make([]lead, n.depth)}
		for level := range known.leads {
			known.leads[level] = lead{via: member, distance: uint8(level + 1)}
		}
		n.all = slices.Insert(n.all, i, known)
	}
	return n.all[i]
}

func (n *neighbors) forget(member *coop.Neighbor) {
	if i, ok := n.find(member.Face); ok {
		n.all, n.unordered = slices.Delete(n.all, i, i+1), true
		n.storeNews++
	}
}

// update takes in a member's summaries, and reports whether its level 0 has changed.
func (n *neighbors) update(member *coop.Neighbor, summaries *table.Summaries) (storeChanged bool) {
	known := n.of(member)
	before := known.leads[0]
	for level := range known.leads {
		l := &known.leads[level]
		if l.shape = (shape{rank: lowestRank}); level < len(known.brief.levels) {
			l.shape = known.brief.levels[level]
		}
		l.read(summaries)
	}
	n.unordered, storeChanged = true, known.leads[0].claims != before.claims
	if storeChanged || known.leads[0].rank != before.rank {
		n.storeNews++
	}
	return storeChanged
}

func (l *lead) read(summaries *table.Summaries) {
	before := l.claims
	usable := func(subject uint32) *table.Filter {
		s := summaries.Get(l.via.Face, table.Label{Distance: l.distance, Subject: subject})
		if s == nil || !s.Filter.Foldable() || s.Filter.Hashes() != hashes {
			return nil
		}
		l.updated = max(l.updated, s.Updated)
		return s.Filter
	}
	if l.claims = (claims{usable(positiveSubject), usable(negativeSubject), usable(freshSubject)}); l.claims == before || l.denials == nil {
		return
	}
	// Once a claim has been withdrawn, the next one is news and deserves a probe.
	for question, d := range l.denials.All() {
		if d.until <= l.updated || !l.forInterest(d.mustBeFresh).has(d.key) {
			l.denials.Delete(question)
		}
	}
}

func (n *neighbor) claims() []claims {
	levels := make([]claims, len(n.leads))
	for level := range n.leads {
		levels[level] = n.leads[level].claims
	}
	return levels
}

// inOrder returns the leads that claim anything: by level, then by rank, and of
// equal ranks the quickest first.
func (n *neighbors) inOrder() []*lead {
	if !n.unordered {
		return n.order
	}
	clear(n.order)
	n.order, n.unordered = n.order[:0], false
	for _, known := range n.all {
		for level := range known.leads {
			if l := &known.leads[level]; l.positive != nil {
				n.order = append(n.order, l)
			}
		}
	}
	slices.SortFunc(n.order, func(a, b *lead) int {
		return cmp.Or(cmp.Compare(a.distance, b.distance), cmp.Compare(b.rank, a.rank),
			cmp.Compare(a.via.LeastRoundTrip(), b.via.LeastRoundTrip()), cmp.Compare(a.via.Face, b.via.Face))
	})
	return n.order
}

// leadOf returns the lead that a probe followed, or nil if it is gone.
func (n *neighbors) leadOf(probe *fw.Attempt) *lead {
	if i, ok := n.find(probe.Face); ok && int(probe.Leg.TTL) <= n.depth {
		return &n.all[i].leads[probe.Leg.TTL-1]
	}
	return nil
}

// outranking returns level 0 of the neighbours that keep a packet which this
// router holds too. Identifiers break a tie, so that never both give it up.
func (n *neighbors) outranking(own rank, self ndn.RouterID) (keepers []claims) {
	for _, known := range n.all {
		if theirs := &known.leads[0]; cmp.Or(cmp.Compare(theirs.rank, own), cmp.Compare(known.ID, self)) > 0 {
			keepers = append(keepers, theirs.claims)
		}
	}
	return keepers
}

// report describes each lead. With a key that is not 0, it also says which claim it.
func (n *neighbors) report(now clock.Time, key table.Key) fw.Report {
	report := fw.Report{Title: "summaries", Columns: []string{
		"neighbor", "face", "distance", "rank", "bytes", "age_s", "fill", "expected_false_positives", "probes", "misses", "remembered",
	}}
	if key != 0 {
		report.Columns = append(report.Columns, "claims_name")
	}
	for _, l := range n.inOrder() {
		remembered := 0
		if l.denials != nil {
			remembered = l.denials.Len()
		}
		row := []fw.Cell{
			fw.Text(l.via.Name.String()), fw.Integer(l.via.Face), fw.Integer(l.distance), l.rank.cell(),
			fw.Integer(l.positive.Size() / 8), fw.Real(now.Sub(l.updated).Seconds()), fw.Real(l.positive.Fill()),
			fw.Real(l.positive.FalsePositives()), fw.Integer(l.probes), fw.Integer(l.misses), fw.Integer(remembered),
		}
		if key != 0 {
			row = append(row, fw.YesNo(l.has(key)))
		}
		report.Add(row...)
	}
	return report
}
