package movie

import (
	"fmt"
	"slices"

	gomp4 "github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
)

// Track is what a trak box says.
type Track struct {
	// ID is track_ID, by which fragments and other tracks name it.
	ID uint32
	// Unreadable, if not empty, says why the track's samples cannot be read.
	Unreadable string
	// Handler is the handler type: "vide", "soun", "hint".
	Handler string
	// Timescale is the ticks a second of its media times.
	Timescale uint32
	// Duration is as mdhd states it, in ticks and without the fragments. It is 0 if unknown.
	Duration int64
	// Language is an ISO 639-2 code, or empty if it is not determined.
	Language string
	// InPreview is the flag track_in_preview of tkhd.
	InPreview bool
	// Matrix is that of tkhd, or all zero for the identity.
	Matrix [9]int32
	// Entries are the sample entries of stsd.
	Entries []Entry
	// Edits are in ticks of Timescale, and their Start is a media time. A Duration of 0 in the
	// last means to the end.
	Edits []sdk.Edit
	// Trak is the whole track box, for the children that this package does not parse.
	Trak Box
	// Stbl is the sample table box inside it.
	Stbl Box

	// name is for messages: "track 2".
	name string
	// defaults are from the track's trex box.
	defaults sampleDefaults
}

// String names the track for a message.
func (t *Track) String() string { return t.name }

// References returns the ids of the tracks that t names in references of a type (§8.3.3).
// Several boxes of that type make one list (RP 2058-4 §8.2.3).
func (t *Track) References(kind string) []uint32 {
	var ids []uint32
	for b := range t.Trak.Find("tref").Children() {
		for f := (fieldReader{rest: b.Body}); b.Type == kind && len(f.rest) >= 4; {
			ids = append(ids, f.u32())
		}
	}
	return ids
}

// parseTrack reads the headers of a trak box. A damaged track is returned as Unreadable.
func (m *Movie) parseTrack(trak Box) (*Track, error) {
	const trackInPreview = 4
	t := &Track{name: trak.Place.Path, Trak: trak, Stbl: trak.Find("mdia", "minf", "stbl")}
	var tkhd gomp4.Tkhd
	if !trak.Find("tkhd").Decode(&tkhd) {
		return m.markUnreadable(t, "its tkhd box is missing or short"), nil
	}
	t.ID, t.InPreview = tkhd.TrackID, tkhd.CheckFlag(trackInPreview)
	t.name = fmt.Sprintf("track %d", t.ID)
	if tkhd.Matrix != iso.Identity {
		t.Matrix = tkhd.Matrix
	}
	const handlerTypeAt = 8
	if hdlr := trak.Find("mdia", "hdlr").After(handlerTypeAt).Body; len(hdlr) >= 4 {
		t.Handler = string(hdlr[:4])
	}
	var mdhd gomp4.Mdhd
	if !trak.Find("mdia", "mdhd").Decode(&mdhd) || mdhd.Timescale == 0 {
		return m.markUnreadable(t, "it has no timescale"), nil
	}
	t.Timescale, t.Language = mdhd.Timescale, language(mdhd.Language)
	if d := mdhd.GetDuration(); d < maxTime && d != 1<<32-1 {
		t.Duration = int64(d)
	}
	if err := m.parseEntries(t); err != nil {
		return nil, err
	}
	if len(t.Entries) == 0 {
		return m.markUnreadable(t, "it has no sample description"), nil
	}
	if isExternal(trak.Find("mdia", "minf", "dinf", "dref")) {
		t.Unreadable = "its samples are in another file"
	}
	return t, m.parseEdits(t)
}

// markUnreadable warns that t is left out, and returns it.
func (m *Movie) markUnreadable(t *Track, why string) *Track {
	t.Unreadable = why
	m.warn.Damagef(t.Trak.Place, "the track is left out: %s", why)
	return t
}

// isExternal reports whether every data reference names another file (§8.7.2).
func isExternal(dref Box) bool {
	external := false
	for entry := range dref.After(fullBoxSize + 4).Children() {
		f, _, flags := fullBox(entry.Body)
		if external = flags&iso.SelfContained == 0 && len(f.rest) > 1; !external {
			break
		}
	}
	return external
}

// macintoshLanguages are the first of the language numbers that a QuickTime
// file has in place of three letters. Number 0 is English there, but it is also
// what writers leave when they know no language.
var macintoshLanguages = []string{
	"", "fra", "deu", "ita", "nld", "swe", "spa", "dan", "por", "nor", "heb", "jpn", "ara", "fin", "ell", "isl",
	"mlt", "tur", "hrv", "zho", "urd", "hin", "tha", "kor", "lit", "pol", "hun", "est", "lav", "sme", "fao", "fas",
	"rus", "zho",
}

// language returns the code in mdhd (§8.4.2): three letters of five bits each, less 0x60.
// If the first is 0, the other ten bits are one of QuickTime's language numbers.
func language(packed [3]byte) string {
	if packed[0] == 0 {
		if number := int(packed[1])<<5 | int(packed[2]); number < len(macintoshLanguages) {
			return macintoshLanguages[number]
		}
		return ""
	}
	code := []byte{packed[0] + 0x60, packed[1] + 0x60, packed[2] + 0x60}
	if string(code) == "und" || slices.Min(code) < 'a' || slices.Max(code) > 'z' {
		return ""
	}
	return string(code)
}
