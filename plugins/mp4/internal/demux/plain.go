package demux

import (
	"bytes"

	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/audio"
	"github.com/vc4kit/vc4kit/sdk/codec/h262"
	"github.com/vc4kit/vc4kit/sdk/codec/mpeg4"
	"github.com/vc4kit/vc4kit/sdk/codec/vc1"
)

// plainCoder reads a track that is one stream, of any codec but H.264.
type plainCoder struct {
	t     *track
	layer *layer
	entry int

	sequence vc1.Sequence
	framed   []byte
	packing  unpacker
	frames   frameCutter
}

func newPlainCoder(t *track) *plainCoder {
	s, e := describeTrack(t), &t.Track.Entries[0]
	s.AvgBitrate, s.MaxBitrate = e.AvgBitrate, e.MaxBitrate
	s.Config = bytes.Clone(entryConfig(s.Codec, e))
	keepBoxes(&s, e, nil)
	s.Buffering.ConstantRate = vc1Specific(e).CBR // No VC-1 header says so.
	if s.Codec == sdk.SVCMetadata {
		for b := range e.Children() {
			s.Extensions = append(s.Extensions, box.Keep(b.Type, b.Body))
		}
	}
	return &plainCoder{t: t, layer: t.g.addLayer(t, s)}
}

// entryConfig returns the configuration in a sample entry, in its canonical form.
func entryConfig(c sdk.Codec, e *movie.Entry) []byte {
	config := e.DecoderInfo
	switch c {
	case sdk.SVCMetadata:
		return e.Body
	case sdk.AAC:
		return config
	case sdk.MPEGAudio, sdk.AC3, sdk.EAC3:
		return nil
	}
	if headers := vc1Specific(e).Headers; len(headers) > 0 {
		config = headers
	} else if b := e.Find("glbl"); b.Exists() {
		config = b.Body
	}
	if at := bytes.Index(config, []byte{0, 0, 1}); at >= 0 {
		return config[at:]
	}
	return nil
}

// vc1Specific returns an entry's dvc1 box, which is zero if it has none to read.
func vc1Specific(e *movie.Entry) (dvc1 box.VC1Specific) {
	if b := e.Find("dvc1"); !b.Exists() || box.Parse(b.Body, &dvc1) != nil {
		return box.VC1Specific{}
	}
	return dvc1
}

func (c *plainCoder) restart() {
	c.entry = -1
	c.packing.restart()
}

func (c *plainCoder) wantsMore(accessUnits int) bool {
	if c.t.format.codec == sdk.MPEG4Video && !c.packing.packed && accessUnits < packingProbe {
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
		c.entry, config = t.sample.Entry, entryConfig(t.format.codec, t.entry())
	}
	u, err := c.inspect(config)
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
	case t.format.codec == sdk.MPEG4Video && (c.packing.packed || t.g.d.probing):
		c.packing.emit(c.layer, &u)
	case c.frames.framer != nil:
		return c.frames.emit(c.layer, &u)
	default:
		t.g.emit(c.layer, &u, t)
	}
	return nil
}

// inspect reads the headers of the current sample. config is that of its entry,
// if that is new.
func (c *plainCoder) inspect(config []byte) (codec.Unit, error) {
	data := c.t.data
	switch c.t.format.codec {
	case sdk.MPEG1Video, sdk.MPEG2Video:
		return h262.Inspect(data)
	case sdk.MPEG4Video:
		return mpeg4.Inspect(data)
	case sdk.VC1:
		// Smooth Streaming leaves out the frame's start code, as ASF does.
		if !vc1.IsFramed(data) {
			c.framed = vc1.AppendFramed(c.framed[:0], data)
			data = c.framed
		}
		c.setSequence(config)
		u, err := c.sequence.Inspect(data)
		c.setSequence(u.Config)
		return u, err
	}
	return codec.Unit{Data: data}, nil
}

func (c *plainCoder) setSequence(config []byte) {
	if len(config) > 0 {
		if sequence, err := vc1.ParseSequence(config); err == nil {
			c.sequence = sequence
		}
	}
}

// learn takes what the first sample says of the stream.
func (c *plainCoder) learn(u *codec.Unit) {
	s := &c.layer.stream
	if len(u.Config) > 0 {
		s.Config = bytes.Clone(u.Config)
	}
	if s.Kind == sdk.KindAudio && s.Codec != sdk.AAC && audio.DescribeFromSample(s, u.Data) == nil {
		c.frames.examine(s.Codec, u.Data, c.t.g.d.opts)
	}
}

func (c *plainCoder) finishProbe() {
	s := &c.layer.stream
	if err := elementary.Describe(s); err != nil {
		c.t.g.d.opts.Warn.Notef(c.t.Track.Entries[0].Place, "the decoder configuration is passed on unread: %v", err)
	}
	if s.Kind == sdk.KindVideo {
		applyEntry(s, &c.t.Track.Entries[0])
		s.Video.FrameRate = frameRate(c.t, 1, s.Video.FrameRate)
	}
}
