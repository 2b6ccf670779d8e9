// Package page serves the status page: a few embedded files, and the view that
// their script asks for once a second while the page can be seen.
//
// It is read-only, and does no work between requests. However many look, the
// router is held up for one overview in each refresh period.
package page

import (
	"embed"
	"encoding/json"
	"io/fs"
	"net/http"
	"sync"
	"time"

	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/internal/view"
)

//go:embed assets
var assets embed.FS

// policy allows the page's own files and nothing else. With Trusted Types and no
// policy to make them, the browser refuses to parse any string as markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

const (
	// refresh is a little under the script's period, so a lone viewer never sees a frame twice.
	refresh = 900 * time.Millisecond
	// After forget with nobody looking, rates start afresh and not as a mean of the pause.
	forget = 10 * time.Second
)

// NewHandler returns the handler for / and /page/.
func NewHandler(overview func() status.Overview) http.Handler {
	files, _ := fs.Sub(assets, "assets") // The name is valid.
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", file(files, "index.html", "text/html; charset=utf-8"))
	mux.Handle("GET /page/view.json", &feed{overview: overview})
	// The types are spelt out, since looking them up would load the system's table.
	for name, contentType := range map[string]string{
		"page.css": "text/css; charset=utf-8", "icon.svg": "image/svg+xml",
		"page.js": script, "dom.js": script, "map.js": script, "layout.js": script,
	} {
		mux.Handle("GET /page/"+name, file(files, name, contentType))
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", policy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Referrer-Policy", "no-referrer")
		w.Header().Set("Cache-Control", "no-store")
		mux.ServeHTTP(w, r)
	})
}

const script = "text/javascript; charset=utf-8"

func file(files fs.FS, name, contentType string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		content, err := fs.ReadFile(files, name)
		respond(w, contentType, content, err)
	}
}

func respond(w http.ResponseWriter, contentType string, content []byte, err error) {
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", contentType)
	_, _ = w.Write(content) // A viewer that has left needs no answer.
}

// A feed gives all viewers the same frames.
type feed struct {
	overview func() status.Overview

	mu      sync.Mutex
	tracker view.Tracker
	frame   []byte
	taken   time.Time
}

func (f *feed) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	frame, err := f.current()
	respond(w, "application/json", frame, err)
}

func (f *feed) current() (_ []byte, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	age := time.Since(f.taken)
	if age > forget {
		f.tracker = view.Tracker{}
	}
	if age >= refresh || f.frame == nil {
		f.frame, err = json.Marshal(f.tracker.Update(f.overview()))
		f.taken = time.Now()
	}
	return f.frame, err
}
