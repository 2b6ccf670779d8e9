package config

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ncfwd/ncfwd/mgmt/security"
)

// needsRestart reports whether a running daemon must leave a key as it is.
func needsRestart(key string) bool {
	section, _, _ := strings.Cut(key, ".")
	if section == "faces" {
		return key != "faces.static" && key != "faces.max_strangers"
	}
	return slices.Contains([]string{"name", "metrics", "process"}, section) || key == "cs.policy" || key == "log.format"
}

// KeepUntilRestart gives each key that cannot be reloaded its value in the running
// configuration, and returns those that differed.
func (c *Config) KeepUntilRestart(running *Config) (waiting []string) {
	waiting = slices.DeleteFunc(running.Changes(c), func(key string) bool { return !needsRestart(key) })
	theirs := running.leaves()
	for i, k := range c.leaves() {
		if needsRestart(k.name) {
			k.value.Set(theirs[i].value)
			c.given[k.name] = running.given[k.name]
		}
	}
	return waiting
}

// Dump returns, as YAML that means the same in any folder, the keys that a source
// stated and those in which running differs from c. In place of a cooperation key
// that no file of its own holds, it names such a file, and adds a note. Notes also
// head the text as comments.
func (c *Config) Dump(running Config, notes []string) (text string, allNotes []string, err error) {
	running.given = maps.Clone(c.given)
	for _, key := range c.Changes(&running) {
		running.given[key] = true
	}
	for _, k := range running.leaves() {
		if !k.isSecret() || k.value.IsZero() {
			continue
		}
		// Left out altogether, the key's absence would pass unnoticed.
		if file := running.fileOf(k); file.value.IsZero() {
			file.value.SetString(k.name)
			running.given[file.name] = true
			notes = append(notes, k.name+" is never printed: put it in a file called "+k.name+" beside this one, or in "+variableOf(k))
		}
	}
	running.Security = anchored(running.Security)
	body, err := running.yaml()
	for _, note := range notes {
		text += "# " + note + "\n"
	}
	return text + string(body), notes, err
}

// fileOf returns the key that names a secret's file.
func (c *Config) fileOf(secret key) key {
	all := c.leaves()
	return all[slices.IndexFunc(all, func(k key) bool { return k.name == secret.name+"_file" })]
}

// anchored returns a copy whose paths no longer depend on the file that gave them.
func anchored(s Security) Security {
	absolute := func(in security.Source, path *string) {
		if *path != "" && !filepath.IsAbs(*path) {
			if whole, err := filepath.Abs(filepath.Join(filepath.Dir(in.File), *path)); err == nil {
				*path = whole
			}
		}
	}
	s.Authorizations = slices.Clone(s.Authorizations)
	for i := range s.Authorizations {
		if a := &s.Authorizations[i]; a.CertFile != "any" {
			absolute(a.Source, &a.CertFile)
		}
	}
	for _, validator := range []**security.ValidatorOptions{&s.Localhost, &s.Localhop, &s.Announcements} {
		if *validator == nil {
			continue
		}
		v := **validator
		v.Anchors, *validator = slices.Clone(v.Anchors), &v
		for i := range v.Anchors {
			absolute(v.Anchors[i].Source, &v.Anchors[i].FileName)
			absolute(v.Anchors[i].Source, &v.Anchors[i].Dir)
		}
	}
	return s
}

// overrideSecrets lets a source that gives a key, or its file, replace the other
// form from an earlier source.
func (c *Config) overrideSecrets(stated map[string]bool) {
	for _, secret := range c.leaves() {
		if !secret.isSecret() {
			continue
		}
		file := c.fileOf(secret)
		for _, forms := range [][2]key{{secret, file}, {file, secret}} {
			if given, other := forms[0], forms[1]; stated[given.name] && !given.value.IsZero() && !stated[other.name] {
				other.value.SetZero()
				delete(c.given, other.name)
			}
		}
	}
}
