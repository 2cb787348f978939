package mp4_test

import (
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/mp4"
	"github.com/vc4kit/vc4kit/plugins/ps"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
)

// twoLayers is two pictures of filler, small enough to work the file out on paper.
func twoLayers() testkit.Media {
	header, picture := sdk.Part{Size: 5, Kind: sdk.PartSequenceHeader}, sdk.Part{Size: 5}
	user, refinement := sdk.Part{Size: 5, Kind: sdk.PartUserData, Discardable: true}, sdk.Part{Size: 5, Quality: 1, Discardable: true}
	m := withLayer(pictures(2), 0, []sdk.Sample{
		{Flags: sdk.RandomAccess, Data: testkit.Hex("0000010f11 0000011f12 0000010d13"), Parts: []sdk.Part{header, user, picture}},
		{Data: testkit.Hex("0000010d14")},
	})
	return withLayer(m, 0, []sdk.Sample{
		{Flags: sdk.RandomAccess, Data: testkit.Hex("0000010f21 0000010d22"), Parts: []sdk.Part{header, picture}},
		{Data: testkit.Hex("0000010d23 0000010b24"), Parts: []sdk.Part{picture, refinement}},
	})
}

const vbas = "0000000c 76626173 00000001"

func TestVC4TrackForEachLayer(t *testing.T) {
	file := write(t, twoLayers(), sdk.MuxOptions{})
	same(t, "ftyp", string(bodies(t, file, "ftyp")[0]), "isom\x00\x00\x00\x00isommp42vc-4")
	wantBoxes(t, file, "mdat", `b000 0000010f11 0000011f12 0000010d13 0000010f21 0000010d22
		b001 0000010d14 0000010d23 0000010b24`)
	wantBoxes(t, file, "moov/trak/tref", vbas, vbas+"0000000c 76646570 00000002")
	// 4, 20 and 20 bytes in 80 ms are 400, 2000 and 2000 bits a second.
	wantBoxes(t, file, "moov/ltbl", `03
		00000028 6c797269 00000000 00 ff 01 00000001 00 62617365 00b0 0090 00000019 00000190 00000190
		00000028 6c797269 00000000 01 00 01 00000002 00 73706c73 00b0 0090 00000019 000007d0 000007d0
		00000028 6c797269 00000000 02 01 01 00000003 11 73706c73 0160 0120 00000019 000007d0 000007d0`)
	const firstOnly, twoPictures = "00000000 00000001 00000001", "00000000 00000001 00000002 00000e10"
	wantBoxes(t, file, "stbl/stss", firstOnly, firstOnly, firstOnly)
	wantBoxes(t, file, "stbl/stts", twoPictures, twoPictures, twoPictures)
	for i, flags := range []string{"00000003", "00000002", "00000002"} {
		wantHex(t, "tkhd flags", bodies(t, file, "moov/trak/tkhd")[i][:4], flags)
	}
	entry := inner(t, bodies(t, file, "stbl/stsd")[2], "vc-4")
	wantHex(t, "entry", entry[:47], "000000000000 0001 00000000 000000000000000000000000 0160 0120 00480000 00480000 00000000 0001 04 56432d34")
	wantHex(t, "vsbx", inner(t, entry, "vsbx"), "01 02 24 0005 0000010f21")
	wantHex(t, "vbrt", inner(t, entry, "vbrt"), "01 02 000200 001e8480")
}

func TestVC4LayersInOneTrack(t *testing.T) {
	file := write(t, twoLayers(), sdk.MuxOptions{Tracks: sdk.TracksSingle})
	wantBoxes(t, file, "mdat", `b000 0000010f11 0000011f12 0000010f21 0000010d13 0000010d22
		b001 0000010d14 0000010d23 0000010b24`)
	wantBoxes(t, file, "moov/trak/tref", vbas)
	wantBoxes(t, file, "stbl/subs", `01000000 00000002
		00000001 0003 0000000f fe 00 00000000  00000005 fe 00 80400000  00000005 fd 00 80800000
		00000001 0003 00000005 fe 00 80400000  00000005 fd 00 80800000  00000005 fd 01 80804000`)
	wantHex(t, "vsbx", inner(t, file, "vsbx"), "02 01 24 0005 0000010f11 02 24 0005 0000010f21")
}

func TestVC4Extractors(t *testing.T) {
	file := write(t, twoLayers(), sdk.MuxOptions{Tracks: sdk.TracksExtractors})
	wantBoxes(t, file, "mdat", `b000 0000010f11 0000011f12 0000010d13
		0000010f11 0000011f12 0000010f21 00000120 01 00 0000000a 00000005 0000010d22
		b001 0000010d14
		00000120 01 00 00000000 00000005 0000010d23 0000010b24`)
	wantBoxes(t, file, "moov/trak/tref", vbas, vbas+"0000000c 76657874 00000002 0000000c 76646570 00000002")
	if !bytes.Contains(bodies(t, file, "moov/ltbl")[0], testkit.Hex("01 00 02 00000002 00000003")) {
		t.Error("layer 1 is not listed in both of its tracks")
	}
}

func TestLateLayerKeepsItsDecodingTimes(t *testing.T) {
	m := withLayer(pictures(7), 5, testkit.Filler{}.Samples())
	var file memoryFile
	muxer := start(t, &file, sdk.MuxOptions{}, m.Streams[0])
	for i := range m.Samples {
		if i == 6 {
			testkit.Must(t, muxer.AddStream(m.Streams[1]))
		}
		testkit.Must(t, muxer.WriteSample(&m.Samples[i]))
	}
	testkit.Must(t, muxer.Close())
	wantHex(t, "stts", bodies(t, file.data, "stbl/stts")[1], "00000000 00000002 00000001 00004650 00000002 00000e10")
	wantHex(t, "stss", bodies(t, file.data, "stbl/stss")[1], "00000000 00000001 00000002")
	same(t, "brand", bytes.HasSuffix(bodies(t, file.data, "ftyp")[0], []byte("vc-4")), true)
}

func TestUnknownSizeNamesTheFlag(t *testing.T) {
	m := twoLayers()
	m.Streams[1].Layer.Scalability = sdk.ScalabilitySNR
	m.Streams[1].Video, m.Streams[2].Video = sdk.Video{}, sdk.Video{}
	var opts sdk.MuxOptions
	said := warnings(&opts)
	write(t, m, opts)
	if text := said.String(); strings.Count(text, "--layers") != 1 || !strings.Contains(text, "layer 2") {
		t.Errorf("warnings: %q", text)
	}
}

func TestRefusedStreamsLeaveTheMuxerUsable(t *testing.T) {
	m := twoLayers()
	muxer := start(t, &memoryFile{}, sdk.MuxOptions{})
	wantError(t, muxer.AddStream(m.Streams[1]), sdk.ErrUnsupported, "without its base")
	wantError(t, muxer.AddStream(sdk.Stream{Codec: "av1", Timescale: 1}), sdk.ErrUnsupported, "av1")
	testkit.Must(t, muxer.AddStream(m.Streams[0]))
	wantError(t, muxer.AddStream(m.Streams[0]), sdk.ErrInvalid, "already")
	wantError(t, muxer.AddStream(m.Streams[2]), sdk.ErrUnsupported, "without layer 1")
	testkit.Must(t, muxer.WriteSample(&m.Samples[0]))
	testkit.Must(t, muxer.Close())
}

// The low three bits of profile 9 would say Main.
func TestVC4ProfileBeyondVSBX(t *testing.T) {
	m := load(t, testkit.Made(t, "vc4_filler.ts"))
	m.Streams[1].Profile, m.Streams[1].Level = 9, 2
	for _, h := range []sdk.Handler{ts.Handler(), ps.Handler()} {
		carried := testkit.Demux(t, h, testkit.ReadFile(t, testkit.Mux(t, h, m, sdk.MuxOptions{})), sdk.DemuxOptions{})
		same(t, "profile in "+h.Name, carried.Streams[1].Profile, 9)
	}
	var opts sdk.MuxOptions
	said := warnings(&opts)
	file := write(t, m, opts)
	wantHex(t, "vsbx", inner(t, bodies(t, file, "stbl/stsd")[1], "vsbx")[:3], "01 01 04")
	same(t, "warning", strings.Contains(said.String(), "profile 9"), true)
	same(t, "profile in our own box", testkit.Demux(t, mp4.Handler(), file, sdk.DemuxOptions{}).Streams[1].Profile, 9)

	m.Streams[1].Profile = 16
	wantError(t, testkit.TryMux(t, mp4.Handler(), io.Discard, m, sdk.MuxOptions{}), sdk.ErrUnsupported, "profile 16")
	m.Streams[1].Profile, m.Streams[1].Level = 1, 16
	wantError(t, testkit.TryMux(t, mp4.Handler(), io.Discard, m, sdk.MuxOptions{}), sdk.ErrUnsupported, "level 16")
}
