package demux

import (
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/conformance"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// layerProbeLength is how many access units of layered video are read to find its layers.
// No box lists them, unless there are tiers.
const layerProbeLength = 64

// nalBuilder reads the H.264 or HEVC tracks of a video. It resolves each track's sample to
// a list of NAL units, merges the lists so that each unit counts once, and has the codec's
// splitter divide the access unit into its layers.
type nalBuilder struct {
	group *trackGroup
	codec *nalCodec
	// tracks has the base track first.
	tracks []*nalTrack
	// layered says that some sample entry has a record for upper layers.
	layered  bool
	splitter splitter
	// layers has those found so far, by layer id.
	layers map[int]*layer
	// probedAccessUnits counts the pictures that were read while probing.
	probedAccessUnits int64

	// merged is the NAL units of the current access unit.
	merged []nalUnit
	// spare is the memory into which the next track's units are merged.
	spare []nalUnit
	// joined is the memory for an access unit that is not stored in one piece.
	joined []byte

	held heldUnits
	// warnedSliceless says that the dropping of a sample without slices has been warned of.
	warnedSliceless bool

	tierState
	scalabilityBoxes scalabilityBoxes

	// checkedVideo is nil unless the file is verified.
	checkedVideo *conformance.AVCVideo
	// checkedSample is the memory for each sample that is then checked.
	checkedSample conformance.AVCSample
}

// nalTrack is a track of NAL units, or a parameter set stream.
type nalTrack struct {
	*track
	builder *nalBuilder
	// entries has the configuration of each sample entry.
	entries []nalEntry
	// configuredEntry is the index of the entry whose parameter sets the splitter has, or -1.
	configuredEntry int
	// scalableGroups are the track's scif descriptions (ISO/IEC 14496-15 §C.2.11).
	scalableGroups []box.ScalableGroup
	// tierOf gives the tier id of each scalable group id.
	tierOf map[uint8]uint16
	// seen says that one of its samples has been read.
	seen       bool
	startCodes startCodeSearch
	// topLayer is the highest layer id of its slices so far, with extractors resolved.
	topLayer int
	// checked is nil unless the file is verified.
	checked *conformance.AVCTrack

	resolvedSample
}

func newNALBuilder(g *trackGroup, x *nalCodec) *nalBuilder {
	c := &nalBuilder{group: g, codec: x, layers: map[int]*layer{}}
	c.retimings = map[string][]sdk.Retiming{}
	for _, t := range g.tracks {
		if t.format.carriage != g.tracks[0].format.carriage { // It is a layer of another codec.
			continue
		}
		a := &nalTrack{track: t, builder: c}
		for i := range t.Track.Entries {
			e, _ := x.parseEntry(&t.Track.Entries[i]) // validateEntries has passed it.
			a.entries, c.layered = append(a.entries, e), c.layered || e.layered
		}
		if len(t.extractorSources) > 0 && t != g.tracks[0] {
			t.alignHead = a.alignByExtractor
		}
		c.readTiers(a)
		c.scalabilityBoxes.add(t)
		c.tracks = append(c.tracks, a)
	}
	c.codec = cmp.Or(multiviewCodec(c.tracks), x)
	return c
}

// trackOf returns the builder's state for t, which must be one of its tracks.
func (c *nalBuilder) trackOf(t *track) *nalTrack {
	return c.tracks[slices.IndexFunc(c.tracks, func(a *nalTrack) bool { return a.track == t })]
}

func (c *nalBuilder) restart() {
	c.splitter = c.codec.newSplitter(c.group.demux.opts)
	c.held.clear()
	for _, t := range c.tracks {
		t.configuredEntry, t.startCodes.samples = -1, 0
	}
	// After a seek, parameter sets that came once in the samples are still needed.
	for _, l := range c.group.layers {
		if !l.isSeparate() {
			_ = c.splitter.Configure(l.config) // It came from a splitter, so it is sound.
		}
	}
}

func (c *nalBuilder) needsProbing(accessUnits int) bool {
	return len(c.layers) == 0 || (c.layered && accessUnits < layerProbeLength) ||
		slices.ContainsFunc(c.tracks, func(t *nalTrack) bool { return !t.seen }) ||
		slices.ContainsFunc(c.tiers, func(t sdk.Tier) bool { return c.layers[t.Layer] == nil })
}

func (c *nalBuilder) build() error {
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
		if t.format.isParameterSets {
			continue
		}
		if t.cutShort {
			flags = sdk.Damaged
		}
		if first == nil {
			first, asStored, c.merged = t, t.asStored, append(c.merged[:0], t.units...)
		} else {
			asStored = false
			c.merged, c.spare = c.codec.merge(c.spare[:0], c.merged, t.units), c.merged
		}
	}
	if first == nil || len(c.merged) == 0 {
		return nil
	}
	return c.split(first, asStored, flags)
}

// prepare resolves the current sample of t, and hands the splitter the parameter
// sets that come with it.
func (c *nalBuilder) prepare(t *nalTrack) error {
	t.seen = true
	if err := t.resolve(); err != nil {
		return err
	}
	if c.layered {
		t.updateTopLayer()
	}
	var err error
	if t.configuredEntry != t.sample.Entry {
		t.configuredEntry = t.sample.Entry
		c.scalabilityBoxes.noteUse(t.entry())
		err = c.splitter.Configure(t.entries[t.configuredEntry].parameterSets)
	}
	if err == nil && t.format.isParameterSets {
		err = c.splitter.Configure(c.join(nil, t.units))
	}
	if isDamage(err) {
		t.warnDamaged(err, "has a faulty parameter set")
		return nil
	}
	return t.place().Locate(err)
}

// split divides the merged access unit, whose lowest track is first, into layers.
// asStored says that the sample of that track is all of it, in canonical form.
func (c *nalBuilder) split(first *nalTrack, asStored bool, flags sdk.Flags) error {
	data, isPicture := first.data, c.codec.hasSlice(c.merged)
	switch {
	case isPicture && len(c.held.units) > 0:
		data = c.join(c.held.units, c.merged)
	case !asStored:
		data = c.join(nil, c.merged)
	}
	if isPicture {
		defer c.held.clear()
	}
	c.scalabilityBoxes.noteAccessUnit(data)
	units, err := c.splitter.Split(data)
	switch {
	case err != nil:
		return first.dropSample(err)
	case isPicture:
		c.emitFields(units, first, flags)
	default:
		c.keepForNextPicture(first)
	}
	return nil
}

// join returns head and then units, each behind its length.
func (c *nalBuilder) join(head []byte, units []nalUnit) []byte {
	c.joined = append(c.joined[:0], head...)
	for i := range units {
		c.joined = nal.Append(c.joined, units[i].data)
	}
	return c.joined
}

// emit adds the layers of an access unit to the group's output, with more flags. first is
// the lowest track that has a sample in it.
func (c *nalBuilder) emit(units []codec.Unit, first *nalTrack, flags sdk.Flags) {
	retiming, isEntryPoint := c.retiming(), first.sample.Sync || c.held.entryPoint
	c.parts = c.parts[:0]
	if c.group.demux.probing {
		c.probedAccessUnits++
	}
	for i := range units {
		u := &units[i]
		if len(u.Data) == 0 {
			continue
		}
		l := c.layers[u.Layer]
		if l == nil {
			l = c.addLayer(u, first)
		}
		// A sync sample is a random access point even if its I picture has no recovery point SEI.
		if u.Layer == 0 && isEntryPoint && u.Picture == sdk.PictureI && !u.Flags.Has(sdk.RandomAccess) && !u.Flags.Has(sdk.SecondField) {
			u.Flags |= sdk.RandomAccess | sdk.Recovery
		}
		l.hasFieldSamples = l.hasFieldSamples || u.Flags.Has(sdk.FirstField)
		s := c.group.emit(l, u, first.track)
		s.Flags, s.Retiming = s.Flags|flags, retiming
		if own := l.track; own.sample != nil {
			s.Offset, s.Duration = own.sample.Offset, own.toGroupTicks(own.sample.Duration)
			if u.Length == oneField && u.Flags&(sdk.FirstField|sdk.SecondField) == 0 && c.holdsFields(own) {
				s.Duration *= 2 // A layer's frame shares the sample of another layer's first field.
			}
		}
		if len(c.tiers) > 0 {
			s.Parts = c.labelTiers(u.Data)
		}
	}
}

// holdsFields reports whether t stores the fields of any of its layers as samples.
func (c *nalBuilder) holdsFields(t *track) bool {
	return slices.ContainsFunc(c.group.layers, func(l *layer) bool { return l.track == t && l.hasFieldSamples })
}

// updateTopLayer raises topLayer to the layers of the current sample.
func (t *nalTrack) updateTopLayer() {
	for i := range t.units {
		t.topLayer = max(t.topLayer, t.builder.codec.layerOf(&t.units[i]))
	}
}
