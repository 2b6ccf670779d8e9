package coop

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// An Interest cannot ask for the newest version of an object: the first store
// that has any answers it. So when the origin is gone, a query goes to every
// router, and reports come back along the tree by which it spread.
const (
	versionsQuery = iota + 1
	versionsReport
	versionsLastReport

	reportedVersions = 4
	queryTTL         = 64
	// queryPatience lets a session repeat a lost segment twice.
	queryPatience = 1500 * time.Millisecond

	queriesPerSecond  = 100
	queryBurst        = 200
	rememberedQueries = 1024
)

// versionQueries are the queries that this router has seen.
type versionQueries struct {
	byID *table.Recent[*versionQuery] // nil for one that has ended
	rate clock.Rate
}

type versionQuery struct {
	id       uint64
	versions []uint64
	awaited  []*Neighbor
	deadline *clock.Timer
	report   func(versions []uint64, last bool)
}

// FindVersions calls done once, within 1.5 s and perhaps at once, with the
// highest few versions of an object of which any router holds a packet, highest
// first. It reaches every router that is joined to this one by neighbours.
func (n *Node) FindVersions(object ndn.Name, done func(versions []uint64)) {
	n.spreadQuery(n.rand.Uint64(), queryTTL, object, nil, func(versions []uint64, last bool) {
		if last {
			done(versions)
		}
	})
}

// spreadQuery reports each gain at once, so that a silent router further on
// hides nothing but itself.
func (n *Node) spreadQuery(id uint64, ttl byte, object ndn.Name, from *Neighbor, report func([]uint64, bool)) {
	if n.queries.byID == nil {
		n.queries.byID = table.NewRecent[*versionQuery](rememberedQueries, 0)
	}
	if object.IsScoped() || n.queries.byID.Peek(table.Key(id)) != nil {
		report(nil, true)
		return
	}
	q := &versionQuery{id: id, report: report}
	if !n.engine.Settings.NoServe {
		q.versions = n.engine.Store().Versions(object, reportedVersions)
	}
	if ttl > 0 && n.queries.rate.Admit(n.clock.Now(), queriesPerSecond, queryBurst) {
		*n.queries.byID.Use(table.Key(id)) = q
		message := AppendBytes(append(binary.BigEndian.AppendUint64([]byte{versionsQuery}, id), ttl-1), object)
		for _, neighbor := range n.neighbors {
			if neighbor != from && neighbor.Responsive() {
				neighbor.session.write(topicVersions, message)
				q.awaited = append(q.awaited, neighbor)
			}
		}
	}
	q.deadline = n.clock.After(queryPatience, func() { n.endQuery(q) })
	n.advanceQuery(q, nil)
}

// advanceQuery ends a query that awaits nobody, or else reports what it has gained.
func (n *Node) advanceQuery(q *versionQuery, reported []uint64) {
	if len(q.awaited) == 0 {
		n.endQuery(q)
	} else if !slices.Equal(q.versions, reported) {
		q.report(q.versions, false)
	}
}

func (n *Node) endQuery(q *versionQuery) {
	q.deadline.Stop()
	if known := n.queries.byID.Peek(table.Key(q.id)); known != nil {
		*known = nil
	}
	q.report(q.versions, true)
}

func (n *Node) onVersions(from *Neighbor, payload []byte) {
	r := NewReader(payload)
	switch kind, id := r.Byte(), r.Uint64(); kind {
	case versionsQuery:
		if ttl, object := r.Byte(), r.Name(); r.OK() {
			n.spreadQuery(id, ttl, object, from, func(versions []uint64, last bool) {
				from.session.write(topicVersions, encodeVersions(id, versions, last))
			})
		}
	case versionsReport, versionsLastReport:
		var versions []uint64
		for r.More() && len(versions) < reportedVersions {
			versions = append(versions, r.Uvarint())
		}
		if r.OK() && n.queries.byID != nil {
			n.onVersionsReport(from, id, versions, kind == versionsLastReport)
		}
	}
}

func (n *Node) onVersionsReport(from *Neighbor, id uint64, versions []uint64, last bool) {
	known := n.queries.byID.Peek(table.Key(id))
	if known == nil || *known == nil {
		return
	}
	q := *known
	if last {
		q.awaited = slices.DeleteFunc(q.awaited, func(awaited *Neighbor) bool { return awaited == from })
	}
	versions = append(versions, q.versions...)
	slices.Sort(versions)
	slices.Reverse(versions)
	versions = slices.Compact(versions)
	reported := q.versions
	q.versions = versions[:min(len(versions), reportedVersions)]
	n.advanceQuery(q, reported)
}

func encodeVersions(id uint64, versions []uint64, last bool) []byte {
	b := binary.BigEndian.AppendUint64([]byte{versionsReport}, id)
	if last {
		b[0] = versionsLastReport
	}
	for _, v := range versions {
		b = binary.AppendUvarint(b, v)
	}
	return b
}
