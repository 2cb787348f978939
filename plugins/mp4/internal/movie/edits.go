package movie

import (
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
)

// parseEdits reads the edit list (§8.6.6). The times have 64 bits in version 1:
//
//	version and flags (32) | entry_count (32) |
//	{ segment_duration (32) | media_time (32) | media_rate (16.16) }
//
// The duration is in the movie's timescale. A media_time of -1 makes an empty edit, and a
// rate of 0 holds one picture.
func (m *Movie) parseEdits(t *Track) error {
	elst := t.Trak.Find("edts", "elst")
	f, version, _ := fullBox(elst.Body)
	count := f.u32()
	if err := m.checkCount(elst.Place, count); err != nil {
		return err
	}
	for range count {
		duration, start := f.time(version), f.time(version)
		if version == 0 {
			start = int64(int32(start))
		}
		rate := int32(f.u32())
		if f.short {
			m.warn.Damagef(elst.Place, "the box holds %d of its %d edits", len(t.Edits), count)
			break
		}
		e := sdk.Edit{Duration: clampTime(sdk.Rescale(max(duration, 0), int64(cmp.Or(m.Timescale, t.Timescale)), int64(t.Timescale)))}
		switch {
		case start < 0:
			e.Empty = true
		case rate <= 0:
			e.Start, e.Speed = start, sdk.Ratio{Den: 1}
		case rate != iso.FixedOne:
			e.Start, e.Speed = start, sdk.NewRatio(int64(rate), iso.FixedOne)
		default:
			e.Start = start
		}
		t.Edits = append(t.Edits, e)
	}
	return nil
}

// ApplyEdits returns how the edit list of t, whose samples are presented from media time start
// to end, maps them to the presentation's timeline. It changes nothing. All times are in the
// track's ticks.
//
// Adding shift to a media time presents the first edit that is not empty when the edit list
// says. edits is the list with that shift applied. It is nil if it has one edit that
// presents all the media at normal speed, as shift then says everything.
func (m *Movie) ApplyEdits(t *Track, start, end int64) (shift int64, edits []sdk.Edit) {
	leadingEmpty := slices.IndexFunc(t.Edits, func(e sdk.Edit) bool { return !e.Empty })
	if leadingEmpty < 0 {
		return 0, nil
	}
	for _, e := range t.Edits[:leadingEmpty] {
		shift = clampTime(shift + e.Duration)
	}
	first := t.Edits[leadingEmpty]
	shift -= first.Start

	// An edit's duration was rounded to the movie's timescale.
	rounding := sdk.Rescale(1, int64(m.Timescale), int64(t.Timescale)) + 1
	trims := first.Start > start || (first.Duration > 0 && first.Start+first.Duration+rounding < end)
	if len(t.Edits) == 1 && first.Speed.IsZero() && !trims {
		return shift, nil
	}
	edits = slices.Clone(t.Edits)
	for i := range edits {
		if !edits[i].Empty {
			edits[i].Start += shift
		}
	}
	return shift, edits
}
