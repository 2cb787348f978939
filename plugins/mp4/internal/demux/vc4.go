package demux

import (
	"bytes"
	"cmp"
	"slices"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/conformance"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

// vc4Entry is a vc-4 sample entry (RP 2058-4 §8.2.5).
type vc4Entry struct {
	*movie.Entry
	// layers are by rising id.
	layers []box.VC4Layer
	rates  []box.VC4HRD
	// facts is empty unless our own muxer wrote the entry.
	facts    []box.LayerFact
	splitter *vc4.Splitter
}

func parseVC4Entry(e *movie.Entry) (v vc4Entry, err error) {
	b := e.Find("vsbx")
	if !b.Exists() {
		return v, e.Place.Errorf(sdk.ErrMalformed, "the sample entry has no vsbx box")
	}
	var vsbx box.VC4Specific
	if err := box.Parse(b.Body, &vsbx); err != nil {
		return v, b.Place.Locate(err)
	}
	v = vc4Entry{Entry: e, layers: vsbx.Layers}
	slices.SortFunc(v.layers, func(a, b box.VC4Layer) int { return cmp.Compare(a.LayerID, b.LayerID) })
	v.layers = slices.CompactFunc(v.layers, func(a, b box.VC4Layer) bool { return a.LayerID == b.LayerID })
	if len(v.layers) == 0 || v.layers[0].LayerID == 0 || v.layers[len(v.layers)-1].LayerID > vc4syntax.MaxLayerID {
		return v, b.Place.Errorf(sdk.ErrMalformed, "the box must list layers with ids from 1 to %d", vc4syntax.MaxLayerID)
	}
	for b := range e.Children() {
		var vbrt box.VC4BitRate
		var facts box.LayerFacts
		switch {
		case b.Type == "vbrt" && box.Parse(b.Body, &vbrt) == nil:
			v.rates = vbrt.Layers
		case b.Type == "uuid" && box.IsLayerFacts(b.Body) && box.Parse(b.Body, &facts) == nil:
			v.facts = facts.Layers
		}
	}
	return v, nil
}

// index returns the position of a layer in the entry, or -1.
func (e *vc4Entry) index(id int) int {
	return slices.IndexFunc(e.layers, func(l box.VC4Layer) bool { return int(l.LayerID) == id })
}

// opensSequence reports whether data starts with the start code that the entry's
// sequence headers have, whichever that is.
func (e *vc4Entry) opensSequence(data []byte) bool {
	header := e.layers[0].SequenceHeader
	return len(header) >= startCodeSize && bytes.HasPrefix(data, header[:startCodeSize])
}

// vc4Coder reads the VC-4 tracks of a video. A layer that several tracks hold is
// read from one of them.
type vc4Coder struct {
	g      *group
	tracks []*vc4Track
	table  []box.LayerInfo
	layers map[int]*layer
	// codings has, by layer id, what is known of the pictures of a layer.
	codings map[int]*coding
	syntax  vc4syntax.Syntax
	// judged is set while the carriage rules are checked.
	judged *conformance.VC4Video
}

type vc4Track struct {
	*track
	c       *vc4Coder
	entries []vc4Entry
	owns    bool
	// proven says that a sample has been split, so that the start codes are right.
	proven bool
	// guessed says that a guess about its samples has been reported.
	guessed bool
	// rules is set while the carriage rules are checked.
	rules *conformance.VC4Track

	resolved []byte
	growths  []growth
	gathered []gathering
	units    []codec.Unit
}

func newVC4Coder(g *group) *vc4Coder {
	c := &vc4Coder{g: g, layers: map[int]*layer{}, codings: map[int]*coding{}, syntax: vc4syntax.New(g.d.opts)}
	if ltbl := g.d.movie.Moov.Find("ltbl"); ltbl.Exists() {
		var err error
		if c.table, err = box.ParseLayerTable(ltbl.Body); err != nil {
			g.d.opts.Warn.Damagef(ltbl.Place, "the layer table is left out: %v", err)
		}
	}
	var ids []int
	for _, t := range g.tracks {
		if t.format.codec != sdk.VC4 {
			continue
		}
		v := &vc4Track{track: t, c: c}
		for i := range t.Track.Entries {
			e, _ := parseVC4Entry(&t.Track.Entries[i]) // tryEntries has passed it.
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

func (c *vc4Coder) info(id int) *box.LayerInfo {
	if i := slices.IndexFunc(c.table, func(l box.LayerInfo) bool { return int(l.LayerID) == id }); i >= 0 {
		return &c.table[i]
	}
	return nil
}

// entryOf returns the first entry of t that lists a layer, or nil.
func (t *vc4Track) entryOf(id int) *vc4Entry {
	if i := slices.IndexFunc(t.entries, func(e vc4Entry) bool { return e.index(id) >= 0 }); i >= 0 {
		return &t.entries[i]
	}
	return nil
}

// addLayer reads a layer from the track that holds the fewest others: the tracks
// above that one hold it only as a copy, and may lack some of its pictures.
func (c *vc4Coder) addLayer(id int) {
	holders := slices.DeleteFunc(slices.Clone(c.tracks), func(t *vc4Track) bool { return t.entryOf(id) == nil })
	t := slices.MinFunc(holders, func(a, b *vc4Track) int { return len(a.entryOf(id).layers) - len(b.entryOf(id).layers) })
	t.owns = true
	e := t.entryOf(id)

	s := describeTrack(t.track)
	s.Layer = sdk.Layer{ID: id, Ref: id - 1, Scalability: sdk.ScalabilityUnknown}
	if i := e.index(id); i < len(e.layers)-1 {
		// The entry's size and shape are those of its highest layer.
		s.Video = sdk.Video{Matrix: s.Video.Matrix}
	}
	if info := c.info(id); info != nil {
		info.Describe(&s)
	}
	e.layers[e.index(id)].Describe(&s)
	if i := slices.IndexFunc(e.rates, func(h box.VC4HRD) bool { return int(h.LayerID) == id }); i >= 0 {
		e.rates[i].Describe(&s)
	}
	// The layer table rounds the frame rate.
	if exact := sdk.NewRatio(int64(t.Track.Timescale), t.survey.Interval); !exact.IsZero() &&
		(s.Video.FrameRate.IsZero() || s.Video.FrameRate == sdk.NewRatio(sdk.Rescale(exact.Num, exact.Den, 1), 1)) {
		s.Video.FrameRate = exact
	}
	c.codings[id] = &coding{header: s.Config}
	if i := slices.IndexFunc(e.facts, func(f box.LayerFact) bool { return int(f.LayerID) == id }); i >= 0 {
		e.facts[i].Describe(&s)
		c.codings[id].stated = true
	}
	c.layers[id] = c.g.addLayer(t.track, s)
}

// restart keeps the start codes that the splitters have learnt. A parser's sequence
// headers it forgets.
func (c *vc4Coder) restart() {
	for _, t := range c.tracks {
		for i := range t.entries {
			if c.syntax.HasParser() {
				t.entries[i].splitter = nil
			}
		}
	}
}

func (c *vc4Coder) finishProbe() {
	c.describeFields()
	if base, info := &c.g.layers[0].stream, c.info(0); info != nil && base.AvgBitrate == 0 {
		base.AvgBitrate, base.MaxBitrate = int64(info.AvgBitrate), int64(info.MaxBitrate)
	}
}

func (c *vc4Coder) decode() error {
	g := c.g
	first := len(g.out)
	for _, t := range c.tracks {
		if t.sample == nil {
			continue
		}
		units, err := t.split()
		if err != nil {
			return err
		}
		if g.d.checking() {
			c.judged.CheckSample(t.rules, t.sample, units, g.tracks[0].due == g.time)
		}
		for i := range units {
			l := c.layers[units[i].Layer]
			if l.track != t.track {
				continue
			}
			if g.d.probing {
				c.codings[units[i].Layer].count(&units[i])
			}
			s := g.emit(l, &units[i], t.track)
			s.PTS += t.delay
			// A track without composition times is presented with its base.
			if first > 0 && !t.survey.HasCompositionOffsets && t.sample.PTS == t.sample.DTS && !t.entries[t.sample.Entry].isOurs() {
				s.PTS = g.out[0].PTS
			}
		}
	}
	slices.SortFunc(g.out[first:], func(a, b output) int { return a.layer.stream.Layer.ID - b.layer.stream.Layer.ID })
	return nil
}

func (e *vc4Entry) isOurs() bool { return len(e.facts) > 0 }

// isUnlabelled reports whether subs does not have a layer's true quality ids.
func (e *vc4Entry) isUnlabelled(id int) bool {
	return slices.ContainsFunc(e.facts, func(f box.LayerFact) bool { return f.Unlabelled && int(f.LayerID) == id })
}

// split resolves the current sample and divides it into layers: by its
// sub-samples, or else by the order of its segments.
func (t *vc4Track) split() ([]codec.Unit, error) {
	data, err := t.resolve()
	if isDamage(err) && t.g.d.violate != nil { // A verifier reports it, and reads on.
		t.violate("extractor-target", vc4Clause+"8.2.3", "%v", err)
		return nil, t.drop(err)
	}
	if err != nil || data == nil || (!t.owns && !t.g.d.checking()) {
		return nil, err
	}
	e := &t.entries[t.sample.Entry]
	if t.g.d.checking() {
		t.c.judged.CheckSegments(t.rules, t.sample.Entry, data, t.guess)
	}
	parserKnowsMore := t.g.d.opts.HeaderParser != nil && slices.ContainsFunc(e.facts, func(f box.LayerFact) bool { return f.Unlabelled })
	if len(t.sample.SubSamples) > 0 && !parserKnowsMore {
		units, err := t.splitBySubSamples(data, e)
		if err == nil {
			return units, nil
		}
		t.violate("sub-samples", vc4Clause+"8.2.2", "%v", err)
		t.damaged(err, "is read without its sub-samples")
	}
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
	if isDamage(err) && (t.proven || !t.c.syntax.Assumed()) {
		t.violate("sample-order", vc4Clause+"8.2.1", "%v", err)
	}
	switch {
	case err != nil && (t.proven || t.g.d.violate != nil && !t.c.syntax.Assumed()):
		return nil, t.drop(err)
	case err != nil:
		return nil, t.place().Locate(err)
	}
	t.proven = true
	return units, nil
}

// newSplitter returns a splitter for some layers of an entry.
func (t *vc4Track) newSplitter(layers []sdk.Stream, e *vc4Entry) *vc4.Splitter {
	opts := t.g.d.opts
	if opts.Warn = t.guess; len(layers) == 1 && e.isOurs() {
		opts.Warn = nil // Only the field mode could be in doubt, and our box states it.
	}
	return vc4.NewSplitter(layers, opts)
}

// guess passes on the first warning of a guess about the track's samples.
func (t *vc4Track) guess(w sdk.Warning) {
	if warn := t.g.d.opts.Warn; warn != nil && !t.guessed && !t.g.d.probing {
		t.guessed, w.Place = true, t.place()
		warn(w)
	}
}
