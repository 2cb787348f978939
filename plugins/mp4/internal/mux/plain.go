package mux

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/ac3"
	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
)

// plainEntries names the sample entry of each codec whose samples are stored as
// they come.
var plainEntries = map[sdk.Codec]string{
	sdk.MPEG1Video: "mp4v", sdk.MPEG2Video: "mp4v", sdk.MPEG4Video: "mp4v", sdk.VC1: "vc-1",
	sdk.AAC: "mp4a", sdk.MPEGAudio: "mp4a", sdk.AC3: "ac-3", sdk.EAC3: "ec-3",
}

// plainPacker packs audio, and video other than H.264 and VC-4.
type plainPacker struct {
	movie *movie
	track *track
	// entries is the stream as each sample description has it.
	entries []sdk.Stream
	current int
	// inBand is the configuration in force, once samples have overruled the entry's.
	inBand []byte
	// dolby is the body of the dac3 or dec3 box.
	dolby []byte
	out   sample
}

func connectPlain(m *movie, in *input) {
	p := &plainPacker{movie: m, entries: []sdk.Stream{in.stream}}
	p.track = m.newTrack(&in.stream, newTimeline(&in.stream), p)
	in.pack, in.track = p.pack, p.track
}

func (p *plainPacker) pack(s *sdk.Sample) error {
	p.out.reset(s)
	p.out.sync = p.track.stream.Kind == sdk.KindAudio || s.Flags.Has(sdk.RandomAccess)
	if len(s.Config) > 0 {
		if err := p.configure(s); err != nil {
			return err
		}
	}
	// After a seek the decoder may hold any headers that a sample has given it.
	if p.inBand != nil && (p.out.sync || len(s.Config) > 0) && !hasHeaders(p.track.stream.Codec, s.Data) {
		p.out.put(p.inBand)
	}
	if p.dolby == nil {
		p.dolby = ac3.SpecificBox(p.track.stream.Codec, s.Data)
	}
	p.out.entry = p.current
	p.out.openGOP = p.track.samples == 0 && opensGOP(p.track.stream.Codec, s)
	p.out.put(s.Data)
	return p.movie.add(p.track, &p.out)
}

// configure follows a change of configuration: with another sample description
// where that is possible, or else in the samples.
func (p *plainPacker) configure(s *sdk.Sample) error {
	m, stream := p.movie, p.track.stream
	known := slices.IndexFunc(p.entries, func(e sdk.Stream) bool { return bytes.Equal(e.Config, s.Config) })
	switch {
	case known == p.current && p.inBand == nil:
	case p.track.samples == 0 && !m.announced:
		p.entries[0] = reconfigured(stream, s.Config)
	case known >= 0 && known != p.current && p.out.sync:
		p.current, p.inBand = known, nil
	case known < 0 && p.out.sync && !m.fragmented && len(p.entries) < maxEntries:
		p.current, p.inBand = len(p.entries), nil
		p.entries = append(p.entries, reconfigured(stream, s.Config))
	case stream.Kind == sdk.KindAudio && m.fragmented:
		return sdk.Errorf(sdk.ErrUnsupported,
			"the audio configuration changes from %x to %x, which fragmented MP4 cannot signal; write a file without fragments",
			p.entries[p.current].Config, s.Config)
	case stream.Kind == sdk.KindAudio:
		return sdk.Errorf(sdk.ErrUnsupported, "the audio has more than %d different configurations", maxEntries)
	default:
		p.inBand = append(p.inBand[:0], s.Config...)
		m.noteOnce(stream, "the video's headers change where no sample description can; the new ones are in the samples only")
	}
	return nil
}

func hasHeaders(c sdk.Codec, sample []byte) bool {
	unit, err := elementary.Inspect(c, sample)
	return err == nil && len(unit.Config) > 0
}

// reconfigured returns s as it is under another configuration. If that cannot be
// read, the old facts stand: the decoder is the judge of its bytes.
func reconfigured(s *sdk.Stream, config []byte) sdk.Stream {
	changed := *s
	changed.Config = bytes.Clone(config)
	if described := changed; elementary.Describe(&described) == nil {
		return described
	}
	return changed
}

func (p *plainPacker) references() []reference { return nil }

func (p *plainPacker) appendEntries(dst []byte) ([]byte, int) {
	for i := range p.entries {
		s := &p.entries[i]
		name, boxes := plainEntries[p.track.stream.Codec], p.track.appendBitRate(p.codecBox(s))
		if s.Kind == sdk.KindAudio {
			dst = appendAudioEntry(dst, name, s, boxes)
		} else {
			dst = appendVisualEntry(dst, name, "", s, boxes)
		}
	}
	return dst, len(p.entries)
}

func (p *plainPacker) codecBox(s *sdk.Stream) []byte {
	switch s.Codec {
	case sdk.AC3:
		return p.appendDolby(nil, "dac3")
	case sdk.EAC3:
		return p.appendDolby(nil, "dec3")
	case sdk.VC1:
		return box.Append(nil, box.NewVC1Specific(s))
	}
	return p.track.appendESDescriptor(nil, s)
}

// appendDolby prefers the input's box, which may tell of more than a frame does.
func (p *plainPacker) appendDolby(dst []byte, name string) []byte {
	body := keptBox(p.track.stream, name)
	if body == nil {
		body = p.dolby
	}
	if body == nil {
		p.movie.noteOnce(p.track.stream, "no sound frame came before the moov box, which therefore lacks the "+name+" box")
		return dst
	}
	return box.AppendRaw(dst, name, body)
}
