package main

import (
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/nxpipe/nxpipe/pipeline"
)

var epoch = time.Unix(1, 0)

func after(seconds int) time.Time { return epoch.Add(time.Duration(seconds) * time.Second) }

func TestLinesAreSparse(t *testing.T) {
	log := lines{running: map[string]*loggedStage{}}
	var got []string
	for name, seconds := range map[string]int{"quick": 1, "ingest": 100} {
		for now := 0; now <= seconds; now++ {
			p := pipeline.Progress{Stage: name, Unit: "bytes", Done: int64(now) << 20, Total: int64(seconds) << 20, Finished: now == seconds}
			if line := log.advance(p, after(now)); line != "" {
				got = append(got, line)
			}
		}
	}
	want := []string{
		"ingest: 10 MiB, 1.0 MiB/s, 1m30s left",
		"ingest: 20 MiB, 1.0 MiB/s, 1m20s left",
		"ingest: 40 MiB, 1.0 MiB/s, 1m0s left",
		"ingest: 80 MiB, 1.0 MiB/s, 20s left",
		"ingest: 100 MiB, 1.0 MiB/s, 1m40s",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestBarForecastsFromTheResidual(t *testing.T) {
	s := &stage{goal: goal{tolerance: 1e-6}}
	s.update(pipeline.Progress{Stage: "pagerank", Unit: "iterations", Done: 1, Residual: 1}, epoch)
	s.update(pipeline.Progress{Stage: "pagerank", Unit: "iterations", Done: 11, Residual: 1e-3}, after(20))
	const want = "pagerank    ━━━━━━━━━━───────────   11 iterations  residual 1.0e-03     20s left"
	if got := drawStage(style{}, s, 81, after(20)); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	for width := 40; width < 200; width++ {
		for _, s := range []*stage{s, {started: epoch}} {
			if line := drawStage(style{}, s, width, after(width)); utf8.RuneCountInString(line) >= width {
				t.Errorf("%q does not fit in %d columns", line, width)
			}
		}
	}
}

func TestEscaperKeepsOnlyTheTablesOwnControls(t *testing.T) {
	const table = "id\trank\n\"a\tb\nc\x1b[2J\"\t1\né\u009b\u202e\x7f\xff\t2\n"
	const want = "id\trank\n" + `"a\x09b\x0ac\x1b[2J"` + "\t1\n" + `é\u009b\u202e\x7f\xff` + "\t2\n"
	for _, piece := range []int{1, 2, len(table)} {
		var got strings.Builder
		e := escaper{w: &got, quoting: true}
		for part := range slices.Chunk([]byte(table), piece) {
			if _, err := e.Write(part); err != nil {
				t.Fatal(err)
			}
		}
		if got.String() != want {
			t.Errorf("in pieces of %d: got %q", piece, got.String())
		}
	}
}
