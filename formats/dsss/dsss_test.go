package dsss_test

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nxpipe/nxpipe/engine"
	"github.com/nxpipe/nxpipe/engine/algo"
	"github.com/nxpipe/nxpipe/formats/dsss"
	"github.com/nxpipe/nxpipe/internal/vfs"
	"github.com/nxpipe/nxpipe/pipeline"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// verified opens and verifies a dataset, and compares its edges with some lines of CSV, in any order.
func verified(t *testing.T, dir, edges string) *pipeline.Dataset {
	t.Helper()
	d, err := pipeline.Open(t.Context(), dir)
	check(t, err)
	t.Cleanup(func() { check(t, d.Close()) })
	_, err = d.Verify(t.Context(), pipeline.Options{})
	check(t, err)
	var out strings.Builder
	_, err = d.Export(t.Context(), pipeline.Output{Writer: &out}, pipeline.Options{})
	check(t, err)
	if !slices.Equal(slices.Sorted(strings.Lines(out.String())), slices.Sorted(strings.Lines(edges))) {
		t.Errorf("the edges are\n%.500s", &out)
	}
	return d
}

func compare(t *testing.T, d *pipeline.Dataset, a engine.Algorithm, want map[string]float64) {
	t.Helper()
	var out strings.Builder
	_, err := d.Run(t.Context(), pipeline.Job{Algorithms: []engine.Algorithm{a}, Output: pipeline.Output{Writer: &out}}, pipeline.Options{})
	check(t, err)
	rows, err := csv.NewReader(strings.NewReader(out.String())).ReadAll()
	check(t, err)
	wrong := func(row []string) bool {
		got, err := strconv.ParseFloat(row[1], 64)
		value, known := want[row[0]]
		return err != nil || !known || math.Abs(got-value) > 1e-11
	}
	if len(rows) != 1+len(want) || slices.ContainsFunc(rows[1:], wrong) {
		t.Errorf("got %v, want %v", rows, want)
	}
}

// The datasets in testdata are never to be made anew: every later nxpipe must
// read them as they are. Their ranks are from a plain power iteration.
func TestVersion1(t *testing.T) {
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS("testdata")))
	pagerank := algo.PageRank(algo.Params{Damping: 0.85, Iterations: 20})

	d := verified(t, filepath.Join(dir, "v1-integers"), "src,dst\n-5,10\n-5,20\n10,20\n10,20\n20,-5\n20,30\n30,7\n30,30\n9007199254740993,10\n")
	compare(t, d, pagerank, map[string]float64{
		"-5": 0.148535453086, "7": 0.157033788042, "10": 0.150533728209, "20": 0.238327789537, "30": 0.258322819280, "9007199254740993": 0.047246421847,
	})

	d = verified(t, filepath.Join(dir, "v1-strings"), `src,dst,weight
007,7,2.0
7,"a,b",0.0
7,ada,3.0
ada,007,1.5
ada,zoë,0.25
zoë,007,0.5
zoë,7,0.1
`)
	compare(t, d, pagerank, map[string]float64{"007": 0.199548475200, "7": 0.290557490564, "a,b": 0.184928457797, "ada": 0.184928457797, "zoë": 0.140037118641})
	compare(t, d, algo.SSSP("ada"), map[string]float64{"007": 0.75, "7": 0.35, "a,b": 0.35, "ada": 0, "zoë": 0.25})
}

func TestWhatOverflowsABatchOrAFile(t *testing.T) {
	const side = 91 // Its square is more batches than one edge file takes.
	for name, c := range map[string]struct {
		edges, intervals int
		line             func(i int) string
		overflows        func(dsss.Manifest) bool
	}{
		"edge files": {
			side * side, side, func(i int) string { return fmt.Sprintf("%d,%d\n", i/side, i%side) },
			func(m dsss.Manifest) bool { return len(m.Files) == 5 },
		},
		"a list, ids and degrees": {
			dsss.BatchSize + 1, 1, func(i int) string { return fmt.Sprintf("%d,0\n", i) },
			func(m dsss.Manifest) bool { return m.EdgeBatches == 2 && m.IDBatches == 2 },
		},
		"long ids": {
			600, 2, func(i int) string { return fmt.Sprintf("x%01000d,y\n", i) },
			func(m dsss.Manifest) bool { return m.IDBatches == 2 },
		},
	} {
		t.Run(name, func(t *testing.T) {
			edges, dir := []byte("src,dst\n"), filepath.Join(t.TempDir(), "graph")
			for i := range c.edges {
				edges = append(edges, c.line(i)...)
			}
			in := pipeline.Input{Paths: []string{"-"}, Stdin: strings.NewReader(string(edges)), Intervals: c.intervals}
			_, err := pipeline.Convert(t.Context(), in, dir, pipeline.Options{})
			check(t, err)
			verified(t, dir, string(edges))
			d, err := dsss.Open(vfs.OS, dir)
			check(t, err)
			if check(t, d.Close()); !c.overflows(d.Manifest) {
				t.Errorf("nothing overflowed: %+v", d.Manifest)
			}
		})
	}
}

func TestNoEdges(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "graph")
	in := pipeline.Input{Paths: []string{"-"}, Stdin: strings.NewReader("1,1\n1,1\n"), Vertices: filepath.Join(t.TempDir(), "ids.txt"), DropSelfLoops: true}
	check(t, os.WriteFile(in.Vertices, []byte("1\n2\n"), 0o666))
	_, err := pipeline.Convert(t.Context(), in, dir, pipeline.Options{})
	check(t, err)
	compare(t, verified(t, dir, "src,dst\n"), algo.PageRank(algo.Defaults()), map[string]float64{"1": 0.5, "2": 0.5})
}
