package es

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/plugins/es/internal/id3"
	"github.com/vc4kit/vc4kit/sdk"
)

// Metadata implements [sdk.MetadataReporter].
func (d *demuxer) Metadata() sdk.Metadata { return d.metadata }

// readHead reads what an audio file has before its sound: ID3 tags, and an info frame. An
// error of the input comes again at the next read. A tag that is cut short or larger than
// MaxProbeSize is left to the framer, which passes over it with a warning.
func (d *demuxer) readHead() {
	for {
		head, _ := d.in.Peek(id3.HeaderSize)
		size := id3.Size(head)
		if size == 0 || d.dataOffset+int64(size) > int64(d.opts.Limits.MaxProbeSize) {
			break
		}
		tag, _ := d.in.Peek(size)
		if len(tag) < size {
			break
		}
		id3.Read(tag[:size], &d.metadata)
		d.in.Discard(size)
		d.dataOffset += int64(size)
	}
	head, _ := d.in.Peek(id3.HeaderSize)
	if !isLayer3(head) {
		return
	}
	head, _ = d.in.Peek(infoSize)
	if info, ok := parseInfoFrame(head); ok {
		d.trim = &trim{infoFrame: info, countsHold: d.endsAfter(info.bytes)}
	}
}

// endsAfter reports whether the sound has the given size, and has not been cut or added
// to since the info frame was written. On a pipe that cannot be checked, and is assumed.
func (d *demuxer) endsAfter(size int64) bool {
	length, seekable := blockio.Size(d.source)
	end := d.dataOffset + size
	at, ok := d.source.(io.ReaderAt)
	if !seekable || size == 0 || length == end || !ok {
		return !seekable || length >= end
	}
	next := make([]byte, 3)
	_, err := at.ReadAt(next, end)
	return err == nil && slices.Contains([]string{"TAG", "APE", "LYR"}, string(next))
}

// infoFrame is a first frame of MPEG audio layer III that holds no sound. Its layout
// follows the files of LAME and FFmpeg:
//
//	header 32 | side information, all zero | "Xing" or "Info" | flags 32 |
//	as the flags say: frames 32, bytes 32, seek table 800, quality 32 |
//	encoder 72 | 96 more | delay 12 | padding 12
//
// Fraunhofer's has "VBRI" at byte 36, and no counts that are of use here.
type infoFrame struct {
	// frames counts those after this one. It is zero if not stated.
	frames int64
	// bytes is the size of all frames, this one included. It is zero if not stated.
	bytes int64
	// gapless says that delay and padding are stated.
	gapless bool
	// delay is the audio samples that the encoder has added before the sound.
	delay int64
	// padding is those that it has added after it.
	padding int64
}

const (
	// infoSize is the most bytes of an info frame that are read.
	infoSize = 4 + 32 + 120 + 24
	// decoderDelay is how many audio samples late a decoder of layer III puts out the sound.
	decoderDelay = 529
)

func isLayer3(frame []byte) bool { return len(frame) >= 4 && frame[0] == 0xFF && frame[1]&0xE6 == 0xE2 }

func parseInfoFrame(frame []byte) (info infoFrame, ok bool) {
	const vbriAt, gapsAt = 36, 21
	if !isLayer3(frame) {
		return info, false
	}
	sideInfo := 17
	switch mpeg1, mono := frame[1]&0x18 == 0x18, frame[3]>>6 == 3; {
	case mpeg1 && !mono:
		sideInfo = 32
	case !mpeg1 && mono:
		sideInfo = 9
	}
	rest := frame[min(4+sideInfo, len(frame)):]
	if len(rest) < 8 || string(rest[:4]) != "Xing" && string(rest[:4]) != "Info" {
		return info, bytes.HasPrefix(frame[min(vbriAt, len(frame)):], []byte("VBRI"))
	}
	flags, rest := rest[7], rest[8:]
	var counts [4]int64
	for i, size := range [...]int{4, 4, 100, 4} {
		if flags>>i&1 != 0 && len(rest) >= size {
			counts[i], rest = int64(binary.BigEndian.Uint32(rest)), rest[size:]
		}
	}
	info.frames, info.bytes = counts[0], counts[1]
	if len(rest) >= gapsAt+3 && slices.Contains([]string{"LAME", "Lavf", "Lavc", "GOGO", "L3.9"}, string(rest[:4])) {
		gaps := int64(binary.BigEndian.Uint32(rest[gapsAt-1:]))
		info.gapless, info.delay, info.padding = true, gaps>>12&0xFFF, gaps&0xFFF
	}
	return info, true
}

// trim takes the info frame out of a stream, and hides the encoder's delay and padding. A
// nil trim changes nothing. Times are in audio samples, which is the stream's timescale.
type trim struct {
	infoFrame
	// countsHold says that the info frame's counts are true of the file.
	countsHold bool
	// frame is the info frame, once it has been read as a sample.
	frame []byte
	// frameDuration is its duration, which is that of every frame.
	frameDuration int64
}

// skipped is the time before the first audio sample that is presented.
func (t *trim) skipped() int64 {
	if !t.gapless {
		return 0
	}
	return t.delay + decoderDelay
}

// admits reports whether s is sound, and then moves it so that the presentation starts at zero.
func (t *trim) admits(s *sdk.Sample) bool {
	switch {
	case t == nil:
		return true
	case s.Offset == 0:
		t.frame, t.frameDuration = bytes.Clone(s.Data), s.Duration
		return false
	case t.frame != nil:
		s.DTS, s.PTS = s.DTS-t.frameDuration-t.skipped(), s.PTS-t.frameDuration-t.skipped()
	}
	return true
}

// The family and type of the extension that holds an info frame.
const infoFamily, infoType = "mpa", "info-frame"

// describe gives s the edit that hides the delay and padding, and the info frame to keep.
func (t *trim) describe(s *sdk.Stream) {
	if t == nil || t.frame == nil {
		return
	}
	if s.Start = -t.skipped(); t.gapless {
		s.Edits = []sdk.Edit{{}}
	}
	if !t.countsHold {
		return
	}
	if t.gapless && t.frames > 0 {
		s.Edits[0].Duration = t.presentedSamples(t.frameDuration)
	}
	s.Extensions = append(s.Extensions, sdk.Extension{
		Family: infoFamily, Type: infoType, Data: t.frame, Summary: fmt.Sprintf("%d frames", t.frames),
	})
}

// presentedSamples returns how many audio samples are presented, if each frame has perFrame.
func (f *infoFrame) presentedSamples(perFrame int64) int64 {
	return max(f.frames*perFrame-f.delay-max(f.padding, decoderDelay), 0)
}

// keptInfoFrame returns the info frame that s came with, unless s has been cut or joined since.
func keptInfoFrame(s *sdk.Stream) []byte {
	e := s.FindExtension(infoFamily, infoType)
	if e == nil {
		return nil
	}
	info, ok := parseInfoFrame(e.Data)
	asRead := func(perFrame int64) bool {
		return info.gapless && slices.Equal(s.Edits, []sdk.Edit{{Duration: info.presentedSamples(perFrame)}}) || !info.gapless && len(s.Edits) == 0
	}
	if !ok || !asRead(1152) && !asRead(576) {
		return nil
	}
	return e.Data
}
