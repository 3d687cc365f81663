package main

import (
	"github.com/spf13/cobra"

	"github.com/nxpipe/nxpipe/pipeline"
)

func (a *app) exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export DATASET -o EDGES",
		Short: "Write a dataset's edges, with their original ids",
		Long:  "Write a dataset's edges as the columns src, dst and, if it has them, weight.",
		Example: `  nxpipe export graph -o edges.parquet
  nxpipe export graph -o - --to tsv | head`,
		Args: takes("DATASET"),
	}
	output := addOutputFlags(cmd, "the edges", pipeline.OutputFormats())

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		ctx := cmd.Context()
		out, err := a.output(ctx, output)
		if err != nil {
			return err
		}
		report, err := watchDataset(ctx, a, args[0], func(d *pipeline.Dataset, options pipeline.Options) (*pipeline.Report, error) {
			return d.Export(ctx, out, options)
		})
		if err == nil {
			a.remark(func(p *page) { printTotals(p, wrote(out.Path), report) })
		}
		return err
	}
	return cmd
}
