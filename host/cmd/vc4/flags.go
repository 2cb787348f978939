package main

import (
	"github.com/spf13/cobra"

	"github.com/vc4kit/vc4kit/internal/optiontable"
)

// addOptionFlags gives a command a flag for each option that the table has for it.
func addOptionFlags(cmd *cobra.Command, user optiontable.Users, into *optiontable.Settings) {
	for _, row := range optiontable.Rows(user) {
		help := row.Help
		if row.Example != "" {
			help += ": " + row.Example
		}
		if row.Repeats {
			help += "; may be repeated"
		}
		flag := cmd.Flags().VarPF(optionFlag{row, into}, row.Name, "", help)
		if row.IsSwitch() {
			flag.NoOptDefVal = "true"
		}
		if row.Choices != nil {
			choices := cobra.FixedCompletions(row.Choices, cobra.ShellCompDirectiveNoFileComp)
			_ = cmd.RegisterFlagCompletionFunc(row.Name, choices) // The flag is defined just above.
		}
	}
}

// optionFlag is a row of the table as a flag. It has no default to show.
type optionFlag struct {
	row  optiontable.Row
	into *optiontable.Settings
}

func (f optionFlag) Type() string {
	if f.row.IsSwitch() {
		return "bool" // The help then shows no value.
	}
	return f.row.Placeholder
}

func (f optionFlag) String() string        { return "" }
func (f optionFlag) Set(text string) error { return f.row.Set(f.into, text) }
