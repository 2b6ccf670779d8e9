package main

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// firstSeed is far from those that anything was tuned on.
const firstSeed = 101

// An outcome is what nclab measured, or the mean of that over seeds.
type outcome struct {
	Spec       string             `json:"spec"`
	Satisfied  float64            `json:"satisfied"`
	OriginLoad float64            `json:"origin_load"`
	Copies     float64            `json:"uplink_copies"`
	Latency    float64            `json:"latency_ms"`
	Bytes      float64            `json:"bytes_per_request"`
	Routers    map[string]float64 `json:"router_load"`
}

// A cell is a contender's settings of the least origin load and the least
// latency, which may be one.
type cell struct{ lightest, quickest outcome }

type row struct {
	scenario
	cells    []cell // by contender
	oneStore outcome
}

// A lab runs nclab, or finds that it has done so before.
type lab struct {
	run  func(args []string) (json []byte, err error)
	keep string // a folder, or nothing
	jobs int
}

func program(path string) func([]string) ([]byte, error) {
	return func(args []string) ([]byte, error) {
		out, err := exec.Command(path, args...).Output()
		if failure, ok := errors.AsType[*exec.ExitError](err); ok {
			err = fmt.Errorf("%w: %s", err, failure.Stderr)
		}
		return out, err
	}
}

func (l *lab) forget(strategies []string) (err error) {
	for _, name := range strategies {
		if l.keep != "" && unsafeInName.FindString(name) == "" {
			err = errors.Join(err, os.RemoveAll(filepath.Join(l.keep, name)))
		}
	}
	return err
}

func (l *lab) measure(scenarios []scenario, contenders []contender) ([]row, error) {
	var (
		rows, errs = make([]row, len(scenarios)), make([]error, len(scenarios))
		workers    sync.WaitGroup
		slots      = make(chan struct{}, l.jobs)
	)
	for i, s := range scenarios {
		slots <- struct{}{}
		workers.Go(func() {
			rows[i], errs[i] = l.measureRow(s, contenders)
			<-slots
		})
	}
	workers.Wait()
	return rows, errors.Join(errs...)
}

func (l *lab) measureRow(s scenario, contenders []contender) (r row, err error) {
	r.scenario = s
	for _, c := range contenders {
		best, err := l.bestOf(s, c.settings(s.demand))
		if err != nil {
			return r, err
		}
		log.Printf("%s: %s: %.1f / %.1f", s.title, best.lightest.Spec, 100*best.lightest.OriginLoad, best.quickest.Latency)
		r.cells = append(r.cells, best)
	}
	if s.slots > 0 {
		joint := strconv.Itoa(s.slots * len(r.cells[0].lightest.Routers))
		s.args = slices.Concat(s.args, []string{"--topology", "line routers=1", "--cache", joint})
		r.oneStore, err = l.once(s, "lce policy=s3fifo", firstSeed)
	}
	return r, err
}

// bestOf chooses the settings by the first seed, and averages those over all.
func (l *lab) bestOf(s scenario, specs []string) (best cell, err error) {
	tried := make([]outcome, len(specs))
	for i, spec := range specs {
		if tried[i], err = l.once(s, spec, firstSeed); err != nil {
			return best, err
		}
	}
	lightest := slices.MinFunc(tried, func(a, b outcome) int { return cmp.Compare(a.OriginLoad, b.OriginLoad) })
	quickest := slices.MinFunc(tried, func(a, b outcome) int { return cmp.Compare(a.Latency, b.Latency) })
	best.lightest, err = l.withOtherSeeds(s, lightest)
	if best.quickest = best.lightest; err == nil && quickest.Spec != lightest.Spec {
		best.quickest, err = l.withOtherSeeds(s, quickest)
	}
	return best, err
}

func (l *lab) withOtherSeeds(s scenario, mean outcome) (outcome, error) {
	for n := 1; n < s.seeds; n++ {
		o, err := l.once(s, mean.Spec, firstSeed+n)
		if err != nil {
			return mean, err
		}
		add := func(mean *float64, x float64) { *mean += (x - *mean) / float64(n+1) }
		add(&mean.Satisfied, o.Satisfied)
		add(&mean.OriginLoad, o.OriginLoad)
		add(&mean.Copies, o.Copies)
		add(&mean.Latency, o.Latency)
		add(&mean.Bytes, o.Bytes)
	}
	return mean, nil
}

var unsafeInName = regexp.MustCompile(`[^\w=-]+`)

// keptAt names a run's file. Its hash tells apart runs of one title whose flags differ.
func (l *lab) keptAt(s scenario, spec string, seed int) string {
	flags := sha256.New()
	for _, arg := range s.args {
		flags.Write([]byte(filepath.Base(arg) + "\n"))
	}
	strategy, _, _ := strings.Cut(spec, " ")
	return filepath.Join(l.keep, strategy, unsafeInName.ReplaceAllString(fmt.Sprintf("%s %s %d %.4x", s.title, spec, seed, flags.Sum(nil)), "_")+".json")
}

func (l *lab) once(s scenario, spec string, seed int) (o outcome, err error) {
	kept := l.keptAt(s, spec, seed)
	if line, err := os.ReadFile(kept); l.keep != "" && err == nil && json.Unmarshal(line, &o) == nil {
		return o, nil
	}
	line, err := l.run(slices.Concat([]string{"run", "--json", "--strategy", spec, "--seed", strconv.Itoa(seed)}, s.args))
	if err == nil && l.keep != "" {
		err = errors.Join(os.MkdirAll(filepath.Dir(kept), 0o755), os.WriteFile(kept, line, 0o644))
	}
	if err == nil {
		err = json.Unmarshal(line, &o)
	}
	if err != nil {
		return o, fmt.Errorf("%s on %s: %w", spec, s.title, err)
	}
	return o, nil
}
