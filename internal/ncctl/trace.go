package ncctl

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/ndn"
)

func (s *session) traceCommand() *cobra.Command {
	var (
		interest ndn.Interest
		exact    bool
	)
	cmd := &cobra.Command{
		Use:   "trace NAME",
		Short: "Fetch one packet, and show which router answered",
		Long: "Fetch one packet, and show which router answered, and whether from its store.\n\n" +
			"It is an ordinary request, so routers on the way may cache the Data, and answer the\n" +
			"next trace themselves. The path ends where routers are no longer neighbours.",
		Example:           s.examples("trace /video/a", "trace --exact /video/a/v=1/seg=7"),
		Args:              wordCount(1, 1),
		ValidArgsFunction: s.completeName,
		RunE: func(_ *cobra.Command, words []string) (err error) {
			if interest.Name, err = ndn.ParseName(words[0]); err != nil || len(interest.Name) == 0 {
				return usageErrorf("%q is not a name such as /video/a", words[0])
			}
			if interest.CanBePrefix = !exact; interest.Lifetime < time.Millisecond {
				return usageErrorf("--timeout must be 1ms or more")
			}
			return listing(func(s *session) (traceView, error) { return s.trace(interest) })(s)
		},
	}
	cmd.Flags().BoolVar(&exact, "exact", false, "take only Data of this very name, and none under it")
	cmd.Flags().BoolVar(&interest.MustBeFresh, "fresh", false, "take no stale copy")
	cmd.Flags().DurationVarP(&interest.Lifetime, "timeout", "t", ndn.DefaultLifetime, "how long to wait for the answer")
	return cmd
}

func (s *session) trace(interest ndn.Interest) (v traceView, err error) {
	if err := s.connect(); err != nil {
		return v, err
	}
	err = s.await(func(e *app.Endpoint, finish func(error)) {
		sent := time.Now()
		_, err := e.Trace(interest, func(r app.Reply) {
			if r.Err == nil {
				v = viewTrace(r.Data, r.Trace, time.Since(sent))
			}
			finish(r.Err)
		})
		if err != nil {
			finish(err)
		}
	})
	if errors.Is(err, app.ErrTimeout) || errors.As(err, new(app.NackError)) {
		err = fmt.Errorf("%s: %w; 'ncctl doctor %[1]s' looks for the cause", interest.Name, err)
	}
	return v, err
}

type traceView struct {
	Name      ndn.Name `json:"name"`
	Bytes     int      `json:"bytes"`
	RoundTrip float64  `json:"round_trip_ms"`
	// Source is store, application, beyond or unknown. Router has it, and is the
	// last on Path; without a trace there is neither.
	Source  string     `json:"source"`
	Router  ndn.Name   `json:"router,omitempty"`
	Remote  string     `json:"remote,omitempty"`
	Path    []ndn.Name `json:"path"`
	PathCut bool       `json:"path_cut"`
}

func viewTrace(data *ndn.Data, trace ndn.Trace, took time.Duration) traceView {
	v := traceView{Name: data.Name.Clone(), Bytes: len(data.Wire), RoundTrip: float64(took) / float64(time.Millisecond), Source: "unknown", Path: []ndn.Name{}}
	if p, ok := trace.Path(); ok && len(p.Routers) > 0 {
		v.Source = [...]string{"unknown", "store", "application", "beyond"}[p.Source]
		v.Path, v.Remote, v.PathCut = mapped(p.Routers, ndn.Name.Clone), p.Remote, p.Cut
		v.Router = v.Path[0]
		slices.Reverse(v.Path)
	}
	return v
}

func (v traceView) text() string {
	text := fmt.Sprintf("%s: %s in %.3f ms\n", v.Name, byteSize(float64(v.Bytes)), v.RoundTrip)
	switch remote := printable(v.Remote); {
	case len(v.Path) == 0:
		return text + "who answered is not known: this forwarder is not ncfwd on this machine, or the packet left no room to say\n"
	case v.Source == "store":
		text += fmt.Sprintf("answered by %s, from its store\n", v.Router)
	case v.Source == "application":
		text += fmt.Sprintf("answered by an application on %s\n", v.Router)
	case v.Source == "beyond":
		text += fmt.Sprintf("answered from beyond %s: %s is no neighbour, so it may have been any cache or the producer\n", v.Router, remote)
	default:
		text += fmt.Sprintf("answered from beyond %s: its neighbour at %s did not say by whom, as when a request was already pending\n", v.Router, remote)
	}
	return text + "path: " + strings.Join(append(wordsIf(v.PathCut, "..."), mapped(v.Path, ndn.Name.String)...), " > ") + "\n"
}
