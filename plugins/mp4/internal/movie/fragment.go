package movie

import (
	"bytes"
	"math/bits"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
)

// perSampleFields are the flags of trun that each add a word to its entries.
const perSampleFields = iso.DurationPresent | iso.SizePresent | iso.FlagsPresent | iso.CompositionPresent

// tfxdType is the uuid of the box that gives a fragment's time in Smooth
// Streaming (MS-SSTR §2.2.4.4).
var tfxdType = []byte{0x6d, 0x1d, 0x9b, 0x05, 0x42, 0xd5, 0x44, 0xe6, 0x80, 0xe2, 0x14, 0x1d, 0xaf, 0xf7, 0x57, 0xb2}

type defaults struct{ entry, duration, size, flags uint32 }

// fragment is a parsed moof box. Its memory serves for the next one.
type fragment struct {
	offset int64
	body   []byte
	trafs  []traf
	runs   []run
	// The media data of all its tracks lies between these offsets.
	dataStart, dataEnd int64
}

// traf is a track fragment.
type traf struct {
	track    uint32
	children []byte
	defaults defaults
	// time is the first sample's decoding time, if timed.
	time  int64
	timed bool
	// idle is the length of a fragment that has no samples.
	idle int64
	// lead is how far a composition time is before its decoding time at most.
	lead int64
	// Its runs are fragment.runs[firstRun:endRun].
	firstRun, endRun int
}

// run walks a trun box where it lies.
type run struct {
	entries    fields
	flags      uint32
	left       uint32
	firstFlags uint32
	offset     int64
}

// read fills in the next sample, apart from its times, and returns its
// composition offset.
func (r *run) read(s *Sample, d *defaults) int32 {
	s.Duration = int64(r.entries.optional(r.flags, iso.DurationPresent, d.duration))
	s.Offset, s.Size, s.Entry = r.offset, int64(r.entries.optional(r.flags, iso.SizePresent, d.size)), int(d.entry)-1
	flags := r.entries.optional(r.flags, iso.FlagsPresent, d.flags)
	if r.flags&iso.FirstFlagsPresent != 0 {
		flags, r.flags = r.firstFlags, r.flags&^iso.FirstFlagsPresent
	}
	s.Sync, s.dependency = flags&iso.SampleIsNonSync == 0, byte(flags>>iso.DependencyShift)
	r.offset += s.Size
	r.left--
	return int32(r.entries.optional(r.flags, iso.CompositionPresent, 0))
}

// parse reads the moof box that is in f.body.
func (f *fragment) parse(m *Movie) error {
	f.trafs, f.runs = f.trafs[:0], f.runs[:0]
	f.dataStart, f.dataEnd = f.offset, f.offset
	next := f.offset
	for rest := f.body; len(rest) >= iso.HeaderSize; {
		h, body, after, whole := iso.CutBox(rest)
		if !whole {
			return f.malformed("a box does not fit in the fragment")
		}
		if rest = after; h.Is("traf") {
			var err error
			if next, err = f.parseTraf(m, body, next); err != nil {
				return err
			}
		}
	}
	return nil
}

// parseTraf reads a track fragment whose data starts at base unless it says
// otherwise, and returns where its data ends.
func (f *fragment) parseTraf(m *Movie, children []byte, base int64) (end int64, err error) {
	t := traf{children: children, firstRun: len(f.runs)}
	headed, hasTfdt := false, false
	for rest := children; len(rest) >= iso.HeaderSize && err == nil; {
		h, body, after, whole := iso.CutBox(rest)
		rest = after
		switch {
		case !whole:
			err = f.malformed("a box does not fit in its track fragment")
		case h.Is("tfhd"):
			base, err = f.parseTfhd(m, &t, body, base)
			end, headed = base, true
		case h.Is("trun") && !headed:
			err = f.malformed("a trun box has no tfhd box before it")
		case h.Is("trun"):
			end, err = f.parseTrun(m, &t, body, base, end)
		case h.Is("tfdt"):
			t.parseTime(body)
			hasTfdt = true
		case h.Is("uuid") && bytes.HasPrefix(body, tfxdType) && !hasTfdt:
			t.parseTime(body[len(tfxdType):])
		}
	}
	t.endRun = len(f.runs)
	f.trafs = append(f.trafs, t)
	return end, err
}

func (t *traf) parseTime(body []byte) {
	f, version, _ := fullBox(body)
	t.time = f.time(version)
	t.timed = !f.short
}

func (f *fragment) parseTfhd(m *Movie, t *traf, body []byte, base int64) (int64, error) {
	r, _, flags := fullBox(body)
	t.track = r.u32()
	track := m.Track(t.track)
	if track == nil {
		return 0, f.malformed("the movie has no track %d", t.track)
	}
	switch {
	case flags&iso.BaseDataOffsetPresent != 0:
		base = int64(min(r.uint(8), iso.ToTheEnd))
	case flags&iso.DefaultBaseIsMoof != 0:
		base = f.offset
	}
	t.defaults = defaults{
		entry:    max(r.optional(flags, iso.DescriptionPresent, track.defaults.entry), 1),
		duration: r.optional(flags, iso.DefaultDurationPresent, track.defaults.duration),
		size:     r.optional(flags, iso.DefaultSizePresent, track.defaults.size),
		flags:    r.optional(flags, iso.DefaultFlagsPresent, track.defaults.flags),
	}
	if flags&iso.DurationIsEmpty != 0 {
		t.idle = int64(t.defaults.duration)
	}
	if r.short {
		return 0, f.malformed("a tfhd box is too short for its flags")
	}
	return base, nil
}

// parseTrun reads a run whose data starts at next unless it has an offset from
// base, and returns where its data ends.
func (f *fragment) parseTrun(m *Movie, t *traf, body []byte, base, next int64) (int64, error) {
	entries, _, flags := fullBox(body)
	r := run{flags: flags, left: entries.u32(), offset: next}
	if flags&iso.DataOffsetPresent != 0 {
		r.offset = base + int64(int32(entries.u32()))
	}
	r.firstFlags = entries.optional(flags, iso.FirstFlagsPresent, 0)
	r.entries = entries
	if err := m.checkCount(sdk.At(f.offset, "moof/traf/trun"), r.left); err != nil {
		return 0, err
	}
	entrySize := 4 * int64(bits.OnesCount32(flags&perSampleFields))
	switch {
	case entries.short || int64(r.left)*entrySize > int64(len(entries.rest)):
		return 0, f.malformed("a trun box is too short for its %d samples", r.left)
	case r.offset < 0:
		return 0, f.malformed("a run starts before the file does")
	case r.left == 0:
		return r.offset, nil
	case entrySize == 0 && t.defaults.size == 0:
		t.idle = clampTime(t.idle + int64(min(uint64(r.left)*uint64(t.defaults.duration), maxTime)))
		return r.offset, nil
	}
	end := r.offset + int64(min(uint64(r.left)*uint64(t.defaults.size), iso.ToTheEnd))
	if entrySize > 0 {
		var s Sample
		walk := r
		for walk.left > 0 {
			t.lead = max(t.lead, -int64(walk.read(&s, &t.defaults)))
		}
		end = walk.offset
	}
	end = min(end, iso.ToTheEnd)
	f.runs = append(f.runs, r)
	f.dataStart, f.dataEnd = min(f.dataStart, r.offset), max(f.dataEnd, end)
	return end, nil
}

// find returns the index of the first traf of a track from the given one on.
func (f *fragment) find(track uint32, from int) (int, bool) {
	i := slices.IndexFunc(f.trafs[from:], func(t traf) bool { return t.track == track })
	return from + i, i >= 0
}

func (f *fragment) malformed(format string, args ...any) error {
	return sdk.At(f.offset, "moof").Errorf(sdk.ErrMalformed, format, args...)
}
