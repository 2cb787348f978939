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
	ID uint32
	// Fault, if not empty, says why the track's samples cannot be read.
	Fault string
	// Handler is the handler type: "vide", "soun", "hint".
	Handler   string
	Timescale uint32
	// Duration is as the media header states it, without the fragments.
	Duration int64
	// Language is empty if it is not determined.
	Language  string
	InPreview bool
	// Matrix is all zero for the identity.
	Matrix  [9]int32
	Entries []Entry
	// Edits are in ticks of Timescale, and their Start is a media time.
	Edits []sdk.Edit
	// Trak and Stbl are for the boxes that this package does not read.
	Trak, Stbl Box

	name     string
	defaults defaults
}

// String names the track for a message.
func (t *Track) String() string { return t.name }

// References returns the ids of the tracks that t refers to in one way (§8.3.3).
// Several boxes of that type make one list (RP 2058-4 §8.2.3).
func (t *Track) References(kind string) []uint32 {
	var ids []uint32
	for b := range t.Trak.Find("tref").Children() {
		for f := (fields{rest: b.Body}); b.Type == kind && len(f.rest) >= 4; {
			ids = append(ids, f.u32())
		}
	}
	return ids
}

func (m *Movie) parseTrack(trak Box) (*Track, error) {
	const trackInPreview = 4
	t := &Track{name: trak.Place.Path, Trak: trak, Stbl: trak.Find("mdia", "minf", "stbl")}
	var tkhd gomp4.Tkhd
	if !trak.Find("tkhd").Decode(&tkhd) {
		return m.faulty(t, "its tkhd box is missing or short"), nil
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
		return m.faulty(t, "it has no timescale"), nil
	}
	t.Timescale, t.Language = mdhd.Timescale, language(mdhd.Language)
	if d := mdhd.GetDuration(); d < maxTime && d != 1<<32-1 {
		t.Duration = int64(d)
	}
	if err := m.parseEntries(t); err != nil {
		return nil, err
	}
	if len(t.Entries) == 0 {
		return m.faulty(t, "it has no sample description"), nil
	}
	if isExternal(trak.Find("mdia", "minf", "dinf", "dref")) {
		t.Fault = "its samples are in another file"
	}
	return t, m.parseEdits(t)
}

func (m *Movie) faulty(t *Track, why string) *Track {
	t.Fault = why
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

// language unpacks three letters of five bits each (§8.4.2).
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

// checkCount refuses a table of more entries than the limit allows.
func (m *Movie) checkCount(at sdk.Place, count uint32) error {
	if int64(count) > int64(m.limits.MaxTableEntries) {
		return at.Errorf(sdk.ErrLimit, "%d entries are more than MaxTableEntries (%d)", count, m.limits.MaxTableEntries)
	}
	return nil
}
