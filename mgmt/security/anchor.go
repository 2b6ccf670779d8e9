package security

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// An anchorGroup holds the certificates of one Anchor.
type anchorGroup struct {
	certificates []*certificate
	warnings     []string // about what gave no certificate
	source       Source
	path         string
	isDir        bool
	refresh      time.Duration // 0 for never
}

func loadAnchor(a Anchor, read ReadFile) (g anchorGroup, err error) {
	if g.refresh, err = parseRefresh(a.Refresh); err != nil {
		return g, err
	}
	switch kind := strings.ToLower(a.Type); {
	case kind == "any" && a == Anchor{Source: a.Source, Type: a.Type}:
		return g, nil
	case kind == "base64" && a.FileName+a.Dir+a.Refresh == "":
		c, err := parseCertificate([]byte(a.Base64))
		return anchorGroup{certificates: []*certificate{c}}, err
	case kind == "file" && a.FileName != "" && a.Base64+a.Dir == "":
		g.path = a.Source.resolve(a.FileName)
	case kind == "dir" && a.Dir != "" && a.Base64+a.FileName == "":
		g.path, g.isDir = a.Source.resolve(a.Dir), true
	default:
		return g, fmt.Errorf("type %q with these keys is unknown; use type file with file-name, "+
			"base64 with base64-string, dir with dir, or any alone", a.Type)
	}
	// An absent folder trusts nobody. So does an absent file that may come later.
	g.source = a.Source
	if err = g.read(read); errors.Is(err, os.ErrNotExist) && (g.isDir || g.refresh > 0) {
		return g, nil
	}
	return g, err
}

// parseRefresh takes zero as an hour, as ndn-cxx does.
func parseRefresh(text string) (time.Duration, error) {
	if text == "" {
		return 0, nil
	}
	period, err := time.ParseDuration(text)
	switch {
	case err == nil && period == 0:
		return time.Hour, nil
	case err != nil || period < time.Second:
		return 0, fmt.Errorf("refresh %q is not a period of a second or more, such as 1h, 10m or 30s", text)
	}
	return period, nil
}

// read replaces the certificates and the warnings. A file in a folder that cannot be
// used draws a warning, but no error.
func (g *anchorGroup) read(read ReadFile) (err error) {
	g.certificates, g.warnings = nil, nil
	if g.isDir {
		err = g.readFolder(read)
	} else {
		err = g.readFile(read, g.path)
	}
	switch {
	case err != nil:
		g.warnf("%w, so it trusts nobody", err)
	case len(g.certificates) == 0:
		g.warnf("%s holds no certificate, so it trusts nobody", g.path)
	}
	return err
}

func (g *anchorGroup) readFolder(read ReadFile) error {
	entries, err := os.ReadDir(g.path)
	for _, entry := range entries {
		path := filepath.Join(g.path, entry.Name())
		if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
			g.warnf("skipping %s: not a plain file", path)
		} else if err := g.readFile(read, path); err != nil {
			g.warnf("skipping %w", err)
		}
	}
	return err
}

func (g *anchorGroup) readFile(read ReadFile, path string) error {
	c, err := readCertificate(read, path)
	if err == nil {
		g.certificates = append(g.certificates, c)
	}
	return err
}

func (g *anchorGroup) warnf(format string, args ...any) {
	g.warnings = append(g.warnings, g.source.errorf("trust-anchor: "+format, args...).Error())
}

// reread stops trusting what it can no longer read: deleting a file is how an
// operator withdraws an anchor.
func (g *anchorGroup) reread(read ReadFile) (changed bool) {
	if g.refresh == 0 {
		return false
	}
	old := *g
	_ = g.read(read) // The warnings say what went wrong.
	return !slices.Equal(old.warnings, g.warnings) ||
		!slices.EqualFunc(old.certificates, g.certificates, func(a, b *certificate) bool { return bytes.Equal(a.Wire, b.Wire) })
}
