// Package lab is the nclab command, which compares caching strategies by running
// ncfwd's own routers over a whole network.
//
// Flags and files become a scenario; topo and workload supply its map and its
// requests; network surrounds the routers and measures them, which are either in
// this process on a virtual clock (virtual) or real daemons (live); and report
// writes the results. docs/lab.md is the manual.
package lab

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ncfwd/ncfwd/internal/lab/paper"
	"github.com/ncfwd/ncfwd/internal/lab/scenario"
	"github.com/ncfwd/ncfwd/internal/lab/topo"
	"github.com/ncfwd/ncfwd/internal/version"
	"github.com/ncfwd/ncfwd/strategy"
)

// NewCommand returns the command line of nclab.
func NewCommand() *cobra.Command {
	root := runCommand()
	root.Use, root.Args = "nclab", cobra.NoArgs
	root.Short = "Compare caching strategies on ncfwd's own routers, over a whole network"
	root.Long = root.Short + ".\nWith no arguments, it compares every strategy on a generated map."
	root.Version = version.String()
	root.SetVersionTemplate("{{.Version}}\n")
	root.Flags().BoolP("version", "V", false, "print the version")
	root.SilenceUsage, root.SilenceErrors = true, true
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})
	root.AddCommand(runCommand(), paperCommand(), mapCommand())
	return root
}

func runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run [SCENARIO]",
		Short: "Run an experiment",
		Long: "Run an experiment. SCENARIO is a YAML or JSON file whose keys are these flags, or a\n" +
			"built-in one: " + strings.Join(scenario.Builtin(), ", ") + ". Flags override it.",
		Example: "  nclab run --topology map.conf --strategy lce --strategy 'eencache interval=60s'\n" +
			"  nclab run --strategy lce --sweep cache=10,100,1000 --seeds 5 --html report.html\n" +
			"  nclab run bulk --strategy lce --strategy nearby\n" +
			"  nclab run ladder --strategy eencache --real",
		Args: cobra.MaximumNArgs(1),
	}
	given, options := addSettings(cmd, scenario.Flags()), addRunOptions(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		settings, err := overFile(args, given)
		if err != nil {
			return err
		}
		return options.execute(cmd, settings, nil)
	}
	return cmd
}

func paperCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "paper [NAME]",
		Short: "Run a paper's experiment, and set our figures beside its claims",
		Long:  "Run a paper's experiment, and set our figures beside its claims. The paper's parameters\nreplace the defaults below, and flags override them. Without NAME, list the papers.",
		Args:  cobra.MaximumNArgs(1),
	}
	given, options := addSettings(cmd, scenario.Flags()), addRunOptions(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			for _, p := range paper.All() {
				fmt.Fprintf(cmd.OutOrStdout(), "%-9s %q, by %s\n", p.Name, p.Title, p.Authors)
			}
			return nil
		}
		preset, err := paper.Find(args[0])
		if err != nil {
			return err
		}
		return options.execute(cmd, preset.Settings(given), preset.Annotate)
	}
	return cmd
}

func mapCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "map [SCENARIO]",
		Short: "Print a map as it would be run, hosts included, in Mini-NDN's format",
		Args:  cobra.MaximumNArgs(1),
	}
	shaping := []string{"topology", "consumers", "producers", "largest-component", "delay", "loss", "bandwidth"}
	given := addSettings(cmd, slices.DeleteFunc(scenario.Flags(), func(f scenario.Flag) bool { return !slices.Contains(shaping, f.Name) }))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		settings, err := overFile(args, given)
		if err != nil {
			return err
		}
		sc, err := settings.Build()
		if err != nil {
			return err
		}
		m, err := topo.Load(sc.Topology)
		if err != nil {
			return err
		}
		printNotes(cmd, m.Notes)
		_, err = fmt.Fprint(cmd.OutOrStdout(), m)
		return err
	}
	return cmd
}

// overFile lays the flags over the scenario file, if the arguments name one.
func overFile(args []string, given scenario.Settings) (scenario.Settings, error) {
	if len(args) == 0 {
		return given, nil
	}
	file, err := scenario.Read(args[0])
	return file.With(given), err
}

// addSettings declares flags that only record their text, in the returned map,
// so that they are checked by the same code as a scenario file's keys.
func addSettings(cmd *cobra.Command, flags []scenario.Flag) scenario.Settings {
	given := scenario.Settings{}
	cmd.Flags().SortFlags = false
	for _, f := range flags {
		if declared := cmd.Flags().VarPF(recorder{f, given}, f.Name, "", f.Help); f.Boolean {
			declared.NoOptDefVal = "true"
		}
		if f.Name == "strategy" { // Only a flag that does not exist is refused.
			_ = cmd.RegisterFlagCompletionFunc(f.Name, cobra.FixedCompletions(strategy.Names(), cobra.ShellCompDirectiveNoFileComp))
		}
	}
	return given
}

type recorder struct {
	flag  scenario.Flag
	given scenario.Settings
}

func (r recorder) String() string { return r.flag.Default }

func (r recorder) Type() string {
	if r.flag.Boolean {
		return "bool"
	}
	return "value"
}

// Set lets the last of several values win, as is usual, unless all count.
func (r recorder) Set(text string) error {
	if !r.flag.Repeatable {
		delete(r.given, r.flag.Name)
	}
	r.given[r.flag.Name] = append(r.given[r.flag.Name], text)
	return nil
}

func printNotes(cmd *cobra.Command, notes []string) {
	for _, note := range notes {
		fmt.Fprintln(cmd.ErrOrStderr(), "note:", note)
	}
}
