package server

import (
	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
)

// Other machines' commands cost a signature check under the router's lock, so
// they are rationed: by face, so that one cannot shut out the rest, and in all.
const (
	faceCommandsPerSecond, faceCommandBurst = 200, 500
	allCommandsPerSecond, allCommandBurst   = 1000, 1000
)

// LimitHits counts how often each bound has turned something away.
type LimitHits struct {
	Commands, Routes, Fetches uint64
}

// LimitHits returns the counts so far.
func (s *Server) LimitHits() LimitHits { return s.hits }

// rations holds what other machines have used of their commands.
type rations struct {
	all    clock.Rate
	byFace map[face.ID]clock.Rate
}

func (s *Server) withinRation(from face.ID) bool {
	now, own := s.o.Clock.Now(), s.rations.byFace[from]
	if s.o.Faces.Get(from) == nil {
		return false
	}
	if !own.Admit(now, faceCommandsPerSecond, faceCommandBurst) || !s.rations.all.Admit(now, allCommandsPerSecond, allCommandBurst) {
		s.hits.Commands++
		return false
	}
	s.rations.byFace[from] = own
	return true
}

func (r *rations) forgetClosed(event face.Event) {
	if event.Kind == face.Destroyed {
		delete(r.byFace, event.Face.ID())
	}
}
