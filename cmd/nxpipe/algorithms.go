package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nxpipe/nxpipe/engine/algo"
	"github.com/nxpipe/nxpipe/pipeline"
)

var strategies = []string{"auto", "spu", "dpu", "mpu"}

// parameters names the algorithms that heed each flag.
var parameters = []struct {
	flag  string
	users []string
}{
	{"iterations", []string{"pagerank"}},
	{"tolerance", []string{"pagerank"}},
	{"damping", []string{"pagerank"}},
	{"personalize", []string{"pagerank"}},
	{"weighted", []string{"pagerank", "sssp"}},
	{"source", []string{"bfs", "sssp"}},
}

// algorithmFlags say what to compute, and by which strategy.
type algorithmFlags struct {
	params   algo.Params
	strategy string
	group    flagGroup
}

func addAlgorithmFlags(cmd *cobra.Command) *algorithmFlags {
	f := &algorithmFlags{params: algo.Defaults(), group: newFlagGroup(cmd, "Algorithm flags")}
	p, flags := &f.params, f.group
	flags.Var((*count)(&p.Iterations), "iterations", "pagerank: run exactly `N` iterations (default until --tolerance)")
	flags.Float64Var(&p.Tolerance, "tolerance", p.Tolerance, "pagerank: stop at an L1 change below `X`")
	flags.Float64Var(&p.Damping, "damping", p.Damping, "pagerank: follow an edge with probability `X`")
	flags.BoolVar(&p.Weighted, "weighted", false, "pagerank: follow edges in proportion to their weights")
	flags.StringArrayVar(&p.Personalize, "personalize", nil, "pagerank: teleport only to `ID` (repeatable)")
	flags.StringVar(&p.Source, "source", "", "bfs, sssp: start from `ID`")
	flags.StringVar(&f.strategy, "strategy", "auto", "the update strategy's `NAME`: "+strings.Join(strategies, ", "))
	flags.attach()
	flags.complete("strategy", strategies...)
	cmd.ValidArgsFunction = completeAlgorithms
	return f
}

// job returns the work for a comma-separated list of algorithms.
func (f *algorithmFlags) job(list string) (pipeline.Job, error) {
	job := pipeline.Job{Strategy: f.strategy}
	if err := checkChoice("strategy", f.strategy, strategies); err != nil {
		return job, err
	}
	names := strings.Split(list, ",")
	for i, name := range names {
		if err := checkChoice("algorithm", name, algo.Names()); err != nil {
			return job, err
		}
		if slices.Contains(names[:i], name) {
			return job, usagef("%s is named twice", name)
		}
	}
	chosen := func(name string) bool { return slices.Contains(names, name) }
	for _, p := range parameters {
		if f.group.Changed(p.flag) && !slices.ContainsFunc(p.users, chosen) {
			return job, usagef("--%s is for %s, not for %s", p.flag, strings.Join(p.users, " and "), list)
		}
	}
	for _, name := range names {
		algorithm, err := algo.Named(name, f.params)
		if err != nil {
			return job, err
		}
		job.Algorithms = append(job.Algorithms, algorithm)
	}
	return job, nil
}

func completeAlgorithms(_ *cobra.Command, args []string, typed string) (offers []string, _ cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveDefault
	}
	settled := typed[:strings.LastIndex(typed, ",")+1]
	for _, name := range algo.Names() {
		if strings.HasPrefix(settled+name, typed) && !slices.Contains(strings.Split(settled, ","), name) {
			offers = append(offers, settled+name)
		}
	}
	return offers, cobra.ShellCompDirectiveNoFileComp
}
