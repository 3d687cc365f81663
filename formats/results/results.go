// Package results writes tables, such as an algorithm's values or a graph's
// edges, in the formats that analysts read.
//
// Every writer streams: it never seeks, holds about 10 MiB at most, and writes
// bytes that depend on the schema and the rows alone.
package results

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/table"
)

// Writer writes one table. After an error it is of no further use, and needs no Close.
type Writer interface {
	// Write adds the rows of a batch, which it neither keeps nor releases.
	Write(*table.Batch) error
	// Close finishes the format. It leaves the underlying writer open.
	Close() error
}

// Options adjust a Writer. The zero value is ready to use.
type Options struct {
	// RawText leaves alone the strings in a CSV file that a spreadsheet would run.
	RawText bool
	// Notice, if set, is told at Close of values that were not written as they are.
	Notice func(string)
}

type codec struct {
	name       string
	extensions []string
	open       func(io.Writer, table.Schema, Options) (Writer, error)
}

var codecs = []codec{
	{"arrow", []string{".arrow", ".feather"}, newArrowFile},
	{"arrows", []string{".arrows"}, newArrowStream},
	{"parquet", []string{".parquet"}, newParquet},
	{"csv", []string{".csv"}, newCSV},
	{"tsv", []string{".tsv"}, newTSV},
	{"jsonl", []string{".jsonl", ".ndjson"}, newJSONLines},
	{"txt", []string{".txt", ".el", ".edges"}, newEdgeList},
}

// Formats returns the names of the formats. The last, txt, holds only edges
// between integer ids.
func Formats() []string {
	names := make([]string, len(codecs))
	for i, c := range codecs {
		names[i] = c.name
	}
	return names
}

// FormatOf returns the format that the extension of path stands for.
func FormatOf(path string) (string, bool) {
	extension := strings.ToLower(filepath.Ext(path))
	for _, c := range codecs {
		if slices.Contains(c.extensions, extension) {
			return c.name, true
		}
	}
	return "", false
}

// NewWriter starts a table in one of Formats. It writes nothing to w yet. A
// format that is unknown, or cannot hold the schema, is a usage error.
func NewWriter(w io.Writer, format string, schema table.Schema, opts Options) (Writer, error) {
	if opts.Notice == nil {
		opts.Notice = func(string) {}
	}
	for _, c := range codecs {
		if c.name == format {
			return c.open(w, schema, opts)
		}
	}
	return nil, job.Usage(fmt.Errorf("unknown output format %q: choose from %s", format, strings.Join(Formats(), ", ")))
}

// text returns one row of a string column.
func text(c *table.Column, row int) []byte {
	if row == 0 {
		return c.Bytes[:c.Ends[0]]
	}
	return c.Bytes[c.Ends[row-1]:c.Ends[row]]
}
