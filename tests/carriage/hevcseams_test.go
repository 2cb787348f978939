package carriage

import (
	"bytes"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/hevc"
)

var startCode = []byte{0, 0, 1}

// fromSecondKeyFrame returns a raw stream from its second VPS on, which is before a CRA picture.
func fromSecondKeyFrame(t *testing.T, f file) []byte {
	data, vps := blobOf(t, f.remux(t, h265)), []byte{0, 0, 1, 0x40, 0x01}
	data = data[bytes.Index(data, vps)+len(vps):]
	return data[bytes.Index(data, vps):]
}

// The order count of a CRA picture would be taken to run on from the part before.
func TestHEVCJoinedAtACRAPicture(t *testing.T) {
	t.Parallel()
	first := made(t, "hevc/open_gop.ts").remux(t, h265)
	second := file{path: testkit.TempFile(t, "second.265", fromSecondKeyFrame(t, first))}
	want := slices.Concat(testkit.Pictures(t, first.path), testkit.Pictures(t, second.path))
	for _, to := range []form{ts, h265} {
		out := to.write(t, host.Options{Join: true}, func(out host.Output, opts host.Options) error {
			return host.Remux(t.Context(), []host.Input{first.input(t), second.input(t)}, out, opts)
		})
		same(t, to.String()+": pictures", testkit.Pictures(t, out.path), want)
		same(t, to.String()+": BLA pictures", bytes.Count(blobOf(t, out), []byte{0, 0, 1, 16 << 1, 0x01}), 1)
	}
}

// An end of sequence is in the access unit of the last picture, whatever its temporal id.
func TestHEVCSubLayersKeepTheEndOfASequence(t *testing.T) {
	t.Parallel()
	in := made(t, "hevc/sub_layers.265")
	units := bytes.Split(blobOf(t, in), startCode)[1:]
	for units[len(units)-1][1]&7 == 1 { // of temporal id 0
		units = units[:len(units)-1]
	}
	first := file{path: testkit.TempFile(t, "first.265", slices.Concat(startCode, bytes.Join(units, startCode)))}
	second := file{path: testkit.TempFile(t, "second.265", fromSecondKeyFrame(t, made(t, "hevc/open_gop.ts")))}
	both := file{path: testkit.TempFile(t, "both.265", slices.Concat(blobOf(t, first), startCode, []byte{36 << 1, 0x01}, blobOf(t, second)))}
	lowest := func(f file) file { return f.extract(t, h265, sdk.Target{Temporal: sdk.UpTo(0)}) }
	out := lowest(both)
	same(t, "pictures", testkit.Pictures(t, out.path), slices.Concat(testkit.Pictures(t, lowest(first).path), testkit.Pictures(t, lowest(second).path)))
	same(t, "BLA pictures", bytes.Count(blobOf(t, out), []byte{0, 0, 1, 16 << 1, 0x01}), 1)
}

// Read as HEVC's, the header of an LCEVC NAL unit has the layer id 63.
func TestLCEVCBetweenTheUnitsOfHEVCIsKept(t *testing.T) {
	t.Parallel()
	enhancement := testkit.Hex("79 ff 22 80 80")
	var data []byte
	for _, unit := range bytes.Split(blobOf(t, made(t, "hevc/sub_layers.265")), startCode)[1:] {
		if data = slices.Concat(data, startCode, unit); unit[0]>>1 < 32 {
			data = slices.Concat(data, startCode, enhancement)
		}
	}
	same(t, "cut midway", hevc.Sniff(slices.Concat([]byte{1}, startCode, enhancement, data)), sdk.Likely)
	f := file{path: testkit.TempFile(t, "interleaved.265", data)}
	for _, to := range []form{ts, mp4, h265} {
		f = f.remux(t, to)
		summary, err := host.Probe(t.Context(), f.input(t), host.Options{})
		testkit.Must(t, err)
		same(t, to.String(), summary.Streams[0].InBand, []sdk.Codec{sdk.LCEVC})
	}
	same(t, "units", bytes.Count(blobOf(t, f), enhancement), 40)
}

func TestSpatialVideoWithAViewDroppedClaimsNone(t *testing.T) {
	t.Parallel()
	in := stereo(t)
	wantEntries(t, in, []string{"vexu", "hfov"}, nil)
	out := mp4.write(t, host.Options{Drop: []string{"1"}}, func(out host.Output, opts host.Options) error {
		return host.Remux(t.Context(), []host.Input{in.input(t)}, out, opts)
	})
	wantEntries(t, out, []string{"hvc1"}, []string{"vexu", "hfov", "lhvC"})
}
