// Command compare measures nearby against the papers' strategies with nclab, and
// writes the table and the plot of docs/strategies/README.md.
//
// Usage, inside the module:
//
//	go run ./internal/lab/compare [-seeds N] [-keep DIR] NCLAB [MAP...]
//
// Each map gets the standard workload, and the first also the variations. Without
// any, it uses generated ones.
package main

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

const (
	standard        = "--catalog 10000 --alpha 0.8 --cache 10 --rate 10 --warmup 50000 --requests 100000"
	standardPayload = 1024
	// firstSeed is far from those that anything was tuned on.
	firstSeed = 101
)

// A contender is a strategy in each of its settings: its live defaults, and its paper's.
type contender []string

func (c contender) name() string { return c[0] }

// The baseline comes first, and ours last.
var contenders = []contender{
	{"lce"},
	{"eencache", "eencache interval=60s"},
	{"cpepc", "cpepc interval=10s"},
	{"muncc", "muncc interval=180s"},
	{"dfib", "dfib mode=one"},
	{"ncbic"},
	{"nearby"},
}

type scenario struct {
	title, topology, flags string
	outcomes               []outcome // by contender
}

type outcome struct {
	Satisfied  float64 `json:"satisfied"`
	OriginLoad float64 `json:"origin_load"`
	Latency    float64 `json:"latency_ms"`
	Bytes      float64 `json:"bytes_per_request"`
	Data       float64 `json:"data_per_request"`
}

// bytesAt returns the bytes per request with another payload. Stores are limited
// in packets, so only the size of each Data changes.
func (o outcome) bytesAt(payload float64) float64 { return o.Bytes + o.Data*(payload-standardPayload) }

func scenariosOn(maps []string) (all []scenario) {
	for _, m := range maps {
		all = append(all, scenario{title: strings.TrimSuffix(filepath.Base(m), ".conf"), topology: m})
	}
	for _, variation := range [][2]string{
		{"alpha 1.0, 25 packets", "--alpha 1.0 --cache 25"},
		{"100 packets of 100,000", "--catalog 100000 --cache 100"},
		{"ranks last 2,000 s", "--shift 2000s"},
		{"ranks last 100 s", "--shift 100s"},
	} {
		all = append(all, scenario{title: all[0].title + ", " + variation[0], topology: maps[0], flags: variation[1]})
	}
	return all
}

func main() {
	log.SetFlags(0)
	keep := flag.String("keep", "", "a folder that keeps each result, so that an interrupted comparison can go on; empty it when a strategy changes")
	seeds := flag.Int("seeds", 3, "how many seeds to average")
	flag.Parse()
	if flag.NArg() == 0 || *seeds < 1 {
		log.Fatal("usage: compare [-seeds N] [-keep DIR] NCLAB [MAP...]")
	}
	maps := flag.Args()[1:]
	if len(maps) == 0 {
		maps = []string{"isp", "scale-free", "random", "grid", "tree"}
	}
	if err := compare(lab{flag.Arg(0), *keep, *seeds}, scenariosOn(maps)); err != nil {
		log.Fatal("compare: ", err)
	}
}

func compare(l lab, scenarios []scenario) error {
	for i := range scenarios {
		s := &scenarios[i]
		for _, c := range contenders {
			best, err := l.bestOf(s, c)
			if err != nil {
				return fmt.Errorf("%s on %s: %w", c.name(), s.title, err)
			}
			log.Printf("%s: %s %+v", s.title, c.name(), best)
			s.outcomes = append(s.outcomes, best)
		}
	}
	return errors.Join(writeTable("docs/strategies/README.md", scenarios, l.seeds), writePlot("docs/strategies/comparison.svg", scenarios))
}

type lab struct {
	program, keep string
	seeds         int
}

// bestOf gives a contender its best figure of each kind, even if no one setting has them all.
func (l lab) bestOf(s *scenario, c contender) (best outcome, err error) {
	for i, spec := range c {
		o, err := l.mean(slices.Concat([]string{"run", "--json", "--topology", s.topology, "--strategy", spec}, strings.Fields(standard+" "+s.flags)))
		if err != nil {
			return best, err
		}
		if i == 0 {
			best = o
		}
		best = outcome{max(best.Satisfied, o.Satisfied), min(best.OriginLoad, o.OriginLoad), min(best.Latency, o.Latency), min(best.Bytes, o.Bytes), min(best.Data, o.Data)}
	}
	return best, nil
}

func (l lab) mean(args []string) (sum outcome, err error) {
	for seed := range l.seeds {
		o, err := l.run(slices.Concat(args, []string{"--seed", strconv.Itoa(firstSeed + seed)}))
		if err != nil {
			return sum, err
		}
		sum = outcome{sum.Satisfied + o.Satisfied, sum.OriginLoad + o.OriginLoad, sum.Latency + o.Latency, sum.Bytes + o.Bytes, sum.Data + o.Data}
	}
	n := float64(l.seeds)
	return outcome{sum.Satisfied / n, sum.OriginLoad / n, sum.Latency / n, sum.Bytes / n, sum.Data / n}, nil
}

func (l lab) run(args []string) (o outcome, err error) {
	kept := filepath.Join(l.keep, fmt.Sprintf("%x.json", sha256.Sum256([]byte(strings.Join(args, "\n")))))
	line, err := os.ReadFile(kept)
	if l.keep == "" || err != nil {
		cmd := exec.Command(l.program, args...)
		cmd.Stderr = os.Stderr
		if line, err = cmd.Output(); err == nil && l.keep != "" {
			err = os.WriteFile(kept, line, 0o644)
		}
	}
	if err == nil {
		err = json.Unmarshal(line, &o)
	}
	return o, err
}
