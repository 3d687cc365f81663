package ingest_test

import (
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/nxpipe/nxpipe/stages/ingest"
)

func corpus(t *testing.T, name string) string {
	dir := os.Getenv("NXPIPE_CORPUS")
	if dir == "" {
		t.Skip("skipped: NXPIPE_CORPUS does not name the folder of real graph files")
	}
	return filepath.Join(dir, name)
}

type corpusCase struct {
	Name, File, Text, Error string
	Args                    []string
	Expect                  struct{ Vertices, Edges int }
	Edges                   [][2]string
	Vertices                int
}

func corpusCases(t *testing.T, name string) (cases []corpusCase) {
	data, err := os.ReadFile(corpus(t, name))
	if err == nil {
		err = json.Unmarshal(data, &cases)
	}
	if err != nil {
		t.Fatal(err)
	}
	return cases
}

// run reads a file with the case's flags. It returns nil if the case expects an error.
func (c corpusCase) run(t *testing.T, path string) *graph {
	spec, flags := ingest.Spec{Paths: []string{path}}, flag.NewFlagSet("", flag.ContinueOnError)
	for name, value := range map[string]*string{"src": &spec.Src, "dst": &spec.Dst, "weight": &spec.Weight, "format": &spec.Format} {
		flags.StringVar(value, name, "", "")
	}
	flags.BoolVar(&spec.Undirected, "undirected", false, "")
	flags.BoolVar(&spec.DropSelfLoops, "drop-self-loops", false, "")
	flags.BoolVar(&spec.SkipBadRows, "skip-bad-rows", false, "")
	dedup := flags.Bool("dedup", false, "")
	if err := flags.Parse(c.Args); err != nil {
		t.Fatal(err)
	}
	if c.Error != "" {
		_, err := read(t, spec)
		wantError(t, err, c.Error)
		return nil
	}
	g := mustRead(t, spec)
	if t.Log(g.notices); *dedup {
		g.edges = slices.Compact(g.edges)
	}
	return g
}

func TestCorpusFiles(t *testing.T) {
	cases := corpusCases(t, "cases.json")
	for file, counts := range map[string][2]int{
		"parquet/duckpgq_person_knows_person.parquet": {39, 83},
		"parquet/foras_citation_edges.parquet":        {11823, 75617},
		"parquet/kuzudb-study_follows.parquet":        {1000, 10066},
		"graphar/adj_list":                            {807, 6626},
		"graphalytics/pr/dir-input":                   {50, 246},
	} {
		c := corpusCase{File: file}
		c.Expect.Vertices, c.Expect.Edges = counts[0], counts[1]
		cases = append(cases, c)
	}
	for _, c := range cases {
		t.Run(c.File, func(t *testing.T) {
			if g := c.run(t, corpus(t, c.File)); g != nil && (len(g.vertices) != c.Expect.Vertices || len(g.edges) != c.Expect.Edges) {
				t.Errorf("got %d vertices and %d edges, want %+v", len(g.vertices), len(g.edges), c.Expect)
			}
		})
	}
}

func TestCorpusTypedCases(t *testing.T) {
	for _, c := range corpusCases(t, "typed.json") {
		t.Run(c.Name, func(t *testing.T) {
			g := c.run(t, save(t, t.TempDir(), c.File, c.Text))
			if g == nil {
				return
			}
			var want []string
			for _, e := range c.Edges {
				want = append(want, e[0]+">"+e[1])
			}
			if g.wantEdges(t, want...); c.Vertices != 0 && len(g.vertices) != c.Vertices {
				t.Errorf("got %d vertices, want %d", len(g.vertices), c.Vertices)
			}
		})
	}
}
