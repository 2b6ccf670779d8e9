package fw

import "github.com/ncfwd/ncfwd/ndn"

// asksTrace reports whether an Interest wants to know who answers, and may: the
// names of routers are only for their own machines and their neighbours.
func asksTrace(from *port, f *Frame) bool {
	return len(f.Link.Trace) > 0 && (from.neighbor || from.Local())
}

// passTrace has the Interest in e.header ask too, if it goes to a neighbour.
func (r *Request) passTrace(to *port) {
	if r.traced && to.neighbor {
		r.engine.header.Trace = ndn.Trace(ndn.AskTrace)
	}
}

func (e *Engine) traceOfHit() ndn.Trace { return ndn.NewTrace(ndn.SourceStore, "").Through(e.name) }

// traceOf continues what a neighbour says of a Data, or else starts here.
func (e *Engine) traceOf(d *Delivery) ndn.Trace {
	from, trace := e.ports.get(d.From), d.frame.Link.Trace
	source := ndn.SourceBeyond
	switch _, told := trace.Path(); {
	case from == nil: // A strategy has closed it.
		return nil
	case from.neighbor && told:
		return trace.Through(e.name)
	case from.neighbor:
		source = ndn.SourceUnknown
	case from.Local() && !from.Named(): // An operator makes local faces only to other forwarders.
		source = ndn.SourceApplication
	}
	return ndn.NewTrace(source, from.RemoteURI()).Through(e.name)
}
