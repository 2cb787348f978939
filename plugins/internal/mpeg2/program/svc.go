package program

import (
	"bytes"
	"cmp"
	"slices"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/internal/codec/hevc"
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// A multiplex may spread one layer of SVC or HEVC over several tracks, by quality
// id or by temporal id. Each track then has an output for the layer, but only one
// of those, its home, becomes a stream. The others' samples are joined to it.

// share is what one track has of a layer in one access unit.
type share struct {
	sample *sdk.Sample
	// firstQuality is the quality id of its first slice.
	firstQuality uint8
	// lastQuality is that of its last.
	lastQuality uint8
}

// syntaxOf returns that of a codec of NAL units, and else nil.
func syntaxOf(c sdk.Codec) *nal.Syntax {
	switch c {
	case sdk.H264, sdk.SVC, sdk.MVC:
		return nal.H264
	case sdk.HEVC, sdk.HEVCLayer:
		return hevc.Syntax
	default:
		return nil
	}
}

func isH264(c sdk.Codec) bool { return syntaxOf(c) == nal.H264 }

func hasNALUnits(c sdk.Codec) bool { return syntaxOf(c) != nil }

// isSVC reports whether o is a layer that H.264 Annex G or H codes.
func (o *layerOutput) isSVC() bool { return o.stream.Codec == sdk.SVC || o.stream.Codec == sdk.MVC }

// refines reports whether s adds quality or pictures to a layer that another track
// has, and is no second copy of it.
func (t *Track) refines(s *sdk.Sample) bool {
	if x := syntaxOf(t.declared.Codec); x != nal.H264 {
		return x == hevc.Syntax && hevc.FirstSlice(s.Data).Temporal > 0
	}
	first, _ := avcsyntax.OuterSlices(s.Data)
	return first.Quality > 0 || first.Temporal > 0
}

// home returns the output whose stream a layer is: the one that is listed, or
// else that of the lowest track. It is nil if no track has the layer. v may be nil.
func (v *video) home(layer int) (home *layerOutput) {
	if v == nil {
		return nil
	}
	for _, t := range v.tracks {
		for _, o := range t.outputs {
			if o.layer == layer && (home == nil || o.id != unlisted) {
				home = o
			}
		}
	}
	return home
}

// contributeTo has o's samples joined to the stream of home, unless they are already.
func (o *layerOutput) contributeTo(home *layerOutput) {
	if o == home || slices.Contains(home.contributors, o) {
		return
	}
	home.contributors, home.joinedConfig = append(home.contributors, o), nil
	o.track.listed = true
	if p := o.track.p; p.opts.Observe != nil {
		p.announce(sdk.In(o.track.Name()), "this is more of layer %d, which is read from %s; its own buffers are not modelled", o.layer, home.track.Name())
	}
}

// adoptContributors returns those of a video's outputs that become streams.
func adoptContributors(outputs []*layerOutput) []*layerOutput {
	return slices.DeleteFunc(outputs, func(o *layerOutput) bool {
		home := o.track.video.home(o.layer)
		if home == nil || home == o {
			return false
		}
		o.contributeTo(home)
		home.stream = o.track.p.reconfigured(home.stream, home.mergeConfigs(home.stream.Config, o.stream.Config))
		home.stream.AvgBitrate, home.stream.MaxBitrate = 0, 0 // They were of one track.
		return true
	})
}

// wholeConfig returns the parameter sets of all tracks that have the layer.
func (o *layerOutput) wholeConfig() []byte {
	if len(o.contributors) == 0 {
		return o.config
	}
	if o.joinedConfig == nil {
		o.joinedConfig = o.config
		for _, other := range o.contributors {
			config := other.config
			if config == nil { // No sample has come since probing.
				config = other.firstReading.config
			}
			o.joinedConfig = o.mergeConfigs(o.joinedConfig, config)
		}
	}
	return o.joinedConfig
}

// mergeConfigs returns the sets of both. Where both have an id, that of a stays.
func (o *layerOutput) mergeConfigs(a, b []byte) []byte {
	merged, _ := cmp.Or(syntaxOf(o.stream.Codec), nal.H264).MergeSets(nil, a, b)
	return merged
}

// joinShares returns the sample that has left the merger, with all that other
// tracks have of its layer and access unit. It is nil if none of it can be decoded.
func (p *Program) joinShares(v *video, s *sdk.Sample) *sdk.Sample {
	o := p.outputs[s.Stream]
	home := v.home(o.layer)
	if home == nil || !hasNALUnits(o.stream.Codec) {
		return s
	}
	more := v.merger.PopSameLayer()
	if more == nil && home == o && len(o.contributors) == 0 {
		return s
	}
	v.shares = append(v.shares[:0], p.takeShare(home, s))
	for ; more != nil; more = v.merger.PopSameLayer() {
		v.shares = append(v.shares, p.takeShare(home, more))
	}
	slices.SortStableFunc(v.shares, func(a, b share) int { return int(a.firstQuality) - int(b.firstQuality) })

	joined, next := &v.joined, uint8(0)
	for _, share := range v.shares {
		switch from := share.sample; {
		case share.firstQuality != next:
			p.dropShare(home, share, next)
			continue
		case next == 0:
			joined.CopyFrom(from)
		default:
			joined.Data = append(joined.Data, from.Data...)
			joined.Flags |= from.Flags & (sdk.Damaged | sdk.Discontinuity)
		}
		next = share.lastQuality + 1
	}
	if next == 0 {
		return nil
	}
	if joined.Stream = home.index; isH264(o.stream.Codec) {
		joined.Parts = avc.AppendParts(joined.Parts[:0], joined.Data)
	}
	return joined
}

// takeShare leaves the configuration of s with the output that it came from.
func (p *Program) takeShare(home *layerOutput, s *sdk.Sample) share {
	o := p.outputs[s.Stream]
	o.contributeTo(home)
	p.observeContributor(o, home, s.Offset)
	if len(s.Config) > 0 && !bytes.Equal(s.Config, o.config) {
		o.keepConfig(s)
		home.joinedConfig, home.configChanged = nil, home.configChanged || o.configChanged
	}
	s.Config = s.Config[:0]
	if !isH264(o.stream.Codec) { // Only SVC has quality ids.
		return share{sample: s}
	}
	first, last := avcsyntax.OuterSlices(s.Data)
	return share{s, first.Quality, last.Quality}
}

// dropShare reports a share that does not start with the wanted quality id.
func (p *Program) dropShare(home *layerOutput, dropped share, wanted uint8) {
	at := sdk.At(dropped.sample.Offset, p.outputs[dropped.sample.Stream].track.Name())
	switch {
	case !home.open: // Decoding has yet to start.
	case dropped.firstQuality < wanted:
		p.Warn.Damagef(at, "dropped data of layer %d, which is read from %s", home.layer, home.track.Name())
	default:
		p.Warn.Damagef(at, "dropped quality %d of layer %d, which needs the lost quality %d", dropped.firstQuality, home.layer, wanted)
	}
}

// startsAbove reports whether an upper SVC layer can start with s.
func (o *layerOutput) startsAbove(base *layerOutput, s *sdk.Sample) bool {
	ref := o.track.video.home(o.stream.Layer.Ref)
	if i := slices.IndexFunc(o.track.outputs, func(own *layerOutput) bool { return own.layer == o.stream.Layer.Ref }); ref == nil && i >= 0 {
		ref = o.track.outputs[i]
	}
	if ref == nil || ref == o {
		ref = base
	}
	return avcsyntax.CanStartAbove(s, base.layerStart(), ref.layerStart())
}

func (o *layerOutput) layerStart() avcsyntax.LayerStart {
	return avcsyntax.LayerStart{Open: o.open, Lost: o.dropped > 0 || o.track.skipped, Gradual: o.gradual}
}
