package main

import (
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const headingKey = "heading"

// flagGroup is flags that --help lists under one heading.
type flagGroup struct {
	*pflag.FlagSet
	cmd *cobra.Command
}

func newFlagGroup(cmd *cobra.Command, heading string) flagGroup {
	flags := pflag.NewFlagSet(heading, pflag.ContinueOnError)
	flags.SortFlags, cmd.Flags().SortFlags = false, false
	return flagGroup{flags, cmd}
}

// attach adds the flags to the command, once they are all defined.
func (g flagGroup) attach() {
	g.VisitAll(func(f *pflag.Flag) { f.Annotations = map[string][]string{headingKey: {g.Name()}} })
	g.cmd.Flags().AddFlagSet(g.FlagSet)
}

// complete offers the values of an attached flag to the shell.
func (g flagGroup) complete(name string, values ...string) {
	if err := g.cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)); err != nil {
		panic(err)
	}
}

// firstSet returns the name of a flag of the group that the user gave, or "".
func (g flagGroup) firstSet() (name string) {
	g.VisitAll(func(f *pflag.Flag) {
		if f.Changed && name == "" {
			name = f.Name
		}
	})
	return name
}

// printUsage is cobra's usage text with the flags in their groups.
func printUsage(cmd *cobra.Command) error {
	var p page
	if cmd.HasAvailableSubCommands() {
		p.linef("Usage:\n  %s COMMAND [flags]\n\nCommands:", cmd.CommandPath())
		for _, sub := range cmd.Commands() {
			if sub.IsAvailableCommand() {
				p.linef("  %-11s %s", sub.Name(), sub.Short)
			}
		}
	} else {
		p.linef("Usage:\n  %s", cmd.UseLine())
	}
	if cmd.HasExample() {
		p.linef("\nExamples:\n%s", cmd.Example)
	}

	var groups []*pflag.FlagSet
	heading := "Flags"
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if own := f.Annotations[headingKey]; own != nil {
			heading = own[0] // Cobra's --help has none, and joins the last group.
		}
		if !slices.ContainsFunc(groups, func(g *pflag.FlagSet) bool { return g.Name() == heading }) {
			groups = append(groups, pflag.NewFlagSet(heading, pflag.ContinueOnError))
		}
		group := groups[len(groups)-1]
		group.SortFlags = false
		group.AddFlag(f)
	})
	const width = 80
	for _, group := range groups {
		p.WriteString("\n" + group.Name() + ":\n" + group.FlagUsagesWrapped(width))
	}
	if cmd.HasAvailableSubCommands() {
		p.linef("\nSee '%s COMMAND --help' for the flags and examples of a command.", cmd.CommandPath())
	}
	_, err := p.WriteTo(cmd.OutOrStderr())
	return err
}
