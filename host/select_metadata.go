package host

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/svcmeta"
	"github.com/vc4kit/vc4kit/sdk"
)

// thinnedMetadata keeps a stream of SVC metadata true while its video is thinned. It
// sees each access unit before and after the extractor, whichever that is, and then
// the sample of metadata that follows it.
type thinnedMetadata struct {
	stream sdk.Stream
	warn   sdk.WarnFunc
	// base is the stream ID of the video's lowest layer.
	base int
	// topLayer is the highest layer ID that the input's statements are about.
	topLayer int
	// keptTopLayer is the highest that the rewritten statements are about.
	keptTopLayer int

	// entry is the input's latest sample entry without its rates, or nil if it cannot be read.
	entry    *svcmeta.Entry
	rewriter svcmeta.Rewriter
	// lastConfig is the last configuration that the caller has had.
	lastConfig []byte
	// noted has the warnings that have been given.
	noted map[string]bool

	// dts is the decoding time, in the input, of the current access unit.
	dts int64
	// before lays out its NAL units as they came.
	before svcmeta.Layout
	// after lays out those that the extractor has kept.
	after svcmeta.Layout
	// kept has only the times that the extractor has given it.
	kept sdk.Sample
}

// thinMetadata returns the description of s for the current target, if s is SVC
// metadata about a video that has an extractor, and else nil.
func (x *selection) thinMetadata(s *sdk.Stream) *sdk.Stream {
	if s.Codec != sdk.SVCMetadata || len(s.Describes) == 0 || x.extractors[s.Describes[0]] == nil {
		return nil
	}
	described := x.byID[s.Describes[0]]
	i := slices.IndexFunc(x.metadata, func(m *thinnedMetadata) bool { return m.stream.ID == s.ID })
	if i >= 0 && x.started { // A muxer has been told what it describes.
		return &x.metadata[i].stream
	}
	m := &thinnedMetadata{stream: *s, warn: x.source.job.Warn, base: described.BaseID(), topLayer: described.Layer.ID, noted: map[string]bool{}}
	m.rewriter.Lost = func(t svcmeta.Type) {
		m.noteOnce(t.String() + " statements are left out where extraction changes what they describe")
	}
	m.configure(s.Config)
	if m.lastConfig, m.keptTopLayer = s.Config, m.topLayer; !x.started {
		m.redescribe(x.extractors[described.ID].Streams())
	}
	x.metadata = append(slices.DeleteFunc(x.metadata, func(m *thinnedMetadata) bool { return m.stream.ID == s.ID }), m)
	return &m.stream
}

// redescribe makes the stream one about the layers that are kept.
func (m *thinnedMetadata) redescribe(kept []sdk.Stream) {
	for _, layer := range kept {
		if layer.Layer.ID <= m.topLayer {
			m.stream.Describes, m.keptTopLayer = []int{layer.ID}, layer.Layer.ID
		}
	}
	if m.entry != nil {
		m.lastConfig = m.rewriter.Entry(m.entry).Append(nil)
		m.stream.Config = m.lastConfig
		m.stream.Extensions = slices.DeleteFunc(slices.Clone(m.stream.Extensions), func(e sdk.Extension) bool { return e.Type == "qlif" || e.Type == "svmC" })
	}
}

func (m *thinnedMetadata) configure(config []byte) {
	if m.entry, _ = svcmeta.ParseEntry(config); m.entry != nil {
		m.entry.Layers = nil // A muxer measures them again.
		m.rewriter.Inline = m.rewriter.Inline || m.entry.Overall.Type != svcmeta.Empty
	}
}

func (m *thinnedMetadata) noteOnce(message string) {
	if !m.noted[message] {
		m.noted[message] = true
		m.warn.Notef(sdk.In(m.stream.String()), "%s", message)
	}
}

// extractDescribed is e.Extract for a layer of a video that may have metadata.
func (x *selection) extractDescribed(e sdk.Extractor, layer *sdk.Stream, s *sdk.Sample) (bool, error) {
	if len(x.metadata) == 0 || layer == nil || layer.Codec != sdk.H264 && layer.Codec != sdk.SVC {
		return e.Extract(s)
	}
	for _, m := range x.metadata {
		if m.base != layer.BaseID() || layer.Layer.ID > m.topLayer {
			continue
		}
		if s.DTS != m.dts || s.Flags.Has(sdk.Discontinuity) && !layer.IsEnhancement() {
			m.dts = s.DTS
			m.before.Reset()
			m.after.Reset()
		}
		m.before.AddSample(s.Data)
	}
	keep, err := e.Extract(s)
	for _, m := range x.metadata {
		if keep && m.base == layer.BaseID() && layer.Layer.ID <= m.keptTopLayer {
			m.after.AddSample(s.Data)
			m.kept.DTS, m.kept.PTS, m.kept.Duration = s.DTS, s.PTS, s.Duration
		}
	}
	return keep, err
}

// thin rewrites s for what is left of its access unit, and reports whether anything is.
func (m *thinnedMetadata) thin(s *sdk.Sample) bool {
	if len(s.Config) > 0 {
		m.configure(s.Config)
	}
	if s.DTS == m.dts && m.after.Len() == 0 {
		return false
	}
	var d *svcmeta.Description
	if s.DTS == m.dts && m.entry != nil {
		d, _ = svcmeta.Bind(m.entry, s.Data, &m.before, nil)
	}
	if d == nil {
		m.noteOnce("metadata that does not fit the video is left out, as it cannot be thinned")
		return false
	}
	data, entry := m.rewriter.Rewrite(d, &m.after)
	s.Data, s.Config, s.DTS, s.PTS, s.Duration = data, nil, m.kept.DTS, m.kept.PTS, m.kept.Duration
	if config := entry.Append(nil); !bytes.Equal(config, m.lastConfig) {
		s.Config, m.lastConfig = config, config
	}
	return true
}

// checkMetadata refuses a target that chooses by metadata which the input lacks.
func (x *selection) checkMetadata(target sdk.Target) error {
	needed := target.PriorityLayer.Set || target.Priority.Set && x.source.job.PriorityMethod > 0
	if needed && !slices.ContainsFunc(x.all, func(s sdk.Stream) bool { return s.Codec == sdk.SVCMetadata }) {
		return inFile(x.source.inputs[0].name, sdk.Errorf(sdk.ErrInvalid,
			"priority layers and methods come from an MP4 file's timed metadata, and the input has none"))
	}
	return nil
}
