package demux

import (
	"slices"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// checkVC4Boxes judges a file that has VC-4 tracks by RP 2058-4.
func (d *demuxer) checkVC4Boxes(tracks []*track) {
	tracks = slices.DeleteFunc(slices.Clone(tracks), func(t *track) bool { return t.format.codec != sdk.VC4 })
	if len(tracks) == 0 {
		return
	}
	c, m := d.checkOf(vc4Clause, nil), d.movie
	c.require(m.Brands != nil, "file-type", "5", "the file has no ftyp box")
	c.require(m.Brands == nil || slices.Contains(m.Brands, "vc-4"), "brand", "5", "vc-4 is not among the compatible brands")
	c.require(m.Brands == nil || slices.ContainsFunc(m.Brands, func(b string) bool { return b != "vc-4" }),
		"base-brand", "5", "no compatible brand stands for the base layer")
	c.require(m.Moov.Count("ltbl") == 1, "layer-table", "7.1.1", "the movie has %d ltbl boxes, not one", m.Moov.Count("ltbl"))
	if ltbl := m.Moov.Find("ltbl"); ltbl.Exists() {
		_, err := box.ParseLayerTable(ltbl.Body)
		c.in(ltbl).require(err == nil, "layer-table", "7.1.3", "%v", err)
	}
	var bases []uint32
	for _, t := range tracks {
		d.checkVC4Track(t)
		bases = append(bases, t.Track.References("vbas")...)
	}
	slices.Sort(bases)
	bases = slices.Compact(bases)
	c.require(len(bases) <= 1, "one-base", "6", "the VC-4 tracks name %d base tracks", len(bases))
	for _, g := range d.groups {
		if coder, ok := g.coders[len(g.coders)-1].(*vc4Coder); ok && len(coder.table) > 0 {
			d.checkVideoTrack(g.tracks[0])
			coder.checkTable(c.in(m.Moov.Find("ltbl")))
			for _, t := range coder.tracks {
				t.checkLayers(d.checkOf(vc4Clause, t.track))
			}
		}
	}
}

func (d *demuxer) checkVideoTrack(t *track) {
	c, trak := d.checkOf(vc4Clause, t), t.Track.Trak
	c.require(t.Track.Handler == "vide", "handler", "6", "the handler type is %s, not vide", movie.Printable(t.Track.Handler))
	c.require(trak.Find("mdia", "minf", "vmhd").Exists(), "media-header", "6", "the track has no vmhd box")
}

func (d *demuxer) checkVC4Track(t *track) {
	d.checkVideoTrack(t)
	c, trak := d.checkOf(vc4Clause, t), t.Track.Trak
	c.require(trak.Count("tref") == 1, "track-references", "6", "the track has %d tref boxes, not one", trak.Count("tref"))
	bases := t.Track.References("vbas")
	c.require(len(bases) > 0 && isBaseTrack(d.movie.Track(bases[0])), "base-reference", "6", "no vbas reference names a base track")
	for _, kind := range []string{"vdep", "vext"} {
		for _, id := range t.Track.References(kind) {
			c.require(isVC4Track(d.movie.Track(id)), "dependency", "6", "%s names track %d, which is no VC-4 track", kind, id)
		}
	}
	c.require(slices.IsSorted(t.Track.References("vdep")), "dependency-order", "6", "the track ids of vdep do not ascend")
	c.require(!t.Track.InPreview, "preview-flag", "6", "track_in_preview is set")
	c.require(len(t.Track.Entries) == 1, "one-entry", "8.2.5.1.1", "the track has %d sample entries, not one", len(t.Track.Entries))
	for i := range t.Track.Entries {
		e := &t.Track.Entries[i]
		c := c.in(e.Box)
		c.require(e.Count("vsbx") == 1, "specific-box", "8.2.5.2.1", "the entry has %d vsbx boxes, not one", e.Count("vsbx"))
		c.require(e.Count("vbrt") <= 1, "bitrate-box", "8.2.5.4.1", "the entry has %d vbrt boxes", e.Count("vbrt"))
		v, err := parseVC4Entry(e)
		if err != nil {
			c.require(e.Count("vsbx") != 1, "specific-box", "8.2.5.2.3", "%v", err)
			continue
		}
		listed := len(v.rates) == len(v.layers) && !slices.ContainsFunc(v.rates, func(h box.VC4HRD) bool { return v.index(int(h.LayerID)) < 0 })
		c.require(listed || e.Count("vbrt") == 0, "bitrate-layers", "8.2.5.4.3", "vbrt does not list the layers of vsbx")
		for _, l := range v.layers {
			c.require(isSequenceHeader(l.SequenceHeader, vc4syntax.New(d.opts)), "sequence-header", "8.2.5.3.3",
				"what vsbx holds of layer %d is no sequence header", l.LayerID)
			const main, stereo = 1, 3
			c.require(l.Profile >= main && l.Profile <= stereo, "profile", "8.2.5.3.3", "layer %d has the reserved profile %d", l.LayerID, l.Profile)
		}
	}
}

func isVC4Track(t *movie.Track) bool {
	return t != nil && len(t.Entries) > 0 && t.Entries[0].Type == "vc-4"
}

func isBaseTrack(t *movie.Track) bool { return t != nil && t.Handler != "soun" && !isVC4Track(t) }

// isSequenceHeader reports whether b is a segment, of no other kind than that.
func isSequenceHeader(b []byte, syntax vc4syntax.Syntax) bool {
	h, _ := syntax.Read(b, nil)
	return vc4syntax.StartsSegment(b) && (syntax.Assumed() || h.Kind == sdk.SegmentSequence)
}

// checkTable compares the layer table with the tracks (§7).
func (c *vc4Coder) checkTable(check boxCheck) {
	check.require(len(c.table) == 1+len(c.layers), "layer-count", "7.1.3",
		"the table lists %d layers, and the tracks hold %d", len(c.table), 1+len(c.layers))
	base := c.info(0)
	check.require(base != nil, "base-layer", "7.2.1", "the table does not list the base layer")
	if base != nil {
		check.require(base.RefLayerID == box.BaseRef && string(base.Scalability[:]) == "base", "base-layer", "7.2.3",
			"the base layer has ref_layer_ID %d and scalability %s", base.RefLayerID, movie.Printable(string(base.Scalability[:])))
		check.require(slices.Equal(base.TrackIDs, []uint32{c.g.tracks[0].Track.ID}), "layer-tracks", "7.2.3",
			"the base layer is listed in tracks %v", base.TrackIDs)
		hasSize := func(v *sdk.Video) bool { return v.Width == int(base.Width) && v.Height == int(base.Height) }
		coded := &c.g.layers[0].stream.Video
		check.require(hasSize(coded) || hasSize(&c.g.tracks[0].Track.Entries[0].Video), "base-layer", "7.2.3",
			"the base layer is listed as %dx%d, and is %dx%d", base.Width, base.Height, coded.Width, coded.Height)
	}
	for _, l := range c.g.layers {
		id := l.stream.Layer.ID
		info := c.info(id)
		if l.stream.Codec != sdk.VC4 {
			continue
		}
		check.stream = l.stream.ID
		if check.require(info != nil, "layer-listed", "7.1.1", "the table does not list layer %d", id); info == nil {
			continue
		}
		kind := string(info.Scalability[:])
		check.require(kind == "snrs" || kind == "spls", "scalability", "7.2.3", "layer %d has scalability %s", id, movie.Printable(kind))
		check.require(int(info.RefLayerID) < id && c.info(int(info.RefLayerID)) != nil, "reference-layer", "7.2.3",
			"layer %d builds on layer %d, which is no lower layer", id, info.RefLayerID)
		holders := c.holders(id)
		check.require(slices.Equal(slices.Sorted(slices.Values(info.TrackIDs)), holders), "layer-tracks", "7.2.3",
			"layer %d is listed in tracks %v, and is in %v", id, info.TrackIDs, holders)
	}
}

// holders returns the ids of the tracks that hold a layer, rising.
func (c *vc4Coder) holders(id int) (ids []uint32) {
	for _, t := range c.tracks {
		if t.entryOf(id) != nil {
			ids = append(ids, t.Track.ID)
		}
	}
	slices.Sort(ids)
	return ids
}

// checkLayers compares a track with what the table says of its layers.
func (t *vc4Track) checkLayers(check boxCheck) {
	e, depends := &t.entries[0], t.Track.References("vdep")
	for i, l := range e.layers {
		info := t.c.info(int(l.LayerID))
		if info == nil {
			continue
		}
		if ref := int(info.RefLayerID); ref > 0 && e.index(ref) < 0 {
			named := slices.ContainsFunc(t.c.holders(ref), func(id uint32) bool { return slices.Contains(depends, id) })
			check.require(named, "dependency", "6", "no vdep reference names a track with layer %d, which layer %d builds on", ref, l.LayerID)
		}
		if i == len(e.layers)-1 {
			check.in(e.Box).require(e.Video.Width == int(info.Width) && e.Video.Height == int(info.Height), "entry-size", "8.2.5.1.3",
				"the size is %dx%d, and that of the highest layer %dx%d", e.Video.Width, e.Video.Height, info.Width, info.Height)
		}
	}
}

// checkSample judges the current sample, which has been split into units.
func (t *vc4Track) checkSample(units []codec.Unit) {
	if t.g.tracks[0].due != t.g.time {
		t.violate("decoding-time", vc4Clause+"6", "the base track has no sample of the same decoding time")
	}
	if len(units) == 0 {
		return
	}
	headers, layers := 0, len(t.entries[t.sample.Entry].layers)
	for i := range units {
		if len(units[i].Config) > 0 {
			headers++
		}
	}
	switch {
	case headers > 0 && headers < layers:
		t.violate("entry-point", vc4Clause+"8.2.1", "%d of the track's %d layers have a sequence header", headers, layers)
	case headers > 0 && !t.sample.Sync:
		t.violate("sync-sample", vc4Clause+"8.2.4", "it has sequence headers, but is no sync sample")
	case headers == 0 && t.sample.Sync:
		t.violate("entry-point", vc4Clause+"8.2.1", "a sync sample does not start with sequence headers")
	}
	if len(units) < layers {
		t.violate("layer-pictures", vc4Clause+"8.2.1", "it has data of %d of the track's %d layers", len(units), layers)
	}
	var highest uint8
	pictures := false
	for _, sub := range t.sample.Subs {
		switch label, _ := box.ParseVC4SubSample(sub.Parameters); {
		case label.Kind == sdk.PartSequenceHeader && pictures, label.Kind == sdk.PartPicture && label.Layer < highest:
			t.violate("sample-order", vc4Clause+"8.2.1", "its sub-samples are not the sequence headers and then the pictures by rising layer")
			return
		case label.Kind == sdk.PartPicture:
			highest, pictures = label.Layer, true
			if info := t.c.info(int(label.Layer)); info != nil && label.Quality > 0 && (!info.QualityRefinement || label.Quality > info.MaxQualityLayerID) {
				t.violate("quality-id", vc4Clause+"8.2.2", "a sub-sample has quality id %d, which the table does not give layer %d", label.Quality, label.Layer)
			}
		}
	}
}

// checkExtractedSubSamples judges the range of an extractor by the sub-samples of
// its target, if that has any.
func (t *vc4Track) checkExtractedSubSamples(start, end int64, to *target) {
	var at int64
	for _, sub := range to.sample.Subs {
		if label, _ := box.ParseVC4SubSample(sub.Parameters); at < end && at+sub.Size > start {
			switch {
			case label.Kind != sdk.PartPicture:
				t.violate("extractor-target", vc4Clause+"8.2.3", "an extractor takes a sub-sample that is no picture data")
			case at < start || at+sub.Size > end:
				t.violate("extractor-range", vc4Clause+"8.2.3", "an extractor takes only part of a sub-sample")
			}
		}
		at += sub.Size
	}
}
