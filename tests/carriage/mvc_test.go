package carriage

import (
	"bytes"
	"math/bits"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// subsetOf turns an SPS of High profile into a subset SPS for the given views, each of
// which may predict from the first.
func subsetOf(sps []byte, views []int) []byte {
	payload := nal.AppendUnescaped(nil, sps[1:])
	payload[0] = 118
	r, w := bitio.NewReader(payload), bitio.NewWriter(nil)
	w.Copy(&r, 8*len(payload)-bits.TrailingZeros8(payload[len(payload)-1])) // The stop bit serves as bit_equal_to_one.
	codes := append([]int{len(views) - 1}, views...)
	for range 2 * (len(views) - 1) {
		codes = append(codes, 1, views[0], 0)
	}
	for _, code := range append(codes, 0) { // one level
		w.UE(uint32(code))
	}
	w.Bits(8, uint32(payload[2]))
	w.Bits(4, 0b1_000) // one operation point, of temporal id 0
	for _, code := range []int{0, views[len(views)-1], 1} {
		w.UE(uint32(code))
	}
	w.Bits(3, 0b001) // no VUI and no further extension
	return nal.AppendEscaped([]byte{0x6f}, w.Bytes())
}

// multiviewOf makes MVC of H.264 with one slice a picture: each further view repeats the
// base's slices. Blu-ray's form has no prefix units, but a delimiter and SEI for the view.
func multiviewOf(plain blob, views []int, bluRay bool) (out blob) {
	put := func(parts ...[]byte) { out = append(append(out, 0, 0, 0, 1), slices.Concat(parts...)...) }
	for _, unit := range plain.units() {
		kind := avc.TypeOf(unit)
		header := func(kind avc.NALType, view int) []byte {
			h := []byte{unit[0]&0x60 | byte(kind), 0x40, byte(view >> 2), byte(view<<6 | 3)}
			if avc.TypeOf(unit) == avc.TypeIDR {
				h[1] = 0
			}
			if unit[1] == 0x88 { // An I slice makes an anchor picture.
				h[3] |= 4
			}
			return h
		}
		if kind.IsSlice() && !bluRay {
			put(header(avc.TypePrefix, views[0]))
		}
		if put(unit); kind == avc.TypeSPS {
			put(subsetOf(unit, views))
		}
		for _, view := range views[1:] {
			if kind.IsSlice() && bluRay {
				put([]byte{24, 0xf0})
				put([]byte{6, 37, 1, 0xaa, 0x80})
			}
			if kind.IsSlice() {
				put(header(avc.TypeSliceExtension, view), unit[1:])
			}
		}
	}
	return out
}

func plainH264(t *testing.T, more string) blob {
	return testkit.ReadFile(t, testkit.Encode(t, "plain.264", "-f lavfi -i testsrc2=s=176x144:r=25:d=1 -c:v libx264 -threads 1 -g 10 -bf 2 "+more))
}

// wantViews follows a raw MVC stream through every container. In the decoded forms, FFmpeg
// must show the same base before and after the other views are taken out.
func wantViews(t *testing.T, source blob, views int, decoded ...form) {
	pictures := testkit.Pictures(t, testkit.TempFile(t, "source.264", source))
	for _, to := range forms {
		written := source.as(t, to)
		m := written.media(t, host.Options{Strict: true})
		if len(m.Streams) != views {
			t.Fatalf("%v has the streams %v", to, m.Streams)
		}
		for id, s := range m.Streams[1:] {
			same(t, to.String(), []any{s.Codec, s.Layer.ID, s.Layer.Ref, s.Layer.Scalability, len(m.Of(s.ID))},
				[]any{sdk.MVC, id + 1, 0, sdk.ScalabilityView, len(m.Of(0))})
		}
		same(t, to.String()+": slices", written.as(t, annexB).digest(), source.digest())
		same(t, to.String()+": breaches", written.breaches(t), nil)
		if !slices.Contains(decoded, to) {
			continue
		}
		plain, _ := written.convert(t, to, sdk.Target{Layer: sdk.UpTo(0)}, host.Options{})
		wantPlainH264(t, to.String(), plain)
		for _, b := range []blob{written, plain} {
			same(t, to.String()+": FFmpeg's pictures", testkit.Pictures(t, testkit.TempFile(t, "out"+to.ending, b)), pictures)
		}
	}
	transport := source.as(t, ts)
	result, err := host.Verify(t.Context(), transport.input(), host.Options{})
	testkit.Must(t, err)
	same(t, "violations in TS", result.Report.Violations, nil)
}

func wantPlainH264(t *testing.T, what string, b blob) {
	t.Helper()
	raw := b.as(t, annexB)
	for _, unit := range raw.units() {
		if kind := avc.TypeOf(unit); kind > avc.TypeSPSExtension || kind == avc.TypeSEI && unit[1] == 37 {
			t.Fatalf("%s: layer 0 has a NAL unit of type %d", what, kind)
		}
	}
	if m := b.media(t, host.Options{}); len(m.Streams) != 1 || bytes.Contains(b, []byte("mvcC")) || bytes.Contains(b, []byte("vwid")) {
		t.Errorf("%s: layer 0 still tells of views: %v", what, m.Streams)
	}
}

// threeViews is what multiviewOf has made for the view ids 0, 700 and 3.
func threeViews(t *testing.T) blob {
	return testkit.ReadFile(t, testkit.Made(t, "mvc_repeated_views.264"))
}

func TestMVC(t *testing.T) {
	t.Run("three views", func(t *testing.T) {
		wantViews(t, threeViews(t), 3, ts, mp4, form{ending: ".mp4", tracks: sdk.TracksPerLayer}, form{ending: ".mp4", tracks: sdk.TracksExtractors})
	})
	t.Run("Blu-ray", func(t *testing.T) {
		wantViews(t, multiviewOf(plainH264(t, "-flags +ildct"), []int{0, 1}, true), 2, m2ts)
	})
}

func TestPublicMVC(t *testing.T) {
	for _, name := range []string{"MVCDS-4.264", "MVCSPS-1.264"} {
		t.Run(name, func(t *testing.T) {
			wantViews(t, testkit.ReadFile(t, testkit.Public(t, "../public_more/mvc/"+name)), 2, ts, mp4)
		})
	}
}

// ISO/IEC 14496-15 §F.6.3 has only IDR access units for sync samples.
func TestAnchorsAreRandomAccessPointsButNoSyncSamples(t *testing.T) {
	source := multiviewOf(plainH264(t, "-x264-params open-gop=1:scenecut=0"), []int{0, 1}, false)
	written := source.as(t, mp4)
	_, table, _ := bytes.Cut(written[bytes.LastIndex(written, []byte("moov")):], []byte("stss"))
	same(t, "sync samples", table[4:12], testkit.Hex("00000001 00000001"))
	same(t, "a rap group", bytes.Contains(written, []byte("rap ")), true)
	m := written.media(t, host.Options{Strict: true})
	for _, s := range m.Streams {
		points := slices.DeleteFunc(m.Of(s.ID), func(sample sdk.Sample) bool { return !sample.Flags.Has(sdk.RandomAccess) })
		same(t, s.String()+": random access points", len(points), 3)
	}
}

func TestMVCSignalling(t *testing.T) {
	source := threeViews(t)
	const all = "00000000 00 0003" + "0000 0000 0400" + "02bc 0001 0001 0000" + "0003 0002 0001 0000"
	for _, c := range []struct {
		form form
		want []string
	}{
		// Hierarchy and MVC extension descriptors of the third view (H.222.0 §2.6.6, §2.6.78).
		{ts, []string{"20 e102 f010 04 04 79 c2 c0 c2 31 08", "f0 08 02 01"}},
		// vwid and mvcC (ISO/IEC 14496-15 §F.7.3.1.3, §F.6.2.2).
		{form{ending: ".mp4", tracks: sdk.TracksSingle}, []string{"76776964" + all, "6d766343 01 76 00 0b ff 02"}},
		{form{ending: ".mp4", tracks: sdk.TracksPerLayer}, []string{"6d766331", "76776964 00000000 00 0001 0003 0002 0001 0000", "6d766343 01 76 00 0b bf"}},
	} {
		written := source.as(t, c.form)
		for _, want := range c.want {
			if !bytes.Contains(written, testkit.Hex(want)) {
				t.Errorf("%v lacks %s", c.form, want)
			}
		}
	}
}

func TestAViewIsExtractedWithOnlyWhatItNeeds(t *testing.T) {
	plain := plainH264(t, "")
	got, _ := multiviewOf(plain, []int{0, 700, 3}, false).convert(t, annexB, sdk.Target{Layer: sdk.UpTo(2)}, host.Options{})
	same(t, "slices", got.digest(), multiviewOf(plain, []int{0, 3}, false).digest())
}

// On a disc the map has only the two stream types, in a program that is registered as HDMV.
func TestBluRayMapWithoutDescriptors(t *testing.T) {
	const packetSize, pmtStart = 192, 9
	source := multiviewOf(plainH264(t, ""), []int{0, 1}, true)
	disc, replaced := source.as(t, m2ts), 0
	for packet := range slices.Chunk(disc, packetSize) {
		if packet[5]&0x40 == 0 || packet[7]&0x30 != 0x10 || packet[pmtStart] != 2 {
			continue
		}
		old := packet[pmtStart:]
		base := old[12+int(old[11]):]
		view := base[5+int(base[4]):]
		section := slices.Concat(old[:10], []byte("\xf0\x06\x05\x04HDMV"), base[:3], []byte{0xf0, 0}, view[:3], []byte{0xf0, 0})
		section[2] = byte(len(section) + 1)
		crc := ^uint32(0)
		for i := range 8 * len(section) {
			crc = crc<<1 ^ (crc>>31^uint32(section[i/8]>>(7-i%8)&1))*0x04C11DB7
		}
		copy(old, bytes.Repeat([]byte{0xff}, len(old)))
		copy(old, append(section, byte(crc>>24), byte(crc>>16), byte(crc>>8), byte(crc)))
		replaced++
	}
	m := disc.media(t, host.Options{Strict: true})
	same(t, "streams", []any{replaced > 0, len(m.Streams), m.Streams[1].Layer.Scalability}, []any{true, 2, sdk.ScalabilityView})
	same(t, "slices", disc.as(t, annexB).digest(), source.digest())
}
