package ncctl

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

// An argument is one "key value" pair of nfdc's grammar.
type argument struct {
	key         string
	placeholder string // empty if the key takes no value
	help        string
	required    bool
	positional  bool // the key may be left out, ahead of the first that is given
	set         func(word string) error
	suggest     suggester // may be nil
}

// A valueType says how to read an argument's value.
type valueType[T any] struct {
	placeholder string
	parse       func(word string) (T, error)
	suggest     suggester // may be nil
}

func required[T any](key string, t valueType[T], target *T, help string) argument {
	return argument{key: key, placeholder: t.placeholder, help: help, required: true, positional: true, suggest: t.suggest,
		set: func(word string) (err error) {
			*target, err = t.parse(word)
			return err
		}}
}

// optional leaves the target alone if the argument is not given.
func optional[T any](key string, t valueType[T], target **T, help string) argument {
	return argument{key: key, placeholder: t.placeholder, help: help, suggest: t.suggest, set: func(word string) error {
		value, err := t.parse(word)
		*target = &value
		return err
	}}
}

func toggle(key string, target *bool, help string) argument {
	return argument{key: key, help: help, set: func(string) error {
		*target = true
		return nil
	}}
}

func (a argument) orPositional() argument {
	a.positional = true
	return a
}

// A position is how far a command's words have got through its arguments.
type position struct {
	given   map[string]bool
	unnamed []argument // those that may yet come without their keys
	valueOf *argument  // the one whose key was the last word
}

// read gives each word to its argument.
func (v verb) read(words []string) (position, error) {
	at := position{given: map[string]bool{}}
	at.unnamed = slices.DeleteFunc(slices.Clone(v.arguments), func(a argument) bool { return !a.positional })
	for _, word := range words {
		var a argument
		switch keyed := slices.IndexFunc(v.arguments, func(a argument) bool { return strings.EqualFold(a.key, word) }); {
		case at.valueOf != nil:
			a, at.valueOf = *at.valueOf, nil
		case keyed >= 0:
			if a, at.unnamed = v.arguments[keyed], nil; a.placeholder != "" {
				at.valueOf = &a
				continue
			}
		case len(at.unnamed) > 0:
			a, at.unnamed = at.unnamed[0], at.unnamed[1:]
		case v.settings != nil && strings.Contains(word, "="):
			*v.settings = append(*v.settings, word)
			continue
		default:
			return at, fmt.Errorf("%q has no place in this command", word)
		}
		if err := a.set(word); err != nil {
			return at, fmt.Errorf("%s cannot be %q (%w)", a.key, word, err)
		}
		at.given[a.key] = true
	}
	return at, nil
}

// parse reads a whole command.
func (v verb) parse(words []string) error {
	at, err := v.read(words)
	if err != nil {
		return err
	}
	if at.valueOf != nil {
		return fmt.Errorf("%s has no value", at.valueOf.key)
	}
	for _, a := range v.arguments {
		if a.required && !at.given[a.key] {
			return fmt.Errorf("the %s is missing", a.key)
		}
	}
	return nil
}

func (v verb) synopsis() string {
	parts := []string{v.name}
	for _, a := range v.arguments {
		part := strings.TrimSpace(a.key + " " + a.placeholder)
		if a.positional {
			part = "[" + a.key + "] " + a.placeholder
		}
		if !a.required {
			part = "[" + part + "]"
		}
		parts = append(parts, part)
	}
	if v.settings != nil {
		parts = append(parts, "[KEY=VALUE]...")
	}
	return strings.Join(parts, " ")
}

func (v verb) help() string {
	var rows [][]string
	for _, a := range v.arguments {
		rows = append(rows, []string{"  " + a.key, a.help})
	}
	paragraphs := []string{v.summary + ".\n", table(rows), v.details}
	return strings.Join(slices.DeleteFunc(paragraphs, func(p string) bool { return p == "" }), "\n")
}

var (
	aName    = valueType[ndn.Name]{"NAME", ndn.ParseName, suggestPrefixes}
	anOrigin = valueType[mgmt.Origin]{"ORIGIN", mgmt.ParseOrigin, suggestWords("app", "autoconf", "autoreg", "client", "map", "nlsr", "prefixann", "static")}
	aNumber  = numberBetween[uint64]("N", 0, math.MaxUint64)
	aSwitch  = valueType[bool]{"on|off", func(word string) (bool, error) {
		switch strings.ToLower(word) {
		case "on", "true", "enabled", "yes", "1":
			return true, nil
		case "off", "false", "disabled", "no", "0":
			return false, nil
		}
		return false, errors.New("it is neither on nor off")
	}, suggestWords("on", "off")}
	aStrategy = valueType[string]{"STRATEGY", anyWord("").parse, suggestStrategies}
)

func anyWord(placeholder string) valueType[string] {
	return valueType[string]{placeholder, func(word string) (string, error) { return word, nil }, nil}
}

func numberBetween[N ~uint64](placeholder string, least, most N) valueType[N] {
	return valueType[N]{placeholder, func(word string) (N, error) {
		n, err := strconv.ParseUint(word, 10, 64)
		if errors.Is(err, strconv.ErrRange) || N(n) > most {
			return 0, fmt.Errorf("the most is %d", most)
		}
		if err != nil || N(n) < least {
			return 0, fmt.Errorf("it must be a whole number, %d or more", least)
		}
		return N(n), nil
	}, nil}
}

// oneOf accepts the choices, written as they print.
func oneOf[T any](choices ...T) valueType[T] {
	words := mapped(choices, func(c T) string { return fmt.Sprint(c) })
	return valueType[T]{strings.Join(words, "|"), func(word string) (choice T, err error) {
		if i := slices.Index(words, strings.ToLower(word)); i >= 0 {
			return choices[i], nil
		}
		return choice, errors.New("it must be " + strings.Join(words, " or "))
	}, suggestWords(words...)}
}
