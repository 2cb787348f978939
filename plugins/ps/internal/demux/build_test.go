package demux_test

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	st "github.com/vc4kit/vc4kit/plugins/internal/mpeg2/streamtest"
	"github.com/vc4kit/vc4kit/plugins/ps/internal/demux"
	"github.com/vc4kit/vc4kit/sdk"
)

const start = 100 * st.Second

var handler = sdk.Handler{Probe: demux.Probe, NewDemuxer: demux.New}

// pack spells out a pack header of ISO/IEC 13818-1 §2.5.3.3, at 10 Mbit/s and
// with two stuffing bytes.
func pack(scr int64) []byte {
	t := uint64(scr) & (1<<33 - 1)
	bits := 1<<46 | t>>30<<43 | 1<<42 | t>>15&0x7FFF<<27 | 1<<26 | t&0x7FFF<<11 | 1<<10 | 1
	return slices.Concat([]byte{0, 0, 1, 0xBA}, binary.BigEndian.AppendUint64(nil, bits)[2:], testkit.Hex("0186a3 fa ffff"))
}

func counted(b []byte) []byte {
	return append(binary.BigEndian.AppendUint16(nil, uint16(len(b))), b...)
}

// streamMap has single_extension_stream_flag set.
func streamMap(entries ...[]byte) []byte {
	body := slices.Concat([]byte{0xE0, 0xFF, 0, 0}, counted(slices.Concat(entries...)))
	return st.WithCRC(slices.Concat([]byte{0, 0, 1, 0xBC, 0, byte(len(body) + 4)}, body))
}

func entry(streamType, id byte, descriptors []byte) []byte {
	return append([]byte{streamType, id}, counted(descriptors)...)
}

func picture(n int) []byte { return st.Picture(n, 3000) }

const ac3Time = 2880

// ac3Frame returns a frame of 32 kbit/s at 48 kHz (ATSC A/52 §5.4.1).
func ac3Frame(n int) []byte {
	return append(testkit.Hex("0b77 0000 00 40 20"), bytes.Repeat([]byte{byte(n)}, 121)...)
}

// show returns a pack for each picture, with its audio. A picture takes two packets.
func show(from, to int, origin int64) (packs [][]byte) {
	for n := from; n < to; n++ {
		dts, data := origin+int64(n)*st.PictureTime, picture(n)
		b := slices.Concat(pack(dts-st.Second/2), st.PES(0xE0, dts+st.PictureTime, dts, data[:2000]), st.PES(0xE0, st.None, 0, data[2000:]))
		for f := st.Frames(n); f < st.Frames(n+1); f++ {
			t := origin + int64(f)*st.FrameTime
			b = append(b, st.PES(0xC0, t, t, st.Frame(f))...)
		}
		packs = append(packs, b)
	}
	return packs
}

func read(t *testing.T, data []byte, opts sdk.DemuxOptions) testkit.Media {
	t.Helper()
	return st.Read(t, handler, data, opts)
}

func whole(t *testing.T, m testkit.Media, pictures int, origin int64) {
	t.Helper()
	st.Whole(t, m, st.Series(0, pictures, picture), origin)
}
