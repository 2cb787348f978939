package main

import (
	"slices"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/base/option"
	"github.com/vc4kit/vc4kit/internal/optiontable"
	"github.com/vc4kit/vc4kit/sdk"
)

// withSettings returns opts changed by vc4_options.settings, each of which is
// NAME=VALUE, or the name of a switch.
func (in *intake) withSettings(opts host.Options, settings []string) host.Options {
	rows, s := optiontable.Rows(optiontable.C), optiontable.Settings{Options: opts}
	for _, setting := range settings {
		name, text, err := option.Pair(setting)
		i := slices.IndexFunc(rows, func(r optiontable.Row) bool { return r.Name == name })
		switch {
		case i < 0:
			in.fail(sdk.Errorf(sdk.ErrUnsupported, "vc4_options.settings has %q, but this library has no such setting", setting))
			continue
		case err == nil:
			err = rows[i].Set(&s, text)
		case rows[i].IsSwitch():
			err = rows[i].Set(&s, "true")
		}
		if err != nil {
			in.fail(invalidf("vc4_options.settings has %q: %v", setting, err))
		}
	}
	opts, err := s.JobOptions()
	if err != nil {
		in.fail(invalidf("vc4_options.settings: %v", err))
	}
	return opts
}
