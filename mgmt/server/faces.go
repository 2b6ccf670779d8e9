package server

import (
	"errors"
	"fmt"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

func (s *Server) createFace(c command) {
	remote, err := face.ParseURI(*c.URI)
	if remote.Scheme == face.Unix {
		err = errors.New("a Unix face cannot be created; an application makes one by connecting")
	} else if err == nil && c.LocalURI != nil {
		_, err = face.ParseURI(*c.LocalURI)
	}
	if err != nil {
		c.refuse(mgmt.StatusMalformed, err.Error())
		return
	}
	wanted := face.Request{Remote: remote, LocalURI: mgmt.Or(c.LocalURI, ""), Change: changeOf(&c.Parameters)}
	if err = wanted.Check(); err == nil && s.o.Factory == nil {
		err = errors.New("this router makes no faces")
	}
	if err != nil {
		c.refuse(mgmt.StatusUnsupported, err.Error())
		return
	}
	s.o.Factory.Create(wanted, func(f *face.Face, existed bool, err error) {
		switch {
		case errors.Is(err, face.ErrUnsupported):
			c.refuse(mgmt.StatusUnsupported, err.Error())
			return
		case err != nil:
			c.refuse(mgmt.StatusUnreachable, err.Error())
			return
		}
		body := settingsOf(f)
		body.URI, body.LocalURI = new(f.RemoteURI()), new(f.LocalURI())
		if existed {
			// No client follows "off" with an update, since that seems to be so already.
			if off := wanted.Reliability; off != nil && !*off && !f.Status().Reliability {
				f.Update(face.Change{Reliability: off})
			}
			c.respond(mgmt.Response{Code: mgmt.StatusConflict, Text: "the face exists already", Body: &body})
		} else {
			c.succeed(body)
		}
		f.SetNamed()
	})
}

func (s *Server) updateFace(c command) {
	f := s.o.Faces.Get(c.face())
	if f == nil {
		c.refuse(mgmt.StatusNotFound, fmt.Sprintf("there is no face %d", c.face()))
		return
	}
	if fieldsOf(&c.Parameters)&faceSettings != 0 && c.refusesReserved() {
		return
	}
	refused, ok := f.Update(changeOf(&c.Parameters))
	if ok {
		c.succeed(settingsOf(f))
		return
	}
	var body mgmt.Parameters
	text := "the face cannot have"
	if refused.LocalFields != nil {
		body.SetFlag(mgmt.FaceLocalFields, true)
		text += " local fields,"
	}
	if refused.Persistency != nil {
		body.Persistency = c.Persistency
		text += " that persistency,"
	}
	if refused.MTU != nil {
		body.MTU = c.MTU
		text += " that MTU,"
	}
	if refused.Rate != nil {
		body.Rate = c.Rate
		text += " that rate,"
	}
	c.respond(mgmt.Response{Code: mgmt.StatusConflict, Text: text + " so nothing was changed", Body: &body})
}

func (s *Server) destroyFace(c command) {
	if *c.FaceID == 0 {
		c.refuse(mgmt.StatusMalformed, "FaceId cannot be 0")
		return
	}
	if c.refusesReserved() {
		return
	}
	// The response goes first, in case it travels by this very face.
	c.succeed(c.Parameters)
	if f := s.o.Faces.Get(c.face()); f != nil {
		f.Close()
	}
}

func (c command) refusesReserved() bool {
	id := c.face()
	reserved := id == face.Management || id == face.ContentStore || id == face.Null
	if reserved {
		c.refuse(mgmt.StatusConflict, fmt.Sprintf("face %d is part of the forwarder", id))
	}
	return reserved
}

func changeOf(p *mgmt.Parameters) face.Change {
	flag := func(bit mgmt.Flags) *bool {
		if !mgmt.Or(p.Mask, 0).Has(bit) {
			return nil
		}
		return new(p.Flags.Has(bit))
	}
	return face.Change{
		Persistency:       (*face.Persistency)(p.Persistency),
		LocalFields:       flag(mgmt.FaceLocalFields),
		Reliability:       flag(mgmt.FaceReliability),
		CongestionMarking: flag(mgmt.FaceCongestionMarking),
		MarkInterval:      p.MarkingInterval,
		MarkThreshold:     p.CongestionThreshold,
		MTU:               p.MTU,
		Rate:              p.Rate,
	}
}

func settingsOf(f *face.Face) mgmt.Parameters {
	status := statusOf(f)
	// A client compares these with what it wants, so they leave out what the face chose.
	flags := status.Flags.With(mgmt.FaceReliability, f.Status().Reliability)
	return mgmt.Parameters{FaceID: &status.ID, Flags: &flags, Persistency: &status.Persistency, Tuning: status.Tuning, Rate: status.Rate}
}

func propertiesOf(f *face.Status) mgmt.FaceProperties {
	p := mgmt.FaceProperties{
		ID: uint64(f.ID), URI: f.RemoteURI, LocalURI: f.LocalURI,
		Persistency: mgmt.Persistency(f.Persistency), LinkType: mgmt.LinkType(f.LinkType),
		Flags: mgmt.Flags(0).With(mgmt.FaceLocalFields, f.LocalFields).
			With(mgmt.FaceReliability, f.Reliability || f.Repairing).With(mgmt.FaceCongestionMarking, f.CongestionMarking),
	}
	if f.Local {
		p.Scope = mgmt.Local
	}
	return p
}

func unlessZero[N ~uint64](n N) *N {
	if n == 0 {
		return nil
	}
	return new(n)
}

func statusOf(of *face.Face) mgmt.FaceStatus {
	f := of.Status()
	status := mgmt.FaceStatus{
		FaceProperties: propertiesOf(&f),
		Tuning:         mgmt.Tuning{MarkingInterval: &f.MarkInterval, CongestionThreshold: &f.MarkThreshold, MTU: new(uint64(f.EffectiveMTU))},
		PacketCounts: mgmt.PacketCounts{
			InInterests: f.InInterests, InData: f.InData, InNacks: f.InNacks,
			OutInterests: f.OutInterests, OutData: f.OutData, OutNacks: f.OutNacks,
		},
		InBytes: f.InBytes, OutBytes: f.OutBytes,
		LinkHealth: mgmt.LinkHealth{
			Rate: unlessZero(f.Rate), Loss: unlessZero(uint64(f.Loss * 1e6)), Silence: unlessZero(mgmt.MillisecondsOf(f.Silence)),
			LostIn: unlessZero(f.LostIn), LostOut: unlessZero(f.LostOut), Retransmitted: unlessZero(f.Retransmitted),
		},
	}
	if f.Expires {
		status.Expiration = new(mgmt.MillisecondsOf(f.ExpiresIn))
	}
	return status
}

func (s *Server) listFaces(filter mgmt.FaceFilter) (content []byte) {
	for f := range s.o.Faces.All() {
		if status := statusOf(f); filter.Matches(status.FaceProperties) {
			content = mgmt.Append(content, &status)
		}
	}
	return content
}

func (s *Server) queryFaces(arguments ndn.Name) ([]byte, error) {
	filter, err := mgmt.Decode[mgmt.FaceFilter](arguments.At(-1).Value())
	if err != nil {
		return nil, err
	}
	return s.listFaces(filter), nil
}

func (s *Server) listChannels() (content []byte) {
	if s.o.Factory == nil {
		return nil
	}
	for _, uri := range s.o.Factory.Channels() {
		content = mgmt.Append(content, &mgmt.Channel{LocalURI: uri})
	}
	return content
}
