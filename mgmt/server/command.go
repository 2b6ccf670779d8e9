package server

import (
	"errors"
	"fmt"
	"math/bits"
	"strings"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/mgmt/security"
	"github.com/ncfwd/ncfwd/ndn"
)

// A fieldSet is a set of the fields of mgmt.Parameters.
type fieldSet uint32

const (
	fieldName fieldSet = 1 << iota
	fieldFaceID
	fieldURI
	fieldLocalURI
	fieldOrigin
	fieldCost
	fieldCapacity
	fieldCount
	fieldFlags
	fieldMask
	fieldStrategy
	fieldExpiration
	fieldPersistency
	fieldMarkingInterval
	fieldCongestionThreshold
	fieldMTU
	fieldRate

	faceSettings = fieldFlags | fieldMask | fieldPersistency | fieldMarkingInterval | fieldCongestionThreshold | fieldMTU | fieldRate
)

func fieldsOf(p *mgmt.Parameters) (present fieldSet) {
	for bit, has := range [...]bool{
		p.Name != nil, p.FaceID != nil, p.URI != nil, p.LocalURI != nil, p.Origin != nil, p.Cost != nil,
		p.Capacity != nil, p.Count != nil, p.Flags != nil, p.Mask != nil, p.Strategy != nil, p.Expiration != nil,
		p.Persistency != nil, p.MarkingInterval != nil, p.CongestionThreshold != nil, p.MTU != nil, p.Rate != nil,
	} {
		if has {
			present |= 1 << bit
		}
	}
	return present
}

// first returns the protocol's name for the first field in a set that has any.
func (f fieldSet) first() string {
	return [...]string{
		"Name", "FaceId", "Uri", "LocalUri", "Origin", "Cost",
		"Capacity", "Count", "Flags", "Mask", "Strategy", "ExpirationPeriod",
		"FacePersistency", "BaseCongestionMarkingInterval", "DefaultCongestionThreshold", "Mtu", "Rate",
	}[bits.TrailingZeros32(uint32(f))]
}

// A verb is a command's handler, which may rely on the fields being as listed.
type verb struct {
	run                func(*Server, command)
	required, optional fieldSet
}

func lookUpVerb(name mgmt.Verb) (v verb, ok bool) {
	switch name {
	case mgmt.FaceCreate:
		v = verb{(*Server).createFace, fieldURI, fieldLocalURI | faceSettings}
	case mgmt.FaceUpdate:
		v = verb{(*Server).updateFace, 0, fieldFaceID | faceSettings}
	case mgmt.FaceDestroy:
		v = verb{(*Server).destroyFace, fieldFaceID, 0}
	case mgmt.FIBAddNextHop:
		v = verb{(*Server).addNextHop, fieldName, fieldFaceID | fieldCost}
	case mgmt.FIBRemoveNextHop:
		v = verb{(*Server).removeNextHop, fieldName, fieldFaceID}
	case mgmt.CSConfig:
		v = verb{(*Server).configureCS, 0, fieldCapacity | fieldFlags | fieldMask}
	case mgmt.CSErase:
		v = verb{(*Server).eraseCS, fieldName, fieldCount}
	case mgmt.StrategySet:
		v = verb{(*Server).setStrategy, fieldName | fieldStrategy, 0}
	case mgmt.StrategyUnset:
		v = verb{(*Server).unsetStrategy, fieldName, 0}
	case mgmt.RIBRegister:
		v = verb{(*Server).register, fieldName, fieldFaceID | fieldOrigin | fieldCost | fieldFlags | fieldExpiration}
	case mgmt.RIBUnregister:
		v = verb{(*Server).unregister, fieldName, fieldFaceID | fieldOrigin}
	default:
	}
	return v, v.run != nil
}

func (v verb) check(p *mgmt.Parameters) error {
	present := fieldsOf(p)
	if missing := v.required &^ present; missing != 0 {
		return fmt.Errorf("the command needs %s", missing.first())
	}
	if extra := present &^ (v.required | v.optional); extra != 0 {
		return fmt.Errorf("the command does not take %s", extra.first())
	}
	if v.optional&fieldMask != 0 && (p.Flags == nil) != (p.Mask == nil) {
		return errors.New("the command takes Flags and Mask together or not at all")
	}
	return nil
}

// A command is a request that awaits one response.
type command struct {
	mgmt.Parameters
	request *request
	port    *port
}

// onCommand refuses in NFD's order: what cannot be read, what is not authorized,
// and then what has the wrong fields. Last comes what could not be answered.
func (s *Server) onCommand(r *request, module string, v verb) {
	parameters, err := mgmt.Decode[mgmt.Parameters](r.path.At(2).Value())
	if err != nil {
		return
	}
	c := command{parameters, r, s.port}
	s.authorize(c, module, func() {
		if err := v.check(&c.Parameters); err != nil {
			c.refuse(mgmt.StatusMalformed, err.Error())
			return
		}
		if echoed := len(mgmt.Or(c.Name, nil)) + len(mgmt.Or(c.Strategy, nil)); echoed+maxFixedBody > c.room() {
			c.refuse(mgmt.StatusNameTooLong, fmt.Sprintf("the response, which repeats the command, could pass %d bytes", ndn.MaxPacketSize))
			return
		}
		v.run(s, c)
	})
}

func (s *Server) authorize(c command, module string, proceed func()) {
	if c.request.remote && !s.withinRation(c.request.from) {
		c.refuse(mgmt.StatusBusy, "too many commands come from other machines; try again later")
		return
	}
	s.guard.CheckCommand(module, c.request.Interest, s.fetcher(c.request.from), func(err error) {
		switch {
		case err == nil:
			proceed()
		case module == "rib" || !errors.Is(err, security.ErrUnsigned):
			c.refuse(mgmt.StatusForbidden, "the command is not authorized: "+err.Error())
		}
	})
}

const (
	// responseOverhead bounds what a response has besides the command's name, its
	// text and its body: TLV headers, a digest signature, and link fields.
	responseOverhead = 128
	// maxFixedBody bounds a successful response's text, numbers and face URIs.
	maxFixedBody = 256
)

// room returns how many bytes a response has for its text and body.
func (c command) room() int { return ndn.MaxPacketSize - responseOverhead - len(c.request.Name) }

// face returns the face that the command is about.
func (c command) face() face.ID {
	if id := mgmt.Or(c.FaceID, 0); id != 0 {
		return face.ID(id)
	}
	return c.request.from
}

// acceptsPrefix refuses the command if the prefix is too long for a table.
func (c command) acceptsPrefix(prefix ndn.Name) bool {
	if prefix.Len() > mgmt.MaxPrefixLength {
		c.refuse(mgmt.StatusNameTooLong, fmt.Sprintf("a prefix can have at most %d components", mgmt.MaxPrefixLength))
		return false
	}
	return true
}

func (c command) succeed(body mgmt.Parameters) {
	c.respond(mgmt.Response{Code: mgmt.StatusOK, Text: "OK", Body: &body})
}

func (c command) refuse(code mgmt.Status, why string) {
	// A reason may quote the sender's own names, and must leave the response small
	// enough to send.
	const maxText = 1000
	why = why[:max(0, min(len(why), maxText, c.room()))]
	c.respond(mgmt.Response{Code: code, Text: strings.ToValidUTF8(why, "")})
}

// refusalOf returns the response that an error holds, or else one with this code.
func refusalOf(err error, code mgmt.Status) *mgmt.Response {
	if refusal, ok := errors.AsType[*mgmt.Response](err); ok {
		return refusal
	}
	return &mgmt.Response{Code: code, Text: err.Error()}
}

func (c command) respond(response mgmt.Response) {
	c.request.log.Debug("answered a command", "face", c.request.from, "command", c.request.path.Prefix(2), "name", mgmt.Or(c.Name, nil),
		"status", uint64(response.Code), "text", response.Text)
	c.port.publish(ndn.Data{Name: c.request.Name, Content: mgmt.Append(nil, &response)})
}
