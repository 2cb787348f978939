// Package movie reads the structure of an ISO base media file (ISO/IEC 14496-12)
// or a QuickTime file: its tracks, and where and when their samples are. It
// knows no codec.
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
	// Brands are the compatible brands. They are nil without a file type box.
	Brands    []string
	Moov      Box
	Timescale uint32
	Tracks    []*Track
	// About is what the movie says about itself.
	About sdk.Metadata

	in         *input.Input
	limits     sdk.Limits
	warn       sdk.WarnFunc
	fragmented bool
	afterMoov  int64
	outside    outsideBoxes
	tail       tailWalk
	named      map[leftOut]bool
	readers    []*Reader
	// Each track finds its own way through the fragments. reported is the end
	// of the last damage that any of them has warned of.
	reported int64
	// restarts holds the latest, each at its number modulo the length.
	restarts [256]restart
	// surveyed counts the samples that the surveys of all tracks have walked.
	surveyed int
	// quiet is set between Quiet and the end of its pass.
	quiet bool
}

// Probe judges whether head starts an MP4 or QuickTime file.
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

// Open reads in up to the end of its moov box.
func Open(in *input.Input, opts sdk.Options) (*Movie, error) {
	m := &Movie{in: in, limits: opts.Limits.OrDefault(), warn: opts.Warn, named: map[leftOut]bool{}}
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
	if n := m.Moov.Count("trak"); n > m.limits.MaxStreams {
		return nil, m.Moov.Place.Errorf(sdk.ErrLimit, "%d tracks are more than MaxStreams (%d)", n, m.limits.MaxStreams)
	}
	for trak := range m.Moov.Children() {
		if trak.Type == "trak" {
			trak.Place.Path += fmt.Sprintf("[%d]", len(m.Tracks)+1)
			track, err := m.parseTrack(trak)
			if err != nil {
				return nil, err
			}
			m.Tracks = append(m.Tracks, track)
		}
	}
	if len(m.Tracks) == 0 {
		return nil, m.Moov.Place.Errorf(sdk.ErrMalformed, "the movie has no tracks")
	}
	m.parseExtends(m.Moov.Find("mvex"))
	m.readAbout(&mvhd)
	m.noteUnreadInMovie()
	if err := m.noteTopLevel(); err != nil {
		return nil, err
	}
	return m, nil
}

// Track returns the track with the given id, or nil.
func (m *Movie) Track(id uint32) *Track {
	if i := slices.IndexFunc(m.Tracks, func(t *Track) bool { return t.ID == id }); i >= 0 {
		return m.Tracks[i]
	}
	return nil
}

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
			m.Moov, err = m.load(offset, h)
			m.afterMoov = m.Moov.bodyOffset + int64(len(m.Moov.Body))
			return err
		default:
			m.addOutside(offset, h)
		}
		if err != nil {
			return err
		}
		offset = min(offset+h.Size, iso.ToTheEnd)
	}
}

func (m *Movie) readBrands(offset int64, h iso.Header) error {
	const majorBrandAndVersion = 8
	ftyp, err := m.load(offset, h)
	m.Brands = []string{}
	for brand := range slices.Chunk(ftyp.After(majorBrandAndVersion).Body, 4) {
		m.Brands = append(m.Brands, string(brand))
	}
	return err
}

// headerAt reads the header of a top-level box, and reports whether it is one.
func (m *Movie) headerAt(offset int64) (h iso.Header, ok bool, err error) {
	b, err := m.in.Bytes(input.BoxLane, offset, iso.HeaderSize)
	if err == nil && be.Uint32(b) == 1 {
		b, err = m.in.Bytes(input.BoxLane, offset, iso.LargeHeaderSize)
	}
	h, ok = iso.ParseHeader(b)
	return h, ok && h.Plausible(), err
}

// load copies a top-level box to memory.
func (m *Movie) load(offset int64, h iso.Header) (Box, error) {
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
		piece, err := m.in.Bytes(input.BoxLane, at, int(min(pieceSize, end-at)))
		if err != nil {
			return Box{}, err
		}
		body = append(body, piece...)
	}
	return Box{Type: kind, Body: body, Place: place, bodyOffset: start}, nil
}

// parseExtends reads the defaults of the movie fragments (§8.8.3).
func (m *Movie) parseExtends(mvex Box) {
	m.fragmented = mvex.Exists()
	for child := range mvex.Children() {
		var trex gomp4.Trex
		if child.Type != "trex" || !child.Decode(&trex) {
			continue
		}
		if t := m.Track(trex.TrackID); t != nil {
			t.defaults = defaults{
				entry: trex.DefaultSampleDescriptionIndex, duration: trex.DefaultSampleDuration,
				size: trex.DefaultSampleSize, flags: trex.DefaultSampleFlags,
			}
		}
	}
}

// Release lets an input that cannot seek drop the bytes that no reader needs.
func (m *Movie) Release() error {
	if m.in.Seekable() {
		return nil
	}
	floor := int64(iso.ToTheEnd)
	for _, r := range m.readers {
		floor = min(floor, r.floor())
	}
	err := m.walkTail(floor)
	m.in.Release(floor)
	return err
}

// Drop says that r will not be read, so that a pipe need not wait for it.
func (m *Movie) Drop(r *Reader) {
	m.readers = slices.DeleteFunc(m.readers, func(other *Reader) bool { return other == r })
}
