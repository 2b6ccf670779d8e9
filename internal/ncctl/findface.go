package ncctl

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/mgmt"
)

var (
	errNoFace = &failure{exitNoFace, "Face not found", "'ncctl face list' shows the faces"}

	uriStart = regexp.MustCompile(`^\w+(\+\w+)?://`)
	// listedOnly matches the URIs of faces that can be looked up but not created.
	listedOnly = regexp.MustCompile(`^(fd|ws|wsclient|internal|contentstore|null)://`)

	aURI = valueType[string]{"URI", func(word string) (string, error) {
		if !uriStart.MatchString(word) {
			return "", errors.New("an address looks like udp://192.0.2.1:6363")
		}
		return word, nil
	}, nil}
	// aFace is a face's id or remote URI.
	aFace = valueType[mgmt.FaceFilter]{"FACE", func(word string) (mgmt.FaceFilter, error) {
		if id, err := strconv.ParseUint(word, 10, 64); err == nil {
			return mgmt.FaceFilter{ID: &id}, nil
		}
		if !uriStart.MatchString(word) {
			return mgmt.FaceFilter{}, errors.New("a face is a number, or an address like udp://192.0.2.1:6363")
		}
		return mgmt.FaceFilter{URI: &word}, nil
	}, suggestFaces}
)

// canonize resolves a host name and fills in what else the user left out, for
// the forwarder takes only canonical URIs. It does nothing to nil.
func (s *session) canonize(uri *string) error {
	if uri == nil {
		return nil
	}
	canonical, err := face.ResolveURI(*uri, func(host string) ([]netip.Addr, error) {
		return net.DefaultResolver.LookupNetIP(s.ctx, "ip", host)
	})
	if err != nil {
		return &failure{exit: exitBadURI, message: "Error during canonization of " + err.Error()}
	}
	*uri = canonical.String()
	return nil
}

// queryFaces lists the faces that match, given URIs as a user writes them.
func (s *session) queryFaces(filter mgmt.FaceFilter) ([]mgmt.FaceStatus, error) {
	for _, uri := range []*string{filter.URI, filter.LocalURI} {
		if uri != nil && !listedOnly.MatchString(*uri) {
			if err := s.canonize(uri); err != nil {
				return nil, err
			}
		}
	}
	return fetch(s, "faces", func(c *mgmt.Client, ctx context.Context) ([]mgmt.FaceStatus, error) {
		return c.QueryFaces(ctx, filter)
	})
}

// findFaces is queryFaces for commands that need at least one.
func (s *session) findFaces(filter mgmt.FaceFilter) ([]mgmt.FaceStatus, error) {
	faces, err := s.queryFaces(filter)
	if err == nil && len(faces) == 0 {
		return nil, errNoFace
	}
	return faces, err
}

func (s *session) findOneFace(filter mgmt.FaceFilter) (mgmt.FaceStatus, error) {
	faces, err := s.findFaces(filter)
	switch {
	case err != nil:
		return mgmt.FaceStatus{}, err
	case len(faces) > 1:
		choices := mapped(faces, func(f mgmt.FaceStatus) string { return fmt.Sprintf("%d (local=%s)", f.ID, f.LocalURI) })
		return mgmt.FaceStatus{}, &failure{exit: exitAmbiguousFace,
			message: "Multiple faces match that address: give one of the ids " + strings.Join(choices, ", ")}
	}
	return faces[0], nil
}
