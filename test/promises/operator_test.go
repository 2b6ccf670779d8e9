package promises_test

import (
	"bytes"
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/daemon"
	"github.com/ncfwd/ncfwd/internal/lab"
	"github.com/ncfwd/ncfwd/internal/ncctl"
	"github.com/ncfwd/ncfwd/strategy"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func commands(*testing.T) listing {
	l := listing{}
	var walk func(*cobra.Command)
	walk = func(c *cobra.Command) {
		l.add(c.CommandPath())
		c.LocalFlags().VisitAll(func(f *pflag.Flag) {
			if l.add(c.CommandPath(), "--"+f.Name); f.Shorthand != "" {
				l.add(c.CommandPath(), "-"+f.Shorthand, "is", "--"+f.Name)
			}
		})
		for _, sub := range c.Commands() {
			walk(sub)
		}
	}
	for _, program := range []*cobra.Command{daemon.NewCommand("ncfwd"), ncctl.NewCommand(), lab.NewCommand()} {
		walk(program)
	}
	return l
}

func strategies(*testing.T) listing {
	l := listing{}
	for _, kind := range strategy.All() {
		l.add(kind.Name)
		for _, p := range kind.Params {
			l.add(kind.Name, p.Name, p.Type)
		}
	}
	return l
}

// Other tests hold the manual's tables of keys and of metrics to the product.
func keys(t *testing.T) listing {
	_, table, _ := strings.Cut(read(t, "docs/configuration.md"), "| key | default |")
	table, _, _ = strings.Cut(table, "\n\n")
	return matches("(?m)^\\| `(.+?)`", table)
}

func metrics(t *testing.T) listing {
	return matches("(?m)^\\| `(ncfwd_\\w+)` \\| (\\w+) \\| (.*?) \\|", read(t, "docs/metrics.md"))
}

func matches(pattern, text string) listing {
	l := listing{}
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		l.add(strings.TrimSpace(strings.Join(match[1:], " ")))
	}
	return l
}

// jsonFields lists the fields of every tagged structure, and of a result of the lab.
func jsonFields(t *testing.T) listing {
	l := listing{}
	for key := range labResult(t) {
		l.add("nclab run", key)
	}
	files := sources(t)
	delete(files, "internal/lab/compare") // It only reads JSON.
	delete(files, "internal/view")        // Only the status page reads it.
	for _, paths := range files {
		for _, path := range paths {
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
			if err != nil {
				t.Fatal(err)
			}
			addTags(l, file)
		}
	}
	return l
}

func addTags(l listing, file *ast.File) {
	var owner string
	for node := range ast.Preorder(file) {
		switch n := node.(type) {
		case *ast.TypeSpec:
			owner = n.Name.Name
		case *ast.FuncDecl:
			owner = n.Name.Name
		case *ast.Field:
			if n.Tag == nil {
				continue
			}
			name, _, _ := strings.Cut(reflect.StructTag(strings.Trim(n.Tag.Value, "`")).Get("json"), ",")
			if name != "" && name != "-" {
				l.add(file.Name.Name+"."+owner, name)
			}
		}
	}
}

func labResult(t *testing.T) (fields map[string]json.RawMessage) {
	var output bytes.Buffer
	command := lab.NewCommand()
	command.SetArgs([]string{"run", "--json", "--topology", "line routers=2", "--strategy", "lce", "--warmup=0", "--requests=10"})
	command.SetOut(&output)
	if err := command.ExecuteContext(t.Context()); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(output.Bytes(), &fields); err != nil {
		t.Fatal(err)
	}
	return fields
}
