package mux

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// metadataPacker packs a track of timed data, such as that of ISO/IEC 14496-15 Annex D.
type metadataPacker struct {
	movie *movie
	track *track
	codec *codec.Definition
	// configs has the configuration of each sample description.
	configs [][]byte
	// current is the index in configs of the one in force.
	current int
	out     sample
}

func connectMetadata(m *movie, in *input) {
	p := &metadataPacker{movie: m, codec: in.codec, configs: [][]byte{in.stream.Config}}
	p.track = m.newTrack(&in.stream, newTimeline(&in.stream), p)
	in.pack, in.track = p.pack, p.track
}

func (p *metadataPacker) pack(s *sdk.Sample) error {
	if p.track.samples == 0 && !p.movie.moovWritten {
		p.joinVideo(s.DTS)
	}
	if len(s.Config) > 0 {
		if err := p.configure(s.Config); err != nil {
			return err
		}
	}
	p.out.reset(s)
	p.out.sync, p.out.entry = true, p.current
	p.out.put(s.Data)
	return p.movie.add(p.track, &p.out)
}

// configure moves to the sample description of config, adding it if need be.
func (p *metadataPacker) configure(config []byte) error {
	switch known := slices.IndexFunc(p.configs, func(c []byte) bool { return bytes.Equal(c, config) }); {
	case known >= 0:
		p.current = known
	case p.movie.fragmented || len(p.configs) == maxEntries:
		return sdk.Errorf(sdk.ErrUnsupported, "the metadata's configuration changes, and the track can take no more sample descriptions")
	default:
		p.current, p.configs = len(p.configs), append(p.configs, bytes.Clone(config))
	}
	return nil
}

// joinVideo puts the track on the timeline of the video that it describes, whose
// decoding times it must share (§D.1).
func (p *metadataPacker) joinVideo(dts int64) {
	for _, t := range p.described() {
		if line := t.timeline; line.started && line.firstDTS <= dts && line.timescale == p.track.timeline.timescale {
			p.track.timeline = line
			return
		}
	}
}

func (p *metadataPacker) described() []*track { return p.movie.tracksOf(p.track.stream.Describes) }

func (p *metadataPacker) references() []reference { return []reference{{"cdsc", p.described()}} }

func (p *metadataPacker) appendEntries(dst []byte) ([]byte, int) {
	const dataReferenceIndex = 1
	for _, config := range p.configs {
		if name := p.codec.MP4.ConfigBox; name != "" {
			s := *p.track.stream
			s.Config = config
			config = box.AppendRaw(nil, name, p.codec.WriteBox(&s))
		}
		dst = box.AppendRaw(dst, p.codec.MP4.Entries[0], append(appendWords(nil, 0, dataReferenceIndex), config...))
	}
	return dst, len(p.configs)
}
