package dsss

import (
	"cmp"
	"context"
	"path/filepath"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/nxpipe/nxpipe/internal/checksum"
	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/mem"
)

// Writer makes a dataset: WriteMapping for all ids, BeginEdges, WriteEdges for
// all edges, then Finish. Its bytes depend on what it is given and nothing else.
type Writer struct {
	env     *job.Env
	arena   *mem.Arena
	d       Dataset
	durable bool
	sinks   []*sink
	last    Batch
	records int
	perFile int // edge batches
	offsets []uint32
}

// Create starts a dataset in a new folder. Unless it is durable, it is not synced.
func Create(env *job.Env, dir string, durable bool) (*Writer, error) {
	w := &Writer{env: env, arena: env.Budget.Arena(), d: Dataset{Dir: dir, fsys: env.FS}, durable: durable}
	for _, folder := range []string{dir, filepath.Join(dir, "edges")} {
		if err := env.FS.Mkdir(folder); err != nil {
			return nil, err
		}
	}
	if err := w.addFile(nil); err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

func (w *Writer) addFile(fields []arrow.Field) error {
	name := fileName(len(w.sinks))
	file, err := w.env.FS.Create(filepath.Join(w.d.Dir, name))
	if err != nil {
		return err
	}
	s, err := newSink(file, w.durable, fields)
	w.d.files, w.d.Files, w.sinks = append(w.d.files, file), append(w.d.Files, FileEntry{Path: name}), append(w.sinks, s)
	return err
}

func (w *Writer) finishFile(number int) error {
	s := w.sinks[number]
	err := s.finish()
	w.d.Files[number].Bytes, w.d.Files[number].CRC32 = s.out.Offset, s.crc
	return err
}

// put writes a record batch and its record in the index.
func (w *Writer) put(b Batch, columns ...arrow.ArrayData) error {
	s := w.sinks[b.File]
	if err := s.put(int(b.Rows), columns...); err != nil {
		return err
	}
	b.Offset = s.out.Offset - w.d.sections(b)[2]
	if last := w.last; w.records > 0 && last.kind() == b.kind() {
		b.Number, b.RowsBefore, b.ValuesBefore = last.Number+1, last.RowsBefore+int64(last.Rows), last.ValuesBefore+int64(last.Values)
	}
	w.last = b
	record := mem.Bytes([]Batch{b})
	checksum.Seal(record, uint64(w.records))
	w.records++
	_, err := w.sinks[indexFile].out.Write(record)
	return err
}

// WriteMapping writes the next rows of ids.arrow, at most a Full batch.
func (w *Writer) WriteMapping(m Mapping) error {
	kind, rows := idArrowType[m.IDs.Kind], len(m.Vertices)
	if w.d.IDBatches++; w.d.IDBatches == 1 {
		w.d.IDType = idTypes[m.IDs.Kind]
		if err := w.addFile([]arrow.Field{{Name: "id", Type: kind}, {Name: "vertex", Type: vertexType}}); err != nil {
			return err
		}
	}
	buffers := [][]byte{mem.Bytes(m.IDs.Ints)}
	if m.IDs.Kind == edge.Text {
		w.offsets = append(append(w.offsets[:0], 0), m.IDs.Ends...)
		buffers = [][]byte{mem.Bytes(w.offsets), m.IDs.Bytes}
	}
	b := Batch{File: idsFile, Rows: uint16(rows), Values: uint32(len(m.IDs.Bytes))}
	b.CRC = [3]uint32{sectionCRC(buffers...), sectionCRC(mem.Bytes(m.Vertices))}
	return w.put(b, column(kind, rows, buffers...), vertexColumn(m.Vertices))
}

// BeginEdges ends the ids and prepares for at most the given number of edges.
func (w *Writer) BeginEdges(layout Layout, weighted bool, edges int64) error {
	w.d.Layout, w.d.Weighted = layout, weighted
	batches := min(edges, int64(layout.Intervals*layout.Intervals)) + 3*edges/BatchSize
	w.perFile = int(max(8192, batches/maxEdgeFiles+1))
	// Arrow's writer keeps a footer entry for each batch of the open file.
	const footerEntry = 80
	if err := cmp.Or(w.arena.Reserve(footerEntry*min(batches, int64(w.perFile))), w.finishFile(idsFile)); err != nil {
		return err
	}
	if err := w.addFile(degreeFields); err != nil {
		return err
	}
	return w.addEdgeFile()
}

func (w *Writer) addEdgeFile() error { return w.addFile(edgeFields[:w.d.AllParts()+1]) }

// WriteEdges writes the next batch, of at most BatchSize edges from the given
// source interval. A list may be cut only into batches that hold nothing else.
func (w *Writer) WriteEdges(interval int, l edge.Lists) error {
	if n := w.d.EdgeBatches; n > 0 && n%w.perFile == 0 && n/w.perFile < maxEdgeFiles {
		if err := w.finishFile(len(w.sinks) - 1); err != nil {
			return err
		}
		if err := w.addEdgeFile(); err != nil {
			return err
		}
	}
	w.d.EdgeBatches++
	w.d.Edges += int64(len(l.Src))
	b := Batch{
		File: uint16(len(w.sinks) - 1), Interval: uint32(interval),
		Rows: uint16(len(l.Dst)), Values: uint32(len(l.Src)), First: l.Dst[0], Last: l.Dst[len(l.Dst)-1],
		CRC: [3]uint32{sectionCRC(mem.Bytes(l.Dst), mem.Bytes(l.Offsets)), sectionCRC(mem.Bytes(l.Src))},
	}
	columns := []arrow.ArrayData{vertexColumn(l.Dst), listColumn(l.Offsets, vertexColumn(l.Src))}
	if w.d.Weighted {
		w.d.UnusableWeights += countUnusable(l.Weights)
		b.CRC[Weights] = sectionCRC(mem.Bytes(l.Offsets), mem.Bytes(l.Weights))
		columns = append(columns, listColumn(l.Offsets, column(weightType, len(l.Weights), mem.Bytes(l.Weights))))
	}
	return w.put(b, columns...)
}

// Finish counts the degrees, which also reads back every sub-shard, and writes the manifest.
func (w *Writer) Finish(ctx context.Context) error {
	if err := cmp.Or(w.finishFile(len(w.sinks)-1), w.finishFile(indexFile)); err != nil {
		return err
	}
	w.arena.Close()
	if err := w.d.survey(edgeBatch); err != nil {
		return err
	}
	err := w.d.CountDegrees(ctx, w.env, func(d Degrees) error {
		b := Batch{File: degreesFile, Rows: uint16(d.Count), CRC: [3]uint32{sectionCRC(mem.Bytes(d.Out)), sectionCRC(mem.Bytes(d.In))}}
		return w.put(b, vertexColumn(d.Out), vertexColumn(d.In))
	})
	if err = cmp.Or(err, w.finishFile(degreesFile), w.finishFile(indexFile)); err != nil {
		return err
	}
	return w.writeManifest()
}

func (w *Writer) writeManifest() error {
	text, err := w.d.encode()
	if err != nil {
		return err
	}
	file, err := w.env.FS.Create(filepath.Join(w.d.Dir, manifestName))
	if err != nil {
		return err
	}
	w.d.files = append(w.d.files, file)
	if _, err := file.Write(text); err != nil {
		return err
	}
	if w.durable {
		for _, file := range w.d.files {
			if err := file.Sync(); err != nil {
				return err
			}
		}
		if err := cmp.Or(w.env.FS.SyncDir(filepath.Join(w.d.Dir, "edges")), w.env.FS.SyncDir(w.d.Dir)); err != nil {
			return err
		}
	}
	err = w.d.Close()
	w.d.files = nil
	return err
}

// Close frees what the writer holds. It leaves the folder to its owner.
func (w *Writer) Close() {
	_ = w.d.Close() // After Finish nothing is open, and without it the files are dead.
	w.arena.Close()
}

// Counts returns the vertices and edges written.
func (w *Writer) Counts() (vertices, edges int64) { return w.d.Vertices, w.d.Edges }
