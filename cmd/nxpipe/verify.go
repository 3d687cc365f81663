package main

import (
	"github.com/spf13/cobra"

	"github.com/nxpipe/nxpipe/pipeline"
)

func (a *app) verifyCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "verify DATASET",
		Short:   "Check every byte of a dataset",
		Long:    "Check a dataset's checksums, order and ranges. Damage gives exit status 1.",
		Example: "  nxpipe verify graph",
		Args:    takes("DATASET"),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := cmd.Context()
			report, err := watchDataset(ctx, a, args[0], func(d *pipeline.Dataset, options pipeline.Options) (*pipeline.Report, error) {
				return d.Verify(ctx, options)
			})
			if err != nil || a.quiet {
				return err
			}
			return a.stdout.print(func(p *page) { printTotals(p, args[0]+" is intact: ", report) })
		},
	}
}
