package main

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nxpipe/nxpipe/pipeline"
)

// inputFlags say how to read edges, and what graph to make of them.
type inputFlags struct {
	in      pipeline.Input
	reading flagGroup
}

func addInputFlags(cmd *cobra.Command) *inputFlags {
	f := &inputFlags{reading: newFlagGroup(cmd, "Reading files (told from their content unless given)")}
	in, reading := &f.in, f.reading
	reading.StringVar(&in.Format, "format", "", "the input's `FORMAT`: "+strings.Join(pipeline.InputFormats(), ", "))
	reading.StringVar(&in.Src, "src", "", "source column `COL`, by name or by number from 1")
	reading.StringVar(&in.Dst, "dst", "", "destination column `COL`")
	reading.StringVar(&in.Weight, "weight", "", "store column `COL` as edge weights")
	reading.StringVar(&in.Delimiter, "delimiter", "", "the `CHAR` between columns")
	reading.BoolVar(&in.Header, "header", false, "the first row names the columns")
	reading.BoolVar(&in.NoHeader, "no-header", false, "the first row is an edge")
	reading.StringVar(&in.Encoding, "encoding", "", "the text encoding's `NAME`, such as windows-1252")
	reading.BoolVar(&in.SkipBadRows, "skip-bad-rows", false, "count and skip rows that hold no edge")
	reading.attach()
	reading.complete("format", pipeline.InputFormats()...)

	shaping := newFlagGroup(cmd, "Shaping the graph")
	shaping.StringVar(&in.Vertices, "vertices", "", "add the ids in `FILE`, even those without an edge")
	shaping.BoolVar(&in.Undirected, "undirected", false, "store each edge in both directions")
	shaping.BoolVar(&in.Dedup, "dedup", false, "keep one of each repeated edge")
	shaping.BoolVar(&in.DropSelfLoops, "drop-self-loops", false, "drop edges from a vertex to itself")
	shaping.Var((*count)(&in.Intervals), "intervals", "split the vertices into `P` intervals (default from the graph's size)")
	shaping.attach()
	return f
}

func (f *inputFlags) input(ctx context.Context, paths []string) (pipeline.Input, error) {
	if f.in.Header && f.in.NoHeader {
		return f.in, usagef("--header and --no-header contradict each other")
	}
	if name := f.reading.firstSet(); name != "" && len(paths) == 1 && isDataset(ctx, paths[0]) {
		return f.in, usagef("--%s is for reading edge files, and %s is a dataset", name, paths[0])
	}
	f.in.Paths = paths
	return f.in, nil
}

func isDataset(ctx context.Context, path string) bool {
	dataset, err := pipeline.Open(ctx, path)
	if err == nil {
		defer dataset.Close()
	}
	return err == nil
}
