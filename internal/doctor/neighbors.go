package doctor

import (
	"fmt"
	"slices"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/internal/status"
)

const greetingFix = "run 'ncctl doctor' there: ncfwd must be running, with the same coop.key, and no firewall may be in between"

func (e *exam) checkRefusals() {
	var otherKey, unnamed []string
	for _, refusal := range e.Coop.Refusals() {
		if refusal.WrongKey {
			otherKey = append(otherKey, refusal.Remote)
		} else {
			unnamed = append(unnamed, refusal.Remote)
		}
	}
	// Anyone can send a bad packet, and another network may share the LAN.
	severity := problemIf(len(e.Coop.Neighbors()) == 0)
	if otherKey != nil {
		symptom := "a router with another key, or none, has called from "
		if !e.Coop.Keyed() {
			symptom = "this router has no key, and one with a key has called from "
		}
		named := slices.ContainsFunc(e.remotes((*face.Face).Named), func(remote string) bool { return slices.Contains(otherKey, remote) })
		e.report(problemIf(named || severity == status.Problem), "keys-differ", symptom+some(otherKey),
			"give both the same coop.key, and run 'ncctl reload' where it changes")
	}
	if unnamed != nil {
		e.report(severity, "unnamed-face", "there is no key, and a router has called on a face that you did not make, from "+some(unnamed),
			fmt.Sprintf("run 'ncctl face create %s', or give both the same coop.key", unnamed[0]))
	}
}

// remotes returns where some of the faces lead.
func (e *exam) remotes(wanted func(*face.Face) bool) (uris []string) {
	for f := range e.Faces.All() {
		if f.ID() > face.Null && wanted(f) {
			uris = append(uris, f.RemoteURI())
		}
	}
	return uris
}

func (e *exam) checkNeighbors() {
	if len(e.Coop.Neighbors()) == 0 {
		cause, fix := e.whyAlone()
		e.report(status.Problem, "no-neighbors", "this router has no neighbours: "+cause, fix)
		return
	}
	silent := e.remotes(func(f *face.Face) bool {
		if n := e.Coop.Neighbor(f.ID()); n != nil {
			return !n.Responsive()
		}
		return slices.Contains(e.host.Listed, f)
	})
	if silent != nil {
		e.report(status.Warning, "silent-neighbor", "no answer comes from "+some(silent), greetingFix)
	}
}

func (e *exam) whyAlone() (cause, fix string) {
	greeted := e.remotes(func(f *face.Face) bool { return f.Named() && f.LinkType() == face.PointToPoint })
	onLAN := e.remotes(func(f *face.Face) bool { return f.LinkType() != face.PointToPoint }) != nil
	switch keyed := e.Coop.Keyed(); {
	case greeted == nil && !onLAN && keyed:
		return "it has no face to another router",
			"list one under neighbors, or run 'ncctl face create udp://HOST'; on a LAN, set faces.udp.multicast instead"
	case greeted == nil && !onLAN:
		return "it has no face to another router",
			"give the routers the same coop.key, and list one under neighbors or set faces.udp.multicast; without a key, run 'ncctl face create udp://HOST' at both ends"
	case greeted == nil && !keyed:
		return "routers find each other by multicast only if they have a key", "give them all the same coop.key"
	case !e.Coop.Needed():
		return "nothing here makes it look for any",
			"choose a cooperative strategy, as in 'ncctl strategy set /video nearby', or set neighbors or coop.routing"
	case greeted == nil:
		return "nobody answers its calls on the LAN",
			"set faces.udp.multicast and the same coop.key on the others; where the network blocks multicast, list one under neighbors"
	case !keyed:
		return "no answer comes from " + some(greeted),
			"run 'ncctl doctor' there: ncfwd must be running, and without a coop.key it needs a face to this router too"
	}
	return "no answer comes from " + some(greeted), greetingFix
}

func (e *exam) checkNames() {
	var shared []string
	if e.NameConflicts() {
		shared = append(shared, e.Coop.Name().String())
	}
	for _, n := range e.Coop.Neighbors() {
		if name := n.Name.String(); n.NameIsTaken() && !slices.Contains(shared, name) {
			shared = append(shared, name)
		}
	}
	if shared != nil {
		e.report(status.Problem, "name-conflict", "two routers are called "+some(shared)+", and only one can be on the map",
			"give each its own name in its configuration, and restart it")
	}
}
