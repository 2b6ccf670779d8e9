//go:build amd64 || arm64

package table

import "unsafe"

// prefetch asks the processor to load some bytes into its cache, and does not
// wait for them. Go has no way to say this but assembly.
//
//go:noescape
func prefetch(address unsafe.Pointer, size uintptr)
