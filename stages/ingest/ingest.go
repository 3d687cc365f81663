// Package ingest is the first stage: it turns the user's files into a stream of edge batches.
package ingest

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"strings"
	"sync"

	"github.com/destel/rill"

	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/task"
)

// Spec names the input and says how to read it.
type Spec struct {
	Paths                                  []string
	Stdin                                  io.Reader
	Format, Src, Dst, Weight, Delimiter    string
	Header, NoHeader                       bool
	Encoding, Vertices                     string
	Undirected, DropSelfLoops, SkipBadRows bool
}

// Formats returns the names that Spec.Format accepts.
func Formats() []string { return []string{"text"} }

// Source is input that is ready to be read.
type Source struct {
	env  *job.Env
	spec Spec
}

// Resolve checks spec.
func Resolve(env *job.Env, spec Spec) (*Source, error) {
	for _, path := range spec.Paths {
		if _, err := env.FS.Stat(path); err != nil && path != "-" {
			return nil, err
		}
	}
	return &Source{env, spec}, nil
}

// Files returns every file that will be read.
func (s *Source) Files() []string { return s.spec.Paths }

// Stream reads the input.
func (s *Source) Stream(ctx context.Context, _ int64) rill.Stream[*edge.Batch] {
	return task.Produce(ctx, func(send func(*edge.Batch) error) error {
		meter := s.env.Start("ingest", "bytes", 0)
		defer meter.Finish()
		for _, path := range s.spec.Paths {
			if err := s.read(ctx, path, send); err != nil {
				return fmt.Errorf("%s: %w", path, err)
			}
		}
		return nil
	})
}

func (s *Source) read(ctx context.Context, path string, send func(*edge.Batch) error) error {
	in := s.spec.Stdin
	if path != "-" {
		file, err := s.env.FS.Open(path)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }()
		if in = file; strings.HasSuffix(path, ".gz") {
			if in, err = gzip.NewReader(file); err != nil {
				return err
			}
		}
	}
	const size = 256 << 10
	var (
		reading sync.Mutex
		rest    []byte
		workers = min(s.env.Threads, 4)
		pool    = task.NewPool(2*workers+2, func() *edge.Batch { return new(edge.Batch) })
	)
	return task.Each(ctx, workers, workers, func(int, int) error {
		buffer := make([]byte, size+8)
		for {
			reading.Lock()
			kept := copy(buffer, rest)
			n, err := io.ReadFull(in, buffer[kept:size])
			text := buffer[:kept+n]
			cut := len(text)
			if err == nil {
				cut = bytes.LastIndexByte(text, '\n') + 1
			}
			rest = append(rest[:0], text[cut:]...)
			reading.Unlock()
			if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
				return err
			}
			if cut == 0 {
				return nil
			}
			batch, err := pool.Get(ctx)
			if err != nil {
				return err
			}
			buffer[cut] = '\n'
			batch.Release = func() { pool.Put(batch) }
			if batch.Ends.Ints, err = s.parse(batch.Ends.Ints[:0], buffer, cut); err != nil {
				return err
			}
			if err := send(batch); err != nil {
				return err
			}
		}
	})
}

func (s *Source) parse(ids []uint64, text []byte, end int) ([]uint64, error) {
	for at := 0; at < end; {
		src, n := digits(binary.LittleEndian.Uint64(text[at:]))
		dst, m := digits(binary.LittleEndian.Uint64(text[min(at+n+1, end):]))
		if n > 0 && m > 0 && text[at+n] == ' ' && text[at+n+1+m] == '\n' {
			at += n + m + 2
		} else {
			line := text[at : at+bytes.IndexByte(text[at:], '\n')]
			at += len(line) + 1
			cells := bytes.Fields(bytes.ReplaceAll(line, []byte(","), []byte(" ")))
			if len(cells) == 0 || cells[0][0] == '#' || cells[0][0] == '%' {
				continue
			}
			var a, b edge.Kind
			src, a = edge.ParseInt(cells[0])
			dst, b = edge.ParseInt(cells[min(1, len(cells)-1)])
			if len(cells) < 2 || a != edge.Signed || b != edge.Signed {
				return nil, fmt.Errorf("%.40q is not two integers", line)
			}
		}
		ids = append(ids, src, dst)
		if s.spec.Undirected && src != dst {
			ids = append(ids, dst, src)
		}
	}
	return ids, nil
}

// digits returns the value and the length of the digits that start a word.
func digits(word uint64) (uint64, int) {
	word ^= 0x3030303030303030
	n := bits.TrailingZeros64((word|(word+0x0606060606060606))&0xf0f0f0f0f0f0f0f0) / 8
	word <<= 64 - 8*n
	word = (word * 2561 >> 8) & 0x00ff00ff00ff00ff
	word = (word * 6553601 >> 16) & 0x0000ffff0000ffff
	return word * 42949672960001 >> 32, n
}
