package demux

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// plainCoder reads a track that is one stream, by its codec's definition.
type plainCoder struct {
	t     *track
	codec *codec.Definition
	layer *layer
	entry int

	inspect codec.Inspector
	packing unpacker
	frames  frameCutter
}

func newPlainCoder(t *track) *plainCoder {
	s, e, d := describeTrack(t), &t.Track.Entries[0], t.format.definition
	s.AvgBitrate, s.MaxBitrate = e.AvgBitrate, e.MaxBitrate
	_ = readConfig(d, e, &s) // The track is read without a box that is damaged.
	s.Config = bytes.Clone(s.Config)
	switch {
	case d.Kind == sdk.KindData && d.MP4.ConfigBox == "":
		for b := range e.Children() {
			s.Extensions = append(s.Extensions, box.Keep(b.Type, b.Body))
		}
	case d.Config == codec.ConfigNone: // Its box may tell of more than a sample does.
		keepBoxes(&s, e, nil, d.MP4.ConfigBox)
	default:
		keepBoxes(&s, e, nil)
	}
	return &plainCoder{t: t, codec: d, inspect: d.NewInspector(), layer: t.g.addLayer(t, s)}
}

func (c *plainCoder) restart() {
	c.entry = -1
	if c.codec.NewUnpacker != nil {
		c.packing.unpack = c.codec.NewUnpacker()
	}
}

func (c *plainCoder) wantsMore(accessUnits int) bool {
	if c.packing.unpack != nil && !c.packing.packed && accessUnits < packingProbe {
		return true
	}
	return c.layer.probed == 0
}

func (c *plainCoder) decode() error {
	t := c.t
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
	// Faulty headers are the decoder's to cope with: the sample is whole.
	if err != nil && isDamage(err) {
		t.damaged(err, "has a faulty header")
	}
	// Without a table of sync samples all are marked as such, not always rightly.
	if t.sample.Sync && u.Picture != sdk.PictureP && u.Picture != sdk.PictureB {
		u.Flags |= sdk.RandomAccess
	} else {
		u.Flags &^= sdk.RandomAccess
	}
	if t.g.d.probing && c.layer.probed == 0 {
		c.learn(&u)
	}
	switch {
	case c.packing.unpack != nil && (c.packing.packed || t.g.d.probing):
		c.packing.emit(c.layer, &u)
	case c.frames.framer != nil:
		return c.frames.emit(c.layer, &u)
	default:
		t.g.emit(c.layer, &u, t).PTS += t.delay
	}
	return nil
}

// learn takes what the first sample says of the stream.
func (c *plainCoder) learn(u *codec.Unit) {
	s := &c.layer.stream
	if len(u.Config) > 0 {
		s.Config = bytes.Clone(u.Config)
	}
	if c.codec.DescribeSample != nil && c.codec.DescribeSample(s, u.Data) == nil && s.Kind == sdk.KindAudio && c.codec.NewFramer != nil {
		c.frames.examine(c.codec, u.Data, c.t.g.d.opts)
	}
}

func (c *plainCoder) finishProbe() {
	s := &c.layer.stream
	if err := c.codec.Describe(s); err != nil {
		c.t.g.d.opts.Warn.Notef(c.t.Track.Entries[0].Place, "the decoder configuration is passed on unread: %v", err)
	}
	if s.Kind == sdk.KindVideo {
		applyEntry(s, &c.t.Track.Entries[0])
		s.Video.FrameRate = frameRate(c.t, 1, s.Video.FrameRate)
	}
	if c.codec.IsLayer() {
		c.number()
	}
}

// maxStatedLayer is the highest id that a layer can have.
const maxStatedLayer = 15

// number gives a layer the id and the scalability in our uuid box. Its id is at least
// the one after those before it.
func (c *plainCoder) number() {
	g, own := c.t.g, &c.layer.stream.Layer
	own.ID = 1
	for b := range c.t.Track.Entries[0].Children() {
		var facts box.LayerFacts
		if b.Type != "uuid" || !box.IsLayerFacts(b.Body) || box.Parse(b.Body, &facts) != nil || len(facts.Layers) != 1 {
			continue
		}
		if fact := facts.Layers[0]; fact.LayerID > 0 && fact.LayerID <= maxStatedLayer {
			own.ID, own.Scalability = int(fact.LayerID), min(sdk.Scalability(fact.Scalability), sdk.ScalabilityUnknown)
		}
	}
	below := referred(c.t, c.codec.MP4.BaseReference, g.tracks)
	for _, l := range g.layers[:slices.Index(g.layers, c.layer)] {
		if own.ID = max(own.ID, l.stream.Layer.ID+1); l.track == below {
			own.Ref = l.stream.Layer.ID
		}
	}
}
