package pipeline_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nxpipe/nxpipe/engine"
	"github.com/nxpipe/nxpipe/engine/algo"
	"github.com/nxpipe/nxpipe/pipeline"
)

// tester is what testing.T and rapid.T share.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
}

func must[T any](value T, err error) func(tester) T {
	return func(t tester) T {
		t.Helper()
		if err != nil {
			t.Fatalf("%v", err)
		}
		return value
	}
}

var strategies = []string{"auto", "spu", "dpu", "mpu"}

type arc struct {
	src, dst string
	weight   float64
}

// text returns the input that reads arcs as CSV, with their weights.
func text(arcs []arc) pipeline.Input {
	var b bytes.Buffer
	b.WriteString("src,dst,weight\n")
	for _, a := range arcs {
		fmt.Fprintf(&b, "%s,%s,%v\n", a.src, a.dst, a.weight)
	}
	return pipeline.Input{Paths: []string{"-"}, Stdin: &b, Weight: "weight"}
}

func files(paths ...string) pipeline.Input { return pipeline.Input{Paths: paths} }

func named(t tester, p algo.Params, names ...string) (algorithms []engine.Algorithm) {
	t.Helper()
	for _, name := range names {
		algorithms = append(algorithms, must(algo.Named(name, p))(t))
	}
	return algorithms
}

// result is a table as CSV, and the report of the run that wrote it.
type result struct {
	*pipeline.Report
	csv string
}

func run(ctx context.Context, t tester, in pipeline.Input, j pipeline.Job, opts pipeline.Options) result {
	t.Helper()
	var out strings.Builder
	j.Output = pipeline.Output{Writer: &out, RawText: true}
	report := must(pipeline.Run(ctx, in, j, opts))(t)
	return result{report, out.String()}
}

func (r result) rows(t tester) [][]string {
	return must(csv.NewReader(strings.NewReader(r.csv)).ReadAll())(t)
}

// column returns one column by id.
func (r result) column(t tester, name string) map[string]string {
	t.Helper()
	rows, cells := r.rows(t), map[string]string{}
	for i, title := range rows[0] {
		if title == name {
			for _, row := range rows[1:] {
				cells[row[0]] = row[i]
			}
			return cells
		}
	}
	t.Fatalf("no column %s in %v", name, rows[0])
	return nil
}

func corpus(t *testing.T, name string) string {
	t.Helper()
	dir := os.Getenv("NXPIPE_CORPUS")
	if dir == "" {
		t.Skip("skipped: NXPIPE_CORPUS does not name the corpus")
	}
	return filepath.Join(dir, name)
}
