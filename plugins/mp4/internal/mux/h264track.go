package mux

import (
	"cmp"

	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// unknownLeading is a 'rap ' entry that does not count the leading pictures.
const unknownLeading = 0

// h264Track is a track that holds the lowest layerCount layers of a video: those
// of lower tracks by extractors, the others itself.
type h264Track struct {
	video      *h264Video
	track      *track
	layerCount int
	// entryLayer is the index of the layer whose picture size the entries give.
	entryLayer int
	setTracker
	// unmapped says that a unit of the current sample is in no tier.
	unmapped bool
	// aggregating says that the current sample gets aggregators.
	aggregating bool
	// ownTiers is set in all tracks but the highest if a tier of the input has several layers.
	// A track may describe only what it holds of such a tier, so it measures its tiers itself.
	ownTiers *tierSet
	// stored is a copy of the last sample, if the video has timed metadata.
	stored []byte
}

func (t *h264Track) layers() []*h264Layer { return t.video.layers[:t.layerCount] }

// tierSet returns the tiers that the track defines, or nil for plain H.264.
func (t *h264Track) tierSet() *tierSet { return cmp.Or(t.ownTiers, t.video.tiers) }

// exceedsNALUMap reports whether the current sample has more NAL units than a map can
// list, unless aggregators group them (§C.3.2).
func (t *h264Track) exceedsNALUMap() bool {
	units := 0
	for _, layer := range t.layers() {
		for i := 0; layer.sample != nil && i < len(layer.spans); i++ {
			if units++; layer.ownTrack == t {
				units += layer.spans[i].units - 1
			}
		}
	}
	return units > box.MaxMappedUnits
}

// hasAVCBase reports whether a decoder of plain H.264 is meant to read the track.
func (t *h264Track) hasAVCBase() bool {
	return t.video.layers[0].stream.Codec == sdk.H264 && (t == t.video.tracks[0] || t.video.avc2)
}

// pack writes the track's sample of the access unit whose lowest layer is first.
func (t *h264Track) pack(first *sdk.Sample) error {
	v, out := t.video, &t.video.out
	out.reset(first)
	v.groupIDs, t.unmapped = v.groupIDs[:0], false
	t.aggregating = v.tiers != nil && (v.movie.opts.Aggregate || t.exceedsNALUMap())
	if t.hasAVCBase() && v.layers[0].sample == nil {
		v.movie.noteOnce(t.track.stream, "some samples have no base picture, which plain H.264 decoders report and pass over; --tracks per-layer spares them that")
	}
	randomAccess, idr := t.accessPoint()
	// Only IDR pictures are sync samples by the standard (§A.6.5, §F.6.3). In plain H.264
	// recovery points are marked too, as players need for streams that have no other.
	if out.sync = idr || randomAccess && v.tiers == nil && !t.hasViews(); randomAccess && !out.sync {
		out.groups[groupRandomAccess] = append(out.groups[groupRandomAccess], unknownLeading)
	}
	if err := t.putParameterSets(t.setsForSample(randomAccess, idr), t.firstGroup()); err != nil {
		return err
	}
	out.entry, out.openGOP = t.current, randomAccess && !idr
	out.predicted = v.tiers == nil && !randomAccess && (first.Picture == sdk.PictureP || first.Picture == sdk.PictureB)
	for i, layer := range t.layers() {
		if err := t.putLayer(layer, i); err != nil {
			return err
		}
	}
	if err := t.label(); err != nil {
		return err
	}
	t.notePPSUsers()
	if err := v.movie.add(t.track, out); err != nil {
		return err
	}
	return t.passToStatements(out)
}

// accessPoint reports whether decoding of the track can start at the current access
// unit, and whether that is an IDR picture, which needs no recovery.
func (t *h264Track) accessPoint() (randomAccess, idr bool) {
	layers := t.layers()
	// The lowest layer may start late, or never; from then on it must be there.
	randomAccess, idr = layers[0].sample != nil || !layers[0].started, true
	var top sdk.Flags
	for _, layer := range layers {
		if s := layer.sample; s != nil {
			top = s.Flags
			randomAccess, idr = randomAccess && top.Has(sdk.RandomAccess), idr && !top.Has(sdk.Recovery)
		}
	}
	// An SVC decoder reconstructs the highest layer alone, so in svc1 that decides (§A.6.5).
	if !t.hasAVCBase() && top.Has(sdk.RandomAccess) && !top.Has(sdk.Recovery) {
		return true, true
	}
	return randomAccess, randomAccess && idr
}

func (t *h264Track) firstGroup() *scalableGroup {
	for _, layer := range t.layers() {
		if layer.sample != nil && len(layer.spans) > 0 {
			return layer.spans[0].group
		}
	}
	return nil
}

func (t *h264Track) putParameterSets(sets []byte, g *scalableGroup) error {
	if len(sets) == 0 {
		return nil
	}
	t.noteInBand(t.video.tiers == nil) // Plain H.264 has the name avc3 for it, and SVC none.
	s := span{spanKind: spanKind{Header: avc.Header{Type: avc.TypePPS, RefIDC: 1}}, data: sets, group: g}
	for range avc.NALs(sets) {
		s.units++
	}
	return t.putSpan(&s, t, 0)
}

func (t *h264Track) putLayer(layer *h264Layer, index int) error {
	if layer.sample == nil || len(layer.spans) == 0 || layer.ownTrack != t && t.isImplicit() {
		return nil
	}
	if t.idsClash {
		if err := t.putParameterSets(layer.config, layer.spans[0].group); err != nil {
			return err
		}
	}
	for i := range layer.spans {
		if err := t.putSpan(&layer.spans[i], layer.ownTrack, index); err != nil {
			return err
		}
	}
	return nil
}

// putSpan appends a span of the layer at index, whose own track is own.
func (t *h264Track) putSpan(s *span, own *h264Track, index int) error {
	v, out := t.video, &t.video.out
	at, units := out.size, 1
	if own == t || !t.putExtractor(s, index) {
		var err error
		if units, err = t.putData(s); err != nil {
			return err
		}
	}
	if own == t {
		s.offset, s.storedSize = at, out.size-at
	}
	sub := s.subSample(out.size-at, v.tiers != nil)
	if n := len(out.subs); n > 0 && out.subs[n-1].parameters == sub.parameters && out.subs[n-1].discardable == sub.discardable {
		out.subs[n-1].size += sub.size
	} else {
		out.subs = append(out.subs, sub)
	}
	if s.group == nil {
		t.unmapped = true
		return nil
	}
	for range units {
		v.groupIDs = append(v.groupIDs, s.group.id)
	}
	return nil
}

// putExtractor reports false if the fields are too short to point at s, which
// must then be copied (§A.6.2). Tracks are referenced in the order of their layers.
func (t *h264Track) putExtractor(s *span, index int) bool {
	out, lengthSize := &t.video.out, t.video.movie.opts.NALLengthSize
	if int64(max(s.offset, s.storedSize)) > box.MaxLength(lengthSize) {
		return false
	}
	e := box.Extractor{TrackRefIndex: uint8(index + 1), DataOffset: uint32(s.offset), DataLength: uint32(s.storedSize)}
	header := s.Header
	header.Multiview = t.video.multiview // A unit without the extension has zeros in it.
	out.putNew(e.AppendSVC(out.scratch, box.StructureHeader(box.TypeExtractor, header), lengthSize))
	return true
}

// putData appends the units of s, and returns how many a map counts there.
func (t *h264Track) putData(s *span) (units int, err error) {
	out, opts := &t.video.out, &t.video.movie.opts
	data := s.data
	if opts.NALLengthSize != avc.LengthSize {
		start := len(out.scratch)
		if out.scratch, err = appendUnits(out.scratch, data, opts.NALLengthSize); err != nil {
			return 0, err
		}
		data = out.scratch[start:]
	}
	if t.aggregating && s.Type.IsSlice() {
		// Plain H.264 must stay in view of its decoders, so it is never included (§B.4).
		if s.Type == avc.TypeSliceExtension && t.putAggregator(s, box.Aggregator{Included: data}) {
			return 1, nil
		}
		if t.putAggregator(s, box.Aggregator{AdditionalBytes: uint32(len(data))}) {
			out.put(data)
			return 1, nil
		}
	}
	out.put(data)
	return s.units, nil
}

// putAggregator reports false if a cannot be written. Its lengths are not
// escaped, and H.264 decoders such as FFmpeg's take one that looks like a start
// code for the start of a NAL unit; so none is put where they read.
func (t *h264Track) putAggregator(s *span, a box.Aggregator) bool {
	out, lengthSize := &t.video.out, t.video.movie.opts.NALLengthSize
	if !a.Fits(lengthSize) {
		return false
	}
	start := len(out.scratch)
	extended := a.Append(out.scratch, box.StructureHeader(box.TypeAggregator, s.Header), lengthSize)
	if t.hasAVCBase() && startcode.Index(extended[start+lengthSize:]) >= 0 {
		out.scratch = extended[:start]
		return false
	}
	out.putNew(extended)
	return true
}

// label settles the sub-samples and the groups of the current sample.
func (t *h264Track) label() (err error) {
	v, out := t.video, &t.video.out
	if v.tiers == nil { // Both kinds of group name tiers.
		if len(out.subs) == 1 {
			out.subs = out.subs[:0]
		}
		return nil
	}
	switch {
	case t.unmapped:
	case len(v.groupIDs) > box.MaxMappedUnits:
		v.movie.noteOnce(t.track.stream, "some samples have more than 255 NAL units even in aggregators, and cannot be mapped to tiers, so the file does not conform")
	default:
		out.groups[groupNALUMap] = box.AppendNALUMap(out.groups[groupNALUMap], v.groupIDs)
	}
	for _, layer := range t.layers() {
		if s := layer.sample; s != nil && len(s.Retiming) > 0 {
			out.groups[groupRetiming], err = box.AppendRetiming(out.groups[groupRetiming], s.Retiming)
			break
		}
	}
	return err
}

func (t *h264Track) references() []reference {
	var lower []*track
	for _, other := range t.video.tracks {
		if other.layerCount < t.layerCount {
			lower = append(lower, other.track)
		}
	}
	return []reference{{"sbas", lower[:min(len(lower), 1)]}, {"scal", lower}}
}

func (t *h264Track) appendTiers(dst []byte) []byte {
	return appendGroupDescriptions(dst, "scif", t.tierSet().entries(t))
}
