package program

import (
	"bytes"
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
)

// describe joins what the signalling says to what the payload has shown.
func (o *layerOutput) describe() {
	t := o.track
	o.stream = t.declared
	if len(t.outputs) > 0 && t.outputs[0].layer < o.layer {
		// The signalling is about the track's lowest layer.
		o.stream = sdk.Stream{Source: t.declared.Source, Kind: t.declared.Kind, Codec: t.declared.Codec}
	}
	t.assembler.Describe(o.layer, &o.stream)
	o.stream.Config = bytes.Clone(o.stream.Config)
	if t.IsVC4() {
		o.stream.Timescale = timeline.Second // even before a sequence header describes it
	}
}

// describeWith describes the stream as it was when config was in force.
func (o *layerOutput) describeWith(config []byte) {
	o.describe()
	if len(config) > 0 && !bytes.Equal(config, o.stream.Config) {
		o.stream = o.track.p.reconfigured(o.stream, config)
	}
}

// reconfigured returns s with another configuration.
func (p *Program) reconfigured(s sdk.Stream, config []byte) sdk.Stream {
	s.Config = config
	if described := s; p.Codecs.Find(s.Codec).Describe(&described) == nil {
		return described
	}
	return s // The framer has warned of the header.
}

// list gives o an ID and shows it in Streams.
func (p *Program) list(o *layerOutput) {
	t, s := o.track, &o.stream
	if base := o.lowest(); base != o && base.id != unlisted {
		s.Layer.Base = base.id
		if s.Layer.Scalability == sdk.ScalabilityBase {
			s.Layer.Scalability = sdk.ScalabilityUnknown
		}
	} else if s.IsEnhancement() {
		p.announce(sdk.In(t.Name()), "layer %d comes without the layers that it builds on", s.Layer.ID)
		s.Layer.Scalability = sdk.ScalabilityBase
	}
	if t.misdeclared != "" && !t.listed {
		p.announce(sdk.In(t.Name()), "the stream is declared as %s but holds %s, and is read as that", t.misdeclared, s.Codec)
	}
	o.id, o.deliveredConfig, t.listed = len(p.streams), s.Config, true
	p.appendStream(*s)
	p.Codecs.CompleteLayers(p.streams, p.codecOptions())
}

// announce is a note that is given once, even if it is found while probing.
func (p *Program) announce(at sdk.Place, format string, args ...any) {
	p.opts.Warn.Notef(at, format, args...)
}

func (p *Program) codecOptions() sdk.Options {
	opts := p.opts.Options
	opts.Warn = p.Warn
	return opts
}

func (p *Program) listUnreadable(t *Track, reason string) {
	s := t.declared
	s.Unreadable, s.Layer = reason, sdk.Layer{ID: s.Layer.ID}
	t.listed = true
	p.appendStream(s)
}

func (p *Program) appendStream(s sdk.Stream) {
	if s.ID = len(p.streams); s.ID >= p.opts.Limits.MaxStreams {
		p.fail(p.tooManyStreams(s.Source))
		return
	}
	// The caller may still hold the old list.
	p.streams = append(slices.Clip(p.streams), s)
}

// listAll lists what probing has found, each video's layers together. A track
// that has shown nothing yet is left for later, unless it is sparse or final is set.
func (p *Program) listAll(final bool) {
	readable := p.hasOutput()
	for _, first := range p.tracks {
		tracks := []*Track{first}
		if first.base != nil {
			continue
		} else if first.video != nil {
			tracks = first.video.tracks
		}
		var outputs []*layerOutput
		var silent []*Track
		for _, t := range tracks {
			if outputs = append(outputs, t.outputs...); len(t.outputs) == 0 {
				silent = append(silent, t)
			}
		}
		outputs = adoptContributors(outputs)
		slices.SortStableFunc(outputs, func(a, b *layerOutput) int { return a.stream.Layer.ID - b.stream.Layer.ID })
		for _, o := range outputs {
			p.list(o)
		}
		for _, t := range silent {
			if readable && t.Sparse() && t.mayGiveSamples() {
				p.listSilent(t)
			} else if final || !t.mayGiveSamples() {
				p.listUnreadable(t, t.whyUnreadable())
			}
		}
	}
}

// nothingReadable returns the error for an input that gives no sample.
func (p *Program) nothingReadable() error {
	if len(p.streams) == 0 {
		return sdk.At(p.in.Offset(), "").Errorf(sdk.ErrMalformed, "the program has no elementary stream")
	}
	class, within := sdk.ErrTruncated, ""
	if !p.ended {
		class, within = sdk.ErrLimit, " within the limit MaxProbeSize"
	}
	for _, t := range p.tracks {
		if t.scrambled || t.assembler == nil && (t.sniffCount > 0 || t.declared.Unreadable != "") {
			class, within = sdk.ErrUnsupported, ""
		}
	}
	const maxNamed = 8
	var reasons []string
	for _, s := range p.streams[:min(len(p.streams), maxNamed)] {
		reasons = append(reasons, s.String()+": "+s.Unreadable)
	}
	return sdk.At(p.in.Offset(), "").Errorf(class, "no stream can be read%s: %s", within, strings.Join(reasons, "; "))
}
