// Package doctor finds why a router does not cooperate, and says what to do.
//
// It only reads the router, under its lock, and sends nothing. Every finding is
// about the present, so one goes away once its cause is mended.
package doctor

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/internal/router"
	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/ndn"
)

// A Host is what only the daemon around a router knows. The zero value is healthy.
type Host struct {
	// Listed holds the faces of the configuration's neighbours.
	Listed      []*face.Face
	Unreachable []Unreachable
	// What the kernel gave the datagram sockets, or 0, and what they asked for.
	ReceiveBuffer, WantedReceiveBuffer int
	ReloadError                        error
	NeedRestart                        []string
}

// Unreachable is a configured peer to which no face could be made.
type Unreachable struct {
	Peer  string
	Cause error
}

type exam struct {
	*router.Router
	host     Host
	findings []status.Finding
}

// Examine returns the findings, problems first. A name that is not empty must have a route.
func Examine(r *router.Router, host Host, name ndn.Name) status.Checkup {
	e := &exam{Router: r, host: host, findings: []status.Finding{}}
	e.checkRefusals()
	e.checkNeighbors()
	e.checkLinks()
	e.checkNames()
	e.checkStrategies()
	e.checkStore()
	e.checkRoutes(name)
	e.checkRouting()
	e.checkHost()
	slices.SortStableFunc(e.findings, func(a, b status.Finding) int { return strings.Compare(string(a.Severity), string(b.Severity)) })
	return status.Checkup{Name: r.Coop.Name(), Neighbors: len(r.Coop.Neighbors()), Findings: e.findings}
}

func (e *exam) report(severity status.Severity, check, symptom, fix string) {
	e.findings = append(e.findings, status.Finding{Check: check, Severity: severity, Symptom: symptom, Fix: fix})
}

func problemIf(grave bool) status.Severity {
	if grave {
		return status.Problem
	}
	return status.Warning
}

// some names the first few of what may be hundreds.
func some(items []string) string {
	const shown = 3
	if len(items) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:shown], ", "), len(items)-shown)
	}
	return strings.Join(items, ", ")
}

func (e *exam) checkStore() {
	const check, symptom = "store-off", "the store %s, so this router has nothing to share"
	switch settings := &e.Engine.Settings; {
	case e.Engine.Store().Limits().Packets == 0:
		e.report(status.Warning, check, fmt.Sprintf(symptom, "has no room"), "raise cs.capacity, or run 'ncctl cs config capacity 65536'")
	case settings.NoAdmit:
		e.report(status.Warning, check, fmt.Sprintf(symptom, "takes no Data"), "set cs.admit, or run 'ncctl cs config admit on'")
	case settings.NoServe:
		e.report(status.Warning, check, fmt.Sprintf(symptom, "answers no Interests"), "set cs.serve, or run 'ncctl cs config serve on'")
	}
}

func (e *exam) checkHost() {
	h := &e.host
	for _, u := range h.Unreachable {
		e.report(status.Warning, "unreachable-peer", fmt.Sprintf("%s cannot be reached: %v", u.Peer, u.Cause),
			"start it, or correct its address in the configuration; ncfwd keeps trying")
	}
	if 0 < h.ReceiveBuffer && h.ReceiveBuffer < h.WantedReceiveBuffer {
		e.report(status.Warning, "small-buffers",
			fmt.Sprintf("a socket may queue only %d KiB, so bursts of packets are lost", h.ReceiveBuffer>>10),
			fmt.Sprintf("run 'sysctl -w net.core.rmem_max=%d' as root, keep it in /etc/sysctl.d, and restart ncfwd", h.WantedReceiveBuffer))
	}
	if h.ReloadError != nil {
		e.report(status.Warning, "reload-failed", fmt.Sprintf("the last reload changed nothing: %v", h.ReloadError), "correct that, and run 'ncctl reload'")
	}
	if len(h.NeedRestart) > 0 {
		e.report(status.Warning, "need-restart", "the configuration differs from what runs in "+some(h.NeedRestart), "restart ncfwd")
	}
}
