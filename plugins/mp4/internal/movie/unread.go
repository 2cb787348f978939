package movie

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file names the boxes inside moov and moof that no output will keep, so that none is
// lost in silence. toplevel.go does the same for the boxes beside them. The warnings are
// notes, not damage, so strict reading passes them.

// paddingBoxes hold nothing. QuickTime ends some containers with a box of type 0.
var paddingBoxes = []string{"free", "skip", "wide", "\x00\x00\x00\x00"}

// expectedBoxes lists, for a container, the children that need no warning: they are read,
// or a muxer makes them anew, or they only index the media. The containers that are not
// listed keep their unknown children: see package userdata.
var expectedBoxes = map[string][]string{
	"mvex": {"mehd", "trex", "trep", "leva"},
	"edts": {"elst"},
	"minf": {"vmhd", "smhd", "nmhd", "sthd", "gmhd", "hdlr", "dinf", "stbl"},
	"dinf": {"dref"},
	"stbl": {"stsd", "stts", "ctts", "cslg", "stss", "stps", "stsc", "stsz", "stz2", "stco", "co64", "sdtp"},
	"moof": {"mfhd", "traf"},
	"traf": {"tfhd", "trun", "tfdt", "sdtp"},
}

// expectedGroups are the grouping types that need no warning in a parsed track.
var expectedGroups = []string{
	"scif", "scnm", "dtrt", // These are read.
	"roll",                                                                 // That of audio is read. In video it repeats the recovery points of the codec.
	"rap ", "sap ", "sync", "tele", "tscl", "tsas", "stsa", "oinf", "linf", // These repeat the codec's own headers.
}

// tfrfType is the uuid of the box in which Smooth Streaming announces the next fragments.
var tfrfType = []byte{0xd4, 0x80, 0x7e, 0xf2, 0xca, 0x39, 0x46, 0x95, 0x8e, 0x54, 0x26, 0xcb, 0x9e, 0x46, 0xa7, 0x9f}

// maxLeftOut is how many kinds of box a file's warnings name.
const maxLeftOut = 64

// leftOut is a kind of box that is named once, however often it comes.
type leftOut struct {
	// track is nil for a box that belongs to no track.
	track *Track
	// parent is the type of the container, "" at the top level, or "sbgp" for a sample group.
	parent string
	// boxType is the type of the box, or the grouping type of a sample group.
	boxType [4]byte
}

// shouldName reports whether a kind of box has yet to be named, and counts it as named.
func (m *Movie) shouldName(kind leftOut, offset int64) bool {
	if m.muted || len(m.named) > maxLeftOut || m.named[kind] {
		return false
	}
	if m.named[kind] = true; len(m.named) > maxLeftOut {
		m.warn.Notef(sdk.At(offset, ""), "left out: further boxes, of more kinds than the %d that are named", maxLeftOut)
		return false
	}
	return true
}

// NoteLeftOut warns, once for each track, container and type, that b is not kept. t is nil
// for a box that belongs to no track.
func (m *Movie) NoteLeftOut(t *Track, parent string, b Box) {
	m.noteBox(leftOut{track: t, parent: parent, boxType: [4]byte([]byte(b.Type))}, b.Place.Offset)
}

func (m *Movie) noteBox(kind leftOut, offset int64) {
	if !m.shouldName(kind, offset) {
		return
	}
	place := sdk.At(offset, "")
	if kind.track != nil {
		place.Path = kind.track.name
	}
	m.warn.Notef(place, "left out: the box %+q in %s", string(kind.boxType[:]), kind.parent)
}

// noteIfUnexpected names a child of a container of expectedBoxes, unless it is listed there.
func (m *Movie) noteIfUnexpected(t *Track, parent string, boxType [4]byte, offset int64) {
	if name := string(boxType[:]); !slices.Contains(expectedBoxes[parent], name) && !slices.Contains(paddingBoxes, name) {
		m.noteBox(leftOut{track: t, parent: parent, boxType: boxType}, offset)
	}
}

// noteUnreadChildren looks at each child of a container inside moov.
func (m *Movie) noteUnreadChildren(t *Track, parent Box) {
	for b := range parent.Children() {
		m.noteIfUnexpected(t, parent.Type, [4]byte([]byte(b.Type)), b.Place.Offset)
	}
}

// noteUnreadInMovie looks at the boxes of moov that belong to no track.
func (m *Movie) noteUnreadInMovie() {
	m.noteUnreadChildren(nil, m.Moov.Find("mvex"))
	if pssh := m.Moov.Find("pssh"); pssh.Exists() {
		m.NoteLeftOut(nil, "moov", pssh)
	}
}

// noteUnreadInFragment looks at the children of the moof box at an offset.
func (m *Movie) noteUnreadInFragment(offset int64, children []byte) {
	for h, _, rest, _ := iso.CutBox(children); h.Length > 0; h, _, rest, _ = iso.CutBox(rest) {
		m.noteIfUnexpected(nil, "moof", h.Type, offset)
	}
}

// noteUnreadInTrack looks at the containers of the reader's trak box.
func (r *Reader) noteUnreadInTrack() {
	t, minf := r.Track, r.Track.Trak.Find("mdia", "minf")
	r.m.noteUnreadChildren(t, t.Trak.Find("edts"))
	r.m.noteUnreadChildren(t, minf.Find("dinf"))
	if r.carried == nil { // A carried track takes the other boxes of minf along.
		r.m.noteUnreadChildren(t, minf)
	}
	r.noteUnreadSampleBoxes("stbl", t.Stbl.Place.Offset, t.Stbl.Body)
}

// noteUnreadSampleBoxes looks at the children of an stbl or traf box. It runs for every
// fragment, and allocates only to warn.
func (r *Reader) noteUnreadSampleBoxes(parent string, offset int64, children []byte) {
	place, isPacked := sdk.At(offset, r.Track.name), r.table.packing.IsSet()
	keepsLabels, labelBoxes := r.carried != nil && !isPacked, 0
	for h, body, rest, _ := iso.CutBox(children); h.Length > 0; h, body, rest, _ = iso.CutBox(rest) {
		switch {
		case h.Is("saiz"), h.Is("saio"):
			r.noteOnce(place, "left out: the samples' auxiliary information (saiz, saio)")
		case h.Is("sbgp") && isPacked:
			r.noteOnce(place, "left out: the sample groups (sbgp) of sound that is read in runs of audio frames")
		case keepsLabels && (h.Is("sbgp") || h.Is("subs")):
			if labelBoxes++; labelBoxes > opaque.MaxLabelBoxes {
				r.noteOnce(place, "left out: some sample groups and sub-samples, as there are too many sbgp and subs boxes")
			}
		case h.Is("sgpd") && r.carried != nil:
		case r.carried == nil && (h.Is("sbgp") || h.Is("sgpd") || h.Is("csgp")):
			r.noteGroup(place, body)
		case h.Is("subs") && r.Track.Handler == "vide": // VC-4 reads it. In other video it repeats the NAL units' headers.
		case h.Is("uuid") && (bytes.HasPrefix(body, tfxdType) || bytes.HasPrefix(body, tfrfType)):
		default:
			r.m.noteIfUnexpected(r.Track, parent, h.Type, offset)
		}
	}
}

// noteGroup names the sample group of a parsed track's sbgp, sgpd or csgp box, unless it is
// expected. Each of these has the grouping type after its version and flags.
func (r *Reader) noteGroup(place sdk.Place, body []byte) {
	if len(body) < fullBoxSize+4 {
		return
	}
	kind := leftOut{track: r.Track, parent: "sbgp", boxType: [4]byte(body[fullBoxSize:])}
	if !slices.Contains(expectedGroups, string(kind.boxType[:])) && r.m.shouldName(kind, place.Offset) {
		r.m.warn.Notef(place, "left out: the sample group %+q", string(kind.boxType[:]))
	}
}
