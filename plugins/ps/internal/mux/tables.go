package mux

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/stdsize"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/multiplex"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/schedule"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

const (
	// substreamBuffer is the bytes of privateBuffer that one substream is scheduled to fill. The
	// rest of its eighth is for its substream headers.
	substreamBuffer = 15 << 10
	// privateBuffer is the bytes that private stream 1 declares, for eight substreams together.
	privateBuffer = 8 * 16 << 10
	// unknownAudioBuffer is enough for AAC of 48 channels.
	unknownAudioBuffer = 51 << 10
)

// Admit implements [multiplex.Container].
func (p *program) Admit(streams []sdk.Stream) (multiplex.Admission, error) {
	last := len(streams) - 1
	s, d := &streams[last], p.codecs.Find(streams[last].Codec)
	// Other readers of program streams know only ADTS.
	s.Audio.LATM = false // StreamType now gives LATM only for audio that ADTS cannot hold.
	s.Audio.LATM = d.StreamType(s) == descriptor.TypeLATM
	e, err := p.newElement(streams, d)
	if err != nil {
		return multiplex.Admission{}, err
	}
	if d.MPEG2.SubHeaderSize > 0 {
		descriptor.SetAddress(s, descriptor.Element{StreamID: e.id.StreamID, Extension: e.id.Extension, HasExtension: true})
	}
	entries, err := descriptor.Describe(streams, p.codecs, false)
	if err != nil {
		return multiplex.Admission{}, err
	}
	e.sizeBuffer(s, d)
	id, elements := e.id, append(slices.Clone(p.elements), e)
	for i := range elements {
		if other := &elements[i].id; other.StreamID == pes.IDPrivate1 && id.StreamID == pes.IDPrivate1 {
			id.BufferSize = max(id.BufferSize, other.BufferSize)
			other.BufferSize = id.BufferSize // They share one buffer.
		}
	}
	psm := psi.PSM{Version: p.version, Current: true, Info: descriptor.ProgramLoop(streams, p.codecs)}
	if p.sent {
		psm.Version++
	}
	for i, e := range elements {
		entries[i].StreamID, entries[i].Extension = e.id.StreamID, e.id.Extension
		switch m := &p.codecs.Find(streams[i].Codec).MPEG2; {
		case e.unmapped:
			continue
		case e.isSubstream && (m.StreamType == 0 || m.SubHeaderSize > 0):
			entries[i].NameSubstream()
		case e.isSubstream: // Readers count substreams off by type, so the DVB form is of no use here.
			entries[i].Type = m.StreamType
		}
		psm.Elements = append(psm.Elements, entries[i])
	}
	tables, err := psm.Append(appendSystemHeader(nil, p.rate, elements))
	if err != nil {
		return multiplex.Admission{}, err
	}
	if s.Codec == sdk.VC4 && stdsize.PSTD(s, p.codecs.Find(s.Codec)).B == 0 {
		p.warn.Notef(sdk.In(s.String()), "the buffer size is not known, and the largest is declared; give hrd_buffer_size or bmax with --layers")
	}
	p.elements, p.tables, p.version, p.sent = elements, tables, psm.Version, false
	return multiplex.Admission{
		TableCells: (len(tables) + cellSize - 1) / cellSize,
		QueueOwner: slices.IndexFunc(elements, e.sameAddress),
		LostFlags:  sdk.Discontinuity | sdk.SpliceAfter,
	}, nil
}

// sizeBuffer sets the P-STD buffer that e declares.
func (e *element) sizeBuffer(s *sdk.Stream, d *codec.Definition) {
	e.largestBuffer = d.IsOpaque() || d.FrameSize != nil && e.isSubstream
	switch {
	case e.largestBuffer && pes.KindOf(e.id.StreamID) == sdk.KindAudio: // Its size counts in smaller units.
		e.id.BufferSize = pes.MaxBufferSize / 8
	case e.largestBuffer:
		e.id.BufferSize, e.id.BufferScale = pes.MaxBufferSize, true
	case e.id.StreamID == pes.IDPrivate1:
		e.id.BufferSize, e.id.BufferScale = privateBuffer, true
	default:
		e.id.BufferSize, e.id.BufferScale = int(bufferSize(s, d)), s.Kind == sdk.KindVideo
	}
}

// bufferSize returns the P-STD buffer to declare. RP 2058-3 §7.3.3 fixes that of
// a VC-4 layer. Other video gets all that its level allows, since streams often
// understate their needs.
func bufferSize(s *sdk.Stream, d *codec.Definition) int64 {
	if s.Kind == sdk.KindAudio {
		return cmp.Or(stdsize.PSTD(s, d).B, unknownAudioBuffer)
	}
	size := stdsize.PSTD(s, d).B
	if s.Codec != sdk.VC4 {
		level := *s
		level.Buffering.Size = 0
		size = max(size, cmp.Or(stdsize.PSTD(&level, d).B, pes.MaxBufferSize))
	}
	return min(cmp.Or(size, pes.MaxBufferSize), pes.MaxBufferSize)
}

// Limits implements [multiplex.Container]. A buffer keeps the size that was
// declared, whatever becomes of the stream's configuration.
func (p *program) Limits(index int, s *sdk.Stream) schedule.Limits {
	limits := schedule.Limits{Buffer: int64(p.elements[index].id.BufferSize), MaxBufferDelay: stdsize.PSTD(s, p.codecs.Find(s.Codec)).MaxDelay}
	if e := &p.elements[index]; e.id.StreamID == pes.IDPrivate1 && !e.largestBuffer {
		limits.Buffer = substreamBuffer
	}
	return limits
}

// appendSystemHeader appends a system_header (ISO/IEC 13818-1 §2.5.3.5). Streams
// that share a stream_id have one entry, which bounds the sum of their buffers.
func appendSystemHeader(dst []byte, rate int64, elements []element) []byte {
	const (
		rateMarkers = 1<<23 | 1
		flagFixed   = 0x02
		videoMarker = 0x20
		unlimited   = 0x7F // no packet_rate_restriction_flag
		entryMarker = 0xC000
	)
	var audios, videos, fixed byte
	var bounds []pes.Header
	for _, e := range elements {
		if e.id.StreamID >= pes.IDVideoFirst {
			videos++
		} else {
			audios++
		}
		switch i := slices.IndexFunc(bounds, func(h pes.Header) bool { return h.StreamID == e.id.StreamID }); {
		case i < 0:
			bounds = append(bounds, e.id)
		case e.id.StreamID == pes.IDExtended:
			bounds[i].BufferSize += e.id.BufferSize
		}
	}
	if rate > 0 {
		fixed = flagFixed
	}
	bound := rateMarkers | cmp.Or(rate, pes.MaxMuxRate)<<1
	body := []byte{byte(bound >> 16), byte(bound >> 8), byte(bound), min(audios, 32)<<2 | fixed, videoMarker | min(videos, 16), unlimited}
	for _, h := range bounds {
		body = binary.BigEndian.AppendUint16(append(body, h.StreamID), entryMarker|pes.EncodeBufferSize(h.BufferSize, h.BufferScale))
	}
	return append(binary.BigEndian.AppendUint16(append(dst, 0, 0, 1, pes.CodeSystemHeader), uint16(len(body))), body...)
}
