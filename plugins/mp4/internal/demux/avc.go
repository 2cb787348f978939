package demux

import (
	"cmp"
	"slices"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/conformance"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// scalableProbe is how many access units of SVC are read to find its layers. No
// box lists them, unless there are tiers.
const scalableProbe = 64

// nalEntry is the configuration in a sample entry of H.264 or HEVC.
type nalEntry struct {
	lengthSize int
	// sets is the parameter sets of both records.
	sets []byte
	// layered says that it has a record for upper layers.
	layered bool
	// avc, svc and mvc are nil where their box is absent.
	avc, svc, mvc *avcsyntax.Record
}

func parseAVCEntry(e *movie.Entry) (a nalEntry, err error) {
	for _, record := range []struct {
		name  string
		parse func([]byte) (avcsyntax.Record, error)
		into  **avcsyntax.Record
	}{{"avcC", avcsyntax.ParseAVC, &a.avc}, {"svcC", avcsyntax.ParseSVC, &a.svc}, {"mvcC", avcsyntax.ParseMVC, &a.mvc}} {
		b := e.Find(record.name)
		if !b.Exists() {
			continue
		}
		config, err := record.parse(b.Body)
		if err != nil {
			return a, b.Place.Locate(err)
		}
		*record.into, a.lengthSize, a.sets = &config, cmp.Or(a.lengthSize, config.LengthSize), config.AppendParameterSets(a.sets)
	}
	if a.layered = a.svc != nil || a.mvc != nil; a.lengthSize == 0 {
		return a, e.Place.Errorf(sdk.ErrMalformed, "the sample entry has no avcC, svcC or mvcC box")
	}
	return a, nil
}

// nalCoder reads the H.264 or HEVC tracks of a video. It resolves each track's sample to
// a list of NAL units, merges the lists so that each unit counts once, and has
// the access unit split into its layers.
type nalCoder struct {
	g        *group
	codec    *nalCodec
	tracks   []*nalTrack
	scalable bool
	splitter splitter
	byID     map[int]*layer
	tiers    []sdk.Tier
	// accessUnits counts those that were probed.
	accessUnits int64
	notedEmpty  bool
	leadIn      leadIn

	merged, spare []nalUnit
	joined        []byte
	parts         []sdk.Part
	retimings     map[string][]sdk.Retiming

	// judged is set while the carriage rules are checked.
	judged       *conformance.AVCVideo
	judgedSample conformance.AVCSample
}

// nalTrack is a track of NAL units, or a parameter set stream.
type nalTrack struct {
	*track
	c       *nalCoder
	entries []nalEntry
	// configured is the entry whose parameter sets the splitter has.
	configured int
	// tierOf gives the tier of each group id (ISO/IEC 14496-15 §C.2.11).
	tierOf map[uint8]uint16
	groups []box.ScalableGroup
	// seen says that a sample of it has been read.
	seen   bool
	search startCodeSearch
	// topLayer is the highest dependency id of its slices so far, with extractors resolved.
	topLayer int
	// rules is set while the carriage rules are checked.
	rules *conformance.AVCTrack
	resolution
}

func newNALCoder(g *group, x *nalCodec) *nalCoder {
	c := &nalCoder{g: g, codec: x, byID: map[int]*layer{}, retimings: map[string][]sdk.Retiming{}}
	for _, t := range g.tracks {
		if t.format.rules != g.tracks[0].format.rules { // It is a layer of another codec.
			continue
		}
		a := &nalTrack{track: t, c: c}
		for i := range t.Track.Entries {
			e, _ := x.parseEntry(&t.Track.Entries[i]) // tryEntries has passed it.
			a.entries, c.scalable = append(a.entries, e), c.scalable || e.layered
		}
		if len(t.sources) > 0 && t != g.tracks[0] {
			t.align = a.alignByExtractor
		}
		c.readTiers(a)
		c.tracks = append(c.tracks, a)
	}
	c.codec = cmp.Or(multiviewCodec(c.tracks), x)
	return c
}

func (c *nalCoder) trackOf(t *track) *nalTrack {
	return c.tracks[slices.IndexFunc(c.tracks, func(a *nalTrack) bool { return a.track == t })]
}

func (c *nalCoder) restart() {
	c.splitter = c.codec.newSplitter(c.g.d.opts)
	c.leadIn.clear()
	for _, t := range c.tracks {
		t.configured, t.search.samples = -1, 0
	}
	// After a seek, parameter sets that came once in the samples are still needed.
	for _, l := range c.g.layers {
		if c.rank(l) == 0 {
			_ = c.splitter.Configure(l.config) // A splitter has made it.
		}
	}
}

func (c *nalCoder) wantsMore(accessUnits int) bool {
	return len(c.byID) == 0 || (c.scalable && accessUnits < scalableProbe) ||
		slices.ContainsFunc(c.tracks, func(t *nalTrack) bool { return !t.seen }) ||
		slices.ContainsFunc(c.tiers, func(t sdk.Tier) bool { return c.byID[t.Layer] == nil })
}

func (c *nalCoder) decode() error {
	var first *nalTrack
	var flags sdk.Flags
	asStored := false
	for _, t := range c.tracks {
		if t.sample == nil {
			continue
		}
		if err := c.prepare(t); err != nil {
			return err
		}
		if t.format.parameterSets {
			continue
		}
		if t.cutShort {
			flags = sdk.Damaged
		}
		if asStored = first == nil && t.asStored; first == nil {
			first, c.merged = t, append(c.merged[:0], t.units...)
		} else {
			c.merged, c.spare = c.codec.merge(c.spare[:0], c.merged, t.units), c.merged
		}
	}
	if first == nil || len(c.merged) == 0 {
		return nil
	}
	return c.split(first, asStored, flags)
}

// split divides the merged access unit, whose lowest track is first, into layers.
// asStored says that the sample of that track is all of it, in canonical form.
func (c *nalCoder) split(first *nalTrack, asStored bool, flags sdk.Flags) error {
	data, isPicture := first.data, c.codec.hasSlice(c.merged)
	switch {
	case isPicture && len(c.leadIn.units) > 0:
		data = c.join(c.leadIn.units, c.merged)
	case !asStored:
		data = c.join(nil, c.merged)
	}
	if isPicture {
		defer c.leadIn.clear()
	}
	units, err := c.splitter.Split(data)
	switch {
	case err != nil:
		return first.drop(err)
	case isPicture:
		c.emitFields(units, first, flags)
	default:
		c.keepForNextPicture(first)
	}
	return nil
}

// prepare resolves the current sample of t, and hands the splitter the parameter
// sets that come with it.
func (c *nalCoder) prepare(t *nalTrack) error {
	t.seen = true
	if err := t.resolve(); err != nil {
		return err
	}
	if c.scalable {
		t.noteTopLayer()
	}
	var err error
	if t.configured != t.sample.Entry {
		t.configured = t.sample.Entry
		err = c.splitter.Configure(t.entries[t.configured].sets)
	}
	if err == nil && t.format.parameterSets {
		err = c.splitter.Configure(c.join(nil, t.units))
	}
	if isDamage(err) {
		t.damaged(err, "has a faulty parameter set")
		return nil
	}
	return t.place().Locate(err)
}

// join returns head and then units, each behind its length.
func (c *nalCoder) join(head []byte, units []nalUnit) []byte {
	c.joined = append(c.joined[:0], head...)
	for i := range units {
		c.joined = nal.Append(c.joined, units[i].data)
	}
	return c.joined
}

// holdsFields reports whether any layer of t is coded as fields.
func (c *nalCoder) holdsFields(t *track) bool {
	return slices.ContainsFunc(c.g.layers, func(l *layer) bool { return l.track == t && l.fields })
}

// emit delivers the layers of an access unit, whose lowest track is first.
func (c *nalCoder) emit(units []codec.Unit, first *nalTrack, flags sdk.Flags) {
	retiming, isEntryPoint := c.retiming(), first.sample.Sync || c.leadIn.entryPoint
	c.parts = c.parts[:0]
	if c.g.d.probing {
		c.accessUnits++
	}
	for i := range units {
		u := &units[i]
		if len(u.Data) == 0 {
			continue
		}
		l := c.byID[u.Layer]
		if l == nil {
			l = c.addLayer(u, first)
		}
		// The table marks intra pictures that say nothing of recovery themselves.
		if u.Layer == 0 && isEntryPoint && u.Picture == sdk.PictureI && !u.Flags.Has(sdk.RandomAccess) && !u.Flags.Has(sdk.SecondField) {
			u.Flags |= sdk.RandomAccess | sdk.Recovery
		}
		l.fields = l.fields || u.Flags.Has(sdk.FirstField)
		s := c.g.emit(l, u, first.track)
		s.Flags, s.Retiming = s.Flags|flags, retiming
		if own := l.track; own.sample != nil {
			s.Offset, s.Duration = own.sample.Offset, own.toGroup(own.sample.Duration)
			if u.Length == 1 && u.Flags&(sdk.FirstField|sdk.SecondField) == 0 && c.holdsFields(own) {
				s.Duration *= 2 // A layer's frame shares the sample of another layer's first field.
			}
		}
		if len(c.tiers) > 0 {
			s.Parts = c.labelTiers(u.Data)
		}
	}
}

// noteTopLayer keeps topLayer up to date.
func (t *nalTrack) noteTopLayer() {
	for i := range t.units {
		t.topLayer = max(t.topLayer, t.c.codec.layerOf(&t.units[i]))
	}
}
