//go:build unix

package main

import (
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/nxpipe/nxpipe/internal/task"
	"github.com/nxpipe/nxpipe/pipeline"
)

func TestRivalsAgreeWithTheEngine(t *testing.T) {
	dir := t.TempDir()
	edges := filepath.Join(dir, "edges.txt")
	s := settings{ctx: t.Context(), dataset: filepath.Join(dir, "graph"), threads: 3, iterations: 5, repeats: 1}
	task.Must(pipeline.Generate(s.ctx, pipeline.Generator{Kind: "rmat", Scale: 10}, pipeline.Output{Path: edges}, pipeline.Options{}))
	task.Must(pipeline.Convert(s.ctx, pipeline.Input{Paths: []string{edges}, Intervals: 5}, s.dataset, pipeline.Options{}))

	var csv strings.Builder
	j := pagerankJob(s.iterations)
	j.Output.Writer = &csv
	s.run(s.ctx, j)
	rows := strings.Fields(csv.String())[1:]

	for name, variant := range variants {
		t.Run(name, func(t *testing.T) {
			g := s.load()
			defer g.close()
			ranks := g.inOrderOfID(g.rank(variant(g), s.iterations, false))
			if len(ranks) != len(rows) {
				t.Fatalf("%d ranks, want %d", len(ranks), len(rows))
			}
			for i, row := range rows {
				id, text, _ := strings.Cut(row, ",")
				if want := task.Must(strconv.ParseFloat(text, 64)); !(math.Abs(ranks[i]-want) <= 1e-9*want) {
					t.Fatalf("vertex %s has rank %g, want %g", id, ranks[i], want)
				}
			}
		})
	}
	t.Run("kernels", func(*testing.T) { s.kernels() })
}
