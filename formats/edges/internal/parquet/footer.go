package parquet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go/format"

	"github.com/nxpipe/nxpipe/formats/edges/internal/feed"
	"github.com/nxpipe/nxpipe/formats/edges/internal/table"
	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/task"
)

// footer is the place of a file's metadata.
type footer struct {
	source       io.ReaderAt
	offset, size int64
}

// chunk is one column of a row group.
type chunk struct {
	codec                  format.CompressionCodec
	offset, size, unpacked int64
	values                 int64
}

// rowGroup has the chunks of the columns that are read.
type rowGroup struct {
	first, rows int64
	chunks      [table.Roles]chunk
}

func findFooter(source io.ReaderAt, size int64) (footer, error) {
	var tail [8]byte
	if err := feed.ReadAt(source, tail[:], size-8); err != nil {
		return footer{}, err
	}
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	switch string(tail[4:]) {
	case Magic:
		if length > size-12 {
			table.Damaged("its footer is longer than the file")
		}
		return footer{source, size - 8 - length, length}, nil
	case EncryptedMagic:
		return footer{}, errors.New("it is encrypted")
	}
	return footer{}, fmt.Errorf("%w: it does not end with a Parquet footer", feed.ErrCutShort)
}

func (m footer) open() *thrift {
	t := &thrift{kind: thriftStruct}
	t.window.Move(m.source, m.offset, m.size, 64*mem.KiB)
	return t
}

func (m footer) schema(f *feed.File) []leaf {
	t := m.open()
	for id := range t.fields() {
		if id == 2 {
			return readSchema(f, t)
		}
	}
	table.Damaged("it has no schema")
	return nil
}

// rowGroups returns the row groups that have rows, with the chunks of the given columns.
func (m footer) rowGroups(f *feed.File, wanted [table.Roles]int) (groups []rowGroup) {
	var declared, rows int64
	t := m.open()
	for id := range t.fields() {
		switch id {
		case 3:
			declared = t.int()
		case 4:
			for range t.items() {
				if group := m.readRowGroup(t, wanted); group.rows > 0 {
					table.Check(f.Take("the row groups of this Parquet file", 2*mem.SizeOf[rowGroup]()))
					group.first, rows = rows, rows+group.rows
					groups = append(groups, group)
				}
			}
		}
	}
	// Some writers leave the total at 0.
	if rows != declared && declared != 0 {
		table.Damaged("it declares %d rows, and its row groups have %d", declared, rows)
	}
	return groups
}

func (m footer) readRowGroup(t *thrift, wanted [table.Roles]int) (group rowGroup) {
	for id := range t.fields() {
		switch id {
		case 1:
			for i := range t.items() {
				var read *chunk
				for role, column := range wanted {
					if column == i && read == nil {
						group.chunks[role], read = readChunk(t), &group.chunks[role]
					} else if column == i {
						group.chunks[role] = *read
					}
				}
			}
		case 3:
			group.rows = t.int()
		}
	}
	for role, c := range group.chunks {
		if wanted[role] < 0 || group.rows == 0 && c.values == 0 {
			continue
		}
		if c.values != group.rows || c.values < 0 || c.offset < int64(len(Magic)) || c.size <= 0 || c.size > m.offset-c.offset {
			table.Damaged("a column does not agree with its row group")
		}
	}
	return group
}

func readChunk(t *thrift) (c chunk) {
	for id := range t.fields() {
		switch id {
		case 1:
			if t.name() != "" {
				task.Fail(errors.New("its columns are in other files; read those instead"))
			}
		case 3:
			c = readChunkMetadata(t)
		case 8:
			task.Fail(errors.New("it is encrypted"))
		}
	}
	return c
}

func readChunkMetadata(t *thrift) (c chunk) {
	var dictionary int64
	for id := range t.fields() {
		switch id {
		case 4:
			c.codec = format.CompressionCodec(t.int())
		case 5:
			c.values = t.int()
		case 6:
			c.unpacked = t.int()
		case 7:
			c.size = t.int()
		case 9:
			c.offset = t.int()
		case 11:
			dictionary = t.int()
		}
	}
	if dictionary > 0 && dictionary < c.offset {
		c.offset = dictionary
	}
	return c
}
