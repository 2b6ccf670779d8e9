package ncctl

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/internal/transfer"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	progressInterval = 200 * time.Millisecond
	// shareCost puts a sharer's route for the unversioned name behind any ordinary
	// route to the origin, which alone knows of newer versions.
	shareCost = 1 << 16
)

type getOptions struct {
	path                string // "-" for standard output
	timeout             time.Duration
	exact, share, quiet bool
}

func (s *session) getCommand() *cobra.Command {
	var options getOptions
	cmd := &cobra.Command{
		Use:   "get NAME [FILE]",
		Short: "Fetch a published file",
		Long: "Fetch a published file into FILE, or to standard output.\n\n" +
			"Unless NAME ends in a version such as v=3, the origin is asked for the newest.\n" +
			"If it does not answer, the newest that a cache holds is taken, with a warning.",
		Example: s.examples("get /video/a > a.mp4", "get --share /video/a a.mp4"),
		Args:    wordCount(1, 2),
		RunE: func(_ *cobra.Command, words []string) error {
			name, err := parseContentName(words[0])
			if err != nil {
				return err
			}
			if options.timeout <= 0 {
				return usageErrorf("--timeout must be above zero, as in 30s")
			}
			options.path = optionalFile(words)
			return s.get(name, options)
		},
	}
	cmd.Flags().DurationVarP(&options.timeout, "timeout", "t", 10*time.Second, "give up after this long without a new segment")
	cmd.Flags().BoolVar(&options.exact, "exact", false, "look for no version: the segment numbers follow NAME")
	cmd.Flags().BoolVar(&options.share, "share", false, "then serve the fetched packets to others, until stopped")
	cmd.Flags().BoolVarP(&options.quiet, "quiet", "q", false, "print no progress and no summary")
	return cmd
}

func (s *session) get(name ndn.Name, o getOptions) error {
	if err := s.connect(); err != nil {
		return err
	}
	out, err := s.openOutput(o.path)
	if err != nil {
		return err
	}
	if !o.exact && !transfer.IsVersioned(name) {
		if name, err = s.discover(name, o.timeout); err != nil {
			return out.finish(err)
		}
	}
	write := func(segment *ndn.Data) error {
		_, err := out.Write(segment.Content)
		return err
	}
	if o.share {
		return s.getAndShare(name, o, out, write)
	}
	return out.finish(s.download(name, o, write))
}

func (s *session) getAndShare(name ndn.Name, o getOptions, out *output, write func(*ndn.Data) error) error {
	file, err := scratchFile()
	if err != nil {
		return out.finish(err)
	}
	defer file.Close() //nolint:errcheck // Its content is scratch.
	archive := transfer.NewArchive(file, name)
	err = out.finish(s.download(name, o, func(segment *ndn.Data) error { return errors.Join(write(segment), archive.Add(segment)) }))
	if err != nil {
		return err
	}
	// Whoever reads the pipe must see the end now, not when sharing stops.
	if pipe, ok := s.Out.(io.Closer); ok && o.path == "-" {
		if err := pipe.Close(); err != nil {
			return err
		}
	}
	return s.serve([]servedPrefix{{name.Object(), shareCost}, {name, 0}}, archive.Answer, func() { s.notef("sharing %s until stopped", name) })
}

// await starts work in the connection's callbacks, and waits for it to call finish.
func (s *session) await(start func(e *app.Endpoint, finish func(error))) error {
	var outcome error
	done := make(chan struct{})
	s.conn.Do(func(e *app.Endpoint) {
		start(e, func(err error) {
			outcome = err
			close(done)
		})
	})
	if err := s.conn.Wait(s.ctx, done); err != nil {
		s.conn.Close() // The work must not go on behind the caller's back.
		return err
	}
	return outcome
}

func (s *session) discover(object ndn.Name, timeout time.Duration) (ndn.Name, error) {
	var version transfer.Version
	err := s.await(func(e *app.Endpoint, finish func(error)) {
		transfer.Discover(e, object, timeout, func(v transfer.Version, err error) {
			version = v
			finish(err)
		})
	})
	for _, name := range version.Incomplete {
		s.notef("passing over %s, of which only parts can be had", name)
	}
	if err == nil && !version.Confirmed {
		s.notef("the origin did not say which version is the newest; fetching %s, which may be older", version.Name)
	}
	return version.Name, withRemedy(err)
}

func withRemedy(err error) error {
	switch {
	case errors.Is(err, app.NackError{Reason: ndn.NackNoRoute}):
		return fmt.Errorf("%w: check that it is published, and that 'ncctl route list' shows a way there", err)
	case errors.Is(err, app.ErrTimeout):
		return fmt.Errorf("%w: check the name and that its publisher is running, or raise --timeout", err)
	}
	return err
}

func (s *session) download(name ndn.Name, o getOptions, deliver func(*ndn.Data) error) error {
	var (
		fetch   *transfer.Fetch
		ticker  *clock.Timer
		started = time.Now()
	)
	// Progress would garble content that goes to the same terminal.
	live := !o.quiet && isTerminal(s.Err) && (o.path != "-" || !isTerminal(s.Out))
	const clearLine = "\r\x1b[K"
	err := s.await(func(e *app.Endpoint, finish func(error)) {
		if live {
			ticker = e.Clock().Every(progressInterval, func() { fmt.Fprint(s.Err, clearLine, progressLine(fetch.Progress(), time.Since(started))) })
		}
		fetch = transfer.StartFetch(e, transfer.FetchOptions{Name: name, Timeout: o.timeout, Deliver: deliver, Done: func(err error) {
			ticker.Stop()
			finish(err)
		}})
	})
	if live {
		fmt.Fprint(s.Err, clearLine)
	}
	if err == nil && !o.quiet {
		p, took := fetch.Progress(), time.Since(started)
		s.notef("fetched %s (%s in %s) in %.2f s, %s, with %s and %s", name, byteSize(float64(p.Bytes)), counted(p.Segments, "segment"),
			took.Seconds(), rate(p.Bytes, took), counted(p.Retransmissions, "retransmission"), counted(p.Marks, "congestion mark"))
	}
	return withRemedy(err)
}

func progressLine(p transfer.Progress, elapsed time.Duration) string {
	line := byteSize(float64(p.Bytes)) + "  " + rate(p.Bytes, elapsed)
	if p.Total == 0 || p.Segments == 0 {
		return line
	}
	done := float64(p.Segments) / float64(p.Total)
	return fmt.Sprintf("%3d%%  %s  %.0f s left", int(100*done), line, elapsed.Seconds()*(1/done-1))
}

func rate(bytes uint64, elapsed time.Duration) string {
	return byteSize(float64(bytes)/max(elapsed, time.Microsecond).Seconds()) + "/s"
}
