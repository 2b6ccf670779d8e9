package ncctl

import (
	"cmp"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ncfwd/ncfwd/internal/traffic"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

const defaultTrafficTime = 10 * time.Second

func (s *session) trafficCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "traffic",
		Short: "Measure the rate, loss and delay of a path under load",
		Long: "Measure the rate, loss and delay of a path under load.\n\n" +
			"Run 'serve' at one end, and 'request' at the other. Any NDN forwarders may lie between.",
		Example: s.examples("traffic serve /lab/r1/load", "traffic request /lab/r1/load"),
		Args:    cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, words []string) error {
			if len(words) > 0 {
				return noSuchCommand(cmd, words[0])
			}
			return cmd.Help()
		},
	}
	cmd.AddCommand(s.trafficServeCommand(), s.trafficRequestCommand())
	return cmd
}

// A trafficEnd is what both ends of a measurement are told.
type trafficEnd struct {
	via     string
	flows   int
	offload bool
}

func (e *trafficEnd) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&e.via, "via", "", "reach the forwarder at this unix://, tcp:// or udp:// `URI` (default: as other commands do)")
	cmd.Flags().IntVar(&e.flows, "flows", 1, "use `N` connections")
	cmd.Flags().BoolVar(&e.offload, "offload", false, "with UDP, pass runs of datagrams through the kernel as one (GSO and GRO)")
}

func (e *trafficEnd) parse(word string) (ndn.Name, error) {
	prefix, err := ndn.ParseName(word)
	if err != nil {
		return nil, usageErrorf("%v: a prefix looks like /lab/r1/load", err)
	}
	if err := traffic.CheckFlows(e.flows); err != nil {
		return nil, usageError{err}
	}
	if e.offload && !strings.HasPrefix(e.via, "udp") {
		return nil, usageErrorf("--offload is for UDP: add --via udp://HOST")
	}
	return prefix, nil
}

func (s *session) trafficDialer(via string) func() (net.Conn, error) {
	return func() (net.Conn, error) {
		if via != "" {
			return traffic.Dial(s.ctx, via)
		}
		if err := s.connect(); err != nil {
			return nil, err
		}
		return traffic.Dial(s.ctx, s.conn.URI())
	}
}

func (s *session) trafficServeCommand() *cobra.Command {
	var end trafficEnd
	cmd := &cobra.Command{
		Use:     "serve PREFIX",
		Short:   "Answer the Interests of 'traffic request', until stopped",
		Example: s.examples("traffic serve /lab/r1/load"),
		Args:    wordCount(1, 1),
		RunE: func(_ *cobra.Command, words []string) error {
			prefix, err := end.parse(words[0])
			if err != nil {
				return err
			}
			key, err := s.loadKey()
			if err != nil {
				return err
			}
			return failed("registering "+prefix.String(), traffic.Serve(s.ctx, s.trafficDialer(end.via), traffic.ServeOptions{
				Prefix: prefix, Flows: end.flows, Offload: end.offload, Signer: key,
				Manager: func() (mgmt.Conn, error) {
					err := s.connect()
					return s.conn, err
				},
				Ready: func() { fmt.Fprintf(s.Out, "serving %s until stopped\n", prefix) },
			}))
		},
	}
	end.addFlags(cmd)
	return cmd
}

func (s *session) trafficRequestCommand() *cobra.Command {
	var (
		end  trafficEnd
		load traffic.Load
	)
	cmd := &cobra.Command{
		Use:   "request PREFIX",
		Short: "Ask for Data, and report the rate, loss and delay",
		Long: "Ask for Data, and report the rate, loss and delay.\n\n" +
			"A window finds the highest rate. A fixed --rate shows the delay that users would see at it.\n" +
			"The exit code is 1 if no Interest was answered.",
		Example: s.examples("traffic request /lab/r1/load", "traffic request --rate 20000 --time 1m --json /lab/r1/load"),
		Args:    wordCount(1, 1),
		RunE: func(cmd *cobra.Command, words []string) (err error) {
			if load.Prefix, err = end.parse(words[0]); err != nil {
				return err
			}
			if load.Rate != 0 && cmd.Flags().Changed("window") {
				return usageErrorf("give --window or --rate, not both")
			}
			if load.Flows, load.Offload = end.flows, end.offload; load.Count == 0 {
				load.Time = cmp.Or(load.Time, defaultTrafficTime)
			}
			if err := load.Check(); err != nil {
				return usageError{err}
			}
			return s.requestTraffic(end.via, load)
		},
	}
	end.addFlags(cmd)
	flags := cmd.Flags()
	flags.IntVarP(&load.Window, "window", "w", 64, "keep `N` Interests in flight on each flow")
	flags.Float64VarP(&load.Rate, "rate", "r", 0, "instead, send `N` Interests a second in all, whatever comes back")
	flags.IntVarP(&load.Size, "size", "s", 1000, "`BYTES` of content in each Data")
	flags.IntVar(&load.Components, "components", 0, "pad names to `N` components (default: 4 more than PREFIX)")
	flags.IntVar(&load.Names, "names", 0, "ask for `N` names in turn on each flow, so that a store answers (default: each name once)")
	flags.DurationVar(&load.Time, "time", 0, "stop after this long (default 10s, unless --count is given)")
	flags.Uint64VarP(&load.Count, "count", "c", 0, "stop after `N` Interests")
	flags.DurationVar(&load.Warmup, "warmup", 0, "first run this long without counting")
	flags.DurationVarP(&load.Timeout, "timeout", "t", time.Second, "count an Interest as lost after this long")
	return cmd
}

func (s *session) requestTraffic(via string, load traffic.Load) error {
	result, err := traffic.Request(s.ctx, s.trafficDialer(via), load)
	if err != nil && result.Answered == 0 {
		return err
	}
	// What was measured before a failure is still worth having.
	if err = cmp.Or(err, s.print(trafficView(result))); err != nil || result.Answered > 0 {
		return err
	}
	return fmt.Errorf("no Interest was answered: check the route, and that 'ncctl traffic serve %s' runs there", load.Prefix)
}

type trafficView traffic.Result

func (v trafficView) text() string {
	text := fmt.Sprintf("%d sent, %d answered, %d nacked, %d lost", v.Sent, v.Answered, v.Nacked, v.Lost)
	if v.Unsent > 0 {
		text += fmt.Sprintf(", %d too late to send", v.Unsent)
	}
	text += fmt.Sprintf(" in %.2f s (%.3f%% loss)\n", v.Seconds, 100*traffic.Result(v).Loss())
	if l := v.Latency; v.Answered > 0 {
		text += fmt.Sprintf("%.0f Interests/s, %.0f Data/s, %.1f Mbit/s of content\n", v.InterestRate, v.DataRate, v.Goodput/1e6)
		text += fmt.Sprintf("delay p50/p90/p99/p99.9/max = %.3f/%.3f/%.3f/%.3f/%.3f ms\n", l.Median, l.P90, l.P99, l.P999, l.Most)
	}
	return text
}
