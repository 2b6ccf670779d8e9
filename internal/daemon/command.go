package daemon

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/ncfwd/ncfwd/internal/config"
	"github.com/ncfwd/ncfwd/internal/document"
	"github.com/ncfwd/ncfwd/internal/version"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// The exit codes are NFD's.
const (
	exitError     = 1
	exitUsage     = 2
	exitPrivilege = 4
)

// Main runs the command line in args, which starts with the program's name, and
// returns the exit code.
func Main(args []string, stdout, stderr io.Writer) int {
	name := filepath.Base(args[0])
	command, understood := NewCommand(name), false
	command.PersistentPreRun = func(*cobra.Command, []string) { understood = true }
	command.SetArgs(args[1:])
	command.SetOut(stdout)
	command.SetErr(stderr)
	err := command.Execute()
	if err == nil {
		return 0
	}
	fmt.Fprintf(stderr, "%s: %v\n", name, document.Brief(err))
	switch {
	case !understood:
		fmt.Fprintf(stderr, "Run %s --help for the flags.\n", name)
		return exitUsage
	case errors.Is(err, fs.ErrPermission):
		return exitPrivilege
	}
	return exitError
}

type invocation struct {
	asNFD          bool
	files          []string
	check, modules bool
}

// NewCommand returns the command line of the program with this name.
func NewCommand(name string) *cobra.Command {
	in := &invocation{asNFD: name == "nfd"}
	command := &cobra.Command{
		Use:   name,
		Short: "A Named Data Networking forwarder whose routers cooperate in caching",
		Long: "A Named Data Networking forwarder whose routers cooperate in caching.\n\n" +
			"It needs no configuration. Each flag with a key's name is also a key in the file,\n" +
			"and a variable: --cs.capacity is NCFWD_CS_CAPACITY. SIGHUP, or ncctl reload, reads the\n" +
			"files again.",
		Version: version.String(), Args: noArguments, RunE: in.run,
		SilenceErrors: true, SilenceUsage: true,
	}
	command.SetVersionTemplate("{{.Version}}\n")
	flags := command.Flags()
	flags.SortFlags = false
	// As in a file, a hyphen may stand for a key's underscore.
	flags.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(strings.ReplaceAll(name, "-", "_"))
	})
	flags.StringArrayVarP(&in.files, "config", "c", nil, "read a YAML, TOML, JSON or nfd.conf `file`; may be repeated")
	flags.BoolVar(&in.check, "check", false, "validate the configuration, and open no socket")
	flags.BoolP("version", "V", false, "print the version")
	if in.asNFD {
		flags.BoolVarP(&in.modules, "modules", "m", false, "list the log modules")
	}
	config.AddFlags(flags)
	for name, words := range config.FlagWords() {
		// Only a flag that does not exist is refused.
		_ = command.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
	}
	command.AddCommand(&cobra.Command{
		Use: "convert FILE", Short: "Print an nfd.conf as YAML", Args: cobra.ExactArgs(1), RunE: convert,
	})
	return command
}

func noArguments(_ *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("unexpected argument %q; a file goes after --config", args[0])
	}
	return nil
}

func convert(command *cobra.Command, args []string) error {
	text, warnings, err := config.Convert(args[0])
	if err != nil {
		return err
	}
	printWarnings(command, warnings)
	_, err = command.OutOrStdout().Write(text)
	return err
}

func printWarnings(command *cobra.Command, warnings []string) {
	for _, warning := range warnings {
		command.PrintErrln("warning:", warning)
	}
}

func (in *invocation) run(command *cobra.Command, _ []string) error {
	if in.modules {
		command.Println(strings.Join(config.LogModules(), "\n"))
		return nil
	}
	// A signal during the start must wait for it, or the socket file would stay.
	stop, reload := make(chan os.Signal, 1), make(chan os.Signal, 1)
	signal.Notify(stop, syscall.SIGTERM, syscall.SIGINT)
	signal.Notify(reload, syscall.SIGHUP)
	defer signal.Stop(stop)
	defer signal.Stop(reload)
	// Go would exit at the first log line after the log's reader has gone.
	signal.Ignore(syscall.SIGPIPE)

	if in.asNFD && len(in.files) == 0 {
		in.files = []string{defaultNFDConf()}
	}
	load := func() (*plan, error) { return loadPlan(in.files, command.Flags()) }
	p, err := load()
	if err != nil {
		return err
	}
	if in.check {
		printWarnings(command, p.warnings)
		command.Println("The configuration is valid.")
		return nil
	}
	d, err := start(p, command.OutOrStdout(), command.ErrOrStderr())
	if err != nil {
		return err
	}
	for {
		select {
		case <-reload:
			d.reload(load, func(error) {})
		case done := <-d.reloads:
			d.reload(load, done)
		case received := <-stop:
			d.log.Info("stopping", "signal", received.String())
			d.stop(stop)
			return nil
		}
	}
}

// defaultNFDConf looks where NFD does when built from source, then when packaged.
func defaultNFDConf() string {
	const fromSource, packaged = "/usr/local/etc/ndn/nfd.conf", "/etc/ndn/nfd.conf"
	if _, err := os.Stat(fromSource); err == nil {
		return fromSource
	}
	return packaged
}
