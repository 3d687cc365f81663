package faults

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"testing"

	"github.com/nxpipe/nxpipe/formats/dsss"
	"github.com/nxpipe/nxpipe/internal/mem"
)

// forgery is a dataset taken apart, to be changed and then given right
// checksums again. It follows docs/format.md, and so checks that too.
type forgery struct {
	dsss.Manifest
	records []dsss.Batch
	files   [][]byte // by their place in the manifest
	paths   []string // as they were

	ids, edges, degrees []dsss.Batch // the parts of records
}

const (
	index, ids, degrees, edges = "index.bin", "ids.arrow", "degrees.arrow", "00.arrow"
	manifest                   = "manifest.json"
)

func takeApart(t testing.TB, files tree) *forgery {
	f := new(forgery)
	check(t, json.Unmarshal([]byte(files[manifest]), &f.Manifest))
	for _, entry := range f.Files {
		content := mem.Bytes(make([]uint64, entry.Bytes/8+1))[:entry.Bytes] // aligned
		copy(content, files[entry.Path])
		f.files, f.paths = append(f.files, content), append(f.paths, entry.Path)
	}
	f.records = mem.Cast[dsss.Batch](f.files[0])
	f.ids, f.edges, f.degrees = f.records[:f.IDBatches], f.records[f.IDBatches:][:f.EdgeBatches], f.records[f.IDBatches+f.EdgeBatches:]
	return f
}

// sections returns the buffers of a batch, section by section, or nil if they do not lie in a file.
func (f *forgery) sections(b dsss.Batch) (sections [][]byte) {
	pad := func(n int64) int64 { return (n + 7) / 8 * 8 }
	rows, values := int64(b.Rows), int64(b.Values)
	words, offsets := pad(4*rows), pad(4*rows+4)
	sizes := []int64{words + offsets, pad(4 * values)}
	switch {
	case b.File == 1 && f.IDType == "string":
		sizes = []int64{offsets + pad(values), words}
	case b.File == 1:
		sizes = []int64{8 * rows, words}
	case b.File == 2:
		sizes = []int64{words, words}
	case f.Weighted:
		sizes = append(sizes, offsets+8*values)
	}
	for _, size := range sizes {
		if int(b.File) >= len(f.files) || b.Offset < 0 || b.Offset > int64(len(f.files[b.File]))-size {
			return nil
		}
		sections, b.Offset = append(sections, f.files[b.File][b.Offset:][:size]), b.Offset+size
	}
	return sections
}

func (f *forgery) words(b dsss.Batch, section int) []uint32 {
	return mem.Cast[uint32](f.sections(b)[section])
}

func (f *forgery) dst(b dsss.Batch) []uint32     { return f.words(b, 0)[:b.Rows] }
func (f *forgery) offsets(b dsss.Batch) []uint32 { return f.words(b, 0)[b.Rows+b.Rows%2:][:b.Rows+1] }
func (f *forgery) src(b dsss.Batch) []uint32     { return f.words(b, 1)[:b.Values] }

func (f *forgery) weights(b dsss.Batch) []float64 {
	all := mem.Cast[float64](f.sections(b)[2])
	return all[len(all)-int(b.Values):]
}

// sealed returns the dataset, without its out-edge index, with every checksum right.
func (f *forgery) sealed(t testing.TB) tree {
	for i := range f.records {
		for k, section := range f.sections(f.records[i]) {
			f.records[i].CRC[k] = crc32.ChecksumIEEE(section)
		}
		record := f.files[0][64*i:][:64]
		binary.LittleEndian.PutUint32(record[60:], crc32.Update(uint32(i), crc32.IEEETable, record[:60]))
	}
	files := tree{"edges/": ""}
	for i, content := range f.files {
		if files[f.paths[i]] = string(content); i < len(f.Files) {
			f.Files[i].CRC32 = crc32.ChecksumIEEE(content)
		}
	}
	f.Checksum = "00000000"
	text, err := json.MarshalIndent(f.Manifest, "", "  ")
	check(t, err)
	files[manifest] = sign(append(text, '\n'))
	return files
}

// sign fills in the checksum of a manifest that has zeros in its place.
func sign(text []byte) string {
	const field = `"checksum": "%08x"`
	return string(bytes.Replace(text, fmt.Appendf(nil, field, 0), fmt.Appendf(nil, field, crc32.ChecksumIEEE(text)), 1))
}
