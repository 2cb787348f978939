package movie

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file warns of the boxes inside moov and moof that no output will keep, so that none is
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

// maxReportedKinds is how many kinds of left-out box a file's warnings list.
const maxReportedKinds = 64

// boxKind is a type of box in one place. It is reported once, however often it comes.
type boxKind struct {
	// track is nil for a box that belongs to no track.
	track *Track
	// parent is the type of the container, "" at the top level, or "sbgp" for a sample group.
	parent string
	// boxType is the type of the box, or the grouping type of a sample group.
	boxType [4]byte
}

// shouldReport returns true the first time that it is asked about a kind of box. offset is
// for the warning that too many kinds have come.
func (m *Movie) shouldReport(kind boxKind, offset int64) bool {
	if m.muted || len(m.reported) > maxReportedKinds || m.reported[kind] {
		return false
	}
	if m.reported[kind] = true; len(m.reported) > maxReportedKinds {
		m.warn.Notef(sdk.At(offset, ""), "left out: further boxes, of more kinds than the %d that are named", maxReportedKinds)
		return false
	}
	return true
}

// NoteLeftOut warns, once for each track, container and type, that b is not kept. t is nil
// for a box that belongs to no track.
func (m *Movie) NoteLeftOut(t *Track, parent string, b Box) {
	m.noteBox(boxKind{track: t, parent: parent, boxType: [4]byte([]byte(b.Type))}, b.Place.Offset)
}

func (m *Movie) noteBox(kind boxKind, offset int64) {
	if !m.shouldReport(kind, offset) {
		return
	}
	place := sdk.At(offset, "")
	if kind.track != nil {
		place.Path = kind.track.name
	}
	m.warn.Notef(place, "left out: the box %+q in %s", string(kind.boxType[:]), kind.parent)
}

// noteIfUnexpected warns of a box that is neither padding nor among the expectedBoxes of its parent.
func (m *Movie) noteIfUnexpected(t *Track, parent string, boxType [4]byte, offset int64) {
	if name := string(boxType[:]); !slices.Contains(expectedBoxes[parent], name) && !slices.Contains(paddingBoxes, name) {
		m.noteBox(boxKind{track: t, parent: parent, boxType: boxType}, offset)
	}
}

// noteLeftOutChildren looks at each child of a container inside moov.
func (m *Movie) noteLeftOutChildren(t *Track, parent Box) {
	for b := range parent.Children() {
		m.noteIfUnexpected(t, parent.Type, [4]byte([]byte(b.Type)), b.Place.Offset)
	}
}

// noteLeftOutOfMovie looks at the boxes of moov that belong to no track.
func (m *Movie) noteLeftOutOfMovie() {
	m.noteLeftOutChildren(nil, m.Moov.Find("mvex"))
	if pssh := m.Moov.Find("pssh"); pssh.Exists() {
		m.NoteLeftOut(nil, "moov", pssh)
	}
}

// noteLeftOutOfFragment looks at the children of the moof box at an offset.
func (m *Movie) noteLeftOutOfFragment(offset int64, children []byte) {
	for h, _, rest, _ := iso.CutBox(children); h.Length > 0; h, _, rest, _ = iso.CutBox(rest) {
		m.noteIfUnexpected(nil, "moof", h.Type, offset)
	}
}

// noteLeftOutOfTrack looks at the containers of the reader's trak box.
func (r *Reader) noteLeftOutOfTrack() {
	t, minf := r.Track, r.Track.Trak.Find("mdia", "minf")
	r.m.noteLeftOutChildren(t, t.Trak.Find("edts"))
	r.m.noteLeftOutChildren(t, minf.Find("dinf"))
	if r.carried == nil { // A carried track takes the other boxes of minf along.
		r.m.noteLeftOutChildren(t, minf)
	}
	r.noteLeftOutSampleBoxes("stbl", t.Stbl.Place.Offset, t.Stbl.Body)
}

// noteLeftOutSampleBoxes looks at the children of an stbl or traf box. It runs for every
// fragment, and allocates only to warn.
func (r *Reader) noteLeftOutSampleBoxes(parent string, offset int64, children []byte) {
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
			if parent == "traf" && h.Is("sgpd") {
				r.noteFragmentRoll(place, body)
			}
		case h.Is("subs") && r.Track.Handler == "vide": // VC-4 reads it. In other video it repeats the NAL units' headers.
		case h.Is("uuid") && (bytes.HasPrefix(body, tfxdType) || bytes.HasPrefix(body, tfrfType)):
		default:
			r.m.noteIfUnexpected(r.Track, parent, h.Type, offset)
		}
	}
}

// noteFragmentRoll warns if the body of a fragment's sgpd box has a roll distance that is not kept.
func (r *Reader) noteFragmentRoll(place sdk.Place, body []byte) {
	if r.KeptRoll == nil || len(body) < fullBoxSize || !bytes.HasPrefix(body[fullBoxSize:], []byte("roll")) {
		return
	}
	var room [4][]byte
	entries, _ := GroupEntries(room[:0], body)
	if slices.ContainsFunc(entries, func(e []byte) bool { return len(e) != 2 || int16(binary.BigEndian.Uint16(e)) != *r.KeptRoll }) {
		r.noteOnce(place, `left out: the sample group "roll" of fragments, as it has a distance other than the stream's`)
	}
}

// noteGroup warns of the sample group of a parsed track's sbgp, sgpd or csgp box, unless it
// is expected. Each of these has the grouping type after its version and flags.
func (r *Reader) noteGroup(place sdk.Place, body []byte) {
	if len(body) < fullBoxSize+4 {
		return
	}
	kind := boxKind{track: r.Track, parent: "sbgp", boxType: [4]byte(body[fullBoxSize:])}
	if !slices.Contains(expectedGroups, string(kind.boxType[:])) && r.m.shouldReport(kind, place.Offset) {
		r.m.warn.Notef(place, "left out: the sample group %+q", string(kind.boxType[:]))
	}
}
