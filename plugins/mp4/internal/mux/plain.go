package mux

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// plainPacker packs audio or video whose samples are stored as they come.
type plainPacker struct {
	movie *movie
	track *track
	codec *codec.Definition
	// below is the track that a layer builds on, or nil.
	below   *track
	inspect codec.Inspector
	// entries is the stream as each sample description has it.
	entries []sdk.Stream
	// current is the index in entries of the one in force.
	current int
	// inBand is the configuration in force if no entry can hold it, and else nil.
	inBand []byte
	// boxFromSample is the body of a configuration box that is made from a sample.
	boxFromSample []byte
	// roll is the entry of the roll group that all samples are in, if there is one.
	roll []byte
	out  sample
}

// connectPlain gives in a track of its own. A layer shares the timeline of the track below.
func connectPlain(m *movie, in *input, below *track) {
	p := &plainPacker{movie: m, codec: in.codec, below: below, inspect: in.codec.NewInspector(), entries: []sdk.Stream{in.stream}}
	p.roll = rollEntry(&in.stream, in.codec)
	p.track = m.newTrack(&in.stream, newTimeline(&in.stream), p)
	if below != nil {
		p.track.timeline, p.track.enhancement = below.timeline, true
	}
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
	if p.inBand != nil && (p.out.sync || len(s.Config) > 0) && !p.hasHeaders(s.Data) {
		p.out.put(p.inBand)
	}
	if p.boxFromSample == nil && p.codec.BoxFromSample != nil {
		p.boxFromSample = p.codec.BoxFromSample(s.Data)
	}
	p.out.entry, p.out.groups[groupRoll] = p.current, append(p.out.groups[groupRoll], p.roll...)
	p.out.openGOP = p.track.samples == 0 && s.Flags.Has(sdk.RandomAccess) && p.codec.OpensGOP != nil && p.codec.OpensGOP(s.Data)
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
	case p.track.samples == 0 && !m.moovWritten:
		p.entries[0] = reconfigured(stream, s.Config, p.codec.Describe)
	case known >= 0 && known != p.current && p.out.sync:
		p.current, p.inBand = known, nil
	case known < 0 && p.out.sync && !m.fragmented && len(p.entries) < maxEntries:
		p.current, p.inBand = len(p.entries), nil
		p.entries = append(p.entries, reconfigured(stream, s.Config, p.codec.Describe))
	case stream.Kind == sdk.KindAudio && m.fragmented:
		return sdk.Errorf(sdk.ErrUnsupported,
			"the audio configuration changes from %x to %x, which fragmented MP4 cannot signal; write a file without fragments",
			p.entries[p.current].Config, s.Config)
	case stream.Kind == sdk.KindAudio:
		return sdk.Errorf(sdk.ErrUnsupported, "the audio has more than %d different configurations", maxEntries)
	case p.codec.Config != codec.ConfigInBand:
		return sdk.Errorf(sdk.ErrUnsupported, "the video's configuration changes where no sample description can")
	default:
		p.inBand = append(p.inBand[:0], s.Config...)
		m.noteOnce(stream, "the video's headers change where no sample description can; the new ones are in the samples only")
	}
	return nil
}

func (p *plainPacker) hasHeaders(sample []byte) bool {
	unit, err := p.inspect(sample, nil)
	return err == nil && len(unit.Config) > 0
}

// reconfigured returns s as it is under another configuration. If that cannot be
// read, the old facts stand: the decoder is the judge of its bytes.
func reconfigured(s *sdk.Stream, config []byte, describe func(*sdk.Stream) error) sdk.Stream {
	changed := *s
	changed.Config = bytes.Clone(config)
	if described := changed; describe(&described) == nil {
		return described
	}
	return changed
}

func (p *plainPacker) references() []reference {
	if p.below == nil {
		return nil
	}
	return []reference{{p.codec.MP4.BaseReference, []*track{p.below}}}
}

func (p *plainPacker) appendEntries(dst []byte) ([]byte, int) {
	for i := range p.entries {
		s := p.entries[i]
		name, boxes := p.codec.MP4.Entries[0], p.track.appendBitRate(p.codecBox(&s))
		if p.codec.IsLayer() && s.Layer.ID > 0 { // No standard box says which layer it is.
			fact := box.LayerFact{LayerID: uint8(s.Layer.ID), Scalability: uint8(s.Layer.Scalability)}
			boxes = box.Append(boxes, &box.LayerFacts{Layers: []box.LayerFact{fact}})
		}
		s.Extensions = slices.DeleteFunc(slices.Clone(s.Extensions), func(e sdk.Extension) bool { return e.Type == p.codec.MP4.ConfigBox })
		if s.Kind == sdk.KindAudio {
			dst = appendAudioEntry(dst, name, &s, boxes)
		} else {
			dst = appendVisualEntry(dst, name, "", &s, boxes)
		}
	}
	return dst, len(p.entries)
}

func (p *plainPacker) codecBox(s *sdk.Stream) []byte {
	switch name := p.codec.MP4.ConfigBox; {
	case p.codec.MP4.HasESDescriptor():
		// The headers of an entry may be of another codec of the family: MPEG-1 after MPEG-2.
		return p.track.appendESDescriptor(nil, s, p.movie.codecs.Find(s.Codec).ObjectType(s))
	case name == "":
		return nil
	case p.codec.BoxFromSample != nil:
		return p.appendDerived(nil, name)
	default:
		return box.AppendRaw(nil, name, p.codec.WriteBox(s))
	}
}

// appendDerived prefers the input's box, which may tell of more than a frame does.
func (p *plainPacker) appendDerived(dst []byte, name string) []byte {
	body := keptBox(p.track.stream, name)
	if body == nil {
		body = p.boxFromSample
	}
	if body == nil {
		p.movie.noteOnce(p.track.stream, "no sound frame came before the moov box, which therefore lacks the "+name+" box")
		return dst
	}
	return box.AppendRaw(dst, name, body)
}
