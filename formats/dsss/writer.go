package dsss

import (
	"cmp"
	"context"
	"io"
	"path/filepath"

	"github.com/nxpipe/nxpipe/internal/checksum"
	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/vfs"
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
}

// Create starts a dataset in a new folder. Unless it is durable, it is not synced.
func Create(env *job.Env, dir string, durable bool) (*Writer, error) {
	w := &Writer{env: env, arena: env.Budget.Arena(), d: Dataset{Dir: dir, fsys: env.FS}, durable: durable}
	for _, folder := range []string{dir, filepath.Join(dir, "edges")} {
		if err := env.FS.Mkdir(folder); err != nil {
			return nil, err
		}
	}
	if err := w.addFile(); err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

func (w *Writer) addFile() error {
	name := fileName(len(w.sinks))
	file, err := w.env.FS.Create(filepath.Join(w.d.Dir, name))
	if err != nil {
		return err
	}
	var out io.Writer = file
	if w.durable {
		out = &vfs.WriteBehind{File: file}
	}
	s, err := newSink(out, w.d.fields(len(w.sinks)))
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
func (w *Writer) put(b Batch, c content) error {
	s := w.sinks[b.File]
	if err := s.put(c); err != nil {
		return err
	}
	b.Offset, b.CRC = s.out.Offset-w.d.sections(b)[2], c.crc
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
	if w.d.IDBatches++; w.d.IDBatches == 1 {
		w.d.IDType = idTypes[m.IDs.Kind]
		if err := w.addFile(); err != nil {
			return err
		}
	}
	return w.put(Batch{File: idsFile, Rows: uint16(len(m.Vertices)), Values: uint32(len(m.IDs.Bytes))}, mappingContent(m))
}

// BeginEdges ends the ids and prepares for at most the given number of edges.
func (w *Writer) BeginEdges(layout Layout, weighted bool, edges int64) error {
	w.d.Layout, w.d.Weighted = layout, weighted
	batches := min(edges, int64(layout.Intervals*layout.Intervals)) + 3*edges/BatchSize
	w.perFile = int(max(8192, batches/maxEdgeFiles+1))
	if err := cmp.Or(w.arena.Reserve(footerEntry*min(batches, int64(w.perFile))), w.finishFile(idsFile)); err != nil {
		return err
	}
	if err := w.addFile(); err != nil { // of degrees
		return err
	}
	return w.addFile()
}

// WriteEdges writes the next batch, of at most BatchSize edges from the given
// source interval. A list may be cut only into batches that hold nothing else.
func (w *Writer) WriteEdges(interval int, l edge.Lists) error {
	if n := w.d.EdgeBatches; n > 0 && n%w.perFile == 0 && n/w.perFile < maxEdgeFiles {
		if err := w.finishFile(len(w.sinks) - 1); err != nil {
			return err
		}
		if err := w.addFile(); err != nil {
			return err
		}
	}
	w.d.EdgeBatches++
	w.d.Edges += int64(len(l.Src))
	b := Batch{
		File: uint16(len(w.sinks) - 1), Interval: uint32(interval),
		Rows: uint16(len(l.Dst)), Values: uint32(len(l.Src)), First: l.Dst[0], Last: l.Dst[len(l.Dst)-1],
	}
	w.d.UnusableWeights += countUnusable(l.Weights)
	return w.put(b, edgeContent(l, w.d.Weighted))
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
		return w.put(Batch{File: degreesFile, Rows: uint16(d.Count)}, degreeContent(d))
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
