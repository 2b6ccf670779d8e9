package security

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// A Policy is checked Options, with their certificates read. It never changes,
// so routers can share one. A nil Policy is that of the zero Options.
type Policy struct {
	realms [realmCount]*trust // nil where nobody is trusted
	read   ReadFile
}

// A realm is a set of requests that one trust decides on.
type realm int

const (
	realmFaces realm = iota
	realmFIB
	realmCS
	realmStrategyChoice
	realmLocalRIB
	realmRemoteRIB
	realmAnnouncements
	realmCount
)

// privileges returns the modules that an Authorization can grant, by realm.
func privileges() []string { return []string{"faces", "fib", "cs", "strategy-choice"} }

// A trust says whose signatures count in one realm.
type trust struct {
	anyone bool
	// direct accepts what an anchor itself has signed, without rules or chains.
	direct  bool
	rules   []rule
	anchors []anchorGroup
}

// Load checks the options and reads their certificates. It refuses whatever it
// could not enforce, with an error that starts with the place.
func Load(o Options, read ReadFile) (*Policy, error) {
	p := &Policy{read: read}
	for module := range privileges() {
		p.realms[module] = &trust{anyone: len(o.Authorizations) == 0, direct: true}
	}
	for _, a := range o.Authorizations {
		if err := p.authorize(a); err != nil {
			return nil, a.Source.errorf("authorize: %w", err)
		}
	}
	var err error
	if p.realms[realmLocalRIB], err = loadTrust(o.Localhost, read); err != nil {
		return nil, err
	}
	if p.realms[realmAnnouncements], err = loadTrust(o.Announcements, read); err != nil {
		return nil, err
	}
	if o.Localhop != nil {
		if p.realms[realmRemoteRIB], err = loadTrust(o.Localhop, read); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *Policy) authorize(a Authorization) error {
	var signer anchorGroup
	switch a.CertFile {
	case "":
		return errors.New("certfile is missing; give a certificate's path, or any")
	case "any":
	default:
		c, err := readCertificate(p.read, a.Source.resolve(a.CertFile))
		if err != nil {
			return err
		}
		signer.certificates = []*certificate{c}
	}
	for _, module := range a.Privileges {
		i := slices.Index(privileges(), module)
		if i < 0 {
			return fmt.Errorf("privilege %q is not one of %s", module, strings.Join(privileges(), ", "))
		}
		t := p.realms[i]
		t.anyone = t.anyone || signer.certificates == nil
		t.anchors = append(t.anchors, signer)
	}
	return nil
}

func loadTrust(o *ValidatorOptions, read ReadFile) (*trust, error) {
	if o == nil {
		return &trust{anyone: true}, nil
	}
	t := new(trust)
	for _, r := range o.Rules {
		r.Source = r.Source.or(o.Source)
		compiled, err := compileRule(r)
		if err != nil {
			return nil, err
		}
		t.rules = append(t.rules, compiled)
	}
	for _, a := range o.Anchors {
		a.Source = a.Source.or(o.Source)
		group, err := loadAnchor(a, read)
		if err != nil {
			return nil, a.Source.errorf("trust-anchor: %w", err)
		}
		t.anyone = t.anyone || strings.EqualFold(a.Type, "any")
		t.anchors = append(t.anchors, group)
	}
	return t, nil
}

func (p *Policy) trust(r realm) *trust {
	switch {
	case p != nil:
		return p.realms[r]
	case r == realmRemoteRIB:
		return nil
	}
	return &trust{anyone: true}
}

// ServesRemote reports whether other machines may send rib commands.
func (p *Policy) ServesRemote() bool { return p.trust(realmRemoteRIB) != nil }

// Warnings names the trust anchors, and the files in their folders, that gave no certificate.
func (p *Policy) Warnings() (warnings []string) {
	for r := range realmCount {
		if t := p.trust(r); t != nil {
			for _, group := range t.anchors {
				warnings = append(warnings, group.warnings...)
			}
		}
	}
	return warnings
}

// RefreshPeriod returns how often Refreshed should be called, or 0 for never.
func (p *Policy) RefreshPeriod() (shortest time.Duration) {
	for r := range realmCount {
		if t := p.trust(r); t != nil {
			for _, group := range t.anchors {
				if group.refresh > 0 && (shortest == 0 || group.refresh < shortest) {
					shortest = group.refresh
				}
			}
		}
	}
	return shortest
}

// Refreshed reads the anchors that have a refresh period again, and returns the
// policy that results: p itself if nothing has changed.
func (p *Policy) Refreshed() *Policy {
	if p == nil {
		return nil
	}
	fresh, changed := *p, false
	for r, old := range p.realms {
		if old == nil {
			continue
		}
		t := *old
		t.anchors = slices.Clone(t.anchors)
		for i := range t.anchors {
			changed = t.anchors[i].reread(p.read) || changed
		}
		fresh.realms[r] = &t
	}
	if !changed {
		return p
	}
	return &fresh
}
