package element

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/media"
	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/base/option"
	"github.com/vc4kit/vc4kit/internal/optiontable"
	"github.com/vc4kit/vc4kit/sdk"
)

func property(name string, initial any, blurb string) glue.Property {
	return glue.Property{Name: name, Default: initial, Blurb: blurb}
}

// These properties belong to the elements alone. Those that the command has too come
// from package optiontable.
var (
	inputFormat  = property("format", "", "Handler that reads the input (unset = found from the content)")
	outputFormat = property("format", "", "Handler that writes the output: mp4, ts, m2ts, ps, h264, or a vendor's")
	alignment    = property("alignment", uint(0), "Most transport packets in a buffer (0 = 7, which fit a datagram)")
	stallTimeout = property("stall-timeout", uint(5000), "How long in ms a silent pad may hold up the others when the input is not live")

	reportOptions = []glue.Property{
		property("json", "", "File to write the report to, as JSON"),
		property("html", "", "File to write the report to, as a page with plots"),
		property("force", false, "Let a report replace a file that is no earlier report"),
	}
)

// optionProperties returns a property for each option that the table has for a kind
// of element and its format, which is empty if it takes any.
func optionProperties(user optiontable.Users, format string) (properties []glue.Property) {
	for _, row := range optiontable.Rows(user) {
		if !row.Fits(format) {
			continue
		}
		p := property(row.PropertyName(), row.Initial, strings.ToUpper(row.Help[:1])+row.Help[1:])
		// Only the operating point can change in mid-stream.
		p.Playing = row.For&^optiontable.Thinning == 0
		switch {
		case row.Choices != nil:
			p.Default = glue.Enum{Type: row.EnumType, Choices: row.Choices}
		case row.Repeats && row.Placeholder == "LIST":
			p.Blurb += "; separated by commas"
		case row.Repeats:
			p.Blurb += "; a list of " + row.Placeholder + ", separated by commas"
		case row.Unit != "":
			p.Blurb += "; in " + row.Unit
		case row.Initial == -1:
			p.Blurb += " (-1 = all)"
		}
		properties = append(properties, p)
	}
	return properties
}

// settingsOf reads an element's properties. It goes on past a bad one, and returns
// the first error.
func settingsOf(e *glue.Element) (s optiontable.Settings, first error) {
	for _, row := range optiontable.Rows(optiontable.Elements) {
		name := row.PropertyName()
		value := glue.Value[any](e, name)
		if _, unset := value.(glue.Enum); unset || value == nil {
			continue
		}
		if err := row.SetProperty(&s, value); err != nil {
			first = cmp.Or(first, sdk.In(name).Errorf(sdk.ErrInvalid, "\"%v\": %v", value, err))
		}
	}
	return s, first
}

// optionsOf returns the options that an element's properties give. The caller ends
// their use with closePlugins.
func optionsOf(e *glue.Element) (opts host.Options, err error) {
	s, err := settingsOf(e)
	if err == nil {
		opts, err = s.JobOptions()
	}
	if err == nil {
		opts.Registry, err = s.NewRegistry()
	}
	opts.Warn, opts.Codecs = e.Warn, media.Codecs()
	return opts, err
}

// targetOf returns the operating point that an extractor's properties give.
func targetOf(e *glue.Element) sdk.Target {
	s, _ := settingsOf(e) // The ranges of a target's properties leave no bad value.
	return s.Target
}

// closePlugins ends the vendors' processes that an element has started.
func closePlugins(e *glue.Element, opts *host.Options) {
	if opts.Registry == nil {
		return
	}
	if err := opts.Registry.Close(); err != nil {
		e.Warnf("%v", err)
	}
	opts.Registry = nil
}

// inletOptions returns those of opts that reading a pad needs.
func inletOptions(opts host.Options) sdk.Options {
	if opts.Registry != nil {
		opts.Codecs = slices.Concat(opts.Codecs, opts.Registry.Codecs())
	}
	return option.Narrow[sdk.Options](opts)
}

// milliseconds returns a property that is a time in ms.
func milliseconds(e *glue.Element, name string) time.Duration {
	return time.Duration(glue.Value[uint](e, name)) * time.Millisecond
}
