package movie

import (
	"errors"
	"fmt"
	"io"
	"slices"

	gomp4 "github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/input"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
)

// Movie is an open file.
type Movie struct {
	// Brands are the compatible brands. They are nil without an ftyp box.
	Brands []string
	// Moov is the whole movie box.
	Moov Box
	// Timescale is that of mvhd, in ticks a second. Edit lists state their durations in it.
	Timescale uint32
	// Tracks are in the order of the file.
	Tracks []*Track
	// Metadata is the movie's tags, covers, chapters and unknown boxes.
	Metadata sdk.Metadata

	in     *input.Input
	limits sdk.Limits
	// fragmented says that moov has an mvex box, so that fragments may follow.
	fragmented bool
	// afterMoov is the offset at which the moov box ends.
	afterMoov int64
	// readers are those whose bytes a pipe must keep.
	readers []*Reader
	// restarts lets the tracks agree on a shift where the fragments' times start again, as in
	// joined recordings. The shift of the nth restart is at n modulo the length.
	restarts [256]restartShift
	// surveyedSamples counts the samples that the surveys of all tracks have walked.
	surveyedSamples int

	warnings
}

// warnings is what a movie's readers share to find what needs a warning, and to give it once.
type warnings struct {
	warn sdk.WarnFunc
	// muted is set during a pass under [Movie.MuteWarnings].
	muted bool
	// warnedUpTo is the offset after the last place between fragments that was warned of.
	// Every reader's scanner comes upon the same places.
	warnedUpTo int64
	// reported has the kinds of box that were reported as left out.
	reported map[boxKind]bool
	// pendingTopLevel has the top-level boxes that the next reportTopLevel will list.
	pendingTopLevel topLevelBoxes
	// tail is how far the top-level boxes after moov have been looked at.
	tail tailWalk
}

// Probe judges whether head starts an MP4 or QuickTime file. It passes over boxes that
// other formats could start with by chance, until one decides.
func Probe(head []byte) sdk.Confidence {
	confidence := sdk.NoMatch
	for first := true; ; first = false {
		h, _, rest, _ := iso.CutBox(head)
		switch string(h.Type[:]) {
		case "ftyp", "styp", "moov", "moof":
			return sdk.Certain
		case "mdat":
			return sdk.Likely
		case "free", "skip", "wide", "pnot", "uuid", "sidx", "pdin":
			confidence = sdk.Possible
		default:
			if first || !h.Plausible() {
				return confidence
			}
		}
		head = rest
	}
}

// Open reads the input up to the end of its moov box, and parses that.
func Open(in *input.Input, opts sdk.Options) (*Movie, error) {
	m := &Movie{in: in, limits: opts.Limits.OrDefault(), warnings: warnings{warn: opts.Warn, reported: map[boxKind]bool{}}}
	if err := m.findMoov(); err != nil {
		return nil, err
	}
	if err := m.checkTree(m.Moov, 1); err != nil {
		return nil, err
	}
	if cmov := m.Moov.Find("cmov"); cmov.Exists() {
		return nil, cmov.Place.Errorf(sdk.ErrUnsupported, "the movie header is compressed")
	}
	var mvhd gomp4.Mvhd
	if m.Moov.Find("mvhd").Decode(&mvhd) {
		m.Timescale = mvhd.Timescale
	}
	if err := m.parseTracks(); err != nil {
		return nil, err
	}
	m.parseMvex(m.Moov.Find("mvex"))
	m.readMetadata(&mvhd)
	m.noteLeftOutOfMovie()
	if err := m.noteTopLevel(); err != nil {
		return nil, err
	}
	return m, nil
}

// parseTracks parses each trak box. A movie needs at least one.
func (m *Movie) parseTracks() error {
	if n := m.Moov.Count("trak"); n > m.limits.MaxStreams {
		return m.Moov.Place.Errorf(sdk.ErrLimit, "%d tracks are more than MaxStreams (%d)", n, m.limits.MaxStreams)
	}
	for trak := range m.Moov.Children() {
		if trak.Type == "trak" {
			trak.Place.Path += fmt.Sprintf("[%d]", len(m.Tracks)+1)
			track, err := m.parseTrack(trak)
			if err != nil {
				return err
			}
			m.Tracks = append(m.Tracks, track)
		}
	}
	if len(m.Tracks) == 0 {
		return m.Moov.Place.Errorf(sdk.ErrMalformed, "the movie has no tracks")
	}
	return nil
}

// Track returns the track with the given id, or nil.
func (m *Movie) Track(id uint32) *Track {
	if i := slices.IndexFunc(m.Tracks, func(t *Track) bool { return t.ID == id }); i >= 0 {
		return m.Tracks[i]
	}
	return nil
}

// findMoov passes the top-level boxes up to moov, and loads that.
func (m *Movie) findMoov() error {
	for offset := int64(0); ; {
		h, ok, err := m.headerAt(offset)
		switch {
		case errors.Is(err, io.ErrUnexpectedEOF):
			size, _ := m.in.Reach(offset + iso.LargeHeaderSize)
			return sdk.At(size, "").Errorf(sdk.ErrTruncated,
				"the file ends without a moov box, which lists the samples: it was cut short or never finished")
		case err != nil:
			return err
		case !ok:
			return sdk.At(offset, "").Errorf(sdk.ErrMalformed, "no box starts here, and no moov box came before")
		case h.Is("ftyp") && m.Brands == nil:
			err = m.readBrands(offset, h)
		case h.Is("moov"):
			m.Moov, err = m.loadBox(offset, h)
			m.afterMoov = m.Moov.bodyOffset + int64(len(m.Moov.Body))
			return err
		default:
			m.addTopLevel(offset, h)
		}
		if err != nil {
			return err
		}
		offset = min(offset+h.Size, iso.ToTheEnd)
	}
}

// readBrands reads the ftyp box (§4.3):
//
//	major_brand (32) | minor_version (32) | { compatible brand (32) }
func (m *Movie) readBrands(offset int64, h iso.Header) error {
	const majorBrandAndVersion = 8
	ftyp, err := m.loadBox(offset, h)
	m.Brands = []string{}
	for brand := range slices.Chunk(ftyp.After(majorBrandAndVersion).Body, 4) {
		m.Brands = append(m.Brands, string(brand))
	}
	return err
}

// headerAt reads the header of a top-level box. ok is false if the bytes there are none.
func (m *Movie) headerAt(offset int64) (h iso.Header, ok bool, err error) {
	b, err := m.in.Bytes(input.BoxWindow, offset, iso.HeaderSize)
	if err == nil && be.Uint32(b) == 1 {
		b, err = m.in.Bytes(input.BoxWindow, offset, iso.LargeHeaderSize)
	}
	h, ok = iso.ParseHeader(b)
	return h, ok && h.Plausible(), err
}

// loadBox copies a top-level box to memory.
func (m *Movie) loadBox(offset int64, h iso.Header) (Box, error) {
	kind := string(h.Type[:])
	place, start, limit := sdk.At(offset, kind), offset+int64(h.Length), int64(m.limits.MaxQueueSize)
	end, err := m.in.Reach(offset + min(h.Size, limit+1))
	switch {
	case err != nil:
		return Box{}, err
	case end-offset > limit:
		return Box{}, place.Errorf(sdk.ErrLimit, "the box is larger than MaxQueueSize (%d)", limit)
	case end-offset < h.Size && h.Size != iso.ToTheEnd:
		return Box{}, place.Errorf(sdk.ErrTruncated, "the file ends after %d of the box's %d bytes", end-offset, h.Size)
	}
	// Reading in pieces keeps the window small.
	const pieceSize = 1 << 20
	body := make([]byte, 0, end-start)
	for at := start; at < end; at += pieceSize {
		piece, err := m.in.Bytes(input.BoxWindow, at, int(min(pieceSize, end-at)))
		if err != nil {
			return Box{}, err
		}
		body = append(body, piece...)
	}
	return Box{Type: kind, Body: body, Place: place, bodyOffset: start}, nil
}

// parseMvex reads the defaults that each track's trex box gives its fragments (§8.8.3).
func (m *Movie) parseMvex(mvex Box) {
	m.fragmented = mvex.Exists()
	for child := range mvex.Children() {
		var trex gomp4.Trex
		if child.Type != "trex" || !child.Decode(&trex) {
			continue
		}
		if t := m.Track(trex.TrackID); t != nil {
			t.defaults = sampleDefaults{
				entry: trex.DefaultSampleDescriptionIndex, duration: trex.DefaultSampleDuration,
				size: trex.DefaultSampleSize, flags: trex.DefaultSampleFlags,
			}
		}
	}
}

// MuteWarnings holds back the warnings of the movie's readers until end is called. It is
// for a pass over samples that will be read again.
func (m *Movie) MuteWarnings() (end func()) {
	m.muted = true
	return func() { m.muted = false }
}

// checkCount refuses a table of more entries than the limit allows.
func (m *Movie) checkCount(at sdk.Place, count uint32) error {
	if int64(count) > int64(m.limits.MaxTableEntries) {
		return at.Errorf(sdk.ErrLimit, "%d entries are more than MaxTableEntries (%d)", count, m.limits.MaxTableEntries)
	}
	return nil
}
