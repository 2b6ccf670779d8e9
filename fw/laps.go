package fw

import (
	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/table"
)

const (
	// maxLaps leaves room for late branches, and for a consumer that asks again
	// without changing its nonce.
	maxLaps  = 8
	lapCells = 1 << 10
)

// laps ends an Interest that circles on looping routes unnoticed by the PIT: its
// Data circles the other way, and removes each entry before it is back; or it passes
// for a retransmission at every router. NFD relies on its store and on suppression
// for that, but our strategies may do without either.
//
// A first sighting may be overwritten, since the Interest comes again. The zero
// value is empty.
type laps struct{ cells []lapCell }

type lapCell struct {
	tag, count uint32
	until      clock.Time
}

// exceeded counts a sighting of a name and nonce, and reports whether there have
// been too many.
func (l *laps) exceeded(now clock.Time, name *table.HashedName, nonce uint32) bool {
	if l.cells == nil {
		l.cells = make([]lapCell, lapCells)
	}
	hash := table.Scatter(name.Hash() + uint64(nonce))
	cell, tag := &l.cells[hash%lapCells], uint32(hash>>32)
	switch live := now < cell.until; {
	case live && cell.tag == tag:
		cell.count++
	case live && cell.count > 1:
		return false
	default:
		*cell = lapCell{tag, 1, now.Add(table.DeadNonceLifetime)}
	}
	return cell.count > maxLaps
}
