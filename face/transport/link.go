package transport

import "github.com/ncfwd/ncfwd/face"

// A link is the face.Transport of every socket face. The core's lock guards it.
type link struct {
	system *System
	face   *face.Face
	// out is replaced whenever the face moves to another socket, so that nothing
	// half written to one reaches the next.
	out      *outbox
	stranger bool
	// forget, if set, removes the closed face from its transport's own tables.
	forget func()
}

// addFace makes a face that writes to w.
func (s *System) addFace(o face.Options, w wire, forget func()) *link {
	l := s.newLink(o, w, forget)
	l.open(o, l)
	return l
}

// newLink and open are the halves of addFace, for a transport that wraps its link.
func (s *System) newLink(o face.Options, w wire, forget func()) *link {
	l := &link{system: s, forget: forget, stranger: o.Persistency == face.OnDemand && !o.Local}
	l.out = &outbox{link: l, wire: w}
	s.links[l] = struct{}{}
	if l.stranger {
		s.strangers++
	}
	return l
}

func (l *link) open(o face.Options, t face.Transport) { l.face = l.system.faces.Add(o, t) }

// moveTo abandons the face's socket, and what was queued for it, for another.
func (l *link) moveTo(w wire) {
	l.out.close()
	l.out = &outbox{link: l, wire: w}
	l.face.Unthrottle()
}

func (l *link) Send(head, payload []byte) bool { return l.out.push(head, payload) }

func (l *link) Queued() int { return int(l.out.queued.Load()) + l.out.wire.backlog() }

func (l *link) Close() {
	l.out.close()
	delete(l.system.links, l)
	if l.stranger {
		l.system.strangers--
	}
	if l.forget != nil {
		l.forget()
	}
}

// countDrops reports lost frames from outside the lock.
func (l *link) countDrops(reason face.Drop, frames int) {
	l.system.core.Do(func() { l.face.CountDrops(reason, frames) })
}
