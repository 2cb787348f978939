// Package stdsize gives the sizes and leak rates of a stream's buffers in the
// system target decoders of ISO/IEC 13818-1. The buffer models and the muxers'
// schedulers share it, so that they cannot disagree.
//
// Sizes are in whole bytes, rounded down, and rates in whole bits a second,
// rounded up.
package stdsize

import (
	"cmp"

	"github.com/vc4kit/vc4kit/sdk"
)

// The fixed figures of ISO/IEC 13818-1 §2.4.2.
const (
	// TB is the size of every transport buffer.
	TB = 512
	// SystemRx is the rate at which TBsys drains, and SystemB the size of Bsys.
	SystemRx = 1_000_000
	SystemB  = 1536
	// Bsys drains at the greater of SystemMinRate and the transport rate divided
	// by SystemRateDivisor.
	SystemMinRate     = 80_000
	SystemRateDivisor = 500
)

// Transport holds one stream's T-STD figures. One that is not known is zero.
type Transport struct {
	// Rx is the rate at which TB drains.
	Rx int64
	// Video says that the stream passes MB, which leaks into EB at Rbx while EB
	// has room. Audio and MPEG-4 Visual go from TB straight to B, PES headers and all.
	Video   bool
	MB, Rbx int64
	// EmptiesMB says that MB must be empty once a second (§2.4.2.6).
	EmptiesMB bool
	// EB is the size of EB, or of B where there is no MB.
	EB int64
	// SafeEB is what a muxer should stay within if it can. It is below EB where
	// broadcast systems disagree on the size.
	SafeEB int64
	// MaxDelay is how long a byte may wait to be decoded, in ticks of
	// [sdk.ClockRate].
	MaxDelay int64
	// Clause cites the source of the figures.
	Clause string
	// Missing names the figures that the stream lacks: "Rmax and Bmax". It is
	// empty if all the others are known.
	Missing string
}

// TSTD returns the T-STD figures of s.
func TSTD(s *sdk.Stream) Transport {
	var t Transport
	switch s.Codec {
	case sdk.MPEG1Video:
		t = mpeg1Video(s.Buffering)
	case sdk.MPEG2Video:
		t = mpeg2Video(s.Buffering)
	case sdk.MPEG4Video:
		t = mpeg4Video(s.Buffering)
	case sdk.H264, sdk.SVC:
		t = avcVideo(s)
	case sdk.VC1:
		t = video(s.Buffering, 0, "RP 227")
	case sdk.VC4:
		t = video(s.Buffering, 0, "RP 2058-3 §6.3")
	case sdk.AAC:
		t = aac(s.Audio.Channels)
	case sdk.MPEGAudio:
		t = Transport{Rx: audioRx, EB: audioB}
	case sdk.AC3:
		t = Transport{Rx: audioRx, EB: dvbAC3B, SafeEB: atscAC3B}
	case sdk.EAC3:
		t = Transport{Rx: audioRx, EB: atscEAC3B, SafeEB: dvbAC3B}
	default:
		t = Transport{Missing: "a buffer model for its codec"}
	}
	t.SafeEB = cmp.Or(t.SafeEB, t.EB)
	t.Clause = cmp.Or(t.Clause, "ISO/IEC 13818-1 §2.4.2")
	t.MaxDelay = maxDelay(s)
	return t
}

// maxDelay is one second, or ten for the parts of ISO/IEC 14496 (§2.4.2.6).
func maxDelay(s *sdk.Stream) int64 {
	if s.Codec == sdk.H264 || s.Codec == sdk.SVC || s.Codec == sdk.MPEG4Video || s.Codec == sdk.AAC && s.Audio.LATM {
		return 10 * sdk.ClockRate
	}
	return sdk.ClockRate
}

// Program holds one stream's P-STD figures. One that is not known is zero.
type Program struct {
	// B is the P-STD_buffer_size that the stream's own figures call for: a
	// multiple of 1024 for video and of 128 for audio.
	B int64
	// MaxB is the greatest P-STD_buffer_size that a VC-4 layer may declare
	// (RP 2058-3 §7.3.3). It is zero for other codecs.
	MaxB int64
	// MaxDelay is how long a byte may wait to be decoded, in ticks of
	// [sdk.ClockRate].
	MaxDelay int64
	// Clause cites the model.
	Clause string
}

// PSTD returns the P-STD figures of s.
func PSTD(s *sdk.Stream) Program {
	const (
		videoUnit, audioUnit = 1024, 128
		// What a constrained stream has for audio, and adds to the VBV (§2.7.9).
		constrainedAudio, constrainedExtra = 4096, 6 * 1024
	)
	t, b := TSTD(s), s.Buffering
	p := Program{MaxDelay: t.MaxDelay, Clause: "ISO/IEC 13818-1 §2.5.2"}
	switch {
	case s.Codec == sdk.VC4:
		p.Clause = "RP 2058-3 §7.3"
		overhead := b.LevelRate / overheadsPerSecond / 8
		if t.EB > 0 {
			p.B = roundUp(t.EB+overhead, videoUnit)
		}
		if b.LevelRate > 0 && b.LevelSize > 0 {
			p.MaxB = roundUp(b.LevelSize/8+overhead, videoUnit)
		}
	case s.Codec == sdk.MPEG4Video && cmp.Or(b.Size, b.LevelSize) > 0:
		p.B = roundUp(cmp.Or(b.Size, b.LevelSize)/8+constrainedExtra, videoUnit)
	case t.EB == 0:
	case t.Video:
		p.B = roundUp(t.EB+constrainedExtra, videoUnit)
	default:
		p.B = roundUp(max(t.EB, constrainedAudio), audioUnit)
	}
	return p
}

func roundUp(n, unit int64) int64 { return (n + unit - 1) / unit * unit }
