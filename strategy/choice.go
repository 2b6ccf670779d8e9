package strategy

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy/kit"
	"github.com/ncfwd/ncfwd/table"
)

// namePrefix is /localhost/nfd/strategy.
const namePrefix = "\x08\x09localhost\x08\x03nfd\x08\x08strategy"

// ErrUnknown marks the errors that management reports as 404. The others are 409.
var ErrUnknown = errors.New("unknown strategy")

// A Choice is a strategy with checked parameters.
type Choice struct {
	Kind   kit.Kind
	Values kit.Values
	// Name is NFD's form, with the version and the parameters that were given.
	Name ndn.Name
}

func unknown(what string) error {
	return fmt.Errorf("%w %q; choose one of %s", ErrUnknown, what, strings.Join(Names(), ", "))
}

func newChoice(k kit.Kind) Choice {
	name := ndn.Name(namePrefix).Append(ndn.Generic(k.Name), ndn.Numbered(ndn.ComponentVersion, k.Version))
	return Choice{k, kit.Defaults(k.Params), name}
}

// Parse reads a short name or NFD's name for a strategy, followed by any
// key=value words: "eencache threshold=2".
func Parse(spec string) (c Choice, err error) {
	words := strings.Fields(spec)
	if len(words) == 0 {
		return c, unknown(spec)
	}
	if c, err = parseName(words[0]); err != nil {
		return c, err
	}
	for _, word := range words[1:] {
		key, text, ok := strings.Cut(word, "=")
		if !ok {
			return c, fmt.Errorf("%s: write each parameter as key=value, not %q", c.Kind.Name, word)
		}
		if err := c.set(strings.ToLower(key), text); err != nil {
			return c, err
		}
	}
	return c, c.check()
}

func parseName(word string) (Choice, error) {
	if k, ok := Named(strings.ToLower(word)); ok {
		return newChoice(k), nil
	}
	if first, _, _ := strings.Cut(word, "/"); slices.Contains(Names(), first) {
		word = ndn.Name(namePrefix).String() + "/" + word
	}
	name, err := ndn.ParseName(word)
	if err != nil || !strings.Contains(word, "/") {
		return Choice{}, unknown(word)
	}
	return FromName(name)
}

// FromName reads NFD's form, by NFD's rules:
// /localhost/nfd/strategy/eencache/v=1/threshold~2.
func FromName(name ndn.Name) (Choice, error) {
	if !name.HasPrefix(ndn.Name(namePrefix)) || len(name) == len(namePrefix) {
		return Choice{}, unknown(name.String())
	}
	parts := slices.Collect(name[len(namePrefix):].Components())
	k, ok := Named(parts[0].String())
	if !ok {
		return Choice{}, unknown(name.String())
	}
	c := newChoice(k)
	if len(parts) == 1 {
		return c, nil
	}
	switch version, ok := parts[1].Number(ndn.ComponentVersion); {
	case !ok:
		return c, fmt.Errorf("%w %q; parameters follow the version, as in %s/key~value", ErrUnknown, name, c.Name)
	// NFD orders names, and every marked version comes before the typed one that it has.
	case version > k.Version && parts[1].Type() == ndn.ComponentVersion:
		return c, fmt.Errorf("%w %q; the newest version is %d", ErrUnknown, name, k.Version)
	case version != k.Version:
		return c, fmt.Errorf("%s has only version %d", k.Name, k.Version)
	}
	c.Name = c.Name.Prefix(-1).Append(parts[1]) // As in NFD, the version stays in its convention.
	for _, part := range parts[2:] {
		if err := c.setFromName(part); err != nil {
			return c, err
		}
	}
	return c, c.check()
}

func (c *Choice) setFromName(part ndn.Component) error {
	key, text, ok := strings.Cut(string(part.Value()), "~")
	if !ok || key == "" || text == "" {
		return fmt.Errorf("%s: write each parameter as key~value, not %q", c.Kind.Name, part)
	}
	// One parameter is our own policy, which NFD's strategies do not have.
	if c.Kind.FromNFD && len(c.Kind.Params) > 1 && c.param(key) < 0 {
		c.Name = append(c.Name, part...)
		return nil
	}
	return c.set(key, text)
}

func (c *Choice) param(key string) int {
	return slices.IndexFunc(c.Kind.Params, func(p kit.Param) bool { return p.Name == key })
}

func (c *Choice) set(key, text string) error {
	i := c.param(key)
	if i < 0 {
		known := make([]string, len(c.Kind.Params))
		for i, p := range c.Kind.Params {
			known[i] = p.Name
		}
		return fmt.Errorf("%s has no parameter %q; it takes %s", c.Kind.Name, key, strings.Join(known, ", "))
	}
	if err := c.Values.Set(c.Kind.Params[i], text); err != nil {
		return fmt.Errorf("%s: %w", c.Kind.Name, err)
	}
	c.Name = append(c.Name, ndn.Generic(key+"~"+text)...)
	return nil
}

func (c *Choice) check() error {
	if c.Kind.Check == nil {
		return nil
	}
	if err := c.Kind.Check(c.Values); err != nil {
		return fmt.Errorf("%s: %w", c.Kind.Name, err)
	}
	return nil
}

// String returns the short form that Parse reads, with the parameters that were given.
func (c Choice) String() string {
	words := []string{c.Kind.Name}
	for part := range c.Name[len(c.Name.Prefix(newChoice(c.Kind).Name.Len())):].Components() {
		if key, text, _ := strings.Cut(string(part.Value()), "~"); c.param(key) >= 0 {
			words = append(words, key+"="+text)
		}
	}
	return strings.Join(words, " ")
}

// On returns the choice ready for one router's engine. It fills in env.Host.
func (c Choice) On(env kit.Env) fw.Choice {
	return fw.Choice{Name: c.Name, Kind: c.Kind.Name, Start: func(host *fw.Host) fw.Strategy {
		env.Host = host
		if !c.Kind.OwnOrder {
			if policy, ok := table.PolicyNamed(c.Values.Word(policyParam)); ok {
				host.Shelf().SetPolicy(policy.New(host.Rand()))
			}
		}
		return c.Kind.Start(env, c.Values)
	}}
}
