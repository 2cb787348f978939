package demux

import (
	"bytes"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/mux"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
	"github.com/vc4kit/vc4kit/sdk"
)

var (
	asMP4       = sdk.Handler{Extensions: []string{".mp4"}, NewDemuxer: New, NewMuxer: mux.New}
	asMOV       = sdk.Handler{Extensions: []string{".mov"}, NewDemuxer: New, NewMuxer: mux.NewQuickTime}
	inFragments = sdk.MuxOptions{Fragment: 50 * time.Millisecond}
)

func rewritten(t *testing.T, h sdk.Handler, data []byte, opts sdk.MuxOptions) []byte {
	t.Helper()
	return testkit.ReadFile(t, testkit.Mux(t, h, read(t, data), opts))
}

func wantBoxes(t *testing.T, file []byte, boxes ...[]byte) {
	t.Helper()
	for _, b := range boxes {
		if !bytes.Contains(file, b) {
			t.Errorf("the file lacks the %s box %x", b[4:8], b)
		}
	}
}

// The boxes of labelledTrack, in the form in which they are written.
var (
	labelledEntries = [][]byte{visualEntry("av01", 8, 8, bx("av1C", "one")), visualEntry("av01", 16, 16, bx("av1C", "two"), bx("acme", 7))}
	labelBoxes      = [][]byte{
		bx("sdtp", 0, []byte{0x20, 0x18, 0x20, 0x14}),
		bx("subs", 1<<24|2, 1, 2, uint16(2), 1, []byte{3, 1}, 9, 2, []byte{0, 0}, 8),
		bx("sgpd", 0, "acme", 2, "no lengths"),
		bx("sbgp", 1<<24, "acme", 5, 3, 1, 2, 2, 0, 1, 1),
	}
)

// labelledTrack changes its entry and back, and has an empty sample and every kind of label.
func labelledTrack() testTrack {
	return testTrack{entries: labelledEntries, inStbl: be(labelBoxes), samples: []testSample{
		{data: []byte("key")}, {data: []byte("abc"), nonSync: true}, {data: []byte("big"), entry: 1}, {nonSync: true},
	}}
}

func soundEntry(kind string, version, channels, bits uint16, rest ...any) []byte {
	return bx(kind, zeros(6), uint16(1), version, zeros(6), channels, bits, 0, 8000<<16, be(rest...))
}

// framesTrack is one chunk of sound whose tables count audio frames.
func framesTrack(entry []byte, frames, tableSize, size int) testTrack {
	return testTrack{
		handler: "soun", timescale: 8000, entries: [][]byte{entry}, samples: []testSample{{data: testkit.Noise(size)}},
		inStbl: be(bx("stts", 0, 1, frames, 1), bx("stsc", 0, 1, 1, frames, 1), bx("stsz", 0, tableSize, frames)),
	}
}

func quickTime(tracks ...testTrack) []byte {
	return bytes.Replace(file(tracks...), []byte("avc1vc-4"), []byte("qt  qt  "), 1)
}

func localGroups() []byte {
	track := testTrack{entries: labelledEntries[:1], inStbl: sgpd("acme", []byte("global"))}
	local := be(sgpd("acme", []byte("local")), bx("sbgp", 0, "acme", 2, 1, 0x10001, 1, 1))
	return be(fragmented(track), fragment(1, local, testSample{data: []byte("a")}, testSample{data: []byte("b")}))
}

func carriedFiles() [][]byte {
	return [][]byte{
		file(labelledTrack()), localGroups(),
		quickTime(framesTrack(soundEntry("ima4", 0, 2, 16), 128, 1, 136)),
		quickTime(framesTrack(soundEntry("in24", 1, 1, 16, 1, 3, 3, 2, bx("wave", bx("enda", uint16(1)))), 40, 1, 120)),
		file(framesTrack(soundEntry("ipcm", 0, 1, 16, bx("pcmC", 0, []byte{1, 16})), 40, 2, 80)),
	}
}

func TestCarriedTrackKeepsItsBoxes(t *testing.T) {
	in := file(labelledTrack())
	direct := rewritten(t, asMP4, in, sdk.MuxOptions{})
	for name, out := range map[string][]byte{
		"whole": direct, "by way of fragments": rewritten(t, asMP4, rewritten(t, asMP4, in, inFragments), sdk.MuxOptions{}),
	} {
		t.Run(name, func(t *testing.T) {
			wantBoxes(t, out, bx("stsd", 0, 2, labelledEntries), bx("stsz", 0, 0, 4, 3, 3, 3, 0), bx("stss", 0, 2, 1, 3),
				bx("stts", 0, 1, 4, 40), bx("stsc", 0, 3, 1, 2, 1, 2, 1, 2, 3, 1, 1))
			wantBoxes(t, out, labelBoxes...)
		})
	}
	m := read(t, direct)
	var configs []string
	for _, s := range m.Samples {
		configs = append(configs, string(s.Config))
	}
	testkit.Equal(t, "codec and configuration", fmt.Sprint(m.Streams[0].Codec, " ", string(m.Streams[0].Config)), "av1 one")
	testkit.Equal(t, "changes", configs, []string{"", "", "two", "one"})
}

func TestGroupsOfAFragmentJoinThoseOfTheTrack(t *testing.T) {
	want := [][]byte{sgpd("acme", []byte("global"), []byte("local")), bx("sbgp", 0, "acme", 2, 1, 2, 1, 1)}
	wantBoxes(t, rewritten(t, asMP4, localGroups(), sdk.MuxOptions{}), want...)
	wantBoxes(t, rewritten(t, asMP4, rewritten(t, asMP4, localGroups(), inFragments), sdk.MuxOptions{}), want...)
}

func TestReferencesFollowTheirTracks(t *testing.T) {
	data := func(handler, entry string, references []byte) testTrack {
		return testTrack{handler: handler, entries: [][]byte{bx(entry, 0, 1)}, samples: aacTrack(1).samples, inTrak: references}
	}
	// The hint track is left out, so the others' ids fall by one.
	out := rewritten(t, asMP4, file(data("hint", "rtp ", nil), aacTrack(2).with(tref(bx("tmcd", 3), bx("folw", 1, 4)), nil),
		data("tmcd", "tmcd", tref(bx("cdsc", 2))), data("text", "text", tref(bx("sync", 2)))), sdk.MuxOptions{})
	wantBoxes(t, out, tref(bx("tmcd", 2), bx("folw", 3)), tref(bx("cdsc", 1)), tref(bx("sync", 1)))
	var kinds []string
	for _, s := range read(t, out).Streams {
		kinds = append(kinds, fmt.Sprint(s.Kind, " ", s.Codec))
	}
	testkit.Equal(t, "streams", kinds, []string{"audio aac", "data timecode", "subtitle quicktime-text"})
}

func TestSoundGoesByRunsOfFrames(t *testing.T) {
	littleEndian := bx("wave", bx("frma", "in24"), bx("enda", uint16(1)))
	for _, c := range []struct {
		entry           []byte
		tableSize, size int
		want            string
		// inMP4 is the entry's form there, if it has one.
		inMP4 []byte
	}{
		{soundEntry("sowt", 0, 2, 16), 1, 4 * 2560, "lpcm 1001 [4096 4096 2048]", soundEntry("sowt", 0, 2, 16)},
		{soundEntry("ulaw", 0, 1, 16), 1, 2560, "pcm-mulaw  [1024 1024 512]", soundEntry("ulaw", 0, 1, 16)},
		{
			soundEntry("in24", 1, 1, 16, 1, 3, 3, 2, littleEndian), 3, 3 * 2560, "lpcm 1801 [3072 3072 1536]",
			soundEntry("ipcm", 0, 1, 24, bx("pcmC", 0, []byte{1, 24})),
		},
		{soundEntry("raw ", 0, 1, 8), 1, 2560, "pcm-u8  [1024 1024 512]", nil},
		{soundEntry("ima4", 0, 2, 16), 1, 68 * 40, "adpcm-ima-qt  [1088 1088 544]", nil},
	} {
		t.Run(string(c.entry[4:8]), func(t *testing.T) {
			in := quickTime(framesTrack(c.entry, 2560, c.tableSize, c.size))
			check := func(file []byte) {
				m := read(t, file)
				testkit.Equal(t, "bytes", m.Bytes(0), testkit.Noise(c.size))
				testkit.Equal(t, "length", m.Streams[0].Duration, 2560)
				var sizes []int
				for _, s := range m.Samples {
					sizes = append(sizes, len(s.Data))
				}
				testkit.Equal(t, "stream", fmt.Sprintf("%s %x %v", m.Streams[0].Codec, m.Streams[0].Config, sizes), c.want)
			}
			mov := rewritten(t, asMOV, in, sdk.MuxOptions{})
			wantBoxes(t, mov, c.entry, bx("stts", 0, 1, 2560, 1))
			check(mov)
			check(rewritten(t, asMOV, in, inFragments))
			check(rewritten(t, asMOV, rewritten(t, asMOV, in, inFragments), sdk.MuxOptions{}))
			if c.inMP4 == nil {
				if err := testkit.TryMux(t, asMP4, new(bytes.Buffer), read(t, in), inFragments); !errors.Is(err, sdk.ErrUnsupported) {
					t.Errorf("MP4 output gives %v", err)
				}
				return
			}
			iso := rewritten(t, asMP4, in, inFragments)
			wantBoxes(t, iso, c.inMP4)
			check(iso)
			check(rewritten(t, asMOV, iso, sdk.MuxOptions{}))
		})
	}
}

func TestPCMMayHaveMoreFramesThanATableHasEntries(t *testing.T) {
	opts := sdk.DemuxOptions{Options: sdk.Options{Limits: sdk.Limits{MaxTableEntries: 100}}}
	m := testkit.Demux(t, asMP4, file(framesTrack(soundEntry("alaw", 0, 1, 16), 5000, 1, 5000)), opts)
	testkit.Mux(t, asMP4, m, sdk.MuxOptions{Options: opts.Options})
	testkit.Equal(t, "samples", len(m.Samples), 5)
}

// The second run is a little late by the 90 kHz clock, and the third follows a gap.
func TestPCMOfAnotherContainerIsTimedByItsFrames(t *testing.T) {
	m := testkit.Media{Streams: []sdk.Stream{{
		Kind: sdk.KindAudio, Codec: "pcm-alaw", Timescale: 90000, Audio: sdk.Audio{SampleRate: 8000, Channels: 1},
	}}}
	for _, time := range []int64{0, 1830, 90000} {
		m.Samples = append(m.Samples, sdk.Sample{DTS: time, PTS: time, Data: make([]byte, 160)})
	}
	out := testkit.ReadFile(t, testkit.Mux(t, asMP4, m, sdk.MuxOptions{}))
	wantBoxes(t, out, soundEntry("alaw", 0, 1, 16), bx("stsz", 0, 1, 480), bx("stts", 0, 3, 319, 1, 1, 8000-319, 160, 1))
	testkit.Equal(t, "the last time", read(t, out).Samples[2].DTS, 8000)
}

// FuzzCarry writes whatever signalling a plugin or a C program may hand over.
func FuzzCarry(f *testing.F) {
	for _, file := range carriedFiles() {
		m := testkit.Demux(f, asMP4, file, sdk.DemuxOptions{})
		kept := opaque.TrackOf(&m.Streams[0])
		f.Add(kept.Descriptions, kept.InTable, m.Samples[0].Extension, kept.Packing.Frames, kept.Packing.Bytes, kept.QuickTime)
	}
	f.Fuzz(func(t *testing.T, stsd, stbl, labels []byte, frames, size uint32, quickTime bool) {
		kept := opaque.Track{
			Handler: "soun", Descriptions: stsd, InTable: stbl, QuickTime: quickTime, Packing: opaque.Packing{Frames: frames, Bytes: size},
		}
		m := testkit.Media{Streams: []sdk.Stream{{Kind: sdk.KindAudio, Codec: "acme", Timescale: 8000, Extensions: kept.Extensions()}}}
		for time := range int64(3) {
			m.Samples = append(m.Samples, sdk.Sample{DTS: time * 400, PTS: time * 400, Data: make([]byte, 408), Extension: labels})
		}
		for _, h := range []sdk.Handler{asMP4, asMOV} {
			err := testkit.TryMux(t, h, new(bytes.Buffer), m, inFragments)
			if _, classified := errors.AsType[*sdk.Error](err); err != nil && !classified {
				t.Errorf("the error has no class: %v", err)
			}
		}
	})
}
