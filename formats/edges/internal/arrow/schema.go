package arrow

import (
	"errors"

	"github.com/nxpipe/nxpipe/formats/edges/internal/feed"
	"github.com/nxpipe/nxpipe/formats/edges/internal/table"
	"github.com/nxpipe/nxpipe/internal/task"
)

// Slots and type numbers in this package are those of Schema.fbs, Message.fbs and File.fbs.
const (
	typeNull = 1 + iota
	typeInt
	typeFloat
	typeBinary
	typeUTF8
	typeBool
	typeDecimal
	typeDate
	typeTime
	typeTimestamp
	typeInterval
	typeList
	typeStruct
	typeUnion
	typeFixedBinary
	typeFixedList
	typeMap
	typeDuration
	typeLargeBinary
	typeLargeUTF8
	typeLargeList
	typeRunEnds
	typeBinaryView
	typeUTF8View
	typeListView
	typeLargeListView
)

// layout is how an array keeps its values.
type layout uint8

const (
	fixed   layout = iota // side by side
	offsets               // as offsets into bytes
	views                 // as 16-byte views into any number of buffers
)

// storage is the type of an array, and the width of a value, an offset or a view.
type storage struct {
	table.Type
	layout layout
	width  int
}

// place is how many nodes, buffers and arrays of views come before an array in a batch.
type place struct{ nodes, buffers, views int64 }

// field is a column.
type field struct {
	name   string
	values storage
	place  place

	// A column with a dictionary holds indexes, and the dictionary holds the values.
	encoded    bool
	indexes    storage
	dictionary int64
}

func readSchema(f *feed.File, schema flat) (fields []field) {
	if schema.int(0, 2, 0) != 0 {
		task.Fail(errors.New("it is big-endian"))
	}
	var next place
	all := schema.list(1, 4)
	for i := range all.length {
		source := all.item(i)
		column := field{name: source.name(0), values: storageOf(source), place: next}
		if encoding := source.table(4); encoding.present() {
			column.encoded, column.dictionary = true, encoding.int(0, 8, 0)
			column.indexes = storage{Type: table.Type{Kind: table.Signed}, width: 4}
			if indexType := encoding.table(1); indexType.present() {
				column.indexes = integerStorage(indexType)
			}
		}
		table.Check(f.Take("the schema of this Arrow file", int64(256+len(column.name))))
		fields = append(fields, column)
		next.pass(source, 0)
	}
	return fields
}

// pass moves past a field and its children.
func (p *place) pass(source flat, depth int) {
	// Tables can be shared, so a small schema can describe a vast tree.
	if p.nodes++; depth > 64 || p.nodes > int64(len(source.data)) {
		table.Damaged("its schema is not a tree")
	}
	if source.table(4).present() {
		p.buffers += 2
		return
	}
	switch source.int(2, 1, 0) {
	case typeNull, typeRunEnds:
	case typeStruct, typeFixedList:
		p.buffers++
	case typeUnion:
		p.buffers += 1 + source.table(3).int(0, 2, 0)
	case typeBinary, typeUTF8, typeLargeBinary, typeLargeUTF8, typeListView, typeLargeListView:
		p.buffers += 3
	case typeBinaryView, typeUTF8View:
		p.buffers, p.views = p.buffers+2, p.views+1
	case typeInt, typeFloat, typeBool, typeDecimal, typeDate, typeTime, typeTimestamp, typeInterval, typeDuration,
		typeFixedBinary, typeList, typeLargeList, typeMap:
		p.buffers += 2
	default:
		task.Fail(errors.New("it has a column of an unknown type"))
	}
	children := source.list(5, 4)
	for i := range children.length {
		p.pass(children.item(i), depth+1)
	}
}

func storageOf(source flat) storage {
	text, details := table.Type{Kind: table.Text}, source.table(3)
	switch source.int(2, 1, 0) {
	case typeInt:
		return integerStorage(details)
	case typeFloat:
		if precision := details.int(0, 2, 0); precision == 1 || precision == 2 {
			return storage{table.Type{Kind: table.Float}, fixed, 4 * int(precision)}
		}
	case typeDecimal:
		switch bits, scale := details.int(2, 4, 128), details.int(1, 4, 0); bits {
		case 32, 64:
			return storage{table.Decimal(table.Signed, scale), fixed, int(bits / 8)}
		case 128, 256:
			return storage{table.Decimal(table.LittleEndianDecimal, scale), fixed, int(bits / 8)}
		}
	case typeFixedBinary:
		if width := details.int(0, 4, 0); width == 16 && isUUID(source) {
			return storage{table.Type{Kind: table.UUID}, fixed, 16}
		} else if width > 0 && width <= 256 {
			return storage{text, fixed, int(width)}
		}
	case typeBinary, typeUTF8:
		return storage{text, offsets, 4}
	case typeLargeBinary, typeLargeUTF8:
		return storage{text, offsets, 8}
	case typeBinaryView, typeUTF8View:
		return storage{text, views, 16}
	}
	return storage{}
}

func integerStorage(details flat) storage {
	bits, kind := details.int(0, 4, 0), table.Unsigned
	if bits != 8 && bits != 16 && bits != 32 && bits != 64 {
		table.Damaged("it has integers of %d bits", bits)
	}
	if details.int(1, 1, 0) != 0 {
		kind = table.Signed
	}
	return storage{table.Type{Kind: kind}, fixed, int(bits / 8)}
}

func isUUID(source flat) bool {
	metadata := source.list(6, 4)
	for i := range metadata.length {
		if pair := metadata.item(i); pair.name(0) == "ARROW:extension:name" {
			return pair.name(1) == "arrow.uuid"
		}
	}
	return false
}
