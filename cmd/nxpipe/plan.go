package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/nxpipe/nxpipe/pipeline"
)

func (a *app) planCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plan ALGO[,ALGO...] DATASET",
		Short: "Show what run would do: strategy, memory and disk traffic",
		Example: `  nxpipe plan pagerank graph --memory 256MiB
  nxpipe plan pagerank graph --strategy dpu --json`,
		Args: takes("ALGO", "DATASET"),
	}
	algorithms := addAlgorithmFlags(cmd)
	asJSON := addJSONFlag(cmd)

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		ctx := cmd.Context()
		job, err := algorithms.job(args[0])
		if err != nil {
			return err
		}
		plans, err := watchDataset(ctx, a, args[1], func(d *pipeline.Dataset, options pipeline.Options) ([]pipeline.Plan, error) {
			return d.Plan(ctx, job, options)
		})
		switch {
		case err != nil:
			return err
		case *asJSON:
			return printJSON(a.stdout, plans)
		}
		return a.stdout.print(func(p *page) {
			for i, plan := range plans {
				if i > 0 {
					p.linef("")
				}
				printPlan(p, plan)
			}
		})
	}
	return cmd
}

func printPlan(p *page, plan pipeline.Plan) {
	p.linef("%s  %s", p.bold(plan.Algorithm), describeStrategy(plan.Method, plan.Strategy, plan.ResidentIntervals, plan.Intervals))
	p.field("intervals", fmt.Sprintf("%d, of which %d stay resident", plan.Intervals, plan.ResidentIntervals))
	p.field("read once", size(plan.LoadBytes))
	p.field("each iteration", "reads "+size(plan.BytesReadPerIteration)+", writes "+size(plan.BytesWrittenPerIteration))
	p.field("scratch space", size(plan.ScratchBytes))
	p.field("memory budget", size(plan.MemoryBytes))
	p.linef("")
	rows := [][]string{{"memory", "share", "for"}}
	for _, use := range plan.Memory {
		rows = append(rows, []string{size(use.Bytes), percent(use.Bytes, plan.MemoryBytes), use.Name})
	}
	p.table(rows)
}
