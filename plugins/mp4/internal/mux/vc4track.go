package mux

import (
	"slices"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
)

// vc4Track is a track that contains some VC-4 layers, its own or by extractors.
type vc4Track struct {
	video  *vc4Video
	track  *track
	layers []*vc4Layer
}

// build makes the track's sample of the current access unit, if it has one: all
// sequence headers, then all pictures, each by rising layer (RP 2058-4 §8.2.1).
func (t *vc4Track) build(out *sample) bool {
	own := slices.IndexFunc(t.layers, func(l *vc4Layer) bool { return l.ownTrack == t && l.sample != nil })
	if own < 0 {
		return false
	}
	out.reset(t.layers[own].sample)
	out.sync = !slices.ContainsFunc(t.layers[own:], func(l *vc4Layer) bool {
		return l.sample != nil && !l.sample.Flags.Has(sdk.RandomAccess)
	})
	t.putHeads(out)
	for i, layer := range t.layers {
		if layer.sample != nil {
			t.putBody(out, layer, i)
		}
	}
	if len(t.layers) == 1 && t.layers[0].needsNoSubSamples(out.sync) {
		out.subs = out.subs[:0]
	}
	t.noteViolations(out)
	return true
}

// noteViolations warns of what the input makes the sample break.
func (t *vc4Track) noteViolations(out *sample) {
	m, starts := t.video.movie, 0
	if line := t.track.timeline; t.track.samples == 0 && !m.fragmented && line.started && out.dts > line.firstDTS {
		m.noteOnce(t.track.stream, "the layer starts after its base, so its track opens with an empty sample, "+
			"which RP 2058-4 §8.2.1 does not foresee; --fragment needs none")
	}
	if out.dts != t.video.baseDTS {
		m.noteOnce(t.track.stream, "the layer has pictures at decoding times where the base has none, so the output breaks RP 2058-4 §6; "+
			"a transport stream can hold them")
	}
	for _, layer := range t.layers {
		switch {
		case layer.sample == nil:
			m.noteOnce(t.track.stream, "some samples lack one of their track's layers, which RP 2058-4 §8.2.1 does not foresee; --tracks per-layer suits them")
			return
		case layer.unlabelled && len(out.subs) > 0:
			m.noteOnce(layer.stream, "without a header parser its quality layers cannot be told apart: subs gives quality id 0 for all (RP 2058-4 §8.2.2)")
		}
		if layer.labeler.Unsure && len(out.subs) > 0 {
			m.noteOnce(layer.stream, "segments that may be user data are labelled as picture data in subs; "+vc4syntax.GiveStartCodes)
		}
		if layer.headParts > 0 {
			starts++
		}
	}
	if starts > 0 && starts < len(t.layers) {
		m.noteOnce(t.track.stream,
			"the layers of one track differ in their random access points, which RP 2058-4 §8.2.1 does not foresee; --tracks per-layer suits them")
	}
}

// needsNoSubSamples reports whether the layer's sample is what a reader assumes without
// sub-samples. Where there are quality layers, it can assume nothing of them.
func (l *vc4Layer) needsNoSubSamples(sync bool) bool {
	if l.stream.Layer.MaxQuality > 0 && !l.unlabelled {
		return false
	}
	parts := l.parts
	if sync && len(parts) > 0 && parts[0].Kind == sdk.PartSequenceHeader {
		parts = parts[1:]
	}
	return len(parts) == 1 && parts[0] == sdk.Part{Size: parts[0].Size}
}

// putHeads copies the sequence headers, for which no extractor may stand (§8.2.3).
func (t *vc4Track) putHeads(out *sample) {
	heads := 0
	for _, layer := range t.layers {
		if layer.sample == nil || layer.headParts == 0 || layer.ownTrack != t && !out.sync {
			continue
		}
		heads++
		out.put(layer.sample.Data[:layer.headSize])
		for _, part := range layer.parts[:layer.headParts] {
			out.subs = append(out.subs, layer.subSample(part))
		}
	}
	if heads == len(t.layers) {
		out.subs = joinHeaders(out.subs)
	}
}

// joinHeaders makes one sub-sample of the sequence headers and the user data
// between them (§8.2.2).
func joinHeaders(subs []subSample) []subSample {
	last := 0
	for i, sub := range subs {
		if sub.parameters == subs[0].parameters {
			last = i
		}
	}
	for _, sub := range subs[1 : last+1] {
		subs[0].size += sub.size
	}
	return slices.Delete(subs, 1, last+1)
}

// putBody appends the pictures and user data of the layer at index.
func (t *vc4Track) putBody(out *sample, layer *vc4Layer, index int) {
	if layer.ownTrack == t {
		layer.bodyAt = out.size
	}
	body, at := layer.sample.Data[layer.headSize:], 0
	for _, part := range layer.parts[layer.headParts:] {
		sub := layer.subSample(part)
		if layer.ownTrack != t && part.Kind == sdk.PartPicture {
			e := box.Extractor{TrackRefIndex: uint8(index + 1), DataOffset: uint32(layer.bodyAt + at), DataLength: uint32(part.Size)}
			out.putNew(e.AppendVC4(out.scratch))
			sub.size = box.VC4ExtractorSize
		} else {
			out.put(body[at : at+part.Size])
		}
		out.subs = append(out.subs, sub)
		at += part.Size
	}
}

func (l *vc4Layer) subSample(part sdk.Part) subSample {
	id := l.stream.Layer.ID
	word := box.VC4SubSample{Kind: part.Kind, Layer: uint8(id), Quality: part.Quality}.Word()
	return subSample{size: part.Size, priority: box.VC4Priority(id), discardable: part.Discardable, parameters: word}
}

// references are those of §6. Lower layers have lower track IDs, so vdep ascends.
func (t *vc4Track) references() []reference {
	var needed, extracted []*track
	for _, layer := range t.layers[len(t.layers)-1].needs {
		if layer.ownTrack != t {
			needed = append(needed, layer.ownTrack.track)
		}
	}
	if len(t.layers) > 1 {
		extracted = needed
	}
	return []reference{{"vbas", []*track{t.video.base.track}}, {"vext", extracted}, {"vdep", needed}}
}

// appendEntries appends the one entry that §8.2.5.1 allows.
func (t *vc4Track) appendEntries(dst []byte) ([]byte, int) {
	var specific box.VC4Specific
	var rates box.VC4BitRate
	var facts box.LayerFacts
	for _, layer := range t.layers {
		s := measured(layer.stream, layer.meter)
		specific.Layers = append(specific.Layers, box.NewVC4Layer(s))
		if s.Buffering.Size > 0 {
			rates.Layers = append(rates.Layers, box.NewVC4HRD(s))
		}
		fact := box.NewLayerFact(s)
		fact.Unlabelled = layer.unlabelled
		facts.Layers = append(facts.Layers, fact)
	}
	boxes := box.Append(nil, &specific)
	if len(rates.Layers) == len(t.layers) { // The box is optional, and lists all layers or none.
		boxes = box.Append(boxes, &rates)
	}
	boxes = box.Append(boxes, &facts)
	return appendVisualEntry(dst, "vc-4", "VC-4", t.track.stream, boxes), 1
}
