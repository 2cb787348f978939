package opus

import (
	"math"
	"slices"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/opus"
	"github.com/bluenviron/mediacommon/v2/pkg/formats/mpegts/substructs"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/framing"
)

// In a transport stream a PES packet holds whole access units, each an Opus packet
// behind a control header:
//
//	0x3FF 11 | has start_trim 1 | has end_trim 1 | has extension 1 | reserved 2 |
//	size, as bytes that add up | start_trim 16 | end_trim 16 | extension

// framer reads access units. The start_trim of the first ones becomes the pre-skip.
type framer struct {
	framing.Packets
	head head
	// config is nil until the pre-skip is known.
	config []byte
}

func newFramer(o codec.FramerOptions) codec.Framer {
	h, _ := headOf(&o.Signalled) // A stream without one is never given to a framer.
	return &framer{head: h, Packets: framing.Packets{MaxSize: o.Limits.OrDefault().MaxSampleSize}}
}

// Next implements [codec.Framer]. A unit does not wait for the end of its PES packet, which
// only the next one shows: that one's timestamp is judged by how far the units have come.
func (f *framer) Next(u *codec.Unit) (bool, error) {
	p, err := f.Peek()
	data, whole := p.Data, true
	if len(data) == 0 {
		data, whole = p.SoFar, false
	}
	if len(data) == 0 {
		return false, err
	}
	var unit substructs.OpusAccessUnit
	size, err := unit.Unmarshal(data)
	if err != nil && !whole {
		return false, nil //nolint:nilerr // The rest of the unit may yet come.
	}
	if err != nil {
		f.Take(len(p.Data))
		*u = codec.Unit{Start: p.At, Anchor: p.At, Size: len(p.Data), Skipped: len(p.Data)}
		return true, nil //nolint:nilerr // The unit counts the bytes that are skipped.
	}
	*u = codec.Unit{Data: unit.Packet, Flags: sdk.RandomAccess, Start: p.At, Anchor: p.At, Size: size}
	if f.config == nil {
		if !f.findPreSkip() {
			return false, nil
		}
		f.config = f.head.config()
		u.Config = f.config
	}
	u.Length = max(int(opus.PacketDuration2(unit.Packet))-int(unit.ControlHeader.EndTrim), 1)
	f.Take(size)
	return true, nil
}

// findPreSkip adds up the trims at the start, or reports false if they may go on.
func (f *framer) findPreSkip() bool {
	waiting, more := f.Waiting()
	for total := 0; ; {
		var unit substructs.OpusAccessUnit
		size, err := unit.Unmarshal(waiting)
		if err != nil {
			const longestUnit = 1 << 16 // With more than that at hand, it is damaged.
			return !more || len(waiting) > longestUnit
		}
		trim := int(unit.ControlHeader.StartTrim)
		total, waiting = total+trim, waiting[size:]
		f.head.preSkip = uint16(min(total, math.MaxUint16))
		if trim == 0 || total >= math.MaxUint16 || int64(trim) < opus.PacketDuration2(unit.Packet) {
			return true
		}
	}
}

// Describe implements [codec.Framer].
func (f *framer) Describe(_ int, s *sdk.Stream) bool {
	s.Kind, s.Codec, s.Config = sdk.KindAudio, Name, f.config
	s.Audio = sdk.Audio{SampleRate: sampleRate, Channels: int(f.head.channels)}
	return f.config != nil
}

// writer puts the control header before each packet.
type writer struct {
	timescale int64
	// toSkip is the samples of the pre-skip that no start_trim has taken yet.
	toSkip int64
	// exact counts the latest samples in a row that lasted as long as their packets.
	exact int
}

func newWriter(s sdk.Stream, opts sdk.Options) codec.Writer {
	h, _ := headOf(&s) // writeDescriptors refuses a stream without one.
	if h.gain != 0 {
		opts.Warn.Notef(sdk.In(s.String()), "the output cannot express the Opus header's gain of %.1f dB", float64(int16(h.gain))/256)
	}
	return &writer{timescale: max(int64(s.Timescale), 1), toSkip: int64(h.preSkip)}
}

// AppendSample implements [codec.Writer].
func (w *writer) AppendSample(dst []byte, s *sdk.Sample) ([]byte, error) {
	if len(s.Data) == 0 {
		return dst, sdk.Errorf(sdk.ErrMalformed, "an Opus packet is empty")
	}
	const maxTrim = 1<<13 - 1
	length := min(opus.PacketDuration2(s.Data), maxTrim)
	start := min(w.toSkip, length)
	end := min(w.endTrim(s, length), length-start)
	w.toSkip -= start
	unit := substructs.OpusAccessUnit{Packet: s.Data, ControlHeader: substructs.OpusControlHeader{
		PayloadSize: len(s.Data), StartTrimFlag: start > 0, StartTrim: uint16(start), EndTrimFlag: end > 0, EndTrim: uint16(end),
	}}
	dst = slices.Grow(dst, unit.MarshalSize())
	size, err := unit.MarshalTo(dst[len(dst):cap(dst)])
	return dst[:len(dst)+size], err
}

// endTrim returns how many samples of a packet of the given length are cut off. Times
// that have been rounded to milliseconds make samples a little short, and cut nothing.
func (w *writer) endTrim(s *sdk.Sample, length int64) int64 {
	const rounding, trusted = 2 * sampleRate / 1000, 16
	short, exact := length-sdk.Rescale(s.Duration, w.timescale, sampleRate), w.exact
	if w.exact++; s.Duration == 0 || short == 0 {
		return 0
	}
	if w.exact = 0; short > rounding || short > 0 && exact >= trusted {
		return short
	}
	return 0
}
