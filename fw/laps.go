package fw

import (
	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/table"
)

const (
	// maxLaps leaves room for a link that duplicates, and for a late branch.
	maxLaps  = 2
	lapCells = 1 << 10
)

// laps ends an Interest that circles on looping routes while its Data circles the
// other way. The Data removes each PIT entry before the Interest is back, and an
// answered nonce is not dead, so only a store would stop it; but strategies choose
// what to store.
//
// A cell may be overwritten at any time, since the Interest comes again. The zero
// value is empty.
type laps struct{ cells []lapCell }

type lapCell struct {
	tag, count uint32
	until      clock.Time
}

// exceeded counts a new request for a name and nonce, and reports whether there
// have been too many.
func (l *laps) exceeded(now clock.Time, name *table.HashedName, nonce uint32) bool {
	if l.cells == nil {
		l.cells = make([]lapCell, lapCells)
	}
	hash := table.Scatter(name.Hash() + uint64(nonce))
	cell, tag := &l.cells[hash%lapCells], uint32(hash>>32)
	if cell.tag != tag || cell.until <= now {
		*cell = lapCell{tag: tag, until: now.Add(table.DeadNonceLifetime)}
	}
	cell.count++
	return cell.count > maxLaps
}
