package ncctl

import (
	"context"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/internal/status"
	frames "github.com/ncfwd/ncfwd/internal/view"
	"github.com/ncfwd/ncfwd/internal/view/screen"
)

const shortestTopInterval = 100 * time.Millisecond

func (s *session) topCommand() *cobra.Command {
	var interval time.Duration
	cmd := &cobra.Command{
		Use:   "top",
		Short: "Watch rates, who answers requests, neighbours, faces and routes",
		Long: "Watch rates, who answers requests, neighbours, faces and routes, as on the status page.\n\n" +
			"Arrows, Page Up and Page Down scroll, a shows all rows of each table, and q quits.\n" +
			"Without a terminal it prints one frame, after one interval. With --json it prints\n" +
			"the counters behind a frame, once.",
		Example: s.examples("top", "top --interval 5s > report.txt"),
		Args:    wordCount(0, 0),
		RunE: func(*cobra.Command, []string) error {
			if interval < shortestTopInterval {
				return usageErrorf("--interval must be %v or more", shortestTopInterval)
			}
			first, err := fetchJSON[overviewView](s, status.OverviewDataset)
			if err != nil {
				return err
			}
			if s.json {
				return s.print(first)
			}
			s.patient = s.client // A frame that is late must show as such, and redial replaces this one's connection.
			t := &top{session: s, interval: interval}
			t.frame = t.tracker.Update(status.Overview(first))
			if terminal, ok := screen.Find(s.In, s.Out); ok {
				return t.watch(terminal)
			}
			return t.printOnce()
		},
	}
	cmd.Flags().DurationVarP(&interval, "interval", "i", time.Second, "time between frames")
	return cmd
}

type overviewView status.Overview

func (o overviewView) text() string {
	return screen.Plain(new(frames.Tracker).Update(status.Overview(o)))
}

type top struct {
	*session
	interval time.Duration
	tracker  frames.Tracker
	frame    frames.View
}

func (t *top) update() error {
	o, err := fetchJSON[status.Overview](t.session, status.OverviewDataset)
	if err == nil {
		t.frame = t.tracker.Update(o)
	}
	return err
}

func (t *top) printOnce() error {
	select {
	case <-time.After(t.interval):
	case <-t.ctx.Done():
		return nil
	}
	if err := t.update(); err != nil {
		return err
	}
	_, err := io.WriteString(t.Out, screen.Plain(t.frame))
	return err
}

// watch keeps the last frame while the forwarder is away, and goes on when it is back.
func (t *top) watch(terminal *screen.Terminal) error {
	var quit context.CancelFunc
	t.ctx, quit = context.WithCancel(t.ctx)
	updates, ended := make(chan screen.Update), make(chan struct{})
	first := t.frame
	go func() {
		defer close(ended)
		ticker := time.NewTicker(t.interval)
		defer ticker.Stop()
		for lost := false; ; {
			select {
			case <-ticker.C:
			case <-t.ctx.Done():
				return
			}
			if lost {
				t.redial()
			}
			lost = t.update() != nil
			select {
			case updates <- screen.Update{View: t.frame, Stale: lost}:
			case <-t.ctx.Done():
			}
		}
	}()
	err := terminal.Show(t.ctx, first, updates)
	quit()
	<-ended
	return err
}

func (t *top) redial() {
	if conn, err := app.DialURI(t.ctx, t.conn.URI()); err == nil {
		t.conn.Close()
		t.conn, t.client.Conn, t.tracker = conn, conn, frames.Tracker{}
	}
}
