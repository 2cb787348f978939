package mux

import (
	"math"
	"slices"

	"github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
)

// maxEntries bounds the sample descriptions of a track. FFmpeg refuses over 1024.
const maxEntries = 256

// Fixed values of sample entries (ISO/IEC 14496-12 §8.5.2).
const (
	resolution = 72 * iso.FixedOne
	colorDepth = 0x18
	sampleBits = 16
)

func sampleEntry(name string) mp4.SampleEntry {
	return mp4.SampleEntry{AnyTypeBox: mp4.AnyTypeBox{Type: mp4.StrToBoxType(name)}, DataReferenceIndex: 1}
}

// openEntry appends the fields of an entry of any type. go-mp4 writes only the types
// that it knows, so entry has one of those, which name then replaces.
func openEntry(dst []byte, name string, entry mp4.IBox) (out []byte, start int) {
	dst, start = box.Open(dst, entry)
	copy(dst[start+4:start+box.HeaderSize], name)
	return dst, start
}

// appendVisualEntry appends the description of s, around the boxes of its codec.
func appendVisualEntry(dst []byte, name, compressor string, s *sdk.Stream, boxes []byte) []byte {
	v := &s.Video
	width, height := box.EntrySize(v)
	entry := &mp4.VisualSampleEntry{
		SampleEntry: sampleEntry("mp4v"), Width: box.Clamp[uint16](width), Height: box.Clamp[uint16](height),
		Horizresolution: resolution, Vertresolution: resolution, FrameCount: 1, Depth: colorDepth, PreDefined3: -1,
	}
	entry.Compressorname[0] = byte(copy(entry.Compressorname[1:], compressor))
	dst, start := openEntry(dst, name, entry)
	dst = append(dst, boxes...)
	if c := v.Color; c.Known {
		dst = box.Append(dst, &mp4.Colr{
			ColourType: mp4.StrToBoxType("nclx"), ColourPrimaries: c.Primaries,
			TransferCharacteristics: c.Transfer, MatrixCoefficients: c.Matrix, FullRangeFlag: c.FullRange,
		})
	}
	if aspect := v.PixelAspect; !aspect.IsZero() {
		dst = box.AppendRaw(dst, "pasp", appendWords(nil, box.Clamp[uint32](aspect.Num), box.Clamp[uint32](aspect.Den)))
	}
	return box.End(appendExtensions(dst, s), start)
}

func appendAudioEntry(dst []byte, name string, s *sdk.Stream, boxes []byte) []byte {
	entry := &mp4.AudioSampleEntry{
		SampleEntry: sampleEntry("mp4a"), ChannelCount: box.Clamp[uint16](s.Audio.Channels), SampleSize: sampleBits,
	}
	if s.Audio.SampleRate <= math.MaxUint16 { // The codec's own headers give a higher one.
		entry.SampleRate = uint32(s.Audio.SampleRate) * iso.FixedOne
	}
	dst, start := openEntry(dst, name, entry)
	return box.End(appendExtensions(append(dst, boxes...), s), start)
}

// ownBoxes are those of a sample entry that packers write in their proper place.
var ownBoxes = []string{"avcC", "svcC", "seib", "svcP", "sinf", "esds", "vsbx", "vbrt", "btrt", "pasp"}

func appendExtensions(dst []byte, s *sdk.Stream) []byte {
	for _, e := range s.Extensions {
		if box.IsBox(e) && !slices.Contains(ownBoxes, e.Type) && !box.IsLayerFacts(e.Data) {
			dst = box.AppendRaw(dst, e.Type, e.Data)
		}
	}
	return dst
}

// keptBox returns the body of a box that came with s, or nil.
func keptBox(s *sdk.Stream, name string) []byte {
	for _, e := range s.Extensions {
		if box.IsBox(e) && e.Type == name {
			return e.Data
		}
	}
	return nil
}

// appendBitRate appends a btrt box with the rates measured so far.
func (t *track) appendBitRate(dst []byte) []byte {
	return box.Append(dst, &mp4.Btrt{
		BufferSizeDB: uint32(t.largestSample),
		MaxBitrate:   box.Clamp[uint32](t.meter.Max()),
		AvgBitrate:   box.Clamp[uint32](t.meter.Average()),
	})
}
