// Package version says which build of the project a program is.
package version

import "runtime/debug"

// packaged is set by the linker in deploy/dist.sh, so that a program and its
// package agree.
var packaged string

// String returns the version of the package or, outside one, what the go command
// recorded: the release's tag, or one made from the commit. It is "(devel)" if
// there was neither.
func String() string {
	if packaged != "" {
		return packaged
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
