// Package stdsize gives the sizes and leak rates of a stream's buffers in the
// system target decoders of ISO/IEC 13818-1. The buffer models and the muxers'
// schedulers share it, so that they cannot disagree.
//
// In the T-STD, a stream's transport packets enter TB. Video then passes MB, which drops
// the PES headers, and waits in EB until it is decoded. Audio and MPEG-4 Visual wait in B:
//
//	packets ─▶ TB ─Rx─▶ MB ─Rbx─▶ EB ─▶ decoder
//	packets ─▶ TB ─Rx─▶ B ────────────▶ decoder
//
// The P-STD has only B.
//
// Sizes are in whole bytes, rounded down, and rates in whole bits a second,
// rounded up.
package stdsize

import (
	"cmp"
	"time"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// The fixed figures of ISO/IEC 13818-1 §2.4.2.
const (
	// TB is the size of every transport buffer.
	TB = 512
	// SystemRx is the rate at which TBsys drains.
	SystemRx = 1_000_000
	// SystemB is the size of Bsys.
	SystemB = 1536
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
	Video bool
	// MB is the size of MB.
	MB int64
	// Rbx is the rate at which it leaks.
	Rbx int64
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

// TSTD returns the T-STD figures of s, whose codec d defines.
func TSTD(s *sdk.Stream, d *codec.Definition) Transport {
	var t Transport
	b := buffersOf(s, d)
	switch size := max(b.Size, b.ATSCSize, b.DVBSize); {
	case b.Missing != "":
		t.Missing = b.Missing
	case d.Kind == sdk.KindVideo && b.OneBuffer:
		t = oneBuffer(b)
	case d.Kind == sdk.KindVideo:
		t = video(b, s.Buffering.Size)
	case b.Rx == 0 || size == 0:
		t.Missing = "a buffer model for its codec"
	default:
		t = Transport{Rx: b.Rx, EB: size, SafeEB: min(b.ATSCSize, b.DVBSize)}
	}
	t.SafeEB = cmp.Or(t.SafeEB, t.EB)
	t.Clause = cmp.Or(b.Clause, "ISO/IEC 13818-1 §2.4.2")
	t.MaxDelay = sdk.Rescale(int64(cmp.Or(b.MaxDelay, time.Second)), int64(time.Second), sdk.ClockRate) // §2.4.2.6
	return t
}

// buffersOf returns the codec's figures as they apply to s.
func buffersOf(s *sdk.Stream, d *codec.Definition) codec.Buffers {
	b := d.Buffers
	b.LevelRate, b.LevelSize = cmp.Or(s.Buffering.LevelRate, b.LevelRate), cmp.Or(s.Buffering.LevelSize, b.LevelSize)
	if d.AdjustBuffers != nil {
		d.AdjustBuffers(s, &b)
	}
	return b
}

// BroadcastB returns the size that a broadcast system gives B, for the codecs whose
// size ISO/IEC 13818-1 leaves to it. Without a profile that is the larger size.
func BroadcastB(d *codec.Definition, profile sdk.Profile) (size int64, ok bool) {
	b := &d.Buffers
	size = max(b.ATSCSize, b.DVBSize)
	switch profile {
	case sdk.ProfileATSC:
		size = cmp.Or(b.ATSCSize, size)
	case sdk.ProfileDVB:
		size = cmp.Or(b.DVBSize, size)
	}
	return size, size > 0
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

// PSTD returns the P-STD figures of s, whose codec d defines.
func PSTD(s *sdk.Stream, d *codec.Definition) Program {
	const (
		videoUnit, audioUnit = 1024, 128
		// What a constrained stream has for audio, and adds to the VBV (§2.7.9).
		constrainedAudio, constrainedExtra = 4096, 6 * 1024
	)
	t, b := TSTD(s, d), s.Buffering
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
	case d.Buffers.OneBuffer && cmp.Or(b.Size, b.LevelSize) > 0:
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
