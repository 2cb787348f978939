package sdktest

import (
	"bytes"
	"math/rand/v2"
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// media is streams with all of their samples.
type media struct {
	streams []sdk.Stream
	samples []sdk.Sample
}

// of returns the samples of the stream with an ID.
func (m media) of(stream int) []sdk.Sample {
	return slices.DeleteFunc(slices.Clone(m.samples), func(s sdk.Sample) bool { return s.Stream != stream })
}

// The kit's own media is two seconds of pictures of one macroblock.
const (
	frameRate  = 25
	frames     = 2 * frameRate
	gop        = 10
	videoScale = 90000
	frameTicks = videoScale / frameRate
	audioScale = 48000
	audioTicks = 1024
	audioID    = 3
)

var (
	// fillerHeader stands for a VC-4 sequence header, under VC-1's start code.
	fillerHeader = []byte("\x00\x00\x01\x0ffiller, not VC-4")
	// silence is an AAC-LC frame of one channel with no spectral data.
	silence = []byte{0x00, 0xc8, 0x00, 0x07}
)

// builtInMedia returns H.264, two VC-4 layers of filler over it, and AAC.
func builtInMedia() media {
	video := sdk.Stream{
		Kind: sdk.KindVideo, Codec: sdk.H264, Timescale: videoScale, Profile: 66, Level: 30, Config: parameterSets(),
		Video: sdk.Video{Width: 16, Height: 16, FrameRate: sdk.NewRatio(frameRate, 1)},
	}
	snr := video
	snr.ID, snr.Codec, snr.Profile, snr.Level, snr.Config = 1, sdk.VC4, 1, 1, fillerHeader
	snr.Layer = sdk.Layer{ID: 1, Scalability: sdk.ScalabilitySNR}
	spatial := snr
	spatial.ID, spatial.Video.Width, spatial.Video.Height = 2, 32, 32
	spatial.Layer = sdk.Layer{ID: 2, Ref: 1, Scalability: sdk.ScalabilitySpatial}
	m := media{streams: []sdk.Stream{video, snr, spatial, {
		ID: audioID, Kind: sdk.KindAudio, Codec: sdk.AAC, Timescale: audioScale, Profile: 2, Config: []byte{0x11, 0x88},
		Audio: sdk.Audio{SampleRate: audioScale, Channels: 1},
	}}}

	audioTime := int64(0)
	for n := range frames {
		s := sdk.Sample{DTS: int64(n) * frameTicks, PTS: int64(n) * frameTicks, Duration: frameTicks, Data: picture(n)}
		var header []byte
		if n%gop == 0 {
			s.Flags, header = sdk.RandomAccess, fillerHeader
		}
		for s.Stream = range audioID {
			m.samples = append(m.samples, s)
			s.Data = slices.Concat(header, []byte{0, 0, 1, 0x0d}, filler(n*audioID+s.Stream, 100+7*n))
		}
		for ; audioTime*frameRate < int64(n+1)*audioScale; audioTime += audioTicks {
			m.samples = append(m.samples, sdk.Sample{
				Stream: audioID, DTS: audioTime, PTS: audioTime, Duration: audioTicks, Flags: sdk.RandomAccess, Data: silence,
			})
		}
	}
	return m
}

// noise returns bytes that depend on the seed alone.
func noise(seed, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8)}).Read(data) // It cannot fail.
	return data
}

// filler is noise that cannot hold a start code.
func filler(seed, size int) []byte { return bytes.ReplaceAll(noise(seed, size), []byte{0}, []byte{1}) }

// parameterSets returns an SPS (Baseline, level 3, 16x16, 4 bits of frame_num,
// picture order type 2, one reference frame) and a PPS with every default.
func parameterSets() []byte {
	return avc.AppendNAL(avc.AppendNAL(nil, []byte{0x67, 0x42, 0xc0, 0x1e, 0xda, 0x79}), []byte{0x68, 0xce, 0x38, 0x80})
}

// picture returns an IDR picture of one I_PCM macroblock, or a P picture that
// repeats it (H.264 §7.3.3 to §7.3.5).
func picture(n int) []byte {
	const (
		idr, nonIDR    = 0x65, 0x41
		sliceI, sliceP = 7, 5
		pcm, pcmSize   = 25, 384
	)
	var w bitio.Writer
	header := func(nal, sliceType uint32) {
		w.Bits(8, nal)
		w.UE(0) // first_mb_in_slice
		w.UE(sliceType)
		w.UE(0)                  // pic_parameter_set_id
		w.Bits(4, uint32(n%gop)) // frame_num
	}
	if n%gop != 0 {
		header(nonIDR, sliceP)
		w.Bits(3, 0) // no override, list modification or adaptive marking
		w.UE(0)      // slice_qp_delta
		w.UE(1)      // mb_skip_run
		w.Bits(1, 1) // rbsp_stop_one_bit
		return avc.AppendNAL(nil, w.Bytes())
	}
	header(idr, sliceI)
	w.UE(uint32(n / gop)) // idr_pic_id
	w.Bits(2, 0)          // dec_ref_pic_marking
	w.UE(0)               // slice_qp_delta
	w.UE(pcm)             // mb_type
	return avc.AppendNAL(nil, slices.Concat(w.Bytes(), filler(n, pcmSize), []byte{0x80}))
}
