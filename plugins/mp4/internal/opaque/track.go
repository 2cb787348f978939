package opaque

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"iter"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
)

var be = binary.BigEndian

// Family is the [sdk.Extension] family of a track's boxes. Those of [box.Family]
// belong inside a sample entry.
const Family = "mp4-track"

// QuickTimeBrand is the brand of QuickTime files.
const QuickTimeBrand = "qt  "

// Track is the signalling of a track.
type Track struct {
	// QuickTime says that the boxes come from a QuickTime file.
	QuickTime bool
	// Header is the body of tkhd, of which the id and the times no longer count.
	Header []byte
	// Handler is the handler type in hdlr.
	Handler string
	// Name is the name in hdlr.
	Name string
	// Descriptions is the body of stsd.
	Descriptions []byte
	// InTrack is the children of trak that are written again as they are, such as
	// QuickTime's apertures.
	InTrack []byte
	// InMedia is such children of minf: the media header, as a rule.
	InMedia []byte
	// InTable is such children of stbl: the sample group descriptions.
	InTable []byte
	// Packing is set for sound whose tables count audio frames.
	Packing Packing
}

// Packing says how sound of a constant rate is stored: in packets of equal size.
type Packing struct {
	// Frames is the number of audio frames in a packet, and 1 for PCM. An audio frame is one
	// value of every channel.
	Frames uint32
	// Bytes is the size of a packet.
	Bytes uint32
}

// IsSet reports whether both of p's numbers are known.
func (p Packing) IsSet() bool { return p.Frames > 0 && p.Bytes > 0 }

// The sizes of fields that several boxes start with.
const (
	// descriptionsHead is the version, flags and count of stsd.
	descriptionsHead = 8
	// entryHead is the reserved bytes and data_reference_index of a sample entry.
	entryHead = 8
)

// Extensions returns t as the extensions of a stream, with copies of its bytes.
func (t *Track) Extensions() (list []sdk.Extension) {
	add := func(name string, data []byte, summary string) {
		if len(data) > 0 {
			list = append(list, sdk.Extension{Family: Family, Type: name, Data: bytes.Clone(data), Summary: summary})
		}
	}
	size := func(data []byte) string { return fmt.Sprintf("%d bytes", len(data)) }
	var types []string
	for name := range t.Entries() {
		types = append(types, name)
	}
	add("stsd", t.Descriptions, fmt.Sprintf("sample entries %+q", types))
	add("hdlr", []byte(t.Handler+t.Name), fmt.Sprintf("handler %+q", t.Handler))
	add("tkhd", t.Header, size(t.Header))
	add("trak", t.InTrack, size(t.InTrack))
	add("minf", t.InMedia, size(t.InMedia))
	add("stbl", t.InTable, size(t.InTable))
	if p := t.Packing; p.IsSet() {
		add("stsz", be.AppendUint32(be.AppendUint32(nil, p.Frames), p.Bytes), fmt.Sprintf("%d bytes for %d audio frames", p.Bytes, p.Frames))
	}
	if t.QuickTime {
		add("ftyp", []byte(QuickTimeBrand), "from a QuickTime file")
	}
	return list
}

// TrackOf returns the signalling that s carries, or nil if it has none that is whole.
// The result borrows from s.
func TrackOf(s *sdk.Stream) *Track {
	data := func(name string) []byte {
		if e := s.FindExtension(Family, name); e != nil {
			return e.Data
		}
		return nil
	}
	handler := data("hdlr")
	t := &Track{
		QuickTime: string(data("ftyp")) == QuickTimeBrand, Header: data("tkhd"), Descriptions: data("stsd"),
		InTrack: data("trak"), InMedia: data("minf"), InTable: data("stbl"),
	}
	if len(handler) < 4 || t.EntryCount() == 0 {
		return nil
	}
	t.Handler, t.Name = string(handler[:4]), string(handler[4:])
	if packing := data("stsz"); len(packing) == 8 {
		t.Packing = Packing{Frames: be.Uint32(packing), Bytes: be.Uint32(packing[4:])}
	}
	return t
}

// Entries yields the type and the body of each sample entry.
func (t *Track) Entries() iter.Seq2[string, []byte] {
	return Boxes(t.Descriptions[min(descriptionsHead, len(t.Descriptions)):])
}

// EntryCount returns the number of sample entries.
func (t *Track) EntryCount() (n int) {
	for range t.Entries() {
		n++
	}
	return n
}

// Boxes yields the type and the body of each box in a row.
func Boxes(row []byte) iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		for rest := row; ; {
			h, body, after, _ := iso.CutBox(rest)
			if h.Length == 0 || !yield(string(h.Type[:]), body) {
				return
			}
			rest = after
		}
	}
}

// AppendEntries appends the sample entries for a QuickTime or an ISO file that holds
// its own media data. It fails if an entry has no form in such a file.
func (t *Track) AppendEntries(dst []byte, quickTime bool) ([]byte, error) {
	for name, body := range t.Entries() {
		start := len(dst)
		if t.Handler == "soun" && t.QuickTime != quickTime {
			var err error
			if dst, err = appendConverted(dst, name, body, quickTime); err != nil {
				return nil, err
			}
		} else {
			dst = box.AppendRaw(dst, name, body)
		}
		if fields := dst[start+box.HeaderSize:]; len(fields) >= entryHead {
			be.PutUint16(fields[entryHead-2:], 1) // data_reference_index
		}
	}
	return dst, nil
}
