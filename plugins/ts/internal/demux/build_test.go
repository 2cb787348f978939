package demux_test

import (
	"bytes"
	"cmp"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	st "github.com/vc4kit/vc4kit/plugins/internal/mpeg2/streamtest"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/demux"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	pmtPID, videoPID, audioPID = 0x20, 0x100, 0x110
	start                      = 100 * st.Second
)

var handler = sdk.Handler{NewDemuxer: demux.New}

// builder spells out a transport stream from the tables of ISO/IEC 13818-1.
type builder struct {
	data     []byte
	counters map[int]byte
}

// packet appends a packet that is filled up by its adaptation field, and returns
// the payload that did not fit.
func (b *builder) packet(pid int, starts bool, field, payload []byte) (rest []byte) {
	if b.counters == nil {
		b.counters = map[int]byte{}
	}
	head := []byte{0x47, byte(pid >> 8), byte(pid), 0}
	if starts {
		head[1] |= 0x40
	}
	if len(payload) > 0 {
		b.counters[pid]++
		head[3] = 0x10
	}
	head[3] |= b.counters[pid] & 0xF
	if field != nil || len(payload) < 184 {
		head[3] |= 0x20
		length := max(len(field), 183-len(payload))
		if len(field) == 0 && length > 0 {
			field = []byte{0}
		}
		head = slices.Concat(head, []byte{byte(length)}, field, bytes.Repeat([]byte{0xFF}, length-len(field)))
	}
	n := 188 - len(head)
	b.data = append(append(b.data, head...), payload[:n]...)
	return payload[n:]
}

// send appends a PES packet or section, with an adaptation field in its first packet.
func (b *builder) send(pid int, field, payload []byte) {
	for rest := b.packet(pid, true, field, payload); len(rest) > 0; {
		rest = b.packet(pid, false, nil, rest)
	}
}

func (b *builder) section(pid int, table byte, id int, body []byte) {
	length := len(body) + 9
	head := []byte{table, 0xB0 | byte(length>>8), byte(length), byte(id >> 8), byte(id), 0xC1, 0, 0}
	b.send(pid, nil, append([]byte{0}, st.WithCRC(append(head, body...))...))
}

// pat lists the programs from 1 on, with their maps from pmtPID on.
func (b *builder) pat(programs int) {
	var body []byte
	for n := range programs {
		body = append(body, 0, byte(n+1), 0xE0, byte(pmtPID+n))
	}
	b.section(0, 0, 1, body)
}

// pmt has the PCR on its first element's PID.
func (b *builder) pmt(program int, elements ...[]byte) {
	b.section(pmtPID+program-1, 2, program, slices.Concat(elements[0][1:3], []byte{0xF0, 0}, slices.Concat(elements...)))
}

func (b *builder) tables(elements ...[]byte) *builder {
	b.pat(1)
	b.pmt(1, elements...)
	return b
}

func element(streamType byte, pid int, descriptors ...byte) []byte {
	return append([]byte{streamType, 0xE0 | byte(pid>>8), byte(pid), 0xF0 | byte(len(descriptors)>>8), byte(len(descriptors))}, descriptors...)
}

var video, audio = element(2, videoPID), element(3, audioPID)

// pcr returns an adaptation field with a PCR of t at 90 kHz.
func pcr(flags byte, t int64) []byte {
	t &= 1<<33 - 1
	return []byte{flags | 0x10, byte(t >> 25), byte(t >> 17), byte(t >> 9), byte(t >> 1), byte(t<<7) | 0x7E, 0}
}

// show is video and audio that start together. Time is counted in pictures.
type show struct {
	from, to int
	// origin is the DTS of picture 0; the default is start.
	origin int64
	// flags are in the adaptation field of the first picture.
	flags        byte
	video, audio int // PIDs
	size         int
	// audioLag is by how many pictures audio is sent late.
	audioLag int
	// retime may change an audio frame's time, or drop it with st.None.
	retime func(frame int, t int64) int64
	// after is called after each picture.
	after func(n int, dts int64)
}

func picture(n int) []byte { return st.Picture(n, 500) }

func (b *builder) play(s show) *builder {
	origin := cmp.Or(s.origin, start)
	for n := s.from; n < s.to+s.audioLag; n++ {
		if dts := origin + int64(n)*st.PictureTime; n < s.to {
			b.send(cmp.Or(s.video, videoPID), pcr(s.flags, dts-st.Second/2), st.PES(0xE0, dts+st.PictureTime, dts, st.Picture(n, cmp.Or(s.size, 500))))
			if s.flags = 0; s.after != nil {
				s.after(n, dts)
			}
		}
		for f := st.Frames(max(s.from, n-s.audioLag)); n-s.audioLag >= s.from && f < st.Frames(n-s.audioLag+1); f++ {
			t := origin + int64(f)*st.FrameTime
			if s.retime != nil {
				t = s.retime(f, t)
			}
			if t != st.None {
				b.send(cmp.Or(s.audio, audioPID), nil, st.PES(0xC0, t, t, st.Frame(f)))
			}
		}
	}
	return b
}

func plain(pictures int) []byte {
	return new(builder).tables(video, audio).play(show{to: pictures}).data
}

func read(t *testing.T, data []byte, opts sdk.DemuxOptions) testkit.Media {
	t.Helper()
	return st.Read(t, handler, data, opts)
}

func whole(t *testing.T, m testkit.Media, pictures int, origin int64) {
	t.Helper()
	st.Whole(t, m, st.Series(0, pictures, picture), origin)
}

func quiet(t *testing.T, m testkit.Media) {
	t.Helper()
	if len(m.Warnings) > 0 {
		t.Errorf("warnings: %v", m.Warnings)
	}
}

func flagged(samples []sdk.Sample, flag sdk.Flags) (indexes []int) {
	for i, s := range samples {
		if s.Flags.Has(flag) {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

func packets(data []byte) [][]byte { return slices.Collect(slices.Chunk(bytes.Clone(data), 188)) }

// find returns the index of the packet that starts the n-th PES packet of a PID.
func find(packets [][]byte, pid, n int) int {
	return slices.IndexFunc(packets, func(p []byte) bool {
		if p[1] == 0x40|byte(pid>>8) && p[2] == byte(pid) {
			n--
		}
		return n < 0
	})
}
