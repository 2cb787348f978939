package movie

import (
	"fmt"
	"math"
	"slices"

	gomp4 "github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/userdata"
	"github.com/vc4kit/vc4kit/sdk"
)

// readMetadata sets m.Metadata. The tracks must have been parsed.
func (m *Movie) readMetadata(header *gomp4.Mvhd) {
	c := m.UserData(m.Moov)
	m.Metadata = sdk.Metadata{Tags: c.Tags, Covers: c.Covers, Chapters: c.Chapters, Extensions: c.Unknown}
	if header.Matrix != iso.Identity {
		m.Metadata.Matrix = header.Matrix
	}
	// The time counts from 1904. One that would lie before 1970 is from a writer that counts
	// from 1970, and stays as it is.
	const maxSeconds = math.MaxUint32 << 2 // over 500 years
	if m.Metadata.Created = int64(min(header.GetCreationTime(), maxSeconds)); m.Metadata.Created >= iso.UnixEpoch {
		m.Metadata.Created -= iso.UnixEpoch
	}
	i := slices.IndexFunc(c.Tags, func(t sdk.Tag) bool { return t.Name == "iTunSMPB" })
	if i >= 0 && m.applyGaplessTag(c.Tags[i].Value) {
		m.Metadata.Tags = slices.Delete(c.Tags, i, i+1)
	}
}

// UserData reads the tags and unknown boxes of the moov box or a trak box.
func (m *Movie) UserData(b Box) userdata.Contents {
	c := userdata.Read(b.Type, b.Body)
	for _, what := range slices.Compact(c.Skipped) {
		m.warn.Notef(b.Place, "left out: %s", what)
	}
	return c
}

// applyGaplessTag gives the movie's only sound track the edit that an iTunSMPB tag stands
// for, unless its edit list trims it already. It reports whether the tag is then needless.
// The tag has hexadecimal counts of audio frames:
//
//	0 | priming at the start | padding at the end | the length between them | more
func (m *Movie) applyGaplessTag(tag string) bool {
	sounds := slices.DeleteFunc(slices.Clone(m.Tracks), func(t *Track) bool { return t.Handler != "soun" || t.Unreadable != "" })
	var reserved, priming, padding, length int64
	if _, err := fmt.Sscanf(tag, "%x %x %x %x", &reserved, &priming, &padding, &length); err != nil || len(sounds) != 1 {
		return false
	}
	t := sounds[0]
	if len(t.Edits) > 1 || len(t.Edits) == 1 && (t.Edits[0].Empty || t.Edits[0].Start > 0) {
		return true
	}
	const maxPriming, maxLength = 1 << 15, math.MaxUint32 << 8 // in audio frames; more is not plausible
	if priming < 0 || priming > maxPriming || length < 0 || length > maxLength {
		return false
	}
	// The counts of HE-AAC are at the timescale, which may be twice or half the entry's rate.
	rate, scale := int64(t.Entries[0].Audio.SampleRate), int64(t.Timescale)
	if rate > 0 && rate != 2*scale && scale != 2*rate {
		priming, length = sdk.Rescale(priming, rate, scale), sdk.Rescale(length, rate, scale)
	}
	if t.Duration > 0 && (priming+length > t.Duration || t.Duration-priming-length > scale) {
		return false // The file has been cut or joined since the tag was written.
	}
	t.Edits = []sdk.Edit{{Start: priming, Duration: clampTime(length)}}
	return true
}
