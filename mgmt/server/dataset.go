package server

import (
	"bytes"
	"slices"

	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

// A Producer returns a dataset's present content, given the components that
// follow its name. The server keeps the result. An error reaches the client as
// status 400, or as it is if it is a *mgmt.Response.
type Producer func(arguments ndn.Name) ([]byte, error)

type dataset struct {
	path    ndn.Name
	produce Producer
	list    lister                                             // in place of produce
	await   func(arguments ndn.Name, done func([]byte, error)) // and again
}

// AddDataset serves a further dataset under /localhost/nfd, such as
// "ncfwd/neighbors". A request whose last component is a version or a segment
// asks for an earlier snapshot, so arguments cannot end in one.
func (s *Server) AddDataset(name mgmt.Dataset, produce Producer) {
	s.datasets = append(s.datasets, dataset{path: name.Name(nil), produce: produce})
}

// AddSlowDataset is AddDataset for content that takes time to gather. The producer
// calls done once, and bounds its own work.
func (s *Server) AddSlowDataset(name mgmt.Dataset, produce func(arguments ndn.Name, done func(content []byte, err error))) {
	s.datasets = append(s.datasets, dataset{path: name.Name(nil), await: produce})
}

// lookUpDataset is given the path, and its first two components as a word.
func (s *Server) lookUpDataset(path ndn.Name, word mgmt.Dataset) (d dataset, ok bool) {
	plain := func(list func() []byte) Producer { return func(ndn.Name) ([]byte, error) { return list(), nil } }
	d.path = path.Prefix(2)
	switch word {
	case mgmt.DatasetStatus:
		d.produce = plain(func() []byte { return mgmt.Append(nil, s.generalStatus()) })
	case mgmt.DatasetCS:
		d.produce = plain(func() []byte { return mgmt.Append(nil, s.csInfo()) })
	case mgmt.DatasetFaces:
		d.produce = plain(func() []byte { return s.listFaces(mgmt.FaceFilter{}) })
	case mgmt.DatasetFaceQuery:
		d.produce = s.queryFaces
	case mgmt.DatasetChannels:
		d.produce = plain(s.listChannels)
	case mgmt.DatasetFIB:
		d.list = s.listFIB
	case mgmt.DatasetRIB:
		d.list = s.listRIB
	case mgmt.DatasetStrategies:
		d.produce = plain(s.listStrategies)
	default:
		for _, added := range s.datasets {
			if path.HasPrefix(added.path) && (!d.exists() || len(added.path) > len(d.path)) {
				d = added
			}
		}
	}
	return d, d.exists()
}

func (d dataset) exists() bool { return d.produce != nil || d.list != nil || d.await != nil }

func (s *Server) onDatasetRequest(r *request, word mgmt.Dataset) {
	d, ok := s.lookUpDataset(r.path, word)
	if !ok {
		return
	}
	switch parent, last := r.Name.Cut(); last.Type() {
	case ndn.ComponentSegment:
		if n, ok := last.Number(ndn.ComponentSegment); ok {
			s.sendSegment(s.snapshots.named(parent), n)
		}
	case ndn.ComponentVersion:
		s.sendSegment(s.snapshots.named(r.Name), 0)
	default:
		s.sendCurrent(r, d)
	}
}

// sendCurrent never gives this machine an earlier snapshot, so that a
// listing shows the command before it. Other machines get one new snapshot a
// second, since each holds the router up.
func (s *Server) sendCurrent(r *request, d dataset) {
	if r.remote && len(r.path) > len(d.path) {
		return
	}
	if recent := s.snapshots.fresh(r.Name, s.o.Clock.Now()); r.remote && recent != nil {
		s.sendSegment(recent, 0)
		return
	}
	if d.list != nil {
		s.sendListing(r.Name, d.list)
		return
	}
	answer := func(content []byte, err error) {
		if err == nil {
			s.sendContent(r.Name, content)
			return
		}
		refusal := refusalOf(err, mgmt.StatusMalformed)
		s.port.publish(ndn.Data{Name: r.Name, ContentType: ndn.ContentNack, Content: mgmt.Append(nil, refusal)})
	}
	if arguments := r.path[len(d.path):]; d.await != nil {
		d.await(arguments, answer)
	} else {
		answer(d.produce(arguments))
	}
}

// sendListing lets a request for a long listing that is being made share its answer.
func (s *Server) sendListing(request ndn.Name, list lister) {
	making := &s.snapshots.making
	if len(*making) == maxListings || slices.ContainsFunc(*making, request.Equal) {
		return
	}
	*making = append(*making, request)
	list(func(content []byte) {
		*making = slices.DeleteFunc(*making, request.Equal)
		s.sendContent(request, content)
	})
}

func (s *Server) sendContent(request ndn.Name, content []byte) {
	recent := s.snapshots.fresh(request, s.o.Clock.Now())
	if recent == nil || !bytes.Equal(recent.content, content) {
		recent = s.snapshots.add(request, content, s.o.Clock, s.o.WallClock())
	}
	s.sendSegment(recent, 0)
}

func (s *Server) sendSegment(of *snapshot, n uint64) {
	if of == nil {
		return
	}
	if segment, ok := of.segment(n); ok {
		of.discard.Reset(snapshotIdle)
		s.port.publish(segment)
	}
}
