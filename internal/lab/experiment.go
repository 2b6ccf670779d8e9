package lab

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ncfwd/ncfwd/internal/lab/network"
	"github.com/ncfwd/ncfwd/internal/lab/report"
	"github.com/ncfwd/ncfwd/internal/lab/result"
	"github.com/ncfwd/ncfwd/internal/lab/scenario"
	"github.com/ncfwd/ncfwd/internal/lab/topo"
	"github.com/ncfwd/ncfwd/internal/lab/workload"
	"github.com/ncfwd/ncfwd/strategy"
)

// A runner carries out one run, in one of the two worlds.
type runner func(context.Context, network.Plan) (*result.Run, error)

// A shard is the index-th of count equal parts of an experiment, from 1.
type shard struct{ index, count int }

// An experiment is the rows to fill in: each strategy at each point of a sweep.
type experiment struct {
	rows []*result.Row

	mu    sync.Mutex
	notes []string
}

// newExperiment checks all that it can, so that a mistake in the last point of a
// sweep is reported before the first is run.
func newExperiment(settings scenario.Settings, part shard) (*experiment, error) {
	points, err := scenario.Expand(settings)
	if err != nil {
		return nil, err
	}
	strategies, err := chooseStrategies(settings.Strategies())
	if err != nil {
		return nil, err
	}
	e := &experiment{}
	if len(settings.Strategies()) == 0 {
		e.note("each route has one next hop, so strategies that only choose among next hops, as NFD's do, act like lce")
	}
	maps := map[topo.Options]*topo.Map{}
	for i, point := range points {
		sc := point.Scenario
		if maps[sc.Topology] == nil {
			if maps[sc.Topology], err = topo.Load(sc.Topology); err != nil {
				return nil, err
			}
		}
		m := maps[sc.Topology]
		if err := network.CheckFailures(sc.Failures, m); err != nil {
			return nil, err
		}
		e.note(m.Notes...)
		for j, row := range strategies {
			// Dealing the rows diagonally gives each shard its share of every strategy.
			if (i*len(strategies)+(i+j)%len(strategies))%part.count == part.index-1 {
				row.Point, row.Map = point, m
				e.rows = append(e.rows, &row)
			}
		}
	}
	return e, nil
}

// chooseStrategies returns a row for each strategy named, or for all there are.
func chooseStrategies(specs []string) ([]result.Row, error) {
	if len(specs) == 0 {
		specs = strategy.Names()
	}
	var rows []result.Row
	for _, spec := range specs {
		choice, err := strategy.Parse(spec)
		if err != nil {
			return nil, fmt.Errorf("--strategy: %w", err)
		}
		rows = append(rows, result.Row{Strategy: choice.Kind.Name, Spec: strings.Join(strings.Fields(spec), " ")})
	}
	return rows, nil
}

// duration estimates the time that all runs span on their own clocks. It leaves
// out traces, which have not been read yet, and files, which take as long as they do.
func (e *experiment) duration() time.Duration {
	seconds := 0.0
	for _, row := range e.rows {
		seconds += float64(row.Scenario.Seeds) * (row.Scenario.Settle.Seconds() + row.Scenario.Workload.Seconds())
	}
	return time.Duration(min(seconds, 1e9) * float64(time.Second))
}

func (e *experiment) note(notes ...string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, note := range notes {
		if !slices.Contains(e.notes, note) {
			e.notes = append(e.notes, note)
		}
	}
}

// run fills in the rows, with up to jobs runs at a time. The report does not
// depend on their order.
func (e *experiment) run(ctx context.Context, run runner, jobs int, bar *progressBar) (*report.Report, error) {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var (
		workers sync.WaitGroup
		slots   = make(chan struct{}, jobs)
		runs    = make([][]*result.Run, len(e.rows))
	)
	for i, row := range e.rows {
		runs[i] = make([]*result.Run, row.Scenario.Seeds)
		bar.expect(row.Scenario.Seeds)
	}
	for i, row := range e.rows {
		for nth := 0; nth < len(runs[i]) && ctx.Err() == nil; nth++ {
			slots <- struct{}{}
			workers.Go(func() {
				defer func() { <-slots }()
				var err error
				if runs[i][nth], err = e.runOnce(ctx, run, row, nth, bar.newRun()); err != nil {
					fail(err)
				}
			})
		}
	}
	workers.Wait()
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	for i, row := range e.rows {
		row.Average(runs[i])
	}
	slices.Sort(e.notes)
	return &report.Report{Rows: e.rows, Notes: e.notes}, nil
}

func (e *experiment) runOnce(ctx context.Context, run runner, row *result.Row, nth int, progress func(float64)) (*result.Run, error) {
	sc := *row.Scenario
	sc.Workload.Seed += uint64(nth)
	traffic, err := workload.New(sc.Workload, row.Map)
	if err != nil {
		return nil, err
	}
	outcome, err := run(ctx, network.Plan{Scenario: &sc, Map: row.Map, Traffic: traffic, Strategy: row.Spec, Progress: progress})
	if err != nil {
		return nil, fmt.Errorf("%s, seed %d: %w", row.Spec, sc.Workload.Seed, err)
	}
	progress(1)
	e.note(slices.Concat(traffic.Notes, outcome.Notes)...)
	return outcome, nil
}
