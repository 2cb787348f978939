package mux

import (
	"bytes"
	"maps"
	"math"
	"slices"

	"github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
	"github.com/vc4kit/vc4kit/sdk"
)

// opaquePacker packs a track that is carried unparsed: see package opaque.
type opaquePacker struct {
	movie *movie
	track *track
	// entries is the coded sample entries.
	entries []byte
	// entryCount is their number.
	entryCount int
	// timescale is the input's. The track of PCM from another container has its sample rate
	// instead, and the input's times are converted to that.
	timescale uint32
	// framesEnd is when the audio frames so far end, in the track's ticks.
	framesEnd int64
	out       sample
}

// signallingOf returns the boxes that came with s or, for PCM and QuickTime's own entries,
// those that its description implies.
// It returns nil for a stream that is written from its codec's definition.
func (m *movie) signallingOf(s *sdk.Stream) (*opaque.Track, error) {
	if kept := opaque.TrackOf(s); kept != nil {
		return kept, nil
	}
	if entryOf := m.codecs.Find(s.Codec).QuickTimeEntry; m.quickTime && entryOf != nil && len(entryOf(s)) == 4 {
		stsd := opaque.AppendBareSound(appendWords(nil, 0, 1), entryOf(s), s.Audio)
		return &opaque.Track{QuickTime: true, Handler: "soun", Name: "Audio", Descriptions: stsd}, nil
	}
	pcm, ok := opaque.PCMOf(s.Codec, s.Config)
	if !ok {
		return nil, nil
	}
	a := s.Audio
	if a.SampleRate <= 0 || a.Channels <= 0 || a.Channels > math.MaxUint16 {
		return nil, sdk.Errorf(sdk.ErrUnsupported, "its sample rate or its number of channels is not known")
	}
	stsd, err := pcm.AppendEntry(appendWords(nil, 0, 1), a.SampleRate, a.Channels, m.quickTime, nil)
	return &opaque.Track{QuickTime: m.quickTime, Handler: "soun", Name: "Audio", Descriptions: stsd, Packing: pcm.Packing(a.Channels)}, err
}

func connectOpaque(m *movie, in *input, kept *opaque.Track) error {
	entries, err := kept.AppendEntries(nil, m.quickTime)
	if err != nil {
		return err
	}
	p := &opaquePacker{movie: m, entries: entries, entryCount: kept.EntryCount(), timescale: in.stream.Timescale}
	s := in.stream
	if kept.Packing.Frames == 1 && len(kept.Header) == 0 {
		s.Timescale, s.Edits = uint32(s.Audio.SampleRate), slices.Clone(s.Edits)
		s.Duration = p.toTrackTicks(s.Duration, &s)
		for i := range s.Edits {
			e := &s.Edits[i]
			e.Start, e.Duration = p.toTrackTicks(e.Start, &s), p.toTrackTicks(e.Duration, &s)
		}
	}
	p.track = m.newTrack(&s, newTimeline(&s), p)
	p.track.signalling, p.track.table.packing = kept, kept.Packing
	p.track.isoPCM = slices.Contains([]string{"ipcm", "fpcm"}, string(entries[4:box.HeaderSize]))
	p.track.table.carried.addDescriptions(kept.InTable)
	in.pack, in.track = p.pack, p.track
	return nil
}

// toTrackTicks converts a time of the samples to the timescale of s.
func (p *opaquePacker) toTrackTicks(t int64, s *sdk.Stream) int64 {
	return sdk.Rescale(t, int64(p.timescale), int64(s.Timescale))
}

func (p *opaquePacker) pack(s *sdk.Sample) error {
	if first := p.track.stream.Config; len(s.Config) > 0 && p.entryCount == 1 && !bytes.Equal(s.Config, first) {
		return sdk.Errorf(sdk.ErrUnsupported, "the configuration changes from %x to %x, for which the track has no sample entry", first, s.Config)
	}
	out := &p.out
	out.reset(s)
	isOwnSound := len(p.track.signalling.Header) == 0 // No track was its source.
	out.sync, out.labels = isOwnSound || s.Flags.Has(sdk.RandomAccess), s.Extension
	for l, rest, ok := opaque.CutLabel(s.Extension); ok; l, rest, ok = opaque.CutLabel(rest) {
		switch {
		case l.Type == opaque.EntryLabel && int64(l.Value) >= int64(p.entryCount):
			return sdk.Errorf(sdk.ErrInvalid, "the sample names entry %d of %d", int64(l.Value)+1, p.entryCount)
		case l.Type == opaque.EntryLabel:
			out.entry = int(l.Value)
		case l.Type == opaque.DependencyLabel:
			out.dependency = byte(l.Value)
		}
	}
	out.put(s.Data)
	if packing := p.track.signalling.Packing; packing.IsSet() {
		return p.packFrames(packing)
	}
	return p.movie.add(p.track, out)
}

// packFrames times a run of audio frames, each of which lasts a tick. Runs follow on
// from each other, unless their times leave a gap that rounding does not explain.
func (p *opaquePacker) packFrames(packing opaque.Packing) error {
	out, t := &p.out, p.track
	frames := int64(out.size) / int64(packing.Bytes) * int64(packing.Frames)
	switch {
	case out.size == 0:
		return nil
	case int64(out.size)%int64(packing.Bytes) != 0:
		return sdk.Errorf(sdk.ErrMalformed, "a sample of %d bytes does not hold whole audio frames of %d", out.size, packing.Bytes)
	case t.table.frames+frames > math.MaxUint32:
		return sdk.Errorf(sdk.ErrLimit, "the track has more audio frames than a sample table holds; fragments hold any number")
	}
	const jitterPerSecond = 50
	var jitter int64
	if len(t.signalling.Header) == 0 { // The times are from another container's clock.
		jitter = int64(t.stream.Timescale) / jitterPerSecond
	}
	if out.dts = p.toTrackTicks(out.dts, t.stream); t.samples > 0 && out.dts <= p.framesEnd+jitter {
		out.dts = p.framesEnd
	}
	out.pts, out.duration, out.frames, out.sync, out.labels = out.dts, frames, uint32(frames), true, nil
	p.framesEnd = out.dts + frames
	return p.movie.add(t, out)
}

func (p *opaquePacker) appendEntries(dst []byte) ([]byte, int) {
	return append(dst, p.entries...), p.entryCount
}

func (p *opaquePacker) references() []reference {
	return []reference{{"cdsc", p.movie.tracksOf(p.track.stream.Describes)}}
}

// tracksOf returns the tracks that hold the given streams, as far as those are written.
func (m *movie) tracksOf(ids []int) (tracks []*track) {
	for _, id := range ids {
		if in := m.inputs[id]; in != nil && in.track != nil && !slices.Contains(tracks, in.track) {
			tracks = append(tracks, in.track)
		}
	}
	return tracks
}

// referencesOf returns those of t's packer, and then those of the streams in t.
func (m *movie) referencesOf(t *track) []reference {
	list := t.references()
	for _, id := range slices.Sorted(maps.Keys(m.inputs)) {
		if in := m.inputs[id]; in.track == t {
			for _, r := range in.stream.References {
				if len(r.Type) == 4 {
					list = append(list, reference{r.Type, m.tracksOf(r.Streams)})
				}
			}
		}
	}
	return list
}

// keepHeader gives h how the input's track header presents the track.
func keepHeader(h *mp4.Tkhd, body []byte) {
	var kept mp4.Tkhd
	if _, err := mp4.Unmarshal(bytes.NewReader(body), uint64(len(body)), &kept, mp4.Context{}); err == nil {
		h.SetFlags(kept.GetFlags())
		h.Layer, h.AlternateGroup, h.Volume = kept.Layer, kept.AlternateGroup, kept.Volume
		h.Matrix, h.Width, h.Height = kept.Matrix, kept.Width, kept.Height
	}
}

// appendHandler appends an hdlr box. QuickTime's names the class of the handler, and
// has the length of the name before it.
func (m *movie) appendHandler(dst []byte, class, handler, name string) []byte {
	dst, start := box.BeginFull(dst, "hdlr", 0, 0)
	if m.quickTime {
		name = name[:min(len(name), math.MaxUint8)]
		dst = append(appendWords(append(dst, class+handler...), 0, 0, 0), byte(len(name)))
		return box.End(append(dst, name...), start)
	}
	dst = appendWords(append(appendWords(dst, 0), handler...), 0, 0, 0)
	return box.End(append(append(dst, name...), 0), start)
}
