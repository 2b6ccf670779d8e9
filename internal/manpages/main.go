// Command manpages writes the manual pages and shell completions of the three
// programs, from their own command definitions:
//
//	go run ./internal/manpages DIR
//
// It fills DIR/man and DIR/completions/{bash,zsh,fish}. The output holds no date,
// so builds are reproducible. No program imports this one, or its roff converter.
package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/ncfwd/ncfwd/internal/daemon"
	"github.com/ncfwd/ncfwd/internal/lab"
	"github.com/ncfwd/ncfwd/internal/ncctl"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: go run ./internal/manpages DIR")
		os.Exit(2)
	}
	if err := generate(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, "manpages:", err)
		os.Exit(1)
	}
}

func programs() []*cobra.Command {
	return []*cobra.Command{daemon.NewCommand("ncfwd"), ncctl.NewCommand(), lab.NewCommand()}
}

func generate(dir string) error {
	all := programs()
	for _, program := range all {
		var bash, zsh, fish bytes.Buffer
		err := errors.Join(program.GenBashCompletionV2(&bash, true), program.GenZshCompletion(&zsh), program.GenFishCompletion(&fish, true))
		if err != nil {
			return err
		}
		name := program.Name()
		for path, content := range map[string][]byte{
			"man/" + name + ".1":                 page(program, all),
			"completions/bash/" + name:           bash.Bytes(),
			"completions/zsh/_" + name:           zsh.Bytes(),
			"completions/fish/" + name + ".fish": fish.Bytes(),
		} {
			path = filepath.Join(dir, path)
			if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
				return err
			}
			if err := os.WriteFile(path, content, 0o644); err != nil {
				return err
			}
		}
	}
	return nil
}
