package movie

import (
	gomp4 "github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
	"github.com/vc4kit/vc4kit/sdk"
)

// Entry is a sample entry (§8.5.2).
type Entry struct {
	// Box has only the entry's children as its body, not the fields before them.
	Box
	// Video is what a visual entry says.
	Video sdk.Video
	// Audio is the rate and channels of an audio entry.
	Audio sdk.Audio
	// Sound is all the fields of an audio entry.
	Sound opaque.Sound
	// AvgBitrate is from the btrt or esds box, in bits a second.
	AvgBitrate int64
	// MaxBitrate is from the same box, in bits a second.
	MaxBitrate int64
	// ObjectType is the objectTypeIndication of the esds box.
	ObjectType uint8
	// DecoderInfo is the DecoderSpecificInfo of the esds box.
	DecoderInfo []byte
}

// The sizes of the fields that come before an entry's children.
const (
	sampleEntrySize = 8
	visualEntrySize = 78
)

// parseEntries reads the children of stsd. The track's handler type decides their layout.
func (m *Movie) parseEntries(t *Track) error {
	stsd := t.Stbl.Find("stsd")
	for b := range stsd.After(fullBoxSize + 4).Children() {
		if err := m.checkCount(stsd.Place, uint32(len(t.Entries)+1)); err != nil {
			return err
		}
		e := Entry{Box: b.After(sampleEntrySize)}
		switch t.Handler {
		case "vide", "auxv":
			e.parseVisual(b)
		case "soun":
			e.parseAudio(b)
		}
		e.parseRates()
		t.Entries = append(t.Entries, e)
	}
	return nil
}

// parseVisual reads a VisualSampleEntry. The offsets are in bytes of its body:
//
//	6 data_reference_index (16)   24 width (16)   26 height (16)   78 boxes
func (e *Entry) parseVisual(b Box) {
	const widthAt = 24
	f := fieldReader{rest: b.After(widthAt).Body}
	e.Video.Width, e.Video.Height = int(f.uint(2)), int(f.uint(2))
	e.Box = b.After(visualEntrySize)

	pasp := gomp4.PixelAspectRatioBox{AnyTypeBox: gomp4.AnyTypeBox{Type: gomp4.StrToBoxType("pasp")}}
	if e.Find("pasp").Decode(&pasp) {
		e.Video.PixelAspect = sdk.NewRatio(int64(pasp.HSpacing), int64(pasp.VSpacing))
	}
	for child := range e.Children() {
		if child.Type == "colr" && !e.Video.Color.Known {
			e.Video.Color = parseColor(child.Body)
		}
	}
}

// parseColor reads the code points of a colr box. QuickTime's nclc lacks the last byte:
//
//	"nclx" | primaries (16) | transfer (16) | matrix (16) | full_range_flag (1) | reserved (7)
func parseColor(body []byte) sdk.Color {
	const fullRangeFlag = 0x80
	f := fieldReader{rest: body}
	kind := string(f.bytes(4))
	c := sdk.Color{Known: true, Primaries: uint16(f.uint(2)), Transfer: uint16(f.uint(2)), Matrix: uint16(f.uint(2))}
	if f.short || (kind != "nclx" && kind != "nclc") {
		return sdk.Color{}
	}
	c.FullRange = kind == "nclx" && f.uint(1)&fullRangeFlag != 0
	return c
}

func (e *Entry) parseAudio(b Box) {
	e.Sound = opaque.ParseSound(b.Type, b.Body)
	e.Audio = sdk.Audio{SampleRate: e.Sound.Rate, Channels: e.Sound.Channels}
	e.Box = b.After(e.Sound.FieldsSize)
}

// Child returns the entry's box of a type. It also looks in the wave box, where QuickTime
// puts those of sound.
func (e *Entry) Child(kind string) Box {
	if b := e.Find(kind); b.Exists() {
		return b
	}
	return e.Find("wave", kind)
}

// parseRates reads the esds and btrt boxes. The bit rates of btrt take precedence.
func (e *Entry) parseRates() {
	e.parseDescriptors(e.Child("esds").After(fullBoxSize).Body)
	var btrt gomp4.Btrt
	if e.Find("btrt").Decode(&btrt) {
		e.AvgBitrate, e.MaxBitrate = int64(btrt.AvgBitrate), int64(btrt.MaxBitrate)
	}
}
