package movie

import (
	"errors"
	"io"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file warns of the boxes that are not read, so that none is lost in silence.

// structural are the top-level boxes that only hold, index or pad the media.
var structural = []string{"ftyp", "styp", "moov", "mdat", "mfra", "sidx", "ssix", "pdin", "free", "skip", "wide"}

// maxOutsideBoxes is how many boxes after moov are looked at, and how many types are named.
const maxOutsideBoxes = 16

// outsideBoxes are the other top-level boxes, such as the uuid box of XMP.
type outsideBoxes struct {
	// offset is that of the first.
	offset int64
	types  []string
}

func (o *outsideBoxes) add(offset int64, h iso.Header) {
	kind := string(h.Type[:])
	if h.Is("moof") || slices.Contains(structural, kind) || slices.Contains(o.types, kind) || len(o.types) == maxOutsideBoxes {
		return
	}
	if len(o.types) == 0 {
		o.offset = offset
	}
	o.types = append(o.types, kind)
}

// noteOutside names in one warning those before moov and, unless that means waiting for
// a pipe, those after it up to the first fragment.
func (m *Movie) noteOutside() error {
	for offset, n := m.afterMoov, 0; m.in.Seekable() && n < maxOutsideBoxes; n++ {
		h, ok, err := m.headerAt(offset)
		if err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
			return err
		}
		size, _ := m.in.Reach(iso.ToTheEnd) // Only a pipe can fail.
		if !ok || h.Is("moof") || h.Size > size-offset {
			break
		}
		m.outside.add(offset, h)
		offset += h.Size
	}
	if o := &m.outside; len(o.types) > 0 {
		m.warn.Notef(sdk.At(o.offset, ""), "left out: the boxes %+q, which lie outside moov", o.types)
	}
	return nil
}

// noteUnreadLabels looks at the children of the stbl or traf box at an offset.
func (r *Reader) noteUnreadLabels(offset int64, children []byte) {
	for len(children) > 0 {
		var h iso.Header
		h, _, children, _ = iso.CutBox(children)
		switch {
		case h.Is("saiz"):
			r.note(sdk.At(offset, r.Track.name), "left out: the samples' auxiliary information (saiz, saio)")
		case h.Is("sbgp") && r.table.packing.IsSet():
			r.note(sdk.At(offset, r.Track.name), "left out: the sample groups (sbgp) of sound that is read in runs of audio frames")
		}
	}
}
