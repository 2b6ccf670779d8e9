package ncctl

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/ndn"
)

const pingFreshness = time.Second

func (s *session) pingCommand() *cobra.Command {
	var (
		p     pinger
		serve bool
		size  uint16
	)
	cmd := &cobra.Command{
		Use:   "ping PREFIX",
		Short: "Measure the round trip to a prefix, or answer such pings",
		Long: "Measure the round trip to a prefix, or with --serve answer such pings.\n\n" +
			"Either end may be ndnping or ndnpingserver. The exit code is 1 if no ping was answered.",
		Example:           s.examples("ping --serve /lab/r1", "ping -c 5 /lab/r1"),
		Args:              wordCount(1, 1),
		ValidArgsFunction: s.completeName,
		RunE: func(_ *cobra.Command, words []string) error {
			prefix, err := ndn.ParseName(words[0])
			if err != nil {
				return usageErrorf("%v: a prefix looks like /lab/r1", err)
			}
			if p.interval < time.Millisecond || p.timeout < time.Millisecond {
				return usageErrorf("--interval and --timeout must be 1ms or more")
			}
			if err := s.connect(); err != nil {
				return err
			}
			if p.prefix = prefix.Append(ndn.Generic("ping")); serve {
				return s.answerPings(p.prefix, make([]byte, size))
			}
			return s.ping(&p)
		},
	}
	cmd.Flags().Uint64VarP(&p.count, "count", "c", 0, "stop after `N` pings (default: when interrupted)")
	cmd.Flags().DurationVarP(&p.interval, "interval", "i", time.Second, "time between pings")
	cmd.Flags().DurationVarP(&p.timeout, "timeout", "t", ndn.DefaultLifetime, "how long to wait for each answer")
	cmd.Flags().BoolVar(&serve, "serve", false, "answer pings until stopped")
	cmd.Flags().Uint16VarP(&size, "size", "s", 0, "with --serve, `BYTES` of content in each answer")
	return cmd
}

func (s *session) answerPings(prefix ndn.Name, content []byte) error {
	var wire []byte
	signer := ndn.NewDigestSigner()
	answer := func(interest *ndn.Interest) (_ []byte, err error) {
		data := ndn.Data{Name: interest.Name, Freshness: pingFreshness, Content: content}
		// The asker chooses the name, and must not be able to stop the server by it.
		if wire, err = data.Sign(wire[:0], signer); err != nil || len(wire) > ndn.MaxPacketSize {
			return nil, nil //nolint:nilerr // As above.
		}
		return wire, nil
	}
	if sample, _ := answer(&ndn.Interest{Name: pingName(prefix, 1<<63)}); sample == nil {
		return usageErrorf("an answer would pass NDN's limit of %d bytes: lower --size", ndn.MaxPacketSize)
	}
	return s.serve([]servedPrefix{{prefix, 0}}, answer, func() { fmt.Fprintf(s.Out, "answering %s until stopped\n", prefix) })
}

func pingName(prefix ndn.Name, sequence uint64) ndn.Name {
	return prefix.Append(ndn.Generic(strconv.FormatUint(sequence, 10)))
}

func (s *session) ping(p *pinger) error {
	if p.log = s.Out; s.json {
		p.log = io.Discard
	}
	p.first = rand.Uint64N(1 << 63) // New names each run, or a cache would answer.
	if err := s.await(p.start); err != nil && s.ctx.Err() == nil {
		return err
	}
	if err := s.print(p.summary); err != nil || p.summary.Answered > 0 {
		return err
	}
	return fmt.Errorf("no ping was answered: check the route, and that 'ncctl ping --serve %s' runs there", p.prefix.Prefix(-1))
}

// A pinger sends pings at a fixed interval, whether or not they are answered.
type pinger struct {
	prefix            ndn.Name
	first             uint64 // the first ping's number
	count             uint64 // 0 for no limit
	interval, timeout time.Duration
	log               io.Writer
	summary           pingSummary
}

type pingSummary struct {
	Sent     uint64  `json:"sent"`
	Answered uint64  `json:"answered"`
	Nacked   uint64  `json:"nacked"`
	TimedOut uint64  `json:"timed_out"`
	Least    float64 `json:"round_trip_min_ms"`
	Mean     float64 `json:"round_trip_mean_ms"`
	Most     float64 `json:"round_trip_max_ms"`
}

func (p *pinger) start(e *app.Endpoint, finish func(error)) {
	var next *clock.Timer
	sum := &p.summary
	next = e.Clock().After(0, func() {
		name, sentAt := pingName(p.prefix, p.first+sum.Sent), e.Clock().Now()
		_, err := e.Express(ndn.Interest{Name: name, MustBeFresh: true, Lifetime: p.timeout}, func(r app.Reply) {
			fmt.Fprintf(p.log, "%s: %s\n", name, sum.add(r.Err, e.Clock().Now().Sub(sentAt)))
			if sum.Answered+sum.Nacked+sum.TimedOut == p.count {
				finish(nil)
			}
		})
		if err != nil {
			finish(err)
		} else if sum.Sent++; sum.Sent != p.count {
			next.Reset(p.interval)
		}
	})
}

// add counts one outcome, and returns it in words.
func (sum *pingSummary) add(err error, rtt time.Duration) string {
	switch {
	case errors.Is(err, app.ErrTimeout):
		sum.TimedOut++
		return err.Error()
	case err != nil:
		sum.Nacked++
		return err.Error()
	}
	ms := float64(rtt) / float64(time.Millisecond)
	if sum.Answered++; sum.Answered == 1 {
		sum.Least = ms
	}
	sum.Least, sum.Most = min(sum.Least, ms), max(sum.Most, ms)
	sum.Mean += (ms - sum.Mean) / float64(sum.Answered)
	return fmt.Sprintf("answered in %.3f ms", ms)
}

func (sum pingSummary) text() string {
	text := fmt.Sprintf("%d sent, %d answered, %d nacked, %d timed out\n", sum.Sent, sum.Answered, sum.Nacked, sum.TimedOut)
	if sum.Answered > 0 {
		text += fmt.Sprintf("round trip min/mean/max = %.3f/%.3f/%.3f ms\n", sum.Least, sum.Mean, sum.Most)
	}
	return text
}
