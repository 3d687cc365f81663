// Probe takes the measurements that have to be made inside a process, and
// prints them as JSON for the benchmark's driver.
//
//	probe [flags] pagerank|scan|checks|kernels|traffic DATASET
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"
	"time"

	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/task"
)

// figures are named measurements, each a series.
type figures map[string][]float64

func (f figures) add(name string, value float64) { f[name] = append(f[name], value) }

// settings are the flags. Functions of this program report errors by task.Fail.
type settings struct {
	ctx                          context.Context
	dataset, variant, output     string
	threads, iterations, repeats int
	leak                         bool
}

func main() {
	s := settings{ctx: context.Background()}
	flag.IntVar(&s.threads, "threads", runtime.NumCPU(), "workers")
	flag.IntVar(&s.iterations, "iterations", 10, "iterations in a run")
	flag.IntVar(&s.repeats, "repeats", 1, "runs")
	flag.StringVar(&s.variant, "variant", "loop", "pagerank: loop, signals, locks or source-sorted")
	flag.StringVar(&s.output, "o", "", "pagerank: a file for the ranks, as float64 in order of id")
	flag.BoolVar(&s.leak, "leak", false, "pagerank: drop the rank of vertices without out-edges")
	flag.Parse()
	s.dataset = flag.Arg(1)

	commands := map[string]func() figures{
		"pagerank": s.pagerank, "scan": s.scan, "checks": s.checks, "kernels": s.kernels, "traffic": s.traffic,
	}
	err := task.Guard(func() error {
		command := commands[flag.Arg(0)]
		if command == nil || variants[s.variant] == nil || flag.NArg() != 2 || min(s.threads, s.iterations, s.repeats) < 1 {
			return errors.New("usage: probe [flags] pagerank|scan|checks|kernels|traffic DATASET")
		}
		runtime.GOMAXPROCS(s.threads)
		return json.NewEncoder(os.Stdout).Encode(command())
	})
	if err != nil {
		fmt.Fprintln(os.Stderr, "probe:", err)
		os.Exit(1)
	}
}

// timed returns the seconds that each repeat of f takes.
func (s settings) timed(f func()) figures {
	out := figures{}
	for range s.repeats {
		start := time.Now()
		f()
		out.add("seconds", time.Since(start).Seconds())
	}
	return out
}

func (s settings) pagerank() figures {
	g := s.load()
	defer g.close()
	pass := variants[s.variant](g)
	var ranks []float64
	out := s.timed(func() { ranks = g.rank(pass, s.iterations, s.leak) })
	if s.output != "" {
		task.Check(os.WriteFile(s.output, mem.Bytes(g.inOrderOfID(ranks)), 0o666))
	}
	return out
}

// scan times the least that an iteration must do: read every edge's source.
func (s settings) scan() figures {
	g := s.load()
	defer g.close()
	return s.timed(g.scan)
}

// checks times what the engine does to a batch before it trusts it.
func (s settings) checks() figures {
	g := s.load()
	defer g.close()
	return s.timed(g.check)
}
