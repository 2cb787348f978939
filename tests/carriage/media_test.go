package carriage

import (
	"cmp"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// Each raw video has this many pictures, 1.2 s of them, with B-pictures among them.
const pictures = 30

const (
	vc1Base = "base.vc1"
	// latmAsADTS has the same access units as latm.loas.
	latmAsADTS = "latm.aac"
)

var (
	bases  = []string{"base.264", "open.264", "base.m1v", "base.m2v", "interlaced.m2v", "base.m4v", vc1Base}
	audios = []string{"adts.aac", "latm.loas", "audio.mp2", "audio.mp3", "audio.ac3", "audio.eac3"}

	encoders = map[string]string{
		"base.264":       "-c:v libx264 -g 10 -bf 3 -b_strategy 0",
		"open.264":       "-c:v libx264 -g 12 -bf 2 -b_strategy 0 -x264-params open-gop=1:slices=2",
		"base.m1v":       "-c:v mpeg1video -g 12 -bf 2",
		"base.m2v":       "-c:v mpeg2video -g 12 -bf 2 -maxrate 2M -bufsize 1835008",
		"interlaced.m2v": "-c:v mpeg2video -g 10 -bf 1 -flags +ildct+ilme+cgop -sc_threshold 1000000000",
		"base.m4v":       "-c:v mpeg4 -g 12 -bf 2 -profile:v 15 -level 3 -f m4v",
		"adts.aac":       "-c:a aac -ar 44100",
		"latm.loas":      "-c:a aac -ar 48000 -f latm",
		latmAsADTS:       "-c:a aac -ar 48000",
		"audio.mp2":      "-c:a mp2 -ar 48000 -b:a 128k",
		"audio.mp3":      "-c:a libmp3lame -ar 22050 -write_xing 0 -id3v2_version 0",
		"audio.ac3":      "-c:a ac3 -ar 44100 -b:a 96k",
		"audio.eac3":     "-c:a eac3 -ar 48000 -b:a 96k",
	}
)

var reencode = flag.Bool("encode", false, "make the files of testdata anew")

// raw returns one of bases and audios. They are checked in, since an encoder's bytes
// differ between machines, and the seeded tests must not.
func raw(t testing.TB, name string) file {
	t.Helper()
	return file{path: filepath.Join(testkit.Root(t), "tests", "carriage", "testdata", name)}
}

// TestRawStreamsAreThere makes them, if it is run with -encode.
func TestRawStreamsAreThere(t *testing.T) {
	if *reencode {
		args := strings.Fields("-v error -nostdin -y -f lavfi -i testsrc2=s=qcif:r=25:d=1.2 -f lavfi -i sine=d=1.1:b=3")
		for name, encoder := range encoders {
			source := "-map 1 -ac 2 "
			if slices.Contains(bases, name) {
				source = "-map 0 -threads 1 "
			}
			args = append(append(args, strings.Fields(source+encoder)...), raw(t, name).path)
		}
		testkit.Run(t, "ffmpeg", args...)
		testkit.Must(t, os.WriteFile(raw(t, vc1Base).path, testkit.VC1(pictures/len(testkit.VC1Order)), 0o644))
	}
	for _, name := range bases {
		if got := len(raw(t, name).read(t).Samples); got != pictures {
			t.Errorf("%s has %d pictures, want %d", name, got, pictures)
		}
	}
}

// programme says what media to make.
type programme struct {
	Base, Audio string
	// Start is the first picture's PTS, and AudioDelay how much later the audio
	// begins, at 90 kHz.
	Start, AudioDelay int64
	Layers            []layer
}

const mainProfile = 1

// layer says what VC-4 layer of filler to make.
type layer struct {
	testkit.Filler
	Ref            int
	Spatial        bool
	Profile, Level int
	// The layer has a random access point wherever its reference has one
	// (RP 2058-3 §6.2.8), and at every Refresh pictures if that is not 0.
	Refresh int
	// Late leaves out that many of its reference's groups of pictures at the
	// start, and Short that many pictures at the end.
	Late, Short int
}

// twoLayers is for the tests that are not about the layers themselves.
var twoLayers = []layer{
	{Filler: testkit.Filler{Layer: 1, Size: 600}, Profile: 1, Level: 2},
	{Filler: testkit.Filler{Layer: 2, Slices: 2, UserData: true}, Ref: 1, Spatial: true, Profile: 2, Level: 3},
}

// uneven reports whether the layers differ in their pictures or random access points.
func (p programme) uneven() bool {
	return slices.ContainsFunc(p.Layers, func(l layer) bool { return l.Refresh+l.Late+l.Short > 0 })
}

// media makes the programme. Its video is timed at 90 kHz.
func (p programme) media(t testing.TB) testkit.Media {
	t.Helper()
	base := raw(t, p.Base).read(t)
	m := testkit.Media{Streams: base.Streams, Samples: timed(base, base.Streams[0])}
	m.Streams[0].Timescale, m.Streams[0].Start, m.Streams[0].Duration = mpegRate, p.Start, 0
	delay(m.Samples, p.Start)
	for _, l := range p.Layers {
		l.addTo(&m)
	}
	if p.Audio != "" {
		audio := raw(t, p.Audio).read(t)
		s := audio.Streams[0]
		s.ID, s.Language, s.Start = len(m.Streams), "fin", sdk.Rescale(p.Start+p.AudioDelay, mpegRate, int64(s.Timescale))
		delay(audio.Samples, s.Start)
		add(&m, s, audio.Samples)
	}
	slices.SortStableFunc(m.Samples, func(a, b sdk.Sample) int {
		return sdk.CompareTimes(a.DTS, m.Streams[a.Stream].Timescale, b.DTS, m.Streams[b.Stream].Timescale)
	})
	return m
}

func delay(samples []sdk.Sample, by int64) {
	for i := range samples {
		samples[i].DTS += by
		samples[i].PTS += by
	}
}

func add(m *testkit.Media, stream sdk.Stream, samples []sdk.Sample) {
	m.Streams = append(m.Streams, stream)
	for _, s := range samples {
		s.Stream = stream.ID
		m.Samples = append(m.Samples, s)
	}
}

func (l layer) addTo(m *testkit.Media) {
	ref := m.Streams[slices.IndexFunc(m.Streams, func(s sdk.Stream) bool { return s.Layer.ID == l.Ref })]
	samples := l.samples(l.span(m.Of(ref.ID)))
	s := sdk.Stream{
		ID: len(m.Streams), Kind: sdk.KindVideo, Codec: sdk.VC4, Timescale: mpegRate, Start: samples[0].PTS,
		Config: samples[0].Data[:samples[0].Parts[0].Size], Profile: cmp.Or(l.Profile, mainProfile), Level: l.Level,
		Video: sdk.Video{Width: ref.Video.Width, Height: ref.Video.Height, FrameRate: ref.Video.FrameRate, Fields: l.Fields},
		Layer: sdk.Layer{ID: l.Layer, Ref: l.Ref, Scalability: sdk.ScalabilitySNR, MaxQuality: max(l.Qualities-1, 0), GOP: 12},
	}
	if l.Spatial {
		s.Layer.Scalability, s.Video.Width, s.Video.Height = sdk.ScalabilitySpatial, s.Video.Width+176, s.Video.Height+144
	}
	add(m, s, samples)
}

// span returns the pictures of the reference that the layer improves on.
func (l layer) span(ref []sdk.Sample) []sdk.Sample {
	for range l.Late {
		ref = ref[1+slices.IndexFunc(ref[1:], isRandomAccess):]
	}
	return ref[:max(len(ref)-l.Short, 1)]
}

func isRandomAccess(s sdk.Sample) bool { return s.Flags.Has(sdk.RandomAccess) }

// samples returns one for each of ref, with its times.
func (l layer) samples(ref []sdk.Sample) []sdk.Sample {
	l.Frames, l.GOP = len(ref), 1
	intra := l.Samples()
	l.GOP = len(ref)
	samples := l.Samples()
	for i, r := range ref {
		if isRandomAccess(r) || l.Refresh > 0 && i%l.Refresh == 0 {
			samples[i] = intra[i]
		}
		samples[i].DTS, samples[i].PTS, samples[i].Duration = r.DTS, r.PTS, r.Duration
	}
	return samples
}

// segmentParser reads filler, and leaves the layers' facts to the container.
type segmentParser struct{ testkit.FillerParser }

func (p segmentParser) ParseSegment(segment, sequence []byte) (sdk.SegmentHeader, error) {
	h, err := p.FillerParser.ParseSegment(segment, sequence)
	h.Facts = nil
	return h, err
}
