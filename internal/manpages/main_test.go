package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func TestEveryCommandAndFlagIsOnItsPage(t *testing.T) {
	dir := t.TempDir()
	if err := generate(dir); err != nil {
		t.Fatal(err)
	}
	expect := func(path, want string) {
		t.Helper()
		text, err := os.ReadFile(filepath.Join(dir, path))
		if err != nil || !strings.Contains(strings.ReplaceAll(string(text), `\-`, "-"), want) {
			t.Errorf("%s lacks %q (%v)", path, want, err)
		}
	}
	for _, program := range programs() {
		name := program.Name()
		var visit func(*cobra.Command)
		visit = func(c *cobra.Command) {
			c.LocalFlags().VisitAll(func(f *pflag.Flag) { expect("man/"+name+".1", `\fB--`+f.Name+`\fP`) })
			for _, child := range c.Commands() {
				expect("man/"+name+".1", "\n.SS "+child.CommandPath()+"\n")
				visit(child)
			}
		}
		visit(program)
		expect("man/"+name+".1", ".TH "+strings.ToUpper(name)+" 1")
		expect("completions/bash/"+name, "__start_"+name)
		expect("completions/zsh/_"+name, "#compdef "+name)
		expect("completions/fish/"+name+".fish", "complete -c "+name)
	}
}
