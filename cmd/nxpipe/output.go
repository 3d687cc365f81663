package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/nxpipe/nxpipe/pipeline"
)

const standardStream = "-"

var binaryFormats = []string{"arrow", "arrows", "parquet"}

// outputFlags say where a table goes.
type outputFlags struct {
	out   pipeline.Output
	group flagGroup
}

func addOutputFlags(cmd *cobra.Command, what string, formats []string) *outputFlags {
	f := &outputFlags{group: newFlagGroup(cmd, "Output")}
	f.group.StringVarP(&f.out.Path, "output", "o", "", "write "+what+" to `FILE`, or to stdout for -")
	f.group.StringVar(&f.out.Format, "to", "", "the output's `FORMAT`: "+strings.Join(formats, ", ")+" (default by extension, or csv for -)")
	f.group.BoolVar(&f.out.RawText, "raw-text", false, "in csv, leave alone ids that a spreadsheet would run")
	f.group.attach()
	f.group.complete("to", formats...)
	return f
}

// output returns the place that the flags name, which they must.
func (a *app) output(ctx context.Context, f *outputFlags) (pipeline.Output, error) {
	out := f.out
	if out.Path == "" {
		return out, usagef("-o is missing: name a file, or - for stdout")
	}
	if out.Format != "" {
		if err := checkChoice("output format", out.Format, pipeline.OutputFormats()); err != nil {
			return out, err
		}
	}
	if out.Path != standardStream {
		return out, nil
	}

	out.Path, out.Format = "", cmp.Or(out.Format, "csv")
	out.Writer = interruptible{ctx, a.stdout.file}
	if a.stdout.terminal {
		if slices.Contains(binaryFormats, out.Format) {
			return out, usagef("%s is binary and stdout is a terminal: redirect it, or name a file with -o", out.Format)
		}
		out.Writer = &escaper{w: out.Writer, quoting: out.Format != "jsonl"}
	}
	stat, err := a.stdout.file.Stat()
	a.streaming = err != nil || !stat.Mode().IsRegular()
	return out, nil
}

// interruptible gives up a write that a stalled reader, such as a pager, would
// block for ever. The write itself is left to end with the process.
type interruptible struct {
	ctx context.Context
	w   io.Writer
}

func (i interruptible) Write(p []byte) (int, error) {
	if err := i.ctx.Err(); err != nil {
		return 0, err
	}
	var n int
	done := make(chan error, 1)
	go func() {
		var err error
		n, err = i.w.Write(p)
		done <- err
	}()
	select {
	case err := <-done:
		return n, err
	case <-i.ctx.Done():
		return 0, i.ctx.Err()
	}
}

func isClosedPipe(err error) bool {
	const brokenPipe, noData = syscall.Errno(109), syscall.Errno(232) // as Windows has it
	return errors.Is(err, syscall.EPIPE) ||
		runtime.GOOS == "windows" && (errors.Is(err, brokenPipe) || errors.Is(err, noData))
}
