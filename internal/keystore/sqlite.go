package keystore

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

// This file reads the rows of a table from a SQLite file, as "Database File Format" at
// sqlite.org describes it. SQLite itself, translated to Go, would be larger than the
// rest of the forwarder, and four small tables need no SQL.

const (
	fileHeaderSize = 100
	interiorPage   = 5
	leafPage       = 13
)

var errDamaged = errors.New("the database is damaged")

// A database is a whole file. Its first error sticks, and reads then give zeros.
type database struct {
	file     []byte
	pageSize int
	usable   int // of a page
	// unread is how many more bytes one table can hold, which ends any cycle of pages.
	unread int
	err    error
}

// A row holds a table's columns in order. An INTEGER PRIMARY KEY is its id.
type row struct {
	id      int64
	columns []column
}

// A column holds a whole number, or else text or a blob.
type column struct {
	number int64
	bytes  []byte
}

func (r row) at(i int) column {
	if i >= len(r.columns) {
		return column{}
	}
	return r.columns[i]
}

func openDatabase(file []byte) (*database, error) {
	if len(file) < fileHeaderSize || !bytes.HasPrefix(file, []byte("SQLite format 3\x00")) {
		return nil, errors.New("not a SQLite database")
	}
	d := &database{file: file, pageSize: int(binary.BigEndian.Uint16(file[16:]))}
	if d.pageSize == 1 {
		d.pageSize = 1 << 16
	}
	if d.usable = d.pageSize - int(file[20]); d.usable < 480 {
		return nil, errDamaged
	}
	return d, nil
}

// table returns the rows of a table, by rising id.
func (d *database) table(name string) []row {
	const schemaRoot, kind, tableName, root = 1, 0, 1, 3
	d.unread = 2 * len(d.file)
	for _, entry := range d.appendRows(nil, schemaRoot, 0) {
		if string(entry.at(kind).bytes) == "table" && string(entry.at(tableName).bytes) == name {
			d.unread = 2 * len(d.file)
			return d.appendRows(nil, uint64(entry.at(root).number), 0)
		}
	}
	if d.err == nil {
		d.err = fmt.Errorf("there is no table %s", name)
	}
	return nil
}

func (d *database) appendRows(rows []row, number uint64, depth int) []row {
	const maxDepth = 20 // as in SQLite
	page := d.page(number)
	header := page
	if number == 1 {
		d.take(&header, fileHeaderSize)
	}
	kind := d.uint(&header, 1)
	d.take(&header, 2)
	cells := d.uint(&header, 2)
	d.take(&header, 3)
	if kind != leafPage && kind != interiorPage || depth > maxDepth {
		d.err = errDamaged
	}
	var rightmost uint64
	if kind == interiorPage {
		rightmost = d.uint(&header, 4)
	}
	for ; cells > 0 && d.err == nil; cells-- {
		cell := page
		if d.take(&cell, d.uint(&header, 2)); kind == interiorPage {
			rows = d.appendRows(rows, d.uint(&cell, 4), depth+1)
		} else {
			rows = append(rows, d.row(cell))
		}
	}
	if kind == interiorPage && d.err == nil {
		rows = d.appendRows(rows, rightmost, depth+1)
	}
	return rows
}

func (d *database) row(cell []byte) row {
	size := d.varint(&cell)
	r := row{id: int64(d.varint(&cell))}
	record := d.payload(cell, size)
	types := record
	headerSize := d.varint(&types)
	sizeOfSize := uint64(len(record) - len(types))
	types = d.take(&types, headerSize-sizeOfSize)
	for d.take(&record, headerSize); len(types) > 0 && d.err == nil; {
		var c column
		switch serial := d.varint(&types); {
		case serial >= 12:
			c.bytes = d.take(&record, (serial-12)/2)
		case serial >= 8:
			c.number = int64(serial - 8)
		default: // No number here is negative or has a fraction.
			c.number = int64(d.uint(&record, []uint64{0, 1, 2, 3, 4, 6, 8, 8}[serial]))
		}
		r.columns = append(r.columns, c)
	}
	return r
}

// payload joins the part of a record that is in its cell to those on overflow pages.
func (d *database) payload(cell []byte, size uint64) []byte {
	usable, local := uint64(d.usable), size
	if most, least := usable-35, (usable-12)*32/255-23; size > most {
		if local = least + (size-least)%(usable-4); local > most {
			local = least
		}
	}
	d.spend(int(local) + 1)
	record := bytes.Clone(d.take(&cell, local))
	for link := cell; uint64(len(record)) < size && d.err == nil; {
		link = d.page(d.uint(&link, 4))
		content := link
		d.take(&content, 4)
		record = append(record, d.take(&content, min(usable-4, size-uint64(len(record))))...)
	}
	return record
}

func (d *database) page(number uint64) []byte {
	if d.spend(d.pageSize); number < 1 || number > uint64(len(d.file)/d.pageSize) {
		d.err = errDamaged
		return nil
	}
	return d.file[int(number-1)*d.pageSize:][:d.usable]
}

func (d *database) spend(size int) {
	if d.unread -= size; d.unread < 0 {
		d.err = errDamaged
	}
}

func (d *database) take(from *[]byte, size uint64) (taken []byte) {
	if size > uint64(len(*from)) {
		d.err = errDamaged
		return nil
	}
	taken, *from = (*from)[:size], (*from)[size:]
	return taken
}

func (d *database) uint(from *[]byte, size uint64) (n uint64) {
	for _, b := range d.take(from, size) {
		n = n<<8 | uint64(b)
	}
	return n
}

// varint reads seven bits from each byte, high ones first, and eight from a ninth.
func (d *database) varint(from *[]byte) (n uint64) {
	for range 8 {
		b := d.uint(from, 1)
		if n = n<<7 | b&0x7F; b < 0x80 {
			return n
		}
	}
	return n<<8 | d.uint(from, 1)
}
