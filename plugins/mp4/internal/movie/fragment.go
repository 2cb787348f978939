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

// sampleDefaults is what trex or tfhd gives the samples whose trun box says nothing. entry
// counts from 1, duration is in the track's ticks, and size is in bytes.
type sampleDefaults struct{ entry, duration, size, flags uint32 }

// fragment is a parsed moof box (§8.8.4). Its memory is used again for the next one.
//
//	moof
//	├ mfhd
//	└ traf ...      any number, also for one track
//	  ├ tfhd        the track, and defaults
//	  ├ tfdt        the first sample's decoding time
//	  ├ trun ...    runs of samples that lie together
//	  └ sdtp, subs, sbgp, sgpd
type fragment struct {
	// offset is where the moof box starts in the input.
	offset int64
	// body is a copy of the box's body, into which trafs and runs point.
	body  []byte
	trafs []trackFragment
	// runs has those of all trafs. One without entries whose default size is 0 only adds to
	// its traf's emptyDuration.
	runs []trackRun
	// dataStart is the least of offset and the offsets of all its samples.
	dataStart int64
	// dataEnd is the offset after the last byte of any of its samples.
	dataEnd int64
}

// trackFragment is a parsed traf box (§8.8.6). Its times are in the track's ticks.
type trackFragment struct {
	trackID uint32
	// children is the box's body.
	children []byte
	defaults sampleDefaults
	// baseDTS is the first sample's decoding time as the file states it, if hasBaseDTS.
	baseDTS    int64
	hasBaseDTS bool
	// emptyDuration is the time that it fills without any bytes.
	emptyDuration int64
	// dtsShift is the most by which the PTS of one of its samples is before the DTS.
	dtsShift int64
	// firstRun is the index of its first run in fragment.runs.
	firstRun int
	// endRun is the index after its last.
	endRun int
}

// trackRun is a cursor in a trun box (§8.8.8). The flags say which fields in [] are present:
//
//	version and flags (32) | sample_count (32) | [data_offset (32)] | [first_sample_flags (32)] |
//	{ [duration (32)] | [size (32)] | [flags (32)] | [composition_time_offset (32)] }
type trackRun struct {
	// entries is at the next sample's fields.
	entries fieldReader
	// flags are the box's. FirstFlagsPresent is cleared after the first sample.
	flags uint32
	// left is how many samples are yet to be read.
	left uint32
	// firstFlags is first_sample_flags.
	firstFlags uint32
	// offset is where the next sample starts in the input.
	offset int64
}

// read fills in the next sample, apart from its DTS and PTS, and returns its composition offset.
func (r *trackRun) read(s *Sample, d *sampleDefaults) int32 {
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

// parseTraf reads a traf box, and returns the offset at which its media data ends. base is
// where that data starts unless tfhd says otherwise: after that of the traf before it.
func (f *fragment) parseTraf(m *Movie, children []byte, base int64) (end int64, err error) {
	t := trackFragment{children: children, firstRun: len(f.runs)}
	hasTfhd, hasTfdt := false, false
	for rest := children; len(rest) >= iso.HeaderSize && err == nil; {
		h, body, after, whole := iso.CutBox(rest)
		rest = after
		switch {
		case !whole:
			err = f.malformed("a box does not fit in its track fragment")
		case h.Is("tfhd"):
			base, err = f.parseTfhd(m, &t, body, base)
			end, hasTfhd = base, true
		case h.Is("trun") && !hasTfhd:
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

// parseTime reads a tfdt box (§8.8.12), or a tfxd box after its uuid, which starts alike:
//
//	version and flags (32) | baseMediaDecodeTime (32, or 64 in version 1)
func (t *trackFragment) parseTime(body []byte) {
	f, version, _ := fullBox(body)
	t.baseDTS = f.time(version)
	t.hasBaseDTS = !f.short
}

// parseTfhd reads a tfhd box (§8.8.7) into t, and returns the offset from which its runs
// count. The flags say which fields in [] are present:
//
//	version and flags (32) | track_ID (32) | [base_data_offset (64)] |
//	[sample_description_index (32)] | [duration (32)] | [size (32)] | [flags (32)]
func (f *fragment) parseTfhd(m *Movie, t *trackFragment, body []byte, base int64) (int64, error) {
	r, _, flags := fullBox(body)
	t.trackID = r.u32()
	track := m.Track(t.trackID)
	if track == nil {
		return 0, f.malformed("the movie has no track %d", t.trackID)
	}
	switch {
	case flags&iso.BaseDataOffsetPresent != 0:
		base = int64(min(r.uint(8), iso.ToTheEnd))
	case flags&iso.DefaultBaseIsMoof != 0:
		base = f.offset
	}
	t.defaults = sampleDefaults{
		entry:    max(r.optional(flags, iso.DescriptionPresent, track.defaults.entry), 1),
		duration: r.optional(flags, iso.DefaultDurationPresent, track.defaults.duration),
		size:     r.optional(flags, iso.DefaultSizePresent, track.defaults.size),
		flags:    r.optional(flags, iso.DefaultFlagsPresent, track.defaults.flags),
	}
	if flags&iso.DurationIsEmpty != 0 {
		t.emptyDuration = int64(t.defaults.duration)
	}
	if r.short {
		return 0, f.malformed("a tfhd box is too short for its flags")
	}
	return base, nil
}

// parseTrun checks a trun box and adds it to f.runs. Its media data starts at base plus its
// data_offset, or without one at next. It returns the offset at which that data ends.
func (f *fragment) parseTrun(m *Movie, t *trackFragment, body []byte, base, next int64) (int64, error) {
	entries, _, flags := fullBox(body)
	r := trackRun{flags: flags, left: entries.u32(), offset: next}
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
	case entrySize == 0 && t.defaults.size == 0: // Its samples have no bytes, and only fill time.
		t.emptyDuration = clampTime(t.emptyDuration + int64(min(uint64(r.left)*uint64(t.defaults.duration), maxTime)))
		return r.offset, nil
	}
	end := r.offset + int64(min(uint64(r.left)*uint64(t.defaults.size), iso.ToTheEnd))
	if entrySize > 0 {
		var s Sample
		walk := r
		for walk.left > 0 {
			t.dtsShift = max(t.dtsShift, -int64(walk.read(&s, &t.defaults)))
		}
		end = walk.offset
	}
	end = min(end, iso.ToTheEnd)
	f.runs = append(f.runs, r)
	f.dataStart, f.dataEnd = min(f.dataStart, r.offset), max(f.dataEnd, end)
	return end, nil
}

// findTraf returns the index of the first traf of a track, searching from index from.
func (f *fragment) findTraf(track uint32, from int) (int, bool) {
	i := slices.IndexFunc(f.trafs[from:], func(t trackFragment) bool { return t.trackID == track })
	return from + i, i >= 0
}

func (f *fragment) malformed(format string, args ...any) error {
	return sdk.At(f.offset, "moof").Errorf(sdk.ErrMalformed, format, args...)
}
