package demux_test

import (
	"bytes"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	st "github.com/vc4kit/vc4kit/plugins/internal/mpeg2/streamtest"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// Neither the PIDs nor the map have the layers in order.
var layerPIDs = [...]int{videoPID, 0x90, 0x80}

// unit is a VC-4 unit about to be sent. A nil pes is left out.
type unit struct {
	layer, n   int
	field, pes []byte
}

func fillerOf(layer, count int) []sdk.Sample {
	return testkit.Filler{Seed: 1, Layer: layer, Frames: count, GOP: st.GOP, Size: 300}.Samples()
}

func layerElements() [][]byte {
	return [][]byte{
		element(2, videoPID, 4, 4, 0xFF, 0xC0, 0xFF, 0xC0),
		element(0xEB, layerPIDs[2], st.VC4Descriptors(2)...), element(0xEB, layerPIDs[1], st.VC4Descriptors(1)...),
	}
}

// layered has two VC-4 layers. Layer 2 is sent three pictures early, layer 1 four late.
func layered(count int, change func(*unit), elements ...[]byte) *builder {
	if elements == nil {
		elements = layerElements()
	}
	b := new(builder).tables(elements...)
	samples := [...][]sdk.Sample{nil, fillerOf(1, count), fillerOf(2, count)}
	for now := -3; now < count+4; now++ {
		for layer, n := range [...]int{now, now - 4, now + 3} {
			if n < 0 || n >= count {
				continue
			}
			dts := int64(start + n*st.PictureTime)
			if layer == 0 {
				b.send(videoPID, pcr(0, dts-st.Second/2), st.PES(0xE0, dts, dts, picture(n)))
				continue
			}
			u := unit{layer: layer, n: n, pes: st.PES(0xFD60, dts, dts, samples[layer][n].Data)}
			if n%st.GOP == 0 {
				u.field = []byte{0x40}
			}
			if change != nil {
				change(&u)
			}
			if u.pes != nil {
				b.send(layerPIDs[layer], u.field, u.pes)
			}
		}
	}
	return b
}

func TestLayersComeInOrder(t *testing.T) {
	const count = 400
	for name, keeps := range map[string]func(n int) bool{
		"whole":       func(int) bool { return true },
		"ends early":  func(n int) bool { return n < 25 },
		"starts late": func(n int) bool { return n >= 300 },
		"sparse":      func(n int) bool { return n < 20 || n == 50 || n >= 380 },
	} {
		t.Run(name, func(t *testing.T) {
			m := read(t, layered(count, func(u *unit) {
				if u.layer == 2 && !keeps(u.n) {
					u.pes = nil
				}
			}).data, sdk.DemuxOptions{})
			quiet(t, m)
			st.Same(t, m, 0, st.Series(0, count, picture))
			for layer := 1; layer <= 2; layer++ {
				var want [][]byte
				for n, s := range fillerOf(layer, count) {
					if layer == 1 || keeps(n) {
						want = append(want, s.Data)
					}
				}
				st.Same(t, m, layer, want)
				if got, base := m.Of(layer)[0].DTS, m.Of(0)[0].DTS; keeps(0) && got != base {
					t.Errorf("layer %d starts at %d, and the base at %d", layer, got, base)
				}
				if s := m.Streams[layer]; s.Layer.ID != layer || s.Layer.Ref != layer-1 || s.Layer.Base != 0 || s.Video.Width != 176 {
					t.Errorf("layer %d is described as %+v", layer, s)
				}
			}
		})
	}
}

func TestUnitsWithoutTimestampsAreShownWithTheBase(t *testing.T) {
	const count, perPacket = 60, 5
	times := func(n int) (pts, dts int64) {
		// I P B B ..., from a clock that is sometimes a tick ahead or behind.
		at := func(n int) int64 { return int64(start + n*st.PictureTime + n%3 - 1) }
		return at(n + [...]int{0, 3, 0}[n%3] + max(0, 1-n)), at(n)
	}
	b, layer, top := new(builder).tables(layerElements()...), fillerOf(1, count), fillerOf(2, count)
	for n := range count {
		pts, dts := times(n)
		b.send(videoPID, pcr(0, dts-st.Second/2), st.PES(0xE0, pts, dts, picture(n)))
		b.send(layerPIDs[2], nil, st.PES(0xFD60, pts, dts, top[n].Data))
		if n%perPacket == 0 {
			b.send(layerPIDs[1], nil, st.PES(0xFD60, pts, dts, testkit.Media{Samples: layer[n : n+perPacket]}.Bytes(0)))
		}
	}
	m := read(t, b.data, sdk.DemuxOptions{})
	quiet(t, m)
	if len(m.Samples) != 3*count {
		t.Fatalf("%d samples", len(m.Samples))
	}
	for i, s := range m.Samples {
		if pts, dts := times(i / 3); s.Stream != i%3 || s.PTS != pts || s.DTS != dts {
			t.Errorf("sample %d is of stream %d, with PTS %d and DTS %d; want %d and %d", i, s.Stream, s.PTS, s.DTS, pts, dts)
		}
	}
}

func TestLayerThatBeginsBeforeItsSequenceHeader(t *testing.T) {
	const count, first = 4 * st.GOP, 3
	m := read(t, layered(count, func(u *unit) {
		if u.n < first {
			u.pes = nil
		}
	}).data, sdk.DemuxOptions{})
	for layer := 1; layer <= 2; layer++ {
		if got, want := m.Bytes(layer), (testkit.Media{Samples: fillerOf(layer, count)[st.GOP:]}).Bytes(0); !bytes.Equal(got, want) {
			t.Errorf("layer %d has %d bytes, not the %d from its first sequence header on", layer, len(got), len(want))
		}
	}
}

func TestVC4Sample(t *testing.T) {
	original := testkit.ReadFile(t, testkit.Made(t, "vc4_filler.ts"))
	recode := func(b []byte) []byte {
		for from, to := range map[byte]byte{0x0F: 0x51, 0x0D: 0x52, 0x0B: 0x53} {
			b = bytes.ReplaceAll(b, []byte{0, 0, 1, from}, []byte{0, 0, 1, to})
		}
		return b
	}
	for name, c := range map[string]struct {
		shift  int64
		recode func([]byte) []byte
	}{"as it is": {0, bytes.Clone}, "across 2^33": {1<<33 - 2*st.Second, bytes.Clone}, "other suffixes": {0, recode}} {
		t.Run(name, func(t *testing.T) {
			facts := &sdk.LayerDescription{Layers: []sdk.LayerFacts{{ID: 2, Width: 352, Height: 288}}}
			m := read(t, rewrite(original, c.shift, c.recode), sdk.DemuxOptions{Options: sdk.Options{Layers: facts}})
			quiet(t, m)
			for i, file := range []string{"vc4_filler_layer1.vc4", "vc4_filler_layer2.vc4"} {
				samples := m.Of(i + 1)
				if !bytes.Equal(m.Bytes(i+1), c.recode(testkit.ReadFile(t, testkit.Made(t, file)))) || len(samples) != 50 {
					t.Fatalf("layer %d, of %d samples, differs from %s", i+1, len(samples), file)
				}
				if got := flagged(samples, sdk.RandomAccess); !slices.Equal(got, []int{0, 10, 20, 30, 40}) || samples[49].DTS-samples[0].DTS != 49*3600 {
					t.Errorf("layer %d has random access at %v, and ends at %d", i+1, got, samples[49].DTS)
				}
			}
			if got := m.Streams[2].Video.Width; got != 352 {
				t.Errorf("the described width is lost: %d", got)
			}
		})
	}
}

// rewrite moves all times of vc4_filler.ts, and recodes its layers' payload.
func rewrite(data []byte, shift int64, recode func([]byte) []byte) []byte {
	read := func(b []byte) int64 {
		return int64(b[0]>>1&7)<<30 | int64(b[1])<<22 | int64(b[2]>>1)<<15 | int64(b[3])<<7 | int64(b[4]>>1)
	}
	all, payloads := packets(data), map[byte][][]byte{}
	for _, p := range all {
		payload := p[4:]
		if p[3]&0x20 != 0 {
			if payload = p[5+p[4]:]; p[4] > 0 && p[5]&0x10 != 0 {
				copy(p[5:], pcr(p[5], shift+(int64(p[6])<<25|int64(p[7])<<17|int64(p[8])<<9|int64(p[9])<<1)))
			}
		}
		if p[1] == 0x41 {
			for i := range int(payload[7]>>6) - 1 {
				field := payload[9+5*i:]
				copy(field, st.Timestamp(field[0]>>4, read(field)+shift))
			}
			payload = payload[9+payload[8]:]
		}
		if p[1]&0x1F == 1 && p[2] > 0 {
			payloads[p[2]] = append(payloads[p[2]], payload)
		}
	}
	for _, pieces := range payloads {
		recoded := recode(slices.Concat(pieces...))
		for _, piece := range pieces {
			recoded = recoded[copy(piece, recoded):]
		}
	}
	return slices.Concat(all...)
}

func TestSVC(t *testing.T) {
	raw := testkit.ReadFile(t, testkit.Made(t, "svc_spatial3.264"))
	apart := read(t, testkit.ReadFile(t, testkit.Made(t, "svc_spatial3_gpac.ts")), sdk.DemuxOptions{})
	// One PES packet, far longer than a length can say, holds the whole stream.
	b := new(builder).tables(element(0x1B, videoPID))
	b.send(videoPID, nil, st.PES(0xE0, start, start, raw))
	wantCount, wantDigest := testkit.SliceDigest(raw)
	for name, m := range map[string]testkit.Media{"three PIDs": apart, "one PID": read(t, b.data, sdk.DemuxOptions{})} {
		var annexB []byte
		for _, s := range m.Samples {
			for nal := range avc.NALs(s.Data) {
				annexB = append(append(annexB, 0, 0, 1), nal...)
			}
		}
		if count, digest := testkit.SliceDigest(annexB); count != wantCount || digest != wantDigest || len(m.Streams) != 3 {
			t.Fatalf("%s: %d streams with %d slices, want %d", name, len(m.Streams), count, wantCount)
		}
		for i, s := range m.Streams {
			if s.Layer.ID != i || s.Video.Width != 176<<i || s.IsEnhancement() != (i > 0) || s.BaseID() != 0 {
				t.Errorf("%s: layer %d is described as %+v", name, i, s)
			}
		}
	}
}

func TestRefusedCodecCostsOnlyItsStream(t *testing.T) {
	raw := testkit.ReadFile(t, testkit.Made(t, "svc_spatial3.264"))
	for at := range len(raw) - 5 {
		if bytes.HasPrefix(raw[at:], []byte{0, 0, 1}) && avc.TypeOf(raw[at+3:]) == avc.TypeSliceExtension {
			raw[at+4] &^= 0x80 // Without svc_extension_flag it is not the SVC of Annex G.
		}
	}
	b := new(builder).tables(video, audio, element(0x1B, 0x300))
	for chunk := range slices.Chunk(raw, 20_000) {
		b.send(0x300, nil, st.PES(0xE0, start, start, chunk))
	}
	m := read(t, b.play(show{to: 30}).data, sdk.DemuxOptions{})
	whole(t, m, 30, start)
	if got := m.Streams[2].Unreadable; !strings.Contains(got, "not supported") {
		t.Errorf("the reason is %q", got)
	}
}

func TestLateStreamThatIsRefusedAsItLeaves(t *testing.T) {
	simple := testkit.ReadFile(t, testkit.Encode(t, "in.m4v", "-f lavfi -i testsrc=s=64x48:r=25:d=1 -c:v mpeg4 -f m4v"))
	studio := testkit.Hex("000001 20 0780ffff  000001 b6 10ffffff  000001 b6 10ffffff")
	pes := st.PES(0xE0, start+7*st.Second, start+6*st.Second, append(simple, studio...))
	pes[4], pes[5] = 0, 0 // Its units then wait until the stream leaves the map.
	b := new(builder).tables(video, audio).play(show{to: 150}).tables(video, audio, element(0x10, 0x300))
	b.send(0x300, nil, pes)
	m := read(t, b.tables(video, audio).play(show{from: 150, to: 180}).data, sdk.DemuxOptions{})
	whole(t, m, 180, start)
	if len(m.Streams) != 3 || !strings.Contains(m.Streams[2].Unreadable, "studio") {
		t.Errorf("the streams are %+v", m.Streams)
	}
}

func TestH264StartsAtRecoveryPoint(t *testing.T) {
	data := testkit.ReadFile(t, testkit.Encode(t, "open.ts",
		"-f lavfi -i testsrc=s=64x48:r=25:d=2 -c:v libx264 -pix_fmt yuv420p -x264-params keyint=15:open-gop=1:scenecut=0"))
	all := packets(data)
	cut := slices.Concat(all[find(all, 0x100, 5):]...)
	m := read(t, cut, sdk.DemuxOptions{})
	if got := m.Samples[0].Flags; !got.Has(sdk.RandomAccess | sdk.Recovery) {
		t.Errorf("the first picture has flags %b", got)
	}
	st.AgreesWithFFprobe(t, testkit.TempFile(t, "cut.ts", cut), m, 0)
}

func TestPublicSamples(t *testing.T) {
	paths := testkit.Glob(t, testkit.Public(t, "ts/*"))
	for _, path := range append(paths, testkit.Public(t, "m4v/mpeg4_in_ts.ts")) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			m := read(t, testkit.ReadFile(t, path), sdk.DemuxOptions{})
			switch filepath.Base(path) {
			case "with_junk.ts": // FFmpeg takes it for a program stream.
				if len(m.Of(0)) != 3 || len(m.Of(1)) != 4 {
					t.Errorf("%d pictures and %d frames", len(m.Of(0)), len(m.Of(1)))
				}
			case "dvb_partly_scrambled.ts": // Bit errors have hit its timestamps too.
				st.AgreesWithFFprobe(t, path, m, 4)
			default:
				st.AgreesWithFFprobe(t, path, m, 1)
			}
		})
	}
}
