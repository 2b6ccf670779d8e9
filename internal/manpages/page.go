package main

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/cpuguy83/go-md2man/v2/md2man"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// page returns one page in roff for a program and all its commands. Cobra's own
// generator makes a page of each command, and reflows the tables in their help.
func page(program *cobra.Command, all []*cobra.Command) []byte {
	var m markdown
	name := program.Name()
	m.printf("%% %s 1 \"\" ncfwd \"ncfwd manual\"\n\n# NAME\n\n%s - %s", strings.ToUpper(name), name, escaped(program.Short))
	m.printf("# SYNOPSIS\n\n**%s** [*flags*]\n\n**%[1]s** *command* [*arguments*] [*flags*]", name)
	m.printf("# DESCRIPTION")
	m.help(program)
	m.printf("# OPTIONS")
	m.flags(program)
	m.printf("# COMMANDS")
	m.commands(program)
	var others []string
	for _, other := range all {
		if other != program {
			others = append(others, "**"+other.Name()+"**(1)")
		}
	}
	m.printf("# SEE ALSO\n\n%s", strings.Join(others, ", "))
	// A bare hyphen may be typeset as a character that no shell takes for one.
	return []byte(strings.NewReplacer(`\-`, `\-`, "-", `\-`).Replace(string(md2man.Render([]byte(m.String())))))
}

type markdown struct{ strings.Builder }

func (m *markdown) printf(format string, args ...any) { fmt.Fprintf(m, format+"\n\n", args...) }

var markup = regexp.MustCompile("[\\\\*_`<>\\[\\]#]")

func escaped(text string) string { return markup.ReplaceAllString(text, `\$0`) }

func (m *markdown) commands(parent *cobra.Command) {
	for _, c := range parent.Commands() {
		if c.IsAvailableCommand() {
			m.printf("### %s\n\n%s", c.CommandPath(), escaped(c.UseLine()))
			m.help(c)
			m.flags(c)
			m.commands(c)
		}
	}
}

// help keeps the layout of a paragraph that has indented lines.
func (m *markdown) help(c *cobra.Command) {
	text := c.Long
	if text == "" {
		text = c.Short + "."
	}
	if c.Example != "" {
		text += "\n\nExamples:\n\n" + c.Example
	}
	for paragraph := range strings.SplitSeq(text, "\n\n") {
		if paragraph = strings.Trim(paragraph, "\n"); strings.Contains("\n"+paragraph, "\n  ") {
			m.printf("```\n%s\n```", paragraph)
		} else {
			m.printf("%s", escaped(paragraph))
		}
	}
}

func (m *markdown) flags(c *cobra.Command) {
	flags := c.LocalFlags()
	flags.VisitAll(func(f *pflag.Flag) {
		if f.Hidden {
			return
		}
		term := "**--" + escaped(f.Name) + "**"
		if f.Shorthand != "" {
			term = "**-" + f.Shorthand + "**, " + term
		}
		placeholder, usage := pflag.UnquoteUsage(f)
		if placeholder != "" {
			term += " *" + escaped(placeholder) + "*"
		}
		switch f.DefValue {
		case "", "0", "0s", "false", "[]":
		default:
			usage += " (default " + f.DefValue + ")"
		}
		m.printf("%s\n: %s", term, escaped(usage))
	})
}
