// Package ncctl implements the ncctl command.
//
// Management commands follow nfdc in grammar, output and exit codes, so that
// scripts written for NFD keep working. Each is one entry in a table, from which
// come its parsing, its help and its use in batch files. The commands that move
// packets (put, get, ping, trace, traffic) take ordinary flags. Results go to standard output,
// and everything else to standard error.
package ncctl

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ncfwd/ncfwd/internal/version"
)

// negativeNumber matches the complaint about a word such as -1, which is taken for a flag.
var negativeNumber = regexp.MustCompile(`^unknown shorthand flag: '\d'`)

// Streams holds the standard input, output and error of one run.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

// Main runs a command line, whose first word is the program's name, and returns
// the exit code. Ending ctx stops a command that would otherwise run on.
func Main(ctx context.Context, commandLine []string, streams Streams) int {
	s := &session{ctx: ctx, Streams: streams, program: "ncctl"}
	if filepath.Base(commandLine[0]) == "nfdc" {
		s.program = "nfdc"
	}
	defer s.close()
	// This comes before the flags are read, since those verbs had their own.
	if len(commandLine) > 1 {
		if err := retiredVerb(commandLine[1]); err != nil {
			return s.report(usageError{err})
		}
	}
	root := s.rootCommand()
	root.SetArgs(commandLine[1:])
	root.SetIn(s.In)
	root.SetOut(s.Out)
	root.SetErr(s.Err)
	return s.report(root.Execute())
}

// NewCommand returns the command line of ncctl, to describe. [Main] runs it.
func NewCommand() *cobra.Command { return (&session{program: "ncctl"}).rootCommand() }

func (s *session) rootCommand() *cobra.Command {
	var batchFile string
	root := &cobra.Command{
		Use:   s.program,
		Short: "Manage an NDN forwarder, and move files and pings through it",
		Long: "Manage an NDN forwarder, and move files and pings through it.\n\n" +
			"The forwarder is the one that NDN_CLIENT_TRANSPORT or client.conf names, or else\n" +
			"the one at the system's socket or at this user's.",
		Example: s.examples("status", "route add /video udp://192.0.2.1", "strategy set /video eencache",
			"put /video/a < a.mp4", "get /video/a > a.mp4"),
		Version:       version.String(),
		Args:          cobra.ArbitraryArgs,
		SilenceErrors: true,
		SilenceUsage:  true,
		RunE: func(cmd *cobra.Command, words []string) error {
			switch {
			case len(words) > 0:
				return noSuchCommand(cmd, words[0])
			case batchFile != "":
				return s.runBatch(batchFile)
			}
			return cmd.Help()
		},
	}
	root.SetVersionTemplate("{{.Version}}\n")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		if negativeNumber.MatchString(err.Error()) {
			err = errors.New("no number here can be negative")
		}
		return usageErrorf("%v: see '%s --help'", err, cmd.CommandPath())
	})
	root.Flags().BoolP("version", "V", false, "print the version")
	root.Flags().StringVarP(&batchFile, "batch", "f", "", "run the management commands in `FILE`, one a line (- for standard input)")
	root.PersistentFlags().BoolVar(&s.json, "json", false, "print listings as JSON")
	s.addKeyFlags(root)
	for _, n := range nouns() {
		root.AddCommand(s.nounCommand(n))
	}
	for _, v := range loneVerbs() {
		root.AddCommand(s.verbCommand(v))
	}
	root.AddCommand(s.topCommand(), s.putCommand(), s.getCommand(), s.pingCommand(), s.traceCommand(), s.trafficCommand())
	return root
}

// A noun groups the management commands on one subject.
type noun struct {
	name, summary string
	aliases       []string
	verbs         []verb // the first runs if none is given
}

// A verb is one management command. Its arguments write to variables that run
// reads, so a verb serves for one command line only.
type verb struct {
	name, summary string
	details       string // follows the summary in the help
	arguments     []argument
	// settings, if not nil, collects trailing words of the form key=value.
	settings        *[]string
	suggestSettings func(typed string) []string
	run             func(*session) error
}

func nouns() []noun {
	return []noun{
		{name: "status", summary: "Show the forwarder's counters, or all its tables", verbs: []verb{statusShow(), statusReport()}},
		{name: "face", summary: "List, create and destroy faces", verbs: []verb{faceList(), faceShow(), faceCreate(), faceDestroy()}},
		{name: "channel", summary: "List where the forwarder listens", verbs: []verb{channelList()}},
		{name: "route", summary: "List, add and remove routes", verbs: []verb{routeList(), routeShow(), routeAdd(), routeRemove()}},
		{name: "fib", summary: "List the next hops that the routes yield", verbs: []verb{fibList()}},
		{name: "cs", summary: "Show, configure and erase the content store", verbs: []verb{csInfo(), csConfig(), csErase()}},
		{name: "strategy", summary: "Choose and inspect the strategy of a prefix",
			verbs: []verb{strategyList(), strategyShow(), strategySet(), strategyUnset(), strategyDescribe(), strategyInspect()}},
		{name: "neighbor", aliases: []string{"neighbour"}, summary: "List the routers that this one cooperates with", verbs: []verb{neighborList()}},
		{name: "config", summary: "Save the running configuration", verbs: []verb{configDump()}},
	}
}

// loneVerbs returns the management commands that follow no noun.
func loneVerbs() []verb { return []verb{doctor(), reload()} }

func (n noun) isCalled(word string) bool { return word == n.name || slices.Contains(n.aliases, word) }

func (s *session) nounCommand(n noun) *cobra.Command {
	cmd := &cobra.Command{
		Use:     n.name,
		Aliases: n.aliases,
		Short:   n.summary,
		Long:    fmt.Sprintf("%s.\nWith no further word, this is '%s %s'.", n.summary, n.name, n.verbs[0].name),
		Args:    cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, words []string) error {
			if len(words) > 0 {
				return noSuchCommand(cmd, words[0])
			}
			return n.verbs[0].run(s)
		},
	}
	for _, v := range n.verbs {
		cmd.AddCommand(s.verbCommand(v))
	}
	return cmd
}

func (s *session) verbCommand(v verb) *cobra.Command {
	return &cobra.Command{
		Use:                   v.synopsis(),
		Short:                 v.summary,
		Long:                  v.help(),
		DisableFlagsInUseLine: true,
		ValidArgsFunction: func(_ *cobra.Command, words []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
			return s.suggest(v.next(words, typed), typed)
		},
		RunE: func(cmd *cobra.Command, words []string) error {
			if err := v.parse(words); err != nil {
				return usageErrorf("%v: write %s", err, cmd.UseLine())
			}
			return v.run(s)
		},
	}
}

func noSuchCommand(parent *cobra.Command, word string) error {
	var known []string
	for _, c := range parent.Commands() {
		if c.IsAvailableCommand() {
			known = append(known, c.Name())
		}
	}
	return usageErrorf("no such command as %q: after '%s' comes one of %s", word, parent.CommandPath(), strings.Join(known, ", "))
}

// wordCount is cobra.RangeArgs with the usage's exit code and a remedy.
func wordCount(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, words []string) error {
		if len(words) < least || len(words) > most {
			return usageErrorf("wrong number of arguments: write %s", cmd.UseLine())
		}
		return nil
	}
}

func (s *session) examples(lines ...string) string {
	start := "  " + s.program + " "
	return start + strings.Join(lines, "\n"+start)
}
