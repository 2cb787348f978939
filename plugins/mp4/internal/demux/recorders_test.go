package demux

import (
	"bytes"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
)

// userData is an SEI NAL unit of the given size.
func userData(size int) []byte {
	return be(uint8(6), uint8(5), uint8(0), bytes.Repeat([]byte{0x55}, size-4), uint8(0x80))
}

// recording is pictures of an SEI unit and two slices, whose sample entry lacks the
// parameter sets: the first picture brings them.
func recording(t testing.TB, pictures int, store func(nals [][]byte) [][]byte) []byte {
	v := loadSVC(t)
	track := testTrack{entries: [][]byte{visualEntry("avc1", 176, 144, bx("avcC", testkit.Hex("01 000000 ff e0 00")))}}
	for i := range pictures {
		slice := v.units[min(i, 1)][0][1]
		nals := [][]byte{userData(250 + i), slice, slice}
		if i == 0 {
			nals = append(slices.DeleteFunc(v.sets, func(set []byte) bool { return set[0]&31 == 15 }), nals...)
		}
		for _, data := range store(nals) {
			track.samples = append(track.samples, testSample{data: data, nonSync: len(track.samples) > 0})
		}
	}
	return file(track)
}

func TestRecordersLayoutsReadAlike(t *testing.T) {
	const pictures = searchedSamples + 8
	short, long := []byte{0, 0, 1}, []byte{0, 0, 0, 1}
	want := read(t, recording(t, pictures, func(nals [][]byte) [][]byte { return [][]byte{framed(4, nals...)} }))
	for name, store := range map[string]func([][]byte) [][]byte{
		"one length":           func(n [][]byte) [][]byte { return [][]byte{framed(4, bytes.Join(n, long))} },
		"length, then Annex B": func(n [][]byte) [][]byte { return [][]byte{framed(4, be(long, bytes.Join(n, short), zeros(2)))} },
		"start codes in slices": func(n [][]byte) [][]byte {
			return [][]byte{be(framed(4, n[:len(n)-2]...), framed(4, bytes.Join(n[len(n)-2:], short)))}
		},
		"Annex B":              func(n [][]byte) [][]byte { return [][]byte{be(long, bytes.Join(n, long))} },
		"Annex B, short codes": func(n [][]byte) [][]byte { return [][]byte{be(short, bytes.Join(n, short))} },
		"headers apart": func(n [][]byte) (samples [][]byte) {
			for _, nal := range n[:len(n)-2] {
				samples = append(samples, framed(4, nal))
			}
			return append(samples, framed(4, n[len(n)-2:]...))
		},
		"Annex B, headers apart": func(n [][]byte) [][]byte {
			return [][]byte{be(long, bytes.Join(n[:len(n)-2], long)), be(short, bytes.Join(n[len(n)-2:], short))}
		},
	} {
		got := read(t, recording(t, pictures, store))
		alike := func(a, b sdk.Sample) bool { return bytes.Equal(a.Data, b.Data) && a.Flags == b.Flags }
		if len(got.Samples) != pictures || !slices.EqualFunc(got.Samples, want.Samples, alike) || len(got.Warnings) > 0 {
			t.Errorf("%s: %d samples, which differ from the %d of the ordinary file; warnings: %v", name, len(got.Samples), pictures, got.Warnings)
		}
		if config := got.Streams[0].Config; len(config) == 0 || !bytes.Equal(config, want.Streams[0].Config) {
			t.Errorf("%s: the configuration is %x", name, config)
		}
	}
}

func TestLengthsThatLookLikeStartCodes(t *testing.T) {
	for size := 256; size < 512; size++ {
		if h264Codec.isByteStream(framed(4, userData(size), userData(size)), 4) {
			t.Errorf("a length of %d is taken for a start code", size)
		}
	}
	if h264Codec.isByteStream(framed(4, []byte{10}, userData(9)), 4) {
		t.Error("a length of 1 is taken for a start code")
	}
	// The slice's header, 0x41, also reads as a length that fills the sample.
	if !h264Codec.isByteStream(be(testkit.Hex("000001 41"), bytes.Repeat([]byte{0x9a}, 0x141)), 4) {
		t.Error("a start code is taken for a length")
	}
}

func TestSEIAfterTheLastPictureIsReported(t *testing.T) {
	track := loadSVC(t).track("avc1", 4, 0, 0)
	track.samples[3].data = framed(4, userData(9))
	warned(t, read(t, file(track)), false, "sample 4 is dropped")
}

func TestVerifyFindsALateStartCode(t *testing.T) {
	track := loadSVC(t).track("avc1", 4, 0, 0)
	first := track.samples[0]
	track.samples = slices.Repeat([]testSample{first}, 2*searchedSamples)
	var slice []byte
	for rest := first.data; len(rest) > 0; {
		slice, rest, _ = box.CutNAL(rest, 4)
	}
	track.samples[len(track.samples)-1].data = be(first.data, framed(4, slices.Concat(slice, []byte{0, 0, 1}, slice)))
	testkit.Equal(t, "violations", violations(t, file(track)), []string{"start-code-in-sample 5.2.2"})
}
