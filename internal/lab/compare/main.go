// Command compare measures nearby against its rivals with nclab, and writes the
// tables and the plot of docs/strategies/README.md.
//
// Usage, inside the module:
//
//	go run ./internal/lab/compare [FLAGS] NCLAB [MAP...]
//
// Each MAP gets steady Zipf demand, and the first also its variations. Without
// any, generated maps are used.
package main

import (
	"errors"
	"flag"
	"log"
	"os"
	"runtime"
	"strings"
)

const (
	page     = "docs/strategies/README.md"
	plotFile = "docs/strategies/comparison.svg"
)

func main() {
	log.SetFlags(0)
	var (
		keep   = flag.String("keep", "", "a `folder` that keeps each run's result, so that none is made twice")
		redo   = flag.String("redo", "", "`strategies` whose kept results are out of date")
		seeds  = flag.Int("seeds", 3, "how many seeds to average for steady demand")
		jobs   = flag.Int("jobs", runtime.GOMAXPROCS(0), "runs at a time")
		wide   = flag.String("wide", "", "`maps` that get live streams, freshness and traces, as campus does")
		traces = flag.String("traces", "", "trace `files`, each as PATH:PACKETS with the size of a store")
		papers = flag.Bool("papers", false, "write the table of the other papers' strategies instead")
	)
	flag.Parse()
	if flag.NArg() == 0 || *seeds < 1 || *jobs < 1 {
		log.Fatal("usage: compare [FLAGS] NCLAB [MAP...]")
	}
	in := inputs{maps: flag.Args()[1:], wide: strings.Fields(*wide), traces: strings.Fields(*traces), seeds: *seeds}
	if len(in.maps) == 0 {
		in.maps = []string{"isp", "scale-free", "random", "grid", "tree"}
	}
	l := &lab{run: program(flag.Arg(0)), keep: *keep, jobs: *jobs}
	err := l.forget(strings.Fields(*redo))
	switch {
	case err != nil:
	case *papers:
		err = comparePapers(l, in)
	default:
		err = compareRivals(l, in)
	}
	if err != nil {
		log.Fatal("compare: ", err)
	}
}

func compareRivals(l *lab, in inputs) error {
	sections, err := in.sections()
	if err != nil {
		return err
	}
	var (
		text string
		all  []row
	)
	for _, s := range sections {
		if len(s.scenarios) == 0 {
			continue
		}
		rows, err := l.measure(s.scenarios, rivals)
		if err != nil {
			return err
		}
		text, all = text+s.table(rows)+"\n", append(all, rows...)
	}
	return errors.Join(rewrite("comparison", text+in.command("")), writePlot(plotFile, all))
}

func comparePapers(l *lab, in inputs) error {
	rows, err := l.measure(in.steady(), papers)
	if err != nil {
		return err
	}
	in.wide, in.traces = nil, nil
	return rewrite("papers", papersTable(rows)+"\n"+in.command("PAPERS=true "))
}

// rewrite replaces the part of the page between <!-- marker --> and <!-- end -->.
func rewrite(marker, text string) error {
	old, err := os.ReadFile(page)
	if err != nil {
		return err
	}
	start, end := "<!-- "+marker+" -->\n", "<!-- end -->"
	before, rest, started := strings.Cut(string(old), start)
	_, after, ended := strings.Cut(rest, end)
	if !started || !ended {
		return errors.New(page + " has no place for the " + marker)
	}
	return os.WriteFile(page, []byte(before+start+text+end+after), 0o644)
}
