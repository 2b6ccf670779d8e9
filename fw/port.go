package fw

import (
	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
)

// A port is a face with what the Engine knows about it. Records of pending
// requests point at it, so closing a face needs no search for them.
type port struct {
	*face.Face
	neighbor bool
	account  account
	// toOrigin measures the replies that no neighbour's store has supplied.
	toOrigin clock.RTT
}

// ports finds the ports of open faces, several times for each packet.
type ports struct {
	all map[ndn.FaceID]*port
	// latest spares most look-ups the map. It is indexed by the ID's low bits.
	latest []*port
}

func (p *ports) slot(id ndn.FaceID) **port { return &p.latest[id&ndn.FaceID(len(p.latest)-1)] }

// get returns nil if there is no such face.
func (p *ports) get(id ndn.FaceID) *port {
	slot := p.slot(id)
	if *slot == nil || (*slot).ID() != id {
		*slot = p.all[id]
	}
	return *slot
}

func (p *ports) add(f *face.Face) {
	p.all[f.ID()] = &port{Face: f}
	if 2*len(p.all) > len(p.latest) {
		p.latest = make([]*port, 2*len(p.latest))
	}
}

func (p *ports) remove(id ndn.FaceID) {
	delete(p.all, id)
	*p.slot(id) = nil
}

func newPorts() ports { return ports{all: map[ndn.FaceID]*port{}, latest: make([]*port, 8)} }
