package conformance

import (
	"slices"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
)

// CheckVC4Tracks judges the boxes of a file's VC-4 tracks, and of the file if it has any, by
// RP 2058-4.
func (f *File) CheckVC4Tracks(tracks []*VC4Track, opts sdk.Options) {
	if len(tracks) == 0 {
		return
	}
	c, m := f.checkOfMovie(VC4Clause), f.Movie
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
		f.checkVC4Track(t, vc4syntax.New(opts))
		bases = append(bases, t.References("vbas")...)
	}
	slices.Sort(bases)
	bases = slices.Compact(bases)
	c.require(len(bases) <= 1, "one-base", "6", "the VC-4 tracks name %d base tracks", len(bases))
}

// CheckVC4Video compares the layer table with a video's tracks.
func (f *File) CheckVC4Video(v *VC4Video) {
	if len(v.Table) == 0 {
		return
	}
	f.checkVideoTrack(v.Base)
	v.checkTable(f.checkOfMovie(VC4Clause).in(f.Movie.Moov.Find("ltbl")))
	for _, t := range v.Tracks {
		v.checkLayers(t, f.checkOf(VC4Clause, t.Track))
	}
}

func (f *File) checkVideoTrack(t Track) {
	c, trak := f.checkOf(VC4Clause, t), t.Trak
	c.require(t.Handler == "vide", "handler", "6", "the handler type is %s, not vide", movie.Printable(t.Handler))
	c.require(trak.Find("mdia", "minf", "vmhd").Exists(), "media-header", "6", "the track has no vmhd box")
}

func (f *File) checkVC4Track(t *VC4Track, syntax vc4syntax.Syntax) {
	f.checkVideoTrack(t.Track)
	c, trak := f.checkOf(VC4Clause, t.Track), t.Trak
	c.require(trak.Count("tref") == 1, "track-references", "6", "the track has %d tref boxes, not one", trak.Count("tref"))
	bases := t.References("vbas")
	c.require(len(bases) > 0 && isBaseTrack(f.Movie.Track(bases[0])), "base-reference", "6", "no vbas reference names a base track")
	for _, kind := range []string{"vdep", "vext"} {
		for _, id := range t.References(kind) {
			c.require(isVC4Track(f.Movie.Track(id)), "dependency", "6", "%s names track %d, which is no VC-4 track", kind, id)
		}
	}
	c.require(slices.IsSorted(t.References("vdep")), "dependency-order", "6", "the track ids of vdep do not ascend")
	c.require(!t.InPreview, "preview-flag", "6", "track_in_preview is set")
	c.require(len(t.Entries) == 1, "one-entry", "8.2.5.1.1", "the track has %d sample entries, not one", len(t.Entries))
	for i := range t.Entries {
		e := &t.Entries[i]
		c := c.in(e.Box)
		c.require(e.Count("vsbx") == 1, "specific-box", "8.2.5.2.1", "the entry has %d vsbx boxes, not one", e.Count("vsbx"))
		c.require(e.Count("vbrt") <= 1, "bitrate-box", "8.2.5.4.1", "the entry has %d vbrt boxes", e.Count("vbrt"))
		v := &t.VC4Entries[i]
		if v.Fault != nil {
			c.require(e.Count("vsbx") != 1, "specific-box", "8.2.5.2.3", "%v", v.Fault)
			continue
		}
		listed := len(v.Rates) == len(v.Layers) && !slices.ContainsFunc(v.Rates, func(h box.VC4HRD) bool { return !v.hasLayer(int(h.LayerID)) })
		c.require(listed || e.Count("vbrt") == 0, "bitrate-layers", "8.2.5.4.3", "vbrt does not list the layers of vsbx")
		for _, l := range v.Layers {
			c.require(isSequenceHeader(l.SequenceHeader, syntax), "sequence-header", "8.2.5.3.3",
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
func (v *VC4Video) checkTable(check boxCheck) {
	held := 1
	for _, l := range v.Layers {
		if l.Codec == sdk.VC4 {
			held++
		}
	}
	check.require(len(v.Table) == held, "layer-count", "7.1.3", "the table lists %d layers, and the tracks hold %d", len(v.Table), held)
	base := v.info(0)
	check.require(base != nil, "base-layer", "7.2.1", "the table does not list the base layer")
	if base != nil {
		check.require(base.RefLayerID == box.BaseRef && string(base.Scalability[:]) == "base", "base-layer", "7.2.3",
			"the base layer has ref_layer_ID %d and scalability %s", base.RefLayerID, movie.Printable(string(base.Scalability[:])))
		check.require(slices.Equal(base.TrackIDs, []uint32{v.Base.ID}), "layer-tracks", "7.2.3",
			"the base layer is listed in tracks %v", base.TrackIDs)
		hasSize := func(of *sdk.Video) bool { return of.Width == int(base.Width) && of.Height == int(base.Height) }
		coded := &v.Layers[0].Video
		check.require(hasSize(coded) || hasSize(&v.Base.Entries[0].Video), "base-layer", "7.2.3",
			"the base layer is listed as %dx%d, and is %dx%d", base.Width, base.Height, coded.Width, coded.Height)
	}
	for _, l := range v.Layers {
		id := l.Layer.ID
		info := v.info(id)
		if l.Codec != sdk.VC4 {
			continue
		}
		check.stream = l.ID
		if check.require(info != nil, "layer-listed", "7.1.1", "the table does not list layer %d", id); info == nil {
			continue
		}
		kind := string(info.Scalability[:])
		check.require(kind == "snrs" || kind == "spls", "scalability", "7.2.3", "layer %d has scalability %s", id, movie.Printable(kind))
		check.require(int(info.RefLayerID) < id && v.info(int(info.RefLayerID)) != nil, "reference-layer", "7.2.3",
			"layer %d builds on layer %d, which is no lower layer", id, info.RefLayerID)
		holders := v.tracksHolding(id)
		check.require(slices.Equal(slices.Sorted(slices.Values(info.TrackIDs)), holders), "layer-tracks", "7.2.3",
			"layer %d is listed in tracks %v, and is in %v", id, info.TrackIDs, holders)
	}
}

// tracksHolding returns the ids of the tracks that hold a layer, rising.
func (v *VC4Video) tracksHolding(id int) (ids []uint32) {
	for _, t := range v.Tracks {
		if slices.ContainsFunc(t.VC4Entries, func(e VC4Entry) bool { return e.hasLayer(id) }) {
			ids = append(ids, t.ID)
		}
	}
	slices.Sort(ids)
	return ids
}

// checkLayers compares a track with what the table says of its layers.
func (v *VC4Video) checkLayers(t *VC4Track, check boxCheck) {
	e, specific, depends := &t.Entries[0], &t.VC4Entries[0], t.References("vdep")
	for i, l := range specific.Layers {
		info := v.info(int(l.LayerID))
		if info == nil {
			continue
		}
		if ref := int(info.RefLayerID); ref > 0 && !specific.hasLayer(ref) {
			named := slices.ContainsFunc(v.tracksHolding(ref), func(id uint32) bool { return slices.Contains(depends, id) })
			check.require(named, "dependency", "6", "no vdep reference names a track with layer %d, which layer %d builds on", ref, l.LayerID)
		}
		if i == len(specific.Layers)-1 {
			check.in(e.Box).require(e.Video.Width == int(info.Width) && e.Video.Height == int(info.Height), "entry-size", "8.2.5.1.3",
				"the size is %dx%d, and that of the highest layer %dx%d", e.Video.Width, e.Video.Height, info.Width, info.Height)
		}
	}
}

// CheckVC4Totals compares the layer table with the samples (RP 2058-4 §7.2.3).
func (f *File) CheckVC4Totals(v *VC4Video, totals *Totals) {
	if !f.canCompareTotals(totals) {
		return
	}
	check := f.checkOfMovie(VC4Clause).in(f.Movie.Moov.Find("ltbl"))
	for _, info := range v.Table {
		id := int(info.LayerID)
		total, stream := totals.layers[id], v.layer(id)
		if total == nil {
			continue
		}
		check.stream = stream.ID
		m := total.meter
		check.require(agrees(info.AvgBitrate, m.Average(), m.Average()), "average-rate", "7.2.3",
			"layer %d is said to average %d bit/s, and averages %d", id, info.AvgBitrate, m.Average())
		check.require(agrees(info.MaxBitrate, m.Peak(), m.Max()), "peak-rate", "7.2.3",
			"layer %d is said to peak at %d bit/s, and has %d bits in one second", id, info.MaxBitrate, m.Peak())
		if rate := total.cadence.Rate(totals.Timescale); !rate.IsZero() && info.FrameRate != box.UnknownFrameRate {
			if id > 0 && stream.Video.Fields == sdk.SeparatedFields && rate.Float() > 1.5*float64(info.FrameRate) {
				rate = sdk.NewRatio(rate.Num, 2*rate.Den) // Its samples are single fields.
			}
			off := int64(info.FrameRate) - sdk.Rescale(rate.Num, rate.Den, 1)
			check.require(off >= -1 && off <= 1, "frame-rate", "7.2.3", "layer %d is said to have %d frames a second, and has %v", id, info.FrameRate, rate)
		}
	}
}
