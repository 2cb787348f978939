package demux

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func FuzzDemux(f *testing.F) {
	svc := loadSVC(f)
	for _, file := range svc.layouts() {
		f.Add(file, false)
	}
	f.Add(svc.withTiers(), true)
	f.Add(recording(f, 2, func(nals [][]byte) [][]byte {
		stream := be(1, bytes.Join(nals, be(1)))
		return [][]byte{framed(4, nals[0]), stream, framed(4, stream)}
	}), true)
	vc4 := makeVC4(f, testkit.Filler{UserData: true, Qualities: 2})
	f.Add(vc4.layouts(true)["extractors"], true)
	f.Add(vc4.layouts(false)["downwards"], false)
	sound := aacTrack(2).with(bx("edts", bx("elst", 0, 2, 5, -1, 1<<16, 5, 40, 1<<16)), nil)
	f.Add(be(fragmented(sound, aacTrack(0)), fragment(1, tfdt(60), sound.samples...), fragment(2, nil, sound.samples...)), true)
	picture := []testSample{{data: be(0x1B6, 0x10000000, 0x1B6, 0x90000000)}}
	for _, objectType := range []uint8{0x20, 0x61, 0xA3, 0x6B, 0xA5} {
		entry := visualEntry("mp4v", 8, 8, esds(objectType, testkit.Hex("00000120 00c48d88 00cd0204 061443")))
		f.Add(file(testTrack{entries: [][]byte{entry}, samples: picture}), false)
	}
	f.Add(testkit.ReadFile(f, testkit.Made(f, "shvc_spatial2_gpac_split.mp4")), false)
	for _, file := range carriedFiles() {
		f.Add(file, false)
	}
	f.Fuzz(func(t *testing.T, file []byte, pipe bool) {
		Probe(file)
		var r io.Reader = bytes.NewReader(file)
		if pipe {
			r = struct{ io.Reader }{r}
		}
		opts := sdk.DemuxOptions{Options: sdk.Options{Limits: sdk.Limits{MaxTableEntries: 1000}}, Violate: func(sdk.Violation) {}}
		d, err := New(t.Context(), r, opts)
		if err == nil {
			if !pipe && len(file)%2 == 0 {
				_, _ = d.(sdk.Seeker).SeekTime(50 * time.Millisecond) // Reading gives its error again.
			}
			var m testkit.Media
			m, err = testkit.Drain(d)
			checkOrder(t, m)
			if slices.ContainsFunc(m.Samples, func(s sdk.Sample) bool { return m.Streams[s.Stream].Unreadable != "" }) {
				t.Error("an unreadable stream has a sample")
			}
		}
		if _, classified := errors.AsType[*sdk.Error](err); err != nil && !classified {
			t.Errorf("the error has no class: %v", err)
		}
	})
}
