package pipeline_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/nxpipe/nxpipe/engine"
	"github.com/nxpipe/nxpipe/engine/algo"
	"github.com/nxpipe/nxpipe/pipeline"
)

const follows = "source,target\nann,bob\nbob,ann\nbob,cy\ndee,eve\n"

func ExampleRun() {
	in := pipeline.Input{Paths: []string{"-"}, Stdin: strings.NewReader(follows)}
	job := pipeline.Job{
		Algorithms: []engine.Algorithm{algo.BFS("ann"), algo.WCC(), algo.SCC()},
		Output:     pipeline.Output{Writer: os.Stdout},
	}
	if _, err := pipeline.Run(context.Background(), in, job, pipeline.Options{Memory: 64 << 20}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// id,bfs,wcc,scc
	// ann,0,ann,ann
	// bob,1,ann,ann
	// cy,2,ann,cy
	// dee,,dee,dee
	// eve,,dee,eve
}

func ExampleConvert() {
	if err := convertAndRank(context.Background()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 5 vertices, 4 edges
	// bob ranks first, with 0.284
}

func convertAndRank(ctx context.Context) error {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)

	path := filepath.Join(dir, "follows")
	in := pipeline.Input{Paths: []string{"-"}, Stdin: strings.NewReader(follows)}
	report, err := pipeline.Convert(ctx, in, path, pipeline.Options{})
	if err != nil {
		return err
	}
	fmt.Println(report.Vertices, "vertices,", report.Edges, "edges")

	dataset, err := pipeline.Open(ctx, path)
	if err != nil {
		return err
	}
	defer dataset.Close()
	report, err = dataset.Run(ctx, pipeline.Job{
		Algorithms: []engine.Algorithm{algo.PageRank(algo.Defaults())},
		Output:     pipeline.Output{Path: filepath.Join(dir, "ranks.arrow")},
	}, pipeline.Options{})
	if err != nil {
		return err
	}
	best := report.Algorithms[0].Summary.Top[0]
	fmt.Printf("%s ranks first, with %.3f\n", best.ID, best.Value)
	return nil
}
