package movie

import (
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
)

// parseEdits reads the edit list (§8.6.6).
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

// Timeline returns what to add to a media time of t so that the first span that
// is not empty is presented when the edit list says, and the edits on that
// timeline. A single span that presents all of the media, from start to end,
// says nothing more, and is left out.
func (m *Movie) Timeline(t *Track, start, end int64) (shift int64, edits []sdk.Edit) {
	first := slices.IndexFunc(t.Edits, func(e sdk.Edit) bool { return !e.Empty })
	if first < 0 {
		return 0, nil
	}
	for _, e := range t.Edits[:first] {
		shift = clampTime(shift + e.Duration)
	}
	span := t.Edits[first]
	shift -= span.Start

	// A span's length is rounded to the movie's timescale.
	rounding := sdk.Rescale(1, int64(m.Timescale), int64(t.Timescale)) + 1
	cuts := span.Start > start || (span.Duration > 0 && span.Start+span.Duration+rounding < end)
	if len(t.Edits) == 1 && span.Speed.IsZero() && !cuts {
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
