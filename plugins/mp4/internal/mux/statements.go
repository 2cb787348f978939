package mux

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/internal/codec/svcmeta"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
)

// maxWaitingPictures is how many access units a video may be ahead of its metadata.
const maxWaitingPictures = 1024

// statementPacker packs the timed metadata of ISO/IEC 14496-15 Annex D. Its
// statements come as they hold for the video's layers, and are rewritten for the
// way in which those are stored. So each sample is matched with its access unit, by
// decoding time, whichever of the two comes first.
type statementPacker struct {
	*metadataPacker
	// video is the track that is described. It is nil until that is found among the inputs.
	video *h264Track
	// layerCount is how many of its layers, from the lowest, the statements are about.
	layerCount int
	// derived says that no input feeds the track: its statements are made from the NAL units.
	derived bool

	// pictures are the access units that wait for their metadata.
	pictures queue.Ring[*picture]
	// waiting is the samples of metadata that wait for their access units.
	waiting queue.Samples
	// config is the input's latest.
	config []byte
	// entry is config parsed, or nil if it cannot be.
	entry    *svcmeta.Entry
	rewriter svcmeta.Rewriter
	rates    priorityRates
	// data is the memory for derived statements.
	data []byte
}

// picture is an access unit that waits for its metadata.
type picture struct {
	// dts, pts and duration are those of its [sample].
	dts, pts, duration int64
	// received is the layout of its layers as they came.
	received svcmeta.Layout
	// stored is its layout in the track.
	stored svcmeta.Layout
}

func connectStatements(m *movie, in *input) error {
	newStatementPacker(m, in)
	return nil
}

func newStatementPacker(m *movie, in *input) *statementPacker {
	connectMetadata(m, in)
	p := &statementPacker{metadataPacker: in.track.describer.(*metadataPacker)}
	// Fragments have one sample entry, so it must serve for every layout.
	p.rewriter = svcmeta.Rewriter{Explicit: m.fragmented, Inline: m.fragmented, Lost: p.noteLost}
	p.setConfig(in.stream.Config)
	in.pack, in.track.describer = p.addInput, p
	m.statements = append(m.statements, p)
	return p
}

// deriveMetadata adds the track that MetadataTrack asks for, about the video's top track.
func (v *h264Video) deriveMetadata() {
	m, top := v.movie, v.layers[len(v.layers)-1].stream
	switch {
	case v.tiers == nil:
		m.noteOnce(top, "the video is plain H.264, so it gets no metadata track")
	case v.isDescribed():
		m.noteOnce(top, "the video keeps the metadata track that it has, and gets no other")
	case !m.moovWritten:
		in := &input{codec: m.codecs.Find(sdk.SVCMetadata), stream: sdk.Stream{
			ID: sdk.SystemStream, Codec: sdk.SVCMetadata, Timescale: top.Timescale,
			Describes: []int{top.ID}, Config: svcmeta.NewEntry().Append(nil),
		}}
		newStatementPacker(m, in).derived = true
	}
}

// isDescribed reports whether any metadata is about the video.
func (v *h264Video) isDescribed() bool {
	return slices.ContainsFunc(v.movie.statements, func(p *statementPacker) bool { return p.findVideo() && p.video.video == v })
}

// findVideo looks for the described track, and reports whether there is one.
func (p *statementPacker) findVideo() bool {
	ids := p.track.stream.Describes
	if p.video != nil || len(ids) == 0 || p.movie.inputs[ids[0]] == nil {
		return p.video != nil
	}
	described := &p.movie.inputs[ids[0]].stream
	base := p.movie.inputs[described.BaseID()]
	if base == nil || base.h264 == nil {
		return false
	}
	if i := slices.IndexFunc(base.h264.layers, func(l *h264Layer) bool { return l.stream == described }); i >= 0 {
		p.video, p.layerCount = base.h264.layers[i].ownTrack, i+1
	}
	if p.video != nil && p.movie.fragmented && !p.movie.moovWritten { // The moov box may go out before any sample.
		if p.track.timeline = p.video.track.timeline; p.entry != nil {
			p.configs[0] = p.configOf(p.rewriter.Entry(p.entry))
		}
	}
	return p.video != nil
}

func (p *statementPacker) setConfig(config []byte) {
	p.config = bytes.Clone(config)
	p.entry, _ = svcmeta.ParseEntry(config) // Its samples are then passed on as they are.
}

func (p *statementPacker) configOf(e *svcmeta.Entry) []byte {
	if e == p.entry {
		return p.config
	}
	return e.Append(nil)
}

// passToStatements gives out, the sample that was just added to t, to the packers of
// the timed metadata about t.
func (t *h264Track) passToStatements(out *sample) error {
	v := t.video
	if !v.isDescribed() {
		return nil
	}
	t.stored = t.stored[:0]
	for _, piece := range out.pieces {
		t.stored = append(t.stored, piece...)
	}
	for _, p := range v.movie.statements {
		if p.findVideo() && p.video == t {
			if err := p.addPicture(p.pictureOf(out)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *statementPacker) pictureOf(out *sample) *picture {
	t, v, lengthSize := p.video, p.video.video, p.movie.opts.NALLengthSize
	pic := &picture{dts: out.dts, pts: out.pts, duration: out.duration}
	for _, layer := range v.layers[:p.layerCount] {
		if layer.sample != nil && !p.derived {
			pic.received.AddSample(layer.sample.Data)
		}
	}
	box.ReadLayout(&pic.stored, t.stored, lengthSize, func(e box.Extractor) ([]byte, int) {
		if index := int(e.TrackRefIndex) - 1; index >= 0 && index < len(v.tracks) {
			return v.tracks[index].stored, lengthSize
		}
		return nil, 0
	})
	groupIDs, _ := box.ParseNALUMap(out.groups[groupNALUMap])
	pic.stored.SetGroups(groupIDs)
	return pic
}

// addPicture takes an access unit of the described track.
func (p *statementPacker) addPicture(pic *picture) error {
	if p.derived {
		p.data = svcmeta.AppendDerived(p.data[:0], &pic.stored)
		if d, err := svcmeta.Bind(p.entry, p.data, &pic.stored, nil); err == nil {
			p.rates.add(d, pic, p.video.track.timeline.timescale)
		}
		return p.write(pic, p.data, p.config)
	}
	if p.pictures.Push(pic); p.pictures.Len() > maxWaitingPictures {
		p.pictures.Pop()
	}
	return p.match()
}

// addInput takes a sample of the input.
func (p *statementPacker) addInput(s *sdk.Sample) error {
	if !p.findVideo() {
		return p.pack(s)
	}
	if p.waiting.Push(s); p.waiting.Bytes() > p.movie.opts.Limits.MaxQueueSize {
		p.dropWaiting()
	}
	return p.match()
}

// match writes each waiting sample whose access unit has come, and drops the
// samples and access units that can no longer be matched.
func (p *statementPacker) match() error {
	own, video := int64(p.track.stream.Timescale), int64(p.video.track.timeline.timescale)
	rounding := video / own / 2
	for p.waiting.Len() > 0 && p.pictures.Len() > 0 {
		switch ahead := sdk.Rescale(p.waiting.At(0).DTS, own, video) - (*p.pictures.At(0)).dts; {
		case ahead > rounding:
			p.pictures.Pop()
		case ahead < -rounding:
			p.dropWaiting()
		default:
			if err := p.rewrite(p.popWaiting(), p.pictures.Pop()); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *statementPacker) popWaiting() *sdk.Sample {
	s := p.waiting.Pop()
	if len(s.Config) > 0 && !bytes.Equal(s.Config, p.config) {
		p.setConfig(s.Config)
	}
	return s
}

func (p *statementPacker) dropWaiting() {
	p.popWaiting()
	p.movie.noteOnce(p.track.stream, "metadata is left out where the video has no sample of its decoding time")
}

// finish reports the samples that are still without an access unit.
func (p *statementPacker) finish() {
	for p.waiting.Len() > 0 {
		p.dropWaiting()
	}
}

func (p *statementPacker) rewrite(s *sdk.Sample, pic *picture) error {
	noteFault := func(svcmeta.Fault) {
		p.movie.noteOnce(p.track.stream, "some statements are faulty, or untrue of the video; vc4 verify names them")
	}
	if p.entry != nil {
		if d, err := svcmeta.Bind(p.entry, s.Data, &pic.received, noteFault); err == nil {
			p.rates.add(d, pic, p.video.track.timeline.timescale)
			data, entry := p.rewriter.Rewrite(d, &pic.stored)
			return p.write(pic, data, p.configOf(entry))
		}
	}
	noteFault(svcmeta.Fault{})
	if p.movie.fragmented && !p.isUnstarted() && !bytes.Equal(p.config, p.configs[0]) {
		p.movie.noteOnce(p.track.stream, "faulty metadata is left out, as fragments cannot return to its sample entry")
		return nil
	}
	return p.write(pic, s.Data, p.config)
}

func (p *statementPacker) noteLost(t svcmeta.Type) {
	p.movie.noteOnce(p.track.stream, fmt.Sprintf("%s statements are left out where this layout has no place for them", t))
}

// isUnstarted reports whether the track's entry and timeline can still be chosen.
func (p *statementPacker) isUnstarted() bool { return p.track.samples == 0 && !p.movie.moovWritten }

// write adds a sample with the times of its access unit (§D.1).
func (p *statementPacker) write(pic *picture, data, config []byte) error {
	if p.isUnstarted() {
		p.track.timeline, p.configs[0] = p.video.track.timeline, config
	}
	return p.pack(&sdk.Sample{DTS: pic.dts, PTS: pic.pts, Duration: pic.duration, Data: data, Config: config})
}

// appendEntries gives entries without a qlif box a measured one, unless the figures
// would be those of a first fragment for ever.
func (p *statementPacker) appendEntries(dst []byte) ([]byte, int) {
	if len(p.rates.layers) == 0 || p.movie.fragmented && !p.movie.seekable {
		return p.metadataPacker.appendEntries(dst)
	}
	completed := *p.metadataPacker
	completed.configs = slices.Clone(p.configs)
	for i, config := range p.configs {
		if e, err := svcmeta.ParseEntry(config); err == nil && e.Layers == nil {
			e.Layers = p.rates.describe(p.video.video)
			completed.configs[i] = e.Append(nil)
		}
	}
	return completed.appendEntries(dst)
}
