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

func (c *plainBuilder) restart() {
	c.entry = -1
	if c.codec.NewUnpacker != nil {
		c.unpacker.unpack = c.codec.NewUnpacker()
	}
}

func (c *plainBuilder) needsProbing(accessUnits int) bool {
	if c.unpacker.unpack != nil && !c.unpacker.packed && accessUnits < packingProbeLength {
		return true
	}
	return c.layer.probedSamples == 0
}

func (c *plainBuilder) build() error {
	t := c.track
	if t.sample == nil {
		return nil
	}
	var config []byte
	if t.sample.Entry != c.entry {
		var s sdk.Stream
		_ = readConfig(c.codec, t.entry(), &s) // As for the first entry.
		c.entry, config = t.sample.Entry, s.Config
	}
	u, err := c.inspect(t.data, config)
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
	if t.group.demux.probing && c.layer.probedSamples == 0 {
		c.describeFromSample(&u)
	}
	switch {
	case c.unpacker.unpack != nil && (c.unpacker.packed || t.group.demux.probing):
		c.unpacker.emit(c.layer, &u)
	case c.frames.framer != nil:
		return c.frames.emit(c.layer, &u)
	default:
		t.group.emit(c.layer, &u, t).PTS += t.ptsOffset
	}
	return nil
}

// describeFromSample adds what the first sample says to the stream's description.
func (c *plainBuilder) describeFromSample(u *codec.Unit) {
	s := &c.layer.stream
	if len(u.Config) > 0 {
		s.Config = bytes.Clone(u.Config)
	}
	if c.codec.DescribeSample != nil && c.codec.DescribeSample(s, u.Data) == nil && s.Kind == sdk.KindAudio && c.codec.NewFramer != nil {
		c.frames.enableIfNeeded(c.codec, u.Data, c.track.group.demux.opts)
	}
}

func (c *plainBuilder) finishProbe() {
	s := &c.layer.stream
	if err := c.codec.Describe(s); err != nil {
		c.track.group.demux.opts.Warn.Notef(c.track.Track.Entries[0].Place, "the decoder configuration is passed on unread: %v", err)
	}
	if s.Kind == sdk.KindVideo {
		applyEntry(s, &c.track.Track.Entries[0])
		s.Video.FrameRate = frameRate(c.track, 1, s.Video.FrameRate)
	}
	if c.codec.IsLayer() {
		c.numberLayer()
	}
}

// maxStatedLayer is the highest id that a layer can have.
const maxStatedLayer = 15

// numberLayer gives the layer its id, its scalability and the layer that it refers to. The
// first two come from vc4kit's uuid box, if there is one. The id is in any case above those
// of the group's earlier layers.
func (c *plainBuilder) numberLayer() {
	g, own := c.track.group, &c.layer.stream.Layer
	own.ID = 1
	for b := range c.track.Track.Entries[0].Children() {
		var facts box.LayerFacts
		if b.Type != "uuid" || !box.IsLayerFacts(b.Body) || box.Parse(b.Body, &facts) != nil || len(facts.Layers) != 1 {
			continue
		}
		if fact := facts.Layers[0]; fact.LayerID > 0 && fact.LayerID <= maxStatedLayer {
			own.ID, own.Scalability = int(fact.LayerID), min(sdk.Scalability(fact.Scalability), sdk.ScalabilityUnknown)
		}
	}
	below := referencedTrack(c.track, c.codec.MP4.BaseReference, g.tracks)
	for _, l := range g.layers[:slices.Index(g.layers, c.layer)] {
		if own.ID = max(own.ID, l.stream.Layer.ID+1); l.track == below {
			own.Ref = l.stream.Layer.ID
		}
	}
}
