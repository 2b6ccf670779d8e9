package doctor

import (
	"fmt"
	"time"

	"github.com/ncfwd/ncfwd/internal/router"
	"github.com/ncfwd/ncfwd/internal/status"
)

// Some loss is how a full link tells its senders, so only more than this is a finding.
const notableLoss = 0.005

// checkLinks looks at the faces to other routers, and not at those of passing clients.
func (e *exam) checkLinks() {
	var silent, repaired, unrepaired, narrow []string
	for f := range e.Faces.All() {
		if !router.IsOperators(f) && e.Coop.Neighbor(f.ID()) == nil {
			continue
		}
		s := f.Status()
		switch loss := fmt.Sprintf("%s (%.1f%%)", s.RemoteURI, 100*s.Loss); {
		case s.Silence > 0:
			silent = append(silent, fmt.Sprintf("%s (for %v)", s.RemoteURI, s.Silence.Round(time.Second)))
		case s.Loss < notableLoss:
		case s.Repairing || s.Reliability:
			repaired = append(repaired, loss)
		default:
			unrepaired = append(unrepaired, loss)
		}
		if s.MTUProbed {
			narrow = append(narrow, fmt.Sprintf("%s (%d bytes pass)", s.RemoteURI, s.EffectiveMTU))
		}
	}
	for _, finding := range []struct {
		faces               []string
		check, symptom, fix string
	}{
		{silent, "silent-face", "Interests go to %s, and nothing comes back",
			"check that a forwarder runs there and has a route, and that no firewall is in between"},
		{repaired, "lossy-link", "frames to or from %s are lost, and sent again",
			"if the link is full, state its rate, as in 'ncctl face create URI rate 10Mbit'; otherwise check the signal or the cable"},
		{unrepaired, "lossy-link", "frames to or from %s are lost, and not sent again",
			"take out 'reliability off' at whichever end has it"},
		{narrow, "small-mtu", "the path to %s drops large frames without telling, so smaller ones are sent",
			"let ICMP through the firewalls on the way, or set the face's mtu"},
	} {
		if finding.faces != nil {
			e.report(status.Warning, finding.check, fmt.Sprintf(finding.symptom, some(finding.faces)), finding.fix)
		}
	}
}
