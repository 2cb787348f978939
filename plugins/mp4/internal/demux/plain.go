package demux

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// plainBuilder reads a track that is one stream, by its codec's definition alone.
type plainBuilder struct {
	track *track
	codec *codec.Definition
	layer *layer
	// entry is the index of the last sample's entry, or -1 after a restart.
	entry int

	// inspect reads the headers of a sample.
	inspect codec.Inspector
	// unpacker divides samples of several pictures.
	unpacker unpacker
	// frames divides samples of several audio frames.
	frames frameCutter
}

func newPlainBuilder(t *track) *plainBuilder {
	s, e, d := describeTrack(t), &t.Track.Entries[0], t.format.definition
	s.AvgBitrate, s.MaxBitrate = e.AvgBitrate, e.MaxBitrate
	_ = readConfig(d, e, &s) // The track is read without a box that is damaged.
	s.Config = bytes.Clone(s.Config)
	switch {
	case d.Kind == sdk.KindData && d.MP4.ConfigBox == "":
		for b := range e.Children() {
			s.Extensions = append(s.Extensions, box.Keep(b.Type, b.Body))
		}
	case d.Config == codec.ConfigNone: // The codec needs no box, but one may say more than the samples do.
		keepBoxes(&s, e, nil, d.MP4.ConfigBox)
	default:
		keepBoxes(&s, e, nil)
	}
	return &plainBuilder{track: t, codec: d, inspect: d.NewInspector(), layer: t.group.addLayer(t, s)}
}

func (p *plainBuilder) restart() {
	p.entry = -1
	if p.codec.NewUnpacker != nil {
		p.unpacker.unpack = p.codec.NewUnpacker()
	}
}

func (p *plainBuilder) needsProbing(accessUnits int) bool {
	if p.unpacker.unpack != nil && !p.unpacker.packed && accessUnits < packingProbeLength {
		return true
	}
	return p.layer.probedSamples == 0
}

func (p *plainBuilder) build() error {
	t := p.track
	if t.sample == nil {
		return nil
	}
	var config []byte
	if t.sample.Entry != p.entry {
		var s sdk.Stream
		_ = readConfig(p.codec, t.entry(), &s) // As for the first entry.
		p.entry, config = t.sample.Entry, s.Config
	}
	u, err := p.inspect(t.data, config)
	if len(u.Config) == 0 {
		u.Config = config
	}
	// A sample with a faulty header is still whole, so it is passed on for the decoder to judge.
	if err != nil && isDamage(err) {
		t.warnDamaged(err, "has a faulty header")
	}
	// A track without stss marks every sample as a sync sample, even P and B pictures.
	if t.sample.Sync && u.Picture != sdk.PictureP && u.Picture != sdk.PictureB {
		u.Flags |= sdk.RandomAccess
	} else {
		u.Flags &^= sdk.RandomAccess
	}
	if t.group.demux.probing && p.layer.probedSamples == 0 {
		p.describeFromSample(&u)
	}
	switch {
	case p.unpacker.unpack != nil && (p.unpacker.packed || t.group.demux.probing):
		p.unpacker.emit(p.layer, &u)
	case p.frames.framer != nil:
		return p.frames.emit(p.layer, &u)
	default:
		t.group.emit(p.layer, &u, t).PTS += t.ptsOffset
	}
	return nil
}

// describeFromSample adds what the first sample says to the stream's description.
func (p *plainBuilder) describeFromSample(u *codec.Unit) {
	s := &p.layer.stream
	if len(u.Config) > 0 {
		s.Config = bytes.Clone(u.Config)
	}
	if p.codec.DescribeSample != nil && p.codec.DescribeSample(s, u.Data) == nil && s.Kind == sdk.KindAudio && p.codec.NewFramer != nil {
		p.frames.enableIfNeeded(p.codec, u.Data, p.track.group.demux.opts)
	}
}

func (p *plainBuilder) finishProbe() {
	s := &p.layer.stream
	if err := p.codec.Describe(s); err != nil {
		p.track.group.demux.opts.Warn.Notef(p.track.Track.Entries[0].Place, "the decoder configuration is passed on unread: %v", err)
	}
	if s.Kind == sdk.KindVideo {
		applyEntry(s, &p.track.Track.Entries[0])
		s.Video.FrameRate = frameRate(p.track, 1, s.Video.FrameRate)
	}
	if p.codec.IsLayer() {
		p.numberLayer()
	}
}

// maxStatedLayer is the highest id that a layer can have.
const maxStatedLayer = 15

// numberLayer gives the layer its id, its scalability and the layer that it refers to. The
// first two come from vc4kit's uuid box, if there is one. The id is in any case above those
// of the group's earlier layers.
func (p *plainBuilder) numberLayer() {
	g, own := p.track.group, &p.layer.stream.Layer
	own.ID = 1
	for b := range p.track.Track.Entries[0].Children() {
		var facts box.LayerFacts
		if b.Type != "uuid" || !box.IsLayerFacts(b.Body) || box.Parse(b.Body, &facts) != nil || len(facts.Layers) != 1 {
			continue
		}
		if fact := facts.Layers[0]; fact.LayerID > 0 && fact.LayerID <= maxStatedLayer {
			own.ID, own.Scalability = int(fact.LayerID), min(sdk.Scalability(fact.Scalability), sdk.ScalabilityUnknown)
		}
	}
	below := referencedTrack(p.track, p.codec.MP4.BaseReference, g.tracks)
	for _, l := range g.layers[:slices.Index(g.layers, p.layer)] {
		if own.ID = max(own.ID, l.stream.Layer.ID+1); l.track == below {
			own.Ref = l.stream.Layer.ID
		}
	}
}
