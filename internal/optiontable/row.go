// Package optiontable is the one list of options behind the command's flags, the
// GStreamer elements' properties and the settings of C.
//
// To add an option, give host.Options a field, and the table in table.go a row.
// If a handler needs it, give sdk.DemuxOptions, MuxOptions, ModelOptions or Options
// a field of the same name and type: the host fills that in, and it reaches plugin
// processes too.
//
// Every binding turns what it is given into text, which the row's [Value] parses
// into [Settings]. So they all accept the same values, and refuse the rest in the
// same words.
package optiontable

import (
	"cmp"
	"fmt"
	"os"
	"slices"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

// Row is one option.
type Row struct {
	// Name is that of the flag and of the setting in C.
	Name string
	// Property is the name of the elements' property, if it is not Name.
	Property string
	// Help starts in lower case, and must fit the flag and the property.
	Help string
	// Example ends the help of the flag alone, since a property may be a plain number.
	Example string
	// For says who offers the option.
	For Users
	// Formats, if any, keeps the property off the elements of other formats.
	// Elements that take any format always have it.
	Formats []string
	Value
}

// Users is a set of commands, elements and bindings.
type Users uint

// The commands, the elements, and the C library.
const (
	Probe Users = 1 << iota
	Remux
	Extract
	Verify
	PluginList
	PluginCheck
	DemuxElements
	MuxElements
	ExtractElement
	VerifyElement
	C
)

// The sets that most options are for.
const (
	// Reading is all that opens an input.
	Reading = commands | DemuxElements | VerifyElement | C
	// Writing is all that writes an output.
	Writing = Copying | MuxElements
	// Copying is the jobs that read and write. No single element does both.
	Copying = Remux | Extract | C
	// Thinning is all that chooses an operating point. C has vc4_target for that.
	Thinning = Extract | ExtractElement
	// Verifying is all that checks a file.
	Verifying = Verify | VerifyElement | C
	// EveryJob is all that handles media.
	EveryJob = commands | Elements | C
	// Elements is all of the GStreamer plugin.
	Elements = DemuxElements | MuxElements | ExtractElement | VerifyElement

	commands = Probe | Remux | Extract | Verify
)

// Rows returns the options that any of the users offers.
func Rows(users Users) []Row {
	return slices.DeleteFunc(slices.Clone(table), func(r Row) bool { return r.For&users == 0 })
}

// PropertyName returns the name of the elements' property.
func (r Row) PropertyName() string { return cmp.Or(r.Property, r.Name) }

// Fits reports whether the element of a format has the property. The empty format
// stands for an element that takes any.
func (r Row) Fits(format string) bool {
	return format == "" || len(r.Formats) == 0 || slices.Contains(r.Formats, format)
}

// Settings is all that options set.
type Settings struct {
	host.Options
	// Target is the operating point to extract.
	Target sdk.Target
	// Plugins says which plugins may run. Its CallTimeout is for starting too.
	Plugins host.PluginOptions
	// LayersFile is the path of the layer description, if any.
	LayersFile string
}

// JobOptions returns the options of a job, having read the files that they name.
func (s *Settings) JobOptions() (host.Options, error) {
	opts := s.Options
	if s.LayersFile == "" {
		return opts, nil
	}
	text, err := os.ReadFile(s.LayersFile)
	if err != nil {
		return opts, err
	}
	if opts.Layers, err = vc4.ParseDescription(text); err != nil {
		return opts, fmt.Errorf("%s: %w", s.LayersFile, err)
	}
	return opts, nil
}

// NewRegistry returns a registry with the plugins that the settings allow.
func (s *Settings) NewRegistry() (*host.Registry, error) {
	opts := s.Plugins
	opts.StartTimeout = opts.CallTimeout
	return host.NewRegistryWith(opts)
}
