package ncctl

import (
	"errors"
	"math"
	"time"

	"github.com/ncfwd/ncfwd/internal/bitrate"
	"github.com/ncfwd/ncfwd/mgmt"
)

func faceList() verb {
	var filter mgmt.FaceFilter
	return verb{
		name: "list", summary: "List the faces, or those that match",
		arguments: []argument{
			optional("remote", aURI, &filter.URI, "only faces to this address").orPositional(),
			optional("local", aURI, &filter.LocalURI, "only faces from this address"),
			optional("scheme", anyWord("SCHEME"), &filter.Scheme, "only faces of this kind, such as udp4"),
		},
		run: listing(func(s *session) (faceViews, error) {
			faces, err := s.queryFaces(filter)
			if err == nil && len(faces) == 0 && !s.json {
				err = errNoFace
			}
			return mapped(faces, viewFace), err
		}),
	}
}

func faceShow() verb {
	var id uint64
	return verb{
		name: "show", summary: "Show one face",
		arguments: []argument{required("id", aNumber, &id, "the face's number")},
		run: listing(func(s *session) (faceView, error) {
			face, err := s.findOneFace(mgmt.FaceFilter{ID: &id})
			return viewFace(face), err
		}),
	}
}

func faceDestroy() verb {
	var which mgmt.FaceFilter
	return verb{
		name: "destroy", summary: "Close a face, and remove its routes",
		arguments: []argument{required("face", aFace, &which, "the face's number or remote address")},
		run: func(s *session) error {
			face, err := s.findOneFace(which)
			if err != nil {
				return err
			}
			if _, err = s.command("destroying face", mgmt.FaceDestroy, mgmt.Parameters{FaceID: &face.ID}); err == nil {
				s.confirmFace("face-destroyed", mgmt.Parameters{FaceID: &face.ID, URI: &face.URI, LocalURI: &face.LocalURI, Persistency: &face.Persistency})
			}
			return err
		},
	}
}

var (
	anMTU = valueType[uint64]{"N|auto", func(word string) (uint64, error) {
		if word == "auto" {
			return math.MaxUint64, nil
		}
		return aNumber.parse(word)
	}, suggestWords("auto")}
	aRate = valueType[uint64]{"RATE", func(word string) (uint64, error) {
		var rate bitrate.Rate
		err := rate.UnmarshalText([]byte(word))
		return uint64(rate), err
	}, nil}
	anInterval = valueType[time.Duration]{"MS", func(word string) (time.Duration, error) {
		ms, err := numberBetween("", 0, mgmt.MillisecondsOf(math.MaxInt64)).parse(word)
		return ms.Duration(), err
	}, nil}
)

func faceCreate() verb {
	var remote string
	p := mgmt.Parameters{Persistency: new(mgmt.Persistent)}
	return verb{
		name: "create", summary: "Create a face, or change the one that exists",
		arguments: []argument{
			required("remote", aURI, &remote, "such as udp://192.0.2.1, tcp://host:6363 or ether://[08:00:27:01:01:0a]"),
			optional("persistency", oneOf(mgmt.Persistent, mgmt.Permanent), &p.Persistency, "a permanent face outlives socket errors").orPositional(),
			optional("local", aURI, &p.LocalURI, "for Ethernet, the interface, such as dev://eth0"),
			flagSwitch("reliability", &p, mgmt.FaceReliability, "acknowledge and resend frames always, or never; by default, while the link to another ncfwd loses some"),
			flagSwitch("congestion-marking", &p, mgmt.FaceCongestionMarking, "mark packets while the send queue is long"),
			optional("congestion-marking-interval", anInterval, &p.MarkingInterval, "milliseconds before the first mark"),
			optional("default-congestion-threshold", aNumber, &p.CongestionThreshold, "bytes in a queue that counts as long"),
			optional("mtu", anMTU, &p.MTU, "fragment packets above this many bytes"),
			optional("rate", aRate, &p.Rate, "what the link carries each way, such as 1.5Mbit; 0 is no limit"),
		},
		run: func(s *session) error {
			p.URI = &remote
			_, err := s.createFace(p)
			return err
		},
	}
}

// createFace makes sure of a face with the wanted settings, and returns its id.
func (s *session) createFace(wanted mgmt.Parameters) (uint64, error) {
	for _, uri := range []*string{wanted.URI, wanted.LocalURI} {
		if err := s.canonize(uri); err != nil {
			return 0, err
		}
	}
	if err := s.connect(); err != nil {
		return 0, err
	}
	face, err := s.send(s.client, mgmt.FaceCreate, wanted)
	id := mgmt.Or(face.FaceID, 0)
	refusal, _ := errors.AsType[*mgmt.Response](err)
	switch {
	case err == nil:
		s.confirmFace("face-created", face)
		return id, nil
	case refusal == nil || refusal.Code != mgmt.StatusConflict || mgmt.Or(face.URI, "") != *wanted.URI:
		return 0, failed("creating face", err)
	}
	update, differs := faceChanges(face, wanted)
	if !differs {
		s.confirmFace("face-exists", face)
		return id, nil
	}
	updated, err := s.command("updating face", mgmt.FaceUpdate, update)
	if err == nil {
		updated.URI, updated.LocalURI = face.URI, face.LocalURI
		s.confirmFace("face-updated", updated)
	}
	return id, err
}

// faceChanges returns the update that gives a face the wanted settings. It never
// lowers the persistency, which someone else may rely on.
func faceChanges(face, wanted mgmt.Parameters) (update mgmt.Parameters, differs bool) {
	unchanged := mgmt.Parameters{FaceID: face.FaceID}
	update = unchanged
	update.Tuning = wanted.Tuning
	if wanted.MTU != nil && face.MTU != nil && *wanted.MTU == *face.MTU {
		update.MTU = nil
	}
	if wanted.Rate != nil && *wanted.Rate != mgmt.Or(face.Rate, 0) {
		update.Rate = wanted.Rate
	}
	if flags := mgmt.Or(face.Flags, 0); wanted.ApplyFlags(flags) != flags {
		update.Flags, update.Mask = wanted.Flags, wanted.Mask
	}
	has, wants := mgmt.Or(face.Persistency, mgmt.OnDemand), mgmt.Or(wanted.Persistency, mgmt.Persistent)
	if has != wants && has != mgmt.Permanent {
		update.Persistency = &wants
	}
	return update, update != unchanged
}

func (s *session) confirmFace(event string, face mgmt.Parameters) {
	flags := mgmt.Or(face.Flags, 0)
	s.confirm(event, attributes{
		attr("id", mgmt.Or(face.FaceID, 0)), attr("local", mgmt.Or(face.LocalURI, "")), attr("remote", mgmt.Or(face.URI, "")),
		attr("persistency", mgmt.Or(face.Persistency, mgmt.Persistent)),
		onOff("reliability", flags.Has(mgmt.FaceReliability)), onOff("congestion-marking", flags.Has(mgmt.FaceCongestionMarking)),
		measure("congestion-marking-interval", markingInterval(face.Tuning), "ms"),
		measure("default-congestion-threshold", face.CongestionThreshold, "B"), measure("mtu", face.MTU, ""), rateAttribute(face.Rate),
	})
}
