package passing

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/base/crc"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/ps"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	second     = 90_000
	frame      = second / 25
	packetSize = 188
	// The program has video on videoPID, and the streams of others on the PIDs after it.
	videoPID, pmtPID = 0x100, 0x1000
	untimed          = -1
)

const (
	scte = videoPID + 1 + iota
	teletext
	klv
	ait
	private
	silent
)

// others are the entries of the PMT, without their PIDs and lengths.
var others = []struct {
	streamType  byte
	descriptors string
	codec       sdk.Codec
}{
	{0x86, "\x8A\x01\x01", "scte-35"},
	{0x06, "\x56\x05deu\x09\x00", "teletext"},
	{0x06, "\x05\x04KLVA", "klv"},
	{0x05, "\x6F\x03\x80\x10\xE0", "ait"},
	{0x90, "\x52\x01\x07", "stream-type-0x90"}, // Recorders give this type to G.711.
	{0x06, "\x59\x08fra\x10\x00\x01\x00\x01", "dvb-subtitle"},
}

// builder writes a transport stream byte by byte.
type builder struct {
	data     []byte
	counters [1 << 13]byte
}

func (b *builder) packet(pid int, start bool, field, payload []byte) {
	head := []byte{0x47, byte(pid >> 8), byte(pid), 0x10 | b.counters[pid]&0xF}
	if b.counters[pid]++; start {
		head[1] |= 0x40
	}
	if room := packetSize - 4 - len(payload); room > 0 {
		head[3] |= 0x20
		if len(field) == 0 {
			field = []byte{0}
		}
		head = append(append(head, byte(room-1)), slices.Concat(field, bytes.Repeat([]byte{0xFF}, room))[:room-1]...)
	}
	b.data = append(append(b.data, head...), payload...)
}

func (b *builder) send(pid int, payload []byte) {
	start := true
	for piece := range slices.Chunk(payload, packetSize-4) {
		b.packet(pid, start, nil, piece)
		start = false
	}
}

func withCRC(section []byte) []byte {
	return binary.BigEndian.AppendUint32(section, crc.MPEG2(section))
}

func (b *builder) tables() {
	table := func(pid int, id byte, body []byte) {
		b.send(pid, append([]byte{0}, withCRC(append([]byte{id, 0xB0, byte(len(body) + 9), 0, 1, 0xC1, 0, 0}, body...))...))
	}
	table(0, 0, []byte{0, 1, 0xF0, 0x00})
	body := []byte("\xE1\x00\xF0\x06\x05\x04CUEI\x33\xE1\x00\xF0\x00") // VVC
	for i, o := range others {
		body = append(append(body, o.streamType, 0xE1, byte(1+i), 0xF0, byte(len(o.descriptors))), o.descriptors...)
	}
	table(pmtPID, 2, body)
}

func pesPacket(id byte, pts int64, stuffing int, bounded bool, payload []byte) []byte {
	h := []byte{0, 0, 1, id, 0, 0, 0x84, 0, byte(stuffing)}
	if pts != untimed {
		h[7], h[8] = 0x80, byte(5+stuffing)
		h = append(h, 0x21|byte(pts>>29)&0xE, byte(pts>>22), byte(pts>>14)|1, byte(pts>>7), byte(pts<<1)|1)
	}
	h = slices.Concat(h, bytes.Repeat([]byte{0xFF}, stuffing), payload)
	if bounded {
		binary.BigEndian.PutUint16(h[4:], uint16(len(h)-6))
	}
	return h
}

// play writes pictures from a time on, each sent a fifth of a second early, and calls
// between after each.
func (b *builder) play(from int64, pictures int, between func(n int, pts int64)) *builder {
	for n := range pictures {
		pts := from + int64(n)*frame
		if n%5 == 0 {
			b.tables()
		}
		pcr := binary.BigEndian.AppendUint64(nil, 0x50<<56|uint64(pts-second/5)<<23|0x7E00<<8)[:7]
		b.packet(videoPID, true, pcr, pesPacket(0xE3, pts, 0, true, []byte{0xAA, byte(n)}))
		between(n, pts)
	}
	return b
}

// timeSignal is a splice_info_section that names the time 0x123456, after the adjustment.
func timeSignal(adjustment int64) []byte {
	return withCRC(slices.Concat([]byte{0xFC, 0x30, 0x16, 0x00, byte(adjustment >> 32 & 1)}, binary.BigEndian.AppendUint32(nil, uint32(adjustment)),
		[]byte{0xFF, 0xFF, 0xF0, 0x05, 0x06, 0xFE, 0x00, 0x12, 0x34, 0x56, 0x00, 0x00}))
}

func samplesOf(m testkit.Media, pid int) []sdk.Sample {
	return slices.DeleteFunc(slices.Clone(m.Samples), func(s sdk.Sample) bool { return m.Streams[s.Stream].Codec != others[pid-scte].codec })
}

func demuxTS(t *testing.T, data []byte) testkit.Media {
	m := testkit.Demux(t, ts.Handler(), data, sdk.DemuxOptions{})
	for _, w := range m.Warnings {
		if w.Damage {
			t.Errorf("warning: %v", w)
		}
	}
	return m
}

func broadcast() *builder {
	b := new(builder)
	return b.play(10*second, 50, func(n int, pts int64) {
		if n%10 != 3 {
			return
		}
		b.send(scte, append([]byte{0}, timeSignal(0)...))
		for range 2 { // Two packets with one PTS.
			b.send(teletext, pesPacket(0xBD, pts, 31, true, bytes.Repeat([]byte{0x10}, 139)))
		}
		b.send(klv, pesPacket(0xFC, untimed, 0, false, bytes.Repeat([]byte{byte(n)}, 400)))
		b.send(klv, pesPacket(0xBF, untimed, 0, true, []byte("a packet without flags")))
		b.send(klv, pesPacket(0xFC, pts+5*3600*second, 0, true, []byte("a time far ahead")))
		b.send(ait, slices.Concat([]byte{0, 0x74, 0x70, 1, 9, 0x74, 0x71, 0x2C}, bytes.Repeat([]byte{byte(n)}, 300)))
		b.send(private, []byte{0, 0x3E, 0x70, 2, 1, byte(n)})
	})
}

func TestSparseStreamsPass(t *testing.T) {
	in := demuxTS(t, broadcast().data)
	for i, count := range []int{5, 10, 15, 10, 5, 0} {
		testkit.Equal(t, "the samples of "+string(others[i].codec), len(samplesOf(in, scte+i)), count)
	}
	for _, opts := range []sdk.MuxOptions{{}, {MuxRate: 1_000_000}} {
		data := testkit.ReadFile(t, testkit.Mux(t, ts.Handler(), in, opts))
		if len(data) > 500_000 {
			t.Errorf("two seconds take %d bytes", len(data))
		}
		out := demuxTS(t, data)
		for i, other := range others {
			entry := append([]byte{0xF0, byte(len(other.descriptors))}, other.descriptors...)
			if at := bytes.Index(data, entry); at < 3 || data[at-3] != other.streamType {
				t.Errorf("the PMT lacks the type or descriptors of %s", other.codec)
			}
			got, want := samplesOf(out, scte+i), samplesOf(in, scte+i)
			testkit.Equal(t, "the count of samples", len(got), len(want))
			for n := range min(len(got), len(want)) {
				testkit.Equal(t, "data and header", [][]byte{got[n].Data, got[n].Extension}, [][]byte{want[n].Data, want[n].Extension})
				if off := got[n].DTS - want[n].DTS; max(off, -off) > second/10 && want[n].DTS > in.Samples[0].DTS {
					t.Errorf("a sample of %s is sent %d ticks from its time", other.codec, off)
				}
			}
		}
		for what, want := range map[string][]byte{
			"the program's registration": []byte("\xF0\x06\x05\x04CUEI"),
			"the video's stream_id":      pesPacket(0xE3, 10*second, 0, true, []byte{0xAA, 0}),
			"a time far ahead":           pesPacket(0xFC, 10*second+3*frame+5*3600*second, 0, true, []byte("a time far ahead")),
			"a packet without a time":    pesPacket(0xFC, untimed, 0, true, bytes.Repeat([]byte{3}, 400))[:100],
		} {
			if !bytes.Contains(data, want) {
				t.Errorf("the output lacks %s", what)
			}
		}
		page := pesPacket(0xBD, 10*second+13*frame, 31, true, bytes.Repeat([]byte{0x10}, 139))
		testkit.Equal(t, "teletext packets that fill a transport packet", bytes.Count(data, page), 2)
	}
}

func TestSpliceTimesFollowTheProgram(t *testing.T) {
	b := new(builder)
	signal := func(n int, _ int64) {
		if n == 10 {
			b.send(scte, append([]byte{0}, timeSignal(7)...))
		}
	}
	// The second part would start at 2.2 s, and is moved back by 1000 s to do so.
	b.play(second/5, 50, signal).play(1002*second+second/5, 50, signal)
	in := demuxTS(t, b.data)
	sections := samplesOf(in, scte)
	testkit.Equal(t, "the repaired sections", [][]byte{sections[0].Data, sections[1].Data}, [][]byte{timeSignal(7), timeSignal(1<<33 + 7 - 1000*second)})

	// The muxer has no room for its clock before a picture at time zero, and adds a second.
	for i := range in.Samples {
		in.Samples[i].DTS -= second / 5
		in.Samples[i].PTS -= second / 5
	}
	path := testkit.Mux(t, ts.Handler(), in, sdk.MuxOptions{})
	seen := testkit.Run(t, "ffmpeg", "-v", "error", "-i", path, "-map", "0:i:0x101", "-c", "copy", "-f", "data", "-")
	testkit.Equal(t, "the sections that FFmpeg finds", seen, slices.Concat(timeSignal(7+second), timeSignal(1<<33+7-999*second)))
	testkit.Equal(t, "the first picture", demuxTS(t, testkit.ReadFile(t, path)).Streams[0].Start, second)
}

// trickle is a pipe that gives a packet at a time.
type trickle struct {
	data []byte
	read int
}

func (r *trickle) Read(p []byte) (int, error) {
	if r.read == len(r.data) {
		return 0, io.EOF
	}
	n := copy(p[:min(len(p), packetSize)], r.data[r.read:])
	r.read += n
	return n, nil
}

func TestSparseStreamsHoldNothingUp(t *testing.T) {
	b, sentAt := new(builder), map[int]int{}
	b.play(10*second, 500, func(n int, _ int64) {
		// The first ends in a stuffed transport packet, and the second fills its last.
		if size, ok := map[int]int{200: 50, 300: 184 - 9}[n]; ok {
			b.send(klv, pesPacket(0xBD, untimed, 0, false, make([]byte, size)))
			sentAt[size] = len(b.data)
		}
	})
	perSecond, pipe := len(b.data)/20, &trickle{data: b.data}
	src, err := ts.Handler().NewDemuxer(t.Context(), pipe, sdk.DemuxOptions{})
	testkit.Must(t, err)
	var out bytes.Buffer
	dst, err := ts.Handler().NewMuxer(t.Context(), &out, sdk.MuxOptions{})
	testkit.Must(t, err)
	for _, s := range src.Streams() {
		testkit.Must(t, dst.AddStream(s))
	}
	for s := new(sdk.Sample); !errors.Is(err, io.EOF); {
		if err = src.ReadSample(s); err != nil || s.Stream >= 6 {
			continue
		}
		if at, ok := sentAt[len(s.Data)]; ok {
			delete(sentAt, len(s.Data))
			if pipe.read > at+perSecond/2 {
				t.Errorf("a packet of %d bytes is delivered %d bytes after its end", len(s.Data), pipe.read-at)
			}
		}
		testkit.Must(t, dst.WriteSample(s))
		if s.DTS == 12*second && out.Len() == 0 {
			t.Error("the muxer has written nothing of two seconds")
		}
	}
	testkit.Equal(t, "the packets that were not delivered", len(sentAt), 0)
}

func TestSparseStreamAloneKeepsItsPace(t *testing.T) {
	b := new(builder)
	b.tables()
	for n := range int64(4) {
		b.send(klv, pesPacket(0xBD, (10+5*n)*second, 0, true, []byte("no clock, no video")))
	}
	samples := samplesOf(demuxTS(t, b.data), klv)
	testkit.Equal(t, "the last DTS", samples[3].DTS, 25*second)
}

func TestScrambledSparseStreamIsRefused(t *testing.T) {
	b := new(builder)
	b.play(10*second, 25, func(int, int64) {
		b.send(teletext, testkit.Noise(184))
		b.data[len(b.data)-packetSize+3] |= 0x80
	})
	streams := demuxTS(t, b.data).Streams
	i := slices.IndexFunc(streams, func(s sdk.Stream) bool { return s.Codec == "teletext" })
	testkit.Equal(t, "the reason", streams[i].Unreadable, "it is scrambled")
}

func TestSubPicturesPass(t *testing.T) {
	pack := []byte{0, 0, 1, 0xBA, 0x44, 0, 4, 0, 4, 1, 1, 0x89, 0xC3, 0xF8}
	packets := [][]byte{
		pesPacket(0xBD, 2*second, 0, true, append([]byte{0x23}, testkit.Noise(1500)...)),
		pesPacket(0xBD, untimed, 0, true, append([]byte{0x23}, "the rest of it"...)),
	}
	in := testkit.Demux(t, ps.Handler(), slices.Concat(pack, packets[0], pack, packets[1]), sdk.DemuxOptions{})
	out := testkit.Demux(t, ps.Handler(), testkit.ReadFile(t, testkit.Mux(t, ps.Handler(), in, sdk.MuxOptions{})), sdk.DemuxOptions{})
	s := out.Streams[0]
	testkit.Equal(t, "the stream", []string{string(s.Codec), s.Source}, []string{"dvd-subtitle", "stream id 0xBD/0x23"})
	testkit.Equal(t, "the packets", [][]byte{out.Samples[0].Data, out.Samples[1].Data}, [][]byte{testkit.Noise(1500), []byte("the rest of it")})
	testkit.Equal(t, "the time after the clock's start", (out.Samples[0].PTS-2*second)%second, 0)
}

func FuzzPassing(f *testing.F) {
	f.Add(broadcast().data[:40*packetSize])
	for _, entry := range []struct{ pmt, payload string }{
		{"\xF0\x00\x06\xE1\x00\xF0\x0A\x05\x04Opus\x7F\x02\x80\x02", "\x7F\xF8\x02\x01\x38\x00\x10\xFC\x00"},
		{"\xF0\x06\x05\x04HDMV\x80\xE1\x00\xF0\x00", "\x00\x12\x91\xC0eighteen bytes ok."},
		{"\xF0\x00\x90\xE1\x00\xF0\x00", "A-law"},
	} {
		b := new(builder)
		b.send(0, append([]byte{0}, withCRC([]byte{0, 0xB0, 13, 0, 1, 0xC1, 0, 0, 0, 1, 0xF0, 0})...))
		b.send(pmtPID, append([]byte{0}, withCRC(append([]byte{2, 0xB0, byte(11 + len(entry.pmt)), 0, 1, 0xC1, 0, 0, 0xE1, 0}, entry.pmt...))...))
		for n := range int64(4) {
			b.send(videoPID, pesPacket(0xC0, second+n*1800, 0, true, []byte(entry.payload)))
		}
		f.Add(b.data)
	}
	f.Add(append([]byte{0, 0, 1, 0xBA, 0x44, 0, 4, 0, 4, 1, 1, 0x89, 0xC3, 0xF8}, pesPacket(0xBD, second, 0, true, []byte("\xA0\x01\x00\x04\x00\x41\x80twenty bits, packed."))...))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, h := range []sdk.Handler{ts.Handler(), ps.Handler()} {
			if m, err := testkit.TryDemux(t, h, bytes.NewReader(data), sdk.DemuxOptions{}); err == nil {
				_ = testkit.TryMux(t, h, io.Discard, m, sdk.MuxOptions{}) // It may refuse, but not panic.
			}
		}
	})
}
