package server

import (
	"time"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/mgmt/security"
	"github.com/ncfwd/ncfwd/ndn"
)

// Strangers can cause fetches, so what waits on them is bounded.
const (
	maxFetches        = 64
	maxWaitersOnFetch = 256
	fetchAttempts     = 4
)

type fetchKey struct {
	locator string
	sender  face.ID
}

// fetcher returns the way to get certificates for a packet from this face.
// Checks that need the same certificate resume in the order that they came.
func (s *Server) fetcher(sender face.ID) security.Fetcher {
	return func(locator ndn.Name, done func(*ndn.Data)) {
		key := fetchKey{string(locator), sender}
		waiters, running := s.fetches[key]
		f := s.o.Faces.Get(sender)
		// The server's Interests are local, so it must not lend that to a stranger.
		outOfScope := (f == nil || !f.Local()) && (locator.IsLocalhost() || locator.IsLocalhop())
		full := len(waiters) >= maxWaitersOnFetch || !running && len(s.fetches) >= maxFetches
		if full {
			s.hits.Fetches++
		}
		if outOfScope || full {
			done(nil)
			return
		}
		if s.fetches == nil {
			s.fetches = map[fetchKey][]func(*ndn.Data){}
		}
		if s.fetches[key] = append(waiters, done); !running {
			s.fetch(key, 0)
		}
	}
}

// fetch asks the network and the sender by turns: a sender that is registering
// its first route cannot be reached by name yet.
func (s *Server) fetch(key fetchKey, attempt int) {
	var via face.ID
	if attempt%2 == 1 {
		via = key.sender
	}
	interest := &ndn.Interest{Name: ndn.Name(key.locator), CanBePrefix: true, Lifetime: time.Second << (attempt / 2)}
	s.port.express(interest, via, func(certificate *ndn.Data) {
		if certificate == nil && attempt+1 < fetchAttempts {
			s.fetch(key, attempt+1)
			return
		}
		waiters := s.fetches[key]
		delete(s.fetches, key)
		for _, done := range waiters {
			done(certificate)
		}
	})
}

// offerCertificates replaces the certificates that the router itself serves.
func (s *Server) offerCertificates(certificates []*ndn.Data) {
	for _, old := range s.certificates {
		s.listen(old.Name, false)
	}
	s.certificates = certificates
	for _, certificate := range certificates {
		s.listen(certificate.Name, true)
	}
}

func (s *Server) serveCertificate(interest *ndn.Interest) {
	for _, certificate := range s.certificates {
		if interest.Matches(certificate) {
			s.port.inject(ndn.LinkHeader{NoCache: true}, certificate.Wire)
			return
		}
	}
}
