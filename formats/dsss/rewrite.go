package dsss

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/nxpipe/nxpipe/internal/checksum"
	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/vfs"
)

// verifyFiles covers what no run reads: Arrow's own metadata, on which other
// tools rely. It writes each file anew from the batches that the index points
// to, and compares. That needs no parser, and leaves no byte free to lie.
func (d *Dataset) verifyFiles(ctx context.Context, env *job.Env, meter *job.Meter) error {
	r := rewriter{d: d, ids: mappingReader{d: d}, buf: make([]byte, max(DegreeBufferBytes, d.BufferBytes(d.AllParts())))}
	for number, entry := range d.Files {
		s, err := newSink(&comparer{file: d.files[number], meter: meter}, d.fields(number))
		if err != nil {
			return err
		}
		if number == indexFile {
			_, err = io.Copy(&s.out, io.NewSectionReader(d.files[number], 0, entry.Bytes))
		} else {
			err = r.rewrite(ctx, env, number, s)
		}
		if err != nil {
			return err
		}
		if err := s.finish(); err != nil {
			return err
		}
		if s.out.Offset != entry.Bytes || s.crc != entry.CRC32 {
			return checksum.Damaged(d.files[number].Name(), "its length or checksum is not that in "+manifestName)
		}
	}
	return nil
}

type rewriter struct {
	d   *Dataset
	ids mappingReader
	buf []byte
}

// rewrite puts all the batches of one Arrow file.
func (r *rewriter) rewrite(ctx context.Context, env *job.Env, file int, s *sink) error {
	arena := env.Budget.Arena()
	defer arena.Close()
	k := Batch{File: uint16(file)}.kind()
	_, count := r.d.span(k)
	return r.d.walk(k, 0, count, func(batches []Batch) error {
		batches = slices.DeleteFunc(batches, func(b Batch) bool { return int(b.File) != file })
		if err := arena.Reserve(footerEntry * int64(len(batches))); err != nil {
			return err
		}
		for _, b := range batches {
			c, err := r.content(b)
			if err = cmp.Or(ctx.Err(), err); err != nil {
				return err
			}
			if err := s.put(c); err != nil {
				return err
			}
			if c.crc != b.CRC || s.out.Offset != b.Offset+r.d.sections(b)[2] {
				return r.d.damaged(b, "a place or a layout that is not Arrow's")
			}
		}
		return nil
	})
}

func (r *rewriter) content(b Batch) (content, error) {
	switch b.kind() {
	case idBatch:
		m, err := r.ids.read(int(b.Number), true)
		return mappingContent(m), err
	case degreeBatch:
		degrees, err := r.d.ReadDegrees(int(b.Number), true, r.buf)
		return degreeContent(degrees), err
	}
	lists, err := r.d.ReadEdges(b, r.d.AllParts(), r.buf)
	if err != nil {
		return content{}, err
	}
	return edgeContent(lists, r.d.Weighted), nil
}

// comparer fails unless what is written to it is what a file holds.
type comparer struct {
	file   vfs.File
	meter  *job.Meter
	offset int64
	stored []byte
}

func (c *comparer) Write(p []byte) (int, error) {
	c.stored = slices.Grow(c.stored[:0], len(p))[:len(p)]
	if err := vfs.ReadFull(c.file, c.stored, c.offset); err != nil {
		return 0, err
	}
	if !bytes.Equal(p, c.stored) {
		at := 0
		for p[at] == c.stored[at] {
			at++
		}
		return 0, checksum.Damaged(c.file.Name(), fmt.Sprintf("Arrow's metadata at byte %d does not match the index", c.offset+int64(at)))
	}
	c.offset += int64(len(p))
	c.meter.Add(int64(len(p)))
	return len(p), nil
}
