package join

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/host/internal/editlist"
	"github.com/vc4kit/vc4kit/host/internal/pick"
	"github.com/vc4kit/vc4kit/sdk"
)

// commonTimescale is the least timescale for a stream whose parts have timescales of which
// neither is a multiple of the other.
const commonTimescale = 90_000

// isContinuous reports whether s is pictures or sound that can be read. Every part must
// have those. Other streams may come and go.
func isContinuous(s *sdk.Stream) bool { return s.Unreadable == "" && !s.Kind.IsSparse() }

// isAlike reports whether b can continue a.
func isAlike(a, b *sdk.Stream) bool {
	return a.Kind == b.Kind && a.Codec == b.Codec && a.Layer.ID == b.Layer.ID && a.IsEnhancement() == b.IsEnhancement() &&
		(a.Unreadable == "") == (b.Unreadable == "")
}

// pair finds the counterparts of others among streams, and adds them to ids, which maps the
// ID of the one to that of the other. A counterpart is the first stream that is alike and not
// yet taken. Equal languages are paired first, and then streams of which one states none.
func pair(ids map[int]int, streams, others []sdk.Stream) {
	taken := make(map[int]bool)
	for _, id := range ids {
		taken[id] = true
	}
	for _, byLanguage := range []bool{true, false} {
		for _, other := range others {
			if _, paired := ids[other.ID]; paired {
				continue
			}
			i := slices.IndexFunc(streams, func(s sdk.Stream) bool {
				own, theirs := pick.Language(s.Language), pick.Language(other.Language)
				return !taken[s.ID] && isAlike(&s, &other) && (own == theirs || !byLanguage && (own == "und" || theirs == "und"))
			})
			if i >= 0 {
				ids[other.ID], taken[streams[i].ID] = streams[i].ID, true
			}
		}
	}
}

// LookLikeParts reports whether inputs have the same pictures and sound, by their kinds,
// codecs and languages.
func LookLikeParts(inputs [][]sdk.Stream) bool {
	for _, other := range inputs[1:] {
		ids := make(map[int]int)
		if pair(ids, inputs[0], other); len(ids) == 0 || len(unpaired(ids, inputs[0], other)) > 0 {
			return false
		}
	}
	return len(inputs) > 1
}

// unpaired returns a message for each video or audio stream, of either input, that ids leaves
// without a counterpart.
func unpaired(ids map[int]int, first, other []sdk.Stream) (faults []string) {
	taken := make(map[int]bool)
	for _, s := range other {
		if id, paired := ids[s.ID]; paired {
			taken[id] = true
		} else if isContinuous(&s) {
			faults = append(faults, "its stream "+pick.Describe([]sdk.Stream{s})+" continues none")
		}
	}
	for _, s := range first {
		if isContinuous(&s) && !taken[s.ID] {
			faults = append(faults, "nothing continues stream "+pick.Describe([]sdk.Stream{s}))
		}
	}
	return faults
}

// declareFirst makes the first part's streams those of the output.
func (d *Demuxer) declareFirst() {
	first := d.parts[0].streams
	ids := make(map[int]int)
	for i, s := range first {
		ids[s.ID] = i
	}
	for _, s := range first {
		s.Start -= editlist.Ticks(editlist.Origin(first), s.Timescale)
		d.declare(s, ids)
	}
}

// declare adds a stream to the output. ids has the output's ID for each stream of its part.
func (d *Demuxer) declare(s sdk.Stream, ids map[int]int) {
	renumber := func(own []int) (list []int) {
		for _, id := range own {
			if to, known := ids[id]; known {
				list = append(list, to)
			}
		}
		return list
	}
	if s.ID = ids[s.ID]; s.IsEnhancement() {
		s.Layer.Base = ids[s.Layer.Base]
	}
	s.Describes, s.References = renumber(s.Describes), slices.Clone(s.References)
	for i := range s.References {
		s.References[i].Streams = renumber(s.References[i].Streams)
	}
	s.Duration, s.AvgBitrate, s.MaxBitrate, s.Edits = 0, 0, 0, nil // They are of one part.
	d.streams = append(d.streams, s)
	d.tracks = append(d.tracks, &track{id: s.ID, config: bytes.Clone(s.Config)})
}

// matchPart checks that p can follow the first part, and makes the timescales fine enough for it.
// Its subtitles and data are declared now, as some outputs take no stream later.
func (d *Demuxer) matchPart(p *part) error {
	ids := make(map[int]int)
	pair(ids, d.streams, p.streams)
	if faults := unpaired(ids, d.streams, p.streams); len(faults) > 0 {
		return d.mismatch(p, faults...)
	}
	for _, s := range p.streams {
		id, paired := ids[s.ID]
		if !paired {
			ids[s.ID] = len(d.streams)
			d.declare(s, ids)
			continue
		}
		if fault := d.difference(&d.streams[id], &s); fault != "" {
			return d.mismatch(p, fault)
		}
		own := &d.streams[id]
		if own.Unreadable != "" || own.Timescale%s.Timescale == 0 {
			continue
		}
		scale := s.Timescale
		if scale%own.Timescale != 0 {
			scale = max(scale, own.Timescale, commonTimescale)
		}
		own.Start, own.Timescale = sdk.Rescale(own.Start, int64(own.Timescale), int64(scale)), scale
	}
	return nil
}

// mismatch returns the error for a part whose streams do not fit.
func (d *Demuxer) mismatch(p *part, faults ...string) error {
	message := faults[0]
	for _, fault := range faults[1:] {
		message += ", and " + fault
	}
	return sdk.Errorf(sdk.ErrInvalid, "%s cannot be joined to %s: %s", cmp.Or(p.Name, "an input"), cmp.Or(d.parts[0].Name, "the first"), message)
}

// difference returns a message if b differs from a in a way that a new configuration in the
// samples cannot convey, and else "".
func (d *Demuxer) difference(a, b *sdk.Stream) string {
	definition, sameConfig := d.codecs.Find(a.Codec), bytes.Equal(a.Config, b.Config)
	opaque, name := definition.IsOpaque(), pick.Describe([]sdk.Stream{*b})
	switch x, y := a.Audio, b.Audio; {
	case a.Unreadable != "":
	case (x.SampleRate != y.SampleRate || x.Channels != y.Channels) && (opaque || sameConfig && definition.DescribeSample == nil):
		return fmt.Sprintf("its stream %s has %d channels at %d Hz, not %d at %d Hz", name, y.Channels, y.SampleRate, x.Channels, x.SampleRate)
	case orientation(a) != orientation(b):
		return fmt.Sprintf("its stream %s has another rotation or display matrix", name)
	case !opaque:
	case a.Video.Width != b.Video.Width || a.Video.Height != b.Video.Height:
		return fmt.Sprintf("its stream %s is %dx%d, not %dx%d", name, b.Video.Width, b.Video.Height, a.Video.Width, a.Video.Height)
	case !sameConfig || family(a) != family(b):
		return fmt.Sprintf("its stream %s is signalled in another way, and that codec is carried unparsed", name)
	}
	return ""
}

// orientation returns the signs of the part of the display matrix that turns and mirrors.
func orientation(s *sdk.Stream) [4]int {
	m := s.Video.Matrix
	if m == [9]int32{} {
		return [4]int{1, 0, 0, 1}
	}
	return [4]int{cmp.Compare(m[0], 0), cmp.Compare(m[1], 0), cmp.Compare(m[3], 0), cmp.Compare(m[4], 0)}
}

// family returns the family of containers that an unparsed stream comes from, such as "mp4".
func family(s *sdk.Stream) string {
	if len(s.Extensions) == 0 {
		return ""
	}
	return s.Extensions[0].Family
}

// addPartStreams connects each new stream of the current part to a track. One that starts
// late and has no counterpart becomes a new stream of the output.
func (d *Demuxer) addPartStreams() error {
	p := &d.parts[d.current]
	streams, ids := p.demuxer.Streams(), make(map[int]int)
	for id, f := range d.partStreams {
		ids[id] = f.track.id
	}
	pair(ids, d.streams, streams)
	for _, s := range streams {
		if d.partStreams[s.ID] != nil {
			continue
		}
		if id, paired := ids[s.ID]; !paired {
			ids[s.ID] = len(d.streams)
			d.declare(d.asLateStream(s, ids), ids)
		} else if fault := d.difference(&d.streams[id], &s); fault != "" {
			return d.mismatch(p, fault)
		}
		t := d.tracks[ids[s.ID]]
		d.partStreams[s.ID] = &partStream{stream: s, track: t, shift: editlist.Ticks(d.shift, d.streams[t.id].Timescale), dropUntil: -editlist.Endless}
	}
	return nil
}

// asLateStream moves a stream that starts within the current part to the output's timeline.
func (d *Demuxer) asLateStream(s sdk.Stream, ids map[int]int) sdk.Stream {
	s.Start += editlist.Ticks(d.shift, s.Timescale)
	if s.IsEnhancement() && ids[s.Layer.Base] < len(d.streams) {
		scale := d.streams[ids[s.Layer.Base]].Timescale
		s.Start, s.Timescale = sdk.Rescale(s.Start, int64(s.Timescale), int64(scale)), scale
	}
	return s
}
