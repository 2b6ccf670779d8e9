package ncctl

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy"
	"github.com/ncfwd/ncfwd/strategy/kit"
)

func (s *session) choices() (choiceViews, error) {
	choices, err := fetch(s, "strategy choice dataset", (*mgmt.Client).Strategies)
	return mapped(choices, func(c mgmt.StrategyChoice) choiceView { return choiceView(c) }), err
}

func strategyList() verb {
	return verb{name: "list", summary: "List the prefixes that have a strategy of their own", run: listing((*session).choices)}
}

func strategyShow() verb {
	var name ndn.Name
	return verb{
		name: "show", summary: "Show which strategy is in charge of a name",
		arguments: []argument{required("prefix", aName, &name, "any name")},
		run: listing(func(s *session) (longest choiceView, err error) {
			choices, err := s.choices()
			for _, c := range choices {
				if name.HasPrefix(c.Prefix) && len(c.Prefix) >= len(longest.Prefix) {
					longest = c
				}
			}
			return longest, err
		}),
	}
}

func strategySet() verb {
	var (
		prefix   ndn.Name
		chosen   string
		settings []string
	)
	return verb{
		name: "set", summary: "Choose the strategy of a prefix",
		arguments: []argument{
			required("prefix", aName, &prefix, "it applies to the names under this"),
			required("strategy", aStrategy, &chosen, "a short name from below, or a full one under /localhost/nfd/strategy"),
		},
		settings:        &settings,
		suggestSettings: func(typed string) []string { return suggestParameters(chosen, settings, typed) },
		details:         section("Strategies, with their defaults ('ncctl strategy describe STRATEGY' explains them)", strategyOverview()),
		run: func(s *session) error {
			name, err := strategyName(strings.Join(append([]string{chosen}, settings...), " "))
			if err != nil {
				return err
			}
			return s.setStrategy(prefix, name)
		},
	}
}

// strategyName passes a full name on unchecked: the forwarder may know more
// strategies than this program does.
func strategyName(spec string) (ndn.Name, error) {
	first, _, slashed := strings.Cut(spec, "/")
	_, short := strategy.Named(first)
	if name, err := ndn.ParseName(spec); err == nil && slashed && !short && !strings.Contains(spec, " ") {
		return name, nil
	}
	choice, err := strategy.Parse(spec)
	switch {
	case errors.Is(err, strategy.ErrUnknown):
		word, _, _ := strings.Cut(strings.TrimSpace(spec), " ")
		return nil, unknownStrategy(word)
	case err != nil:
		return nil, usageError{err}
	}
	return choice.Name, nil
}

func unknownStrategy(name string) *failure {
	return &failure{exitUnknownStrategy, "Unknown strategy: " + name, "choose one of " + strings.Join(strategy.Names(), ", ")}
}

func (s *session) setStrategy(prefix, name ndn.Name) error {
	if err := s.connect(); err != nil {
		return err
	}
	body, err := s.send(s.client, mgmt.StrategySet, mgmt.Parameters{Name: &prefix, Strategy: &name})
	choice, unknown := strategy.FromName(name)
	if refusal, ok := errors.AsType[*mgmt.Response](err); ok && refusal.Code == mgmt.StatusNotFound {
		f := unknownStrategy(name.String())
		if unknown == nil {
			f.advice = "this forwarder lacks it, so check with 'ncctl status' that it is ncfwd, and as new as ncctl"
		} else if choice.Kind.Name != "" {
			_, f.advice, _ = strings.Cut(unknown.Error(), "; ") // The name is known, and what follows it is wrong.
		}
		return f
	}
	if err != nil {
		return failed("setting strategy", err)
	}
	s.confirm("strategy-set", choiceView{prefix, mgmt.Or(body.Strategy, name)}.attributes())
	if unknown == nil && choice.Kind.NeedsNeighbors {
		s.warnIfAlone(choice.Kind.Name)
	}
	return nil
}

func strategyUnset() verb {
	var prefix ndn.Name
	return verb{
		name: "unset", summary: "Return a prefix to the strategy of the one above it",
		arguments: []argument{required("prefix", aName, &prefix, "any but /")},
		run: func(s *session) error {
			if len(prefix) == 0 {
				return &failure{exitUsage, "Unsetting default strategy is prohibited", "'ncctl strategy set / best-route' restores the default"}
			}
			_, err := s.command("unsetting strategy", mgmt.StrategyUnset, mgmt.Parameters{Name: &prefix})
			if err == nil {
				s.confirm("strategy-unset", attributes{attr("prefix", prefix)})
			}
			return err
		},
	}
}

func strategyOverview() string {
	var rows [][]string
	for _, k := range strategy.All() {
		defaults := mapped(k.Params, func(p kit.Param) string { return p.Name + "=" + p.Default })
		rows = append(rows, []string{k.Name, k.Help})
		for some := range slices.Chunk(defaults, 3) {
			rows = append(rows, []string{"", "  " + strings.Join(some, " ")})
		}
	}
	return table(rows)
}

func strategyDescribe() verb {
	var name *string
	return verb{
		name: "describe", summary: "Explain the strategies and their parameters",
		arguments: []argument{optional("strategy", aStrategy, &name, "only the one with this short name").orPositional()},
		run: listing(func(*session) (kindViews, error) {
			if name == nil {
				return mapped(strategy.All(), viewKind), nil
			}
			k, ok := strategy.Named(*name)
			if !ok {
				return nil, unknownStrategy(*name)
			}
			return kindViews{viewKind(k)}, nil
		}),
	}
}

type parameterView struct {
	Name    string `json:"name"`
	Type    string `json:"type"`
	Range   string `json:"range"`
	Default string `json:"default"`
	Help    string `json:"help"`
}

type kindView struct {
	Name           string          `json:"name"`
	Help           string          `json:"help"`
	NeedsNeighbors bool            `json:"needs_neighbors"`
	Parameters     []parameterView `json:"parameters"`
}

func viewKind(k kit.Kind) kindView {
	return kindView{k.Name, k.Help, k.NeedsNeighbors, mapped(k.Params, func(p kit.Param) parameterView {
		return parameterView{p.Name, p.Type, p.Range, p.Default, p.Help}
	})}
}

type kindViews []kindView

func (ks kindViews) text() string {
	return strings.Join(mapped(ks, func(k kindView) string {
		title := strings.Join(append([]string{k.Name + ": " + k.Help}, wordsIf(k.NeedsNeighbors, "(needs neighbours)")...), " ")
		return title + "\n" + table(mapped(k.Parameters, func(p parameterView) []string {
			return []string{"  " + p.Name + "=" + p.Default, fmt.Sprintf("%s (%s)", p.Help, p.Range)}
		}))
	}), "\n")
}
