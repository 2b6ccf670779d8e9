package testbed

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
)

// built holds the programs that this process has compiled.
var built struct {
	sync.Mutex
	dir      string
	outcomes map[string]error
}

// Main calls run, and then removes the programs that its Beds have built.
func Main(run func() int) int {
	dir, err := os.MkdirTemp("", "ncfwd-programs-")
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	defer os.RemoveAll(dir) //nolint:errcheck // The outcome of run matters more.
	built.dir, built.outcomes = dir, map[string]error{}
	return run()
}

// Program returns the path of ncfwd, ncctl or nclab, which it builds from the
// module around the working directory on first use, with the race detector if
// this process has it.
func (b *Bed) Program(name string) string {
	b.t.Helper()
	return b.buildOnce(name, func(path string) error {
		root, err := moduleRoot(b.t.Context())
		if err != nil {
			return err
		}
		return errors.Join(touchSources(root), build(b.t.Context(), root, name, path))
	})
}

// release is the commit of the last release.
const release = "b0bc0ee"

// ReleasedProgram is Program for the last release, which it takes from git's
// history. It reports false if that is not there.
func (b *Bed) ReleasedProgram(name string) (string, bool) {
	b.t.Helper()
	ctx := b.t.Context()
	root, err := moduleRoot(ctx)
	b.must(err)
	if exec.CommandContext(ctx, "git", "-C", root, "cat-file", "-e", release).Run() != nil {
		return "", false
	}
	return b.buildOnce("released-"+name, func(path string) error {
		sources := path + "-sources"
		unpack := exec.CommandContext(ctx, "sh", "-c", `mkdir "$1" && git -C "$2" archive "$3" | tar -x -C "$1"`, "sh", sources, root, release)
		if output, err := unpack.CombinedOutput(); err != nil {
			return fmt.Errorf("unpacking %s: %w\n%s", release, err, output)
		}
		return build(ctx, sources, name, path)
	}), true
}

func (b *Bed) buildOnce(name string, build func(path string) error) string {
	b.t.Helper()
	built.Lock()
	defer built.Unlock()
	if built.dir == "" {
		b.t.Fatalf("testbed.Main has not been called: see the package comment")
	}
	path := filepath.Join(built.dir, name)
	if _, tried := built.outcomes[name]; !tried {
		built.outcomes[name] = build(path)
	}
	b.must(built.outcomes[name])
	return path
}

// Link returns the path of a link to one of the programs under another name.
func (b *Bed) Link(program, name string) string {
	b.t.Helper()
	path := filepath.Join(b.Dir, "bin", name)
	b.must(os.MkdirAll(filepath.Dir(path), 0o700))
	b.must(os.Symlink(b.Program(program), path))
	return path
}

func moduleRoot(ctx context.Context) (string, error) {
	goMod, err := exec.CommandContext(ctx, "go", "env", "GOMOD").Output()
	if err != nil {
		return "", fmt.Errorf("finding the module: %w", err)
	}
	return filepath.Dir(strings.TrimSpace(string(goMod))), nil
}

func build(ctx context.Context, root, name, path string) error {
	cmd := exec.CommandContext(ctx, "go", "build", "-buildvcs=false", "-o", path, "./cmd/"+name)
	cmd.Dir, cmd.Env = root, append(os.Environ(), "CGO_ENABLED=0")
	if underRaceDetector() {
		cmd.Args, cmd.Env = slices.Insert(cmd.Args, 2, "-race"), append(cmd.Env, "CGO_ENABLED=1")
	}
	// An interrupt, unlike the default kill, lets go stop its compilers.
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("building %s: %w\n%s", name, err, output)
	}
	return nil
}

func underRaceDetector() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// touchSources lists the module's folders. That is how `go test` learns that the
// result depends on them, and must not be reused once they have changed.
func touchSources(root string) error {
	return filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission):
			return nil
		case err == nil && path != root && entry.IsDir() && strings.HasPrefix(entry.Name(), "."):
			return filepath.SkipDir
		}
		return err
	})
}
