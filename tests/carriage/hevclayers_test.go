package carriage

import (
	"bytes"
	"crypto/md5"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

const shvc = "shvc_spatial2.265"

// hevcUnits returns the NAL units of a raw stream that have one of the wanted types.
func hevcUnits(t *testing.T, f file, wanted func(nalType byte) bool) (units [][]byte) {
	for _, unit := range bytes.Split(testkit.ReadFile(t, f.path), []byte{0, 0, 1})[1:] {
		if wanted(unit[0] >> 1) {
			units = append(units, bytes.TrimRight(unit, "\x00"))
		}
	}
	return units
}

// hevcSlices returns the count and MD5 of a raw stream's slices, each behind its length.
func hevcSlices(t *testing.T, f file) []string {
	var all []byte
	units := hevcUnits(t, f, func(nalType byte) bool { return nalType < 32 })
	for _, unit := range units {
		all = append(binary.BigEndian.AppendUint32(all, uint32(len(unit))), unit...)
	}
	return []string{fmt.Sprint(len(units)), fmt.Sprintf("%x", md5.Sum(all))}
}

func TestSHVCOperatingPoints(t *testing.T) {
	t.Parallel()
	in := made(t, shvc)
	sources := append(in.remuxAll(t, forms), in,
		made(t, "shvc_spatial2_gpac.ts"), made(t, "shvc_spatial2_gpac_one_track.mp4"), made(t, "shvc_spatial2_gpac_split.mp4"))
	rows := slices.Collect(strings.Lines(string(testkit.ReadFile(t, testkit.Made(t, "shvc_operating_points.tsv")))))[1:]
	same(t, "rows", len(rows), 8)
	for _, row := range rows {
		cells := strings.Fields(row)
		layer, temporal := int(cells[1][0]-'0'), int(cells[2][0]-'0')
		var out file
		for _, source := range sources {
			out = source.extract(t, h265, sdk.Target{Layer: sdk.UpTo(layer), Temporal: sdk.UpTo(temporal)})
			same(t, fmt.Sprintf("%v, layer %d, temporal id %d", source, layer, temporal), hevcSlices(t, out), cells[3:5])
		}
		if layer == 0 {
			decoded := testkit.Run(t, "ffmpeg", "-v", "error", "-nostdin", "-i", out.path, "-fps_mode", "passthrough", "-f", "rawvideo", "-")
			same(t, "decoded", fmt.Sprintf("%x", md5.Sum(decoded)), cells[6])
		}
	}
}

func TestSHVCByBitRateAndSize(t *testing.T) {
	t.Parallel()
	in := made(t, "shvc_spatial2_gpac_one_track.mp4")
	base := hevcSlices(t, in.extract(t, h265, sdk.Target{Layer: sdk.UpTo(0)}))
	same(t, "by size", hevcSlices(t, in.extract(t, h265, sdk.Target{MaxWidth: 200})), base)
	same(t, "by bit rate", hevcSlices(t, in.extract(t, h265, sdk.Target{MaxBitrate: 60_000})), base)
}

// GPAC's split file has the same records, and the same layers in oinf.
func TestSHVCSignalling(t *testing.T) {
	t.Parallel()
	in := made(t, shvc)
	text := func(hex string) string { return string(testkit.Hex(hex)) }
	lhvC := "lhvC" + text("01 f000 fc e3 02 a1 0001 001a 42090e859246d8692224131332fb3ebcd9cbfaf0a2313976d404 a2 0001 0009 4409481a55813d02a0")
	points := text("0002 0000 03 01 0202 00b0009000b00090 44  0001 03 02 0200 0306 00b0009001600120 44  02 000000 01010001")
	wantEntries(t, in.remux(t, mp4), []string{"hvc1", lhvC, "oinf", points, text("02 00030f 00430f")}, []string{"sbas"})
	perLayer := in.remux(t, form{ending: mp4.ending, tracks: sdk.TracksPerLayer})
	wantEntries(t, perLayer, []string{"lhv1", lhvC, "sbas", "oref"}, []string{"scal"})
	wantEntries(t, perLayer.remux(t, mp4), []string{lhvC}, []string{"sbas", "oref"})
	wantEntries(t, in.remux(t, form{ending: mp4.ending, tracks: sdk.TracksExtractors}),
		[]string{"hvc2", lhvC, "scal", text("0000000d 6201 00 01 00 00000000")}, nil)

	multiplex := in.remux(t, ts)
	wantConforming(t, multiplex)
	wantEntries(t, multiplex, []string{
		text("38 0d 01 60000000 000000000000 3c 1f"),        // the base's profile and level
		text("3f 08 06 4000 0583 c1 c1 c0"),                 // layer 1 enhances element 0 spatially
		text("02 00 01 80 c1 c1 83 01 02 8081 c2 81 c2 83"), // the two operation points
	}, nil)
}

// stereo returns the SHVC sample with a VPS that calls its layers views, with SEI that
// tells of the eyes, and with the boxes of Apple's spatial video.
func stereo(t *testing.T) file {
	data := bytes.Replace(testkit.ReadFile(t, testkit.Made(t, shvc)), testkit.Hex("3c00001000"), testkit.Hex("3c00002000"), 1)
	m := file{path: testkit.TempFile(t, "stereo.265", data)}.read(t)
	m.Streams[0].Config = append(m.Streams[0].Config, testkit.Hex("00000009 4e01 b004040a8020 80")...)
	m.Streams[0].Extensions = []sdk.Extension{
		{Family: "mp4", Type: "vexu", Data: testkit.Hex("00000015 65796573 0000000d 73747269 00000000 03")},
		{Family: "mp4", Type: "hfov", Data: testkit.Hex("0000f7a8")},
	}
	return mp4.mux(t, m, host.Options{})
}

func wantLayersKept(t *testing.T, in file, how sdk.Scalability) {
	t.Helper()
	pictures, multiplex := testkit.Pictures(t, in.path), in.remux(t, ts)
	back := multiplex.remux(t, mp4)
	s := back.read(t).Streams[1]
	same(t, "layer", []any{s.Codec, s.Layer.ID, s.Layer.Ref, s.Layer.Scalability}, []any{sdk.HEVCLayer, 1, 0, how})
	same(t, "slices", hevcSlices(t, back.remux(t, h265)), hevcSlices(t, in.remux(t, h265)))
	plain := in.extract(t, mp4, sdk.Target{Layer: sdk.UpTo(0)})
	for _, f := range []file{multiplex, back, plain} {
		same(t, fmt.Sprint(in, " as ", f), testkit.Pictures(t, f.path), pictures)
	}
	// Unless told, FFmpeg takes a layer's PID for sound, and fails to decode that.
	testkit.Run(t, "ffmpeg", "-v", "fatal", "-nostdin", "-i", multiplex.path, "-f", "null", "-")

	wantEntries(t, plain, []string{"hvc1"}, []string{"lhvC", "vexu", "hfov", "oinf", "linf"})
	for _, from := range []file{plain, multiplex} {
		for _, unit := range hevcUnits(t, from.extract(t, h265, sdk.Target{Layer: sdk.UpTo(0)}), func(byte) bool { return true }) {
			const vps, sei, eyes = 32, 39, 176
			kind, layers := unit[0]>>1, 1+binary.BigEndian.Uint16(append(unit[2:], 0))>>4&0x3f
			if unit[1]>>3 != 0 || kind == vps && layers != 1 || kind == sei && unit[2] == eyes {
				t.Fatalf("the base of %v still has % x", from, unit[:min(len(unit), 8)])
			}
		}
	}
}

func TestSHVCGoesToTSAndBack(t *testing.T) {
	t.Parallel()
	wantLayersKept(t, made(t, shvc), sdk.ScalabilitySpatial)
}

func wantSpatialVideoKept(t *testing.T, in file) {
	t.Helper()
	wantLayersKept(t, in, sdk.ScalabilityView)
	before, after := in.read(t).Streams[0], in.remux(t, mp4).read(t).Streams[0]
	for _, name := range []string{"vexu", "hfov"} {
		if box := before.FindExtension("mp4", name); box == nil {
			t.Errorf("%s is not read", name)
		} else {
			same(t, name, after.FindExtension("mp4", name), box)
		}
	}
	same(t, "the sets and the SEI", after.Config, before.Config)
}

func TestSpatialVideo(t *testing.T) {
	t.Parallel()
	wantSpatialVideoKept(t, stereo(t))
}

func TestPublicSpatialVideo(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"mvhevc_stereo.mp4", "mvhevc_multiview.mov"} {
		wantSpatialVideoKept(t, file{path: testkit.Public(t, "../public_more/hevc/"+name)})
	}
}
