package page

import (
	"io/fs"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ncfwd/ncfwd/internal/status"
)

func ask(handler http.Handler, method, path string) *httptest.ResponseRecorder {
	response := httptest.NewRecorder()
	handler.ServeHTTP(response, httptest.NewRequest(method, path, nil))
	return response
}

func TestEveryFileIsServedReadOnlyUnderThePolicy(t *testing.T) {
	handler := NewHandler(func() status.Overview { return status.Overview{} })
	files, _ := fs.ReadDir(assets, "assets")
	paths := []string{"/page/view.json"}
	for _, file := range files {
		paths = append(paths, strings.Replace("/page/"+file.Name(), "page/index.html", "", 1))
	}
	for _, path := range paths {
		got := ask(handler, http.MethodGet, path)
		if header := got.Header().Get("Content-Security-Policy"); got.Code != http.StatusOK || !strings.HasPrefix(header, "default-src 'none'") || strings.Contains(header, "unsafe") {
			t.Errorf("%s: status %d, policy %q", path, got.Code, header)
		}
		if got := ask(handler, http.MethodPost, path); got.Code != http.StatusMethodNotAllowed {
			t.Errorf("POST %s: status %d", path, got.Code)
		}
	}
}

func TestTheRouterIsAskedOncePerPeriodAndOnlyWhileSomebodyLooks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start, asked := time.Now(), 0
		handler := NewHandler(func() status.Overview {
			asked++
			up := time.Since(start).Seconds()
			return status.Overview{UptimeSeconds: up, Strategies: []status.StrategyCounts{{Requests: uint64(77 * up)}}}
		})
		hasRate := func() bool {
			return strings.Contains(ask(handler, http.MethodGet, "/page/view.json").Body.String(), `"77/s"`)
		}
		for second := range 10 {
			for range 50 {
				if got := hasRate(); got != (second > 0) {
					t.Fatalf("in second %d, a rate is shown: %v", second, got)
				}
			}
			time.Sleep(time.Second)
		}
		time.Sleep(time.Hour)
		if asked != 10 {
			t.Errorf("asked %d times, want 10", asked)
		}
		if hasRate() {
			t.Error("the mean of an hour is shown as a live rate")
		}
	})
}
