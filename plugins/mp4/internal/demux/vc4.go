package demux

import (
	"slices"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/conformance"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

// vc4Builder reads the VC-4 tracks of a video. A layer that several tracks hold is read from
// one of them.
type vc4Builder struct {
	group  *trackGroup
	tracks []*vc4Track
	// layerTable is the movie's ltbl box.
	layerTable []box.LayerInfo
	// layers has the VC-4 layers by id.
	layers map[int]*layer
	// histories has what the samples of each layer have shown, by layer id.
	histories map[int]*vc4History
	// syntax is the start codes or the header parser in use.
	syntax vc4syntax.Syntax
	// checkedVideo is nil unless the file is verified.
	checkedVideo *conformance.VC4Video
}

// vc4Track is a track of one or more VC-4 layers.
type vc4Track struct {
	*track
	builder *vc4Builder
	entries []vc4Entry
	// deliversLayer says that some layer is read from this track.
	deliversLayer bool
	// hasSplit says that a sample has been divided by its start codes. They are then known
	// to be right, so a later failure is damage.
	hasSplit bool
	// warnedOfGuess says that a guess about its samples has been reported.
	warnedOfGuess bool
	// checked is nil unless the file is verified.
	checked *conformance.VC4Track

	// The other fields are about the current sample, and their memory is used again.

	// resolved is the sample with its extractors replaced, if it has any.
	resolved []byte
	// expansions has an item for each of those extractors.
	expansions []expansion
	// gathered has the sub-samples of each layer of the sample's entry.
	gathered []gatheredLayer
	// units is what was gathered, for each layer that has data.
	units []codec.Unit
}

func newVC4Builder(g *trackGroup) *vc4Builder {
	c := &vc4Builder{group: g, layers: map[int]*layer{}, histories: map[int]*vc4History{}, syntax: vc4syntax.New(g.demux.opts)}
	if ltbl := g.demux.movie.Moov.Find("ltbl"); ltbl.Exists() {
		var err error
		if c.layerTable, err = box.ParseLayerTable(ltbl.Body); err != nil {
			g.demux.opts.Warn.Damagef(ltbl.Place, "the layer table is left out: %v", err)
		}
	}
	var ids []int
	for _, t := range g.tracks {
		if t.format.codec != sdk.VC4 {
			continue
		}
		v := &vc4Track{track: t, builder: c}
		for i := range t.Track.Entries {
			e, _ := parseVC4Entry(&t.Track.Entries[i]) // validateEntries has passed it.
			v.entries = append(v.entries, e)
			for _, l := range e.layers {
				ids = append(ids, int(l.LayerID))
			}
		}
		c.tracks = append(c.tracks, v)
	}
	slices.Sort(ids)
	for _, id := range slices.Compact(ids) {
		c.addLayer(id)
	}
	return c
}

// layerInfo returns what the layer table says of a layer id, or nil.
func (c *vc4Builder) layerInfo(id int) *box.LayerInfo {
	if i := slices.IndexFunc(c.layerTable, func(l box.LayerInfo) bool { return int(l.LayerID) == id }); i >= 0 {
		return &c.layerTable[i]
	}
	return nil
}

// entryOf returns the first entry of t that lists a layer, or nil.
func (t *vc4Track) entryOf(id int) *vc4Entry {
	if i := slices.IndexFunc(t.entries, func(e vc4Entry) bool { return e.layerIndex(id) >= 0 }); i >= 0 {
		return &t.entries[i]
	}
	return nil
}

// addLayer reads a layer from the track that holds the fewest others: the tracks
// above that one hold it only as a copy, and may lack some of its pictures.
func (c *vc4Builder) addLayer(id int) {
	holders := slices.DeleteFunc(slices.Clone(c.tracks), func(t *vc4Track) bool { return t.entryOf(id) == nil })
	t := slices.MinFunc(holders, func(a, b *vc4Track) int { return len(a.entryOf(id).layers) - len(b.entryOf(id).layers) })
	t.deliversLayer = true
	e := t.entryOf(id)

	s := describeTrack(t.track)
	s.Layer = sdk.Layer{ID: id, Ref: id - 1, Scalability: sdk.ScalabilityUnknown}
	if i := e.layerIndex(id); i < len(e.layers)-1 {
		// The entry's size and shape are those of its highest layer.
		s.Video = sdk.Video{Matrix: s.Video.Matrix}
	}
	if info := c.layerInfo(id); info != nil {
		info.Describe(&s)
	}
	e.layers[e.layerIndex(id)].Describe(&s)
	if i := slices.IndexFunc(e.rates, func(h box.VC4HRD) bool { return int(h.LayerID) == id }); i >= 0 {
		e.rates[i].Describe(&s)
	}
	// The layer table rounds the frame rate.
	if exact := sdk.NewRatio(int64(t.Track.Timescale), t.survey.Interval); !exact.IsZero() &&
		(s.Video.FrameRate.IsZero() || s.Video.FrameRate == sdk.NewRatio(sdk.Rescale(exact.Num, exact.Den, 1), 1)) {
		s.Video.FrameRate = exact
	}
	c.histories[id] = &vc4History{header: s.Config}
	if i := slices.IndexFunc(e.facts, func(f box.LayerFact) bool { return int(f.LayerID) == id }); i >= 0 {
		e.facts[i].Describe(&s)
		c.histories[id].modeStated = true
	}
	c.layers[id] = c.group.addLayer(t.track, s)
}

// restart keeps the splitters, for the start codes that they have learnt. With a header
// parser it drops them, since they remember sequence headers that may no longer hold.
func (c *vc4Builder) restart() {
	for _, t := range c.tracks {
		for i := range t.entries {
			if c.syntax.HasParser() {
				t.entries[i].splitter = nil
			}
		}
	}
}

func (c *vc4Builder) finishProbe() {
	c.describeFields()
	if base, info := &c.group.layers[0].stream, c.layerInfo(0); info != nil && base.AvgBitrate == 0 {
		base.AvgBitrate, base.MaxBitrate = int64(info.AvgBitrate), int64(info.MaxBitrate)
	}
}

func (c *vc4Builder) build() error {
	g := c.group
	first := len(g.out) // The samples before it are those of the base.
	for _, t := range c.tracks {
		if t.sample == nil {
			continue
		}
		units, err := t.split()
		if err != nil {
			return err
		}
		if g.demux.checking() {
			baseHasSample := g.tracks[0].headTime == g.time
			c.checkedVideo.CheckSample(t.checked, t.sample, units, baseHasSample)
		}
		for i := range units {
			l := c.layers[units[i].Layer]
			if l.track != t.track {
				continue
			}
			if g.demux.probing {
				c.histories[units[i].Layer].count(&units[i])
			}
			s := g.emit(l, &units[i], t.track)
			s.PTS += t.ptsOffset
			// A track without composition times is presented with its base.
			if first > 0 && !t.survey.HasCompositionOffsets && t.sample.PTS == t.sample.DTS && !t.entries[t.sample.Entry].isOurs() {
				s.PTS = g.out[0].PTS
			}
		}
	}
	slices.SortFunc(g.out[first:], func(a, b output) int { return a.layer.stream.Layer.ID - b.layer.stream.Layer.ID })
	return nil
}

// split resolves the current sample and divides it into layers: by its
// sub-samples, or else by the order of its segments.
func (t *vc4Track) split() ([]codec.Unit, error) {
	data, err := t.resolve()
	if isDamage(err) && t.group.demux.violate != nil { // A verifier reports it, and reads on.
		t.violate("extractor-target", vc4Clause+"8.2.3", "%v", err)
		return nil, t.dropSample(err)
	}
	if err != nil || data == nil || (!t.deliversLayer && !t.group.demux.checking()) {
		return nil, err
	}
	e := &t.entries[t.sample.Entry]
	if t.group.demux.checking() {
		t.builder.checkedVideo.CheckSegments(t.checked, t.sample.Entry, data, t.warnOfGuess)
	}
	parserKnowsMore := t.group.demux.opts.HeaderParser != nil && slices.ContainsFunc(e.facts, func(f box.LayerFact) bool { return f.Unlabelled })
	if len(t.sample.SubSamples) > 0 && !parserKnowsMore {
		units, err := t.splitBySubSamples(data, e)
		if err == nil {
			return units, nil
		}
		t.violate("sub-samples", vc4Clause+"8.2.2", "%v", err)
		t.warnDamaged(err, "is read without its sub-samples")
	}
	return t.splitBySegments(data, e)
}

// splitBySegments divides a resolved sample by the order of its segments (RP 2058-4 §8.2.1).
// A failure is damage if the start codes are known to be right, and else ends the reading.
func (t *vc4Track) splitBySegments(data []byte, e *vc4Entry) ([]codec.Unit, error) {
	if e.splitter == nil {
		layers := make([]sdk.Stream, len(e.layers))
		for i := range layers {
			e.layers[i].Describe(&layers[i])
			layers[i].Layer.ID = int(e.layers[i].LayerID)
		}
		e.splitter = t.newSplitter(layers, e)
	}
	opens := e.opensSequence(data) || (t.sample.Sync && len(e.layers[0].SequenceHeader) == 0)
	units, err := e.splitter.Split(data, opens)
	if isDamage(err) && (t.hasSplit || !t.builder.syntax.Assumed()) {
		t.violate("sample-order", vc4Clause+"8.2.1", "%v", err)
	}
	switch {
	case err != nil && (t.hasSplit || t.group.demux.violate != nil && !t.builder.syntax.Assumed()):
		return nil, t.dropSample(err)
	case err != nil:
		return nil, t.place().Locate(err)
	}
	t.hasSplit = true
	return units, nil
}

// newSplitter returns a splitter for some layers of an entry.
func (t *vc4Track) newSplitter(layers []sdk.Stream, e *vc4Entry) *vc4.Splitter {
	opts := t.group.demux.opts
	if opts.Warn = t.warnOfGuess; len(layers) == 1 && e.isOurs() {
		opts.Warn = nil // Only the field mode could be in doubt, and our box states it.
	}
	return vc4.NewSplitter(layers, opts)
}

// warnOfGuess passes on the first warning of a guess about the track's samples.
func (t *vc4Track) warnOfGuess(w sdk.Warning) {
	if warn := t.group.demux.opts.Warn; warn != nil && !t.warnedOfGuess && !t.group.demux.probing {
		t.warnedOfGuess, w.Place = true, t.place()
		warn(w)
	}
}
