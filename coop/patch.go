package coop

import (
	"bytes"
	"encoding/binary"
)

// A patch turns the last version of a hello or a record into the next. On a LAN both
// list every router, and mostly change in one of them.
//
// It is a list of steps. Each has bytes to insert, then how many of the old bytes to
// skip, and how many to copy.

const (
	// leastMatch is the shortest run of bytes that is worth a step.
	leastMatch = 6
	// patchReach bounds the search for one, and so the time that a patch takes.
	patchReach = 256
)

// appendPatch appends the patch from old to next.
func appendPatch(patch, old, next []byte) []byte {
	// The common end is found apart, so that a long removal does not lose it.
	tail := 0
	for tail < min(len(old), len(next)) && old[len(old)-1-tail] == next[len(next)-1-tail] {
		tail++
	}
	old, next = old[:len(old)-tail], next[:len(next)-tail]
	for inserted := 0; inserted+leastMatch <= len(next); {
		skip := bytes.Index(old[:min(len(old), patchReach)], next[inserted:inserted+leastMatch])
		if skip < 0 {
			inserted++
			continue
		}
		same := leastMatch
		for skip+same < len(old) && inserted+same < len(next) && old[skip+same] == next[inserted+same] {
			same++
		}
		patch = appendStep(patch, next[:inserted], skip, same)
		old, next, inserted = old[skip+same:], next[inserted+same:], 0
	}
	return appendStep(patch, next, len(old), tail)
}

func appendStep(patch, insert []byte, skip, same int) []byte {
	return binary.AppendUvarint(binary.AppendUvarint(AppendBytes(patch, insert), uint64(skip)), uint64(same))
}

// applyPatch returns the next version, which is no longer than old and patch together.
func applyPatch(old, patch []byte) (next []byte, ok bool) {
	steps, base := NewReader(patch), NewReader(old)
	for steps.More() {
		next = append(next, steps.Bytes()...)
		base.take(steps.Uvarint())
		next = append(next, base.take(steps.Uvarint())...)
	}
	return next, steps.OK() && base.OK()
}
