package ncctl

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/strategy"
	"github.com/ncfwd/ncfwd/strategy/kit"
)

// completionPatience keeps a forwarder that does not answer from holding up the shell.
const completionPatience = time.Second

// A suggester lists the words that may stand in some place, for shell completion.
type suggester func(*session) []cobra.Completion

func suggestWords(words ...string) suggester { return func(*session) []string { return words } }

// described may be given what the network said, and a line break would start a new word.
func described(word, description string) cobra.Completion {
	return cobra.CompletionWithDesc(printable(word), printable(description))
}

// suggest runs a suggester, which may ask the forwarder but never for a password.
func (s *session) suggest(suggest suggester, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	var cancel context.CancelFunc
	s.ctx, cancel = context.WithTimeout(s.ctx, completionPatience)
	defer cancel()
	s.keyFiles.Key, s.keyFiles.Certificate = "", ""
	words := slices.DeleteFunc(slices.Clone(suggest(s)), func(word string) bool { return !strings.HasPrefix(word, typed) })
	if len(words) == 1 && strings.Contains(words[0], "=\t") {
		return words, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace // The value follows.
	}
	return words, cobra.ShellCompDirectiveNoFileComp
}

// completeName serves a command whose first word is a name.
func (s *session) completeName(_ *cobra.Command, words []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	if len(words) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return s.suggest(suggestPrefixes, typed)
}

// next returns what may follow the words of a command.
func (v verb) next(words []string, typed string) suggester {
	return func(s *session) (all []cobra.Completion) {
		at, err := v.read(words)
		switch {
		case err != nil:
			return nil
		case at.valueOf != nil:
			return at.valueOf.suggestions(s)
		case len(at.unnamed) > 0:
			// A key here would only say what the place says already.
			if all = at.unnamed[0].suggestions(s); at.unnamed[0].required && typed == "" {
				return all
			}
		}
		for _, a := range v.arguments {
			if !at.given[a.key] {
				all = append(all, described(a.key, a.help))
			}
		}
		if v.suggestSettings != nil {
			all = append(all, v.suggestSettings(typed)...)
		}
		return all
	}
}

func (a argument) suggestions(s *session) []cobra.Completion {
	if a.suggest == nil {
		return nil
	}
	return a.suggest(s)
}

// suggestPrefixes lists those that have a route or a strategy.
func suggestPrefixes(s *session) (prefixes []cobra.Completion) {
	routes, _ := s.routes() // Without a forwarder there is nothing to suggest.
	choices, _ := s.choices()
	for _, r := range routes {
		prefixes = append(prefixes, r.Prefix.String())
	}
	for _, c := range choices {
		prefixes = append(prefixes, c.Prefix.String())
	}
	slices.Sort(prefixes)
	return slices.Compact(prefixes)
}

func suggestFaces(s *session) []cobra.Completion {
	faces, _ := fetch(s, "faces", (*mgmt.Client).Faces) // As above.
	return mapped(faces, func(f mgmt.FaceStatus) string { return described(strconv.FormatUint(f.ID, 10), f.URI) })
}

func suggestStrategies(*session) []cobra.Completion {
	return mapped(strategy.All(), func(k kit.Kind) string { return described(k.Name, k.Help) })
}

// suggestParameters lists the parameters that are not given yet, or, once one has
// been typed, its words or else its default.
func suggestParameters(kind string, given []string, typed string) (all []cobra.Completion) {
	k, _ := strategy.Named(strings.ToLower(kind))
	for _, p := range k.Params {
		switch key := p.Name + "="; {
		case slices.ContainsFunc(given, func(setting string) bool { return strings.HasPrefix(setting, key) }):
		case !strings.HasPrefix(typed, key):
			all = append(all, described(key, p.Help))
		case p.Type == "word":
			all = append(all, mapped(strings.Split(p.Range, ", "), func(word string) string { return key + word })...)
		default:
			all = append(all, described(key+p.Default, "the default; "+p.Range))
		}
	}
	return all
}
