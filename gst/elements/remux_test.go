package elements_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

var containers = map[string]string{"ts": "ts", "ps": "mpg", "mp4": "mp4"}

func TestMainJob(t *testing.T) {
	t.Parallel()
	filler := testkit.Made(t, "vc4_filler.ts")
	want := testkit.Pictures(t, filler)
	for _, link := range []string{"!", ":"} {
		path, p := output(t, "out.mp4", "filesrc location=%s ! vc4tsdemux %s vc4mp4mux", filler, link)
		wantFiller(t, path)
		wantEqual(t, "pictures", testkit.Pictures(t, path), want)
		if link == "!" && len(read(t, filler).Streams) > 3 {
			wantMention(t, p.infos, "':' links every pad")
		}
	}
}

// Whatever the link, the file holds what the library makes of the same input.
func TestEachDemuxerToEachMuxer(t *testing.T) {
	t.Parallel()
	for _, sample := range []string{"vc4_filler.ts", "svc_spatial3_gpac_one_track.mp4"} {
		for from, ending := range containers {
			input := filepath.Join(t.TempDir(), "in."+ending)
			media := read(t, testkit.Made(t, sample))
			media.Streams = slices.DeleteFunc(media.Streams, func(s sdk.Stream) bool { return s.Kind != sdk.KindVideo })
			write(t, input, media)
			for to, ending := range containers {
				want := remuxed(t, input, "want."+ending, sdk.Target{})
				for name, link := range map[string]string{
					"one": "! vc4%smux", "all": ": vc4%smux",
					"named": "d.video_2 ! queue ! m. d.video_0 ! queue ! m. d.video_1 ! queue ! m. vc4%smux name=m",
				} {
					t.Run(sample+"/"+from+"/"+to+"/"+name, func(t *testing.T) {
						got, _ := output(t, "got."+ending, "filesrc location=%s ! vc4%sdemux name=d "+link, input, from, to)
						wantEqual(t, "layers", len(read(t, got).Streams), 3)
						wantSameMedia(t, got, want)
					})
				}
			}
		}
	}
}

// write writes those samples of m whose streams it lists.
func write(t testing.TB, path string, m testkit.Media) {
	t.Helper()
	sink, err := host.Create(t.Context(), host.Output{Path: path}, host.Options{})
	testkit.Must(t, err)
	for _, s := range m.Streams {
		testkit.Must(t, sink.AddStream(s))
	}
	for _, s := range m.Samples {
		if sdk.FindStream(m.Streams, s.Stream) != nil {
			testkit.Must(t, sink.WriteSample(&s))
		}
	}
	testkit.Must(t, sink.Close())
}

func TestAudioComesWithoutQueues(t *testing.T) {
	t.Parallel()
	for from, ending := range containers {
		for to, outEnding := range containers {
			input := movie(t, ending)
			got, p := output(t, "got."+outEnding, "filesrc location=%s ! vc4%sdemux : vc4%smux", input, from, to)
			wantSameMedia(t, got, remuxed(t, input, "want."+outEnding, sdk.Target{}))
			wantEqual(t, from+" to "+to+": warnings", p.warnings, nil)
		}
	}
}

// A flat MP4 takes large samples in the memory in which they came.
func TestLargeSamplesAreShared(t *testing.T) {
	t.Parallel()
	input := encoded(t, "noise.ts", "-f lavfi -i testsrc2=s=320x240:r=25:d=0.4,noise=alls=60:allf=t -f lavfi -i sine=d=0.4 "+
		"-c:v libx264 -preset ultrafast -qp 10 -c:a aac")
	got := filepath.Join(t.TempDir(), "got.mp4")
	p := launch(t, "filesrc location=%s ! vc4tsdemux name=d d.video_0 ! identity name=i ! m. d.audio_0 ! m. "+
		"vc4mp4mux name=m ! queue ! filesink name=s location=%s", input, got)
	// Each memory is held, so that no later one can have its address.
	memories := func(element, pad string) *[]*gst.Memory {
		list := new([]*gst.Memory)
		p.pad(element, pad).AddProbe(gst.PadProbeTypeBuffer, func(_ *gst.Pad, info *gst.PadProbeInfo) gst.PadProbeReturn {
			*list = append(*list, info.GetBuffer().GetMemory(0))
			return gst.PadProbeOK
		})
		return list
	}
	came, left := memories("i", "src"), memories("s", "sink")
	p.play()
	wantSameMedia(t, got, remuxed(t, input, "want.mp4", sdk.Target{}))
	wantEqual(t, "pictures", len(*came), 10)
	for i, picture := range *came {
		var shared int64
		for _, m := range *left {
			if m.Instance() == picture.Instance() || m.Parent().Instance() == picture.Instance() {
				shared += m.Size()
			}
		}
		// Small NAL units beside the slice may be copied.
		if shared < picture.Size()*9/10 {
			t.Errorf("picture %d shares %d of its %d bytes with the output", i, shared, picture.Size())
		}
	}
}

func TestPushMode(t *testing.T) {
	t.Parallel()
	for from, ending := range containers { // FFmpeg puts moov at the end.
		input := movie(t, ending)
		got, _ := output(t, "got.mp4", "pushfilesrc location=%s ! vc4%sdemux : vc4mp4mux", input, from)
		wantSameMedia(t, got, remuxed(t, input, "want.mp4", sdk.Target{}))
	}
}

func TestEditsAndFlagsSurvive(t *testing.T) {
	t.Parallel()
	media, input := read(t, movie(t, "mp4")), filepath.Join(t.TempDir(), "in.mp4")
	second := int64(media.Streams[0].Timescale)
	media.Streams[0].Edits = []sdk.Edit{{Start: 0, Duration: second}, {Start: 3 * second, Duration: 2 * second}}
	write(t, input, media)
	got, _ := output(t, "got.mp4", "filesrc location=%s ! vc4mp4demux : vc4mp4mux", input)
	wantSameMedia(t, got, input)
	wantEqual(t, "edits", read(t, got).Streams[0].Edits, media.Streams[0].Edits)
	wantMention(t, launch(t, "filesrc location=%s ! vc4mp4demux ! fakesink", input).play().warnings, "edit list")

	media, input = read(t, movie(t, "ts")), filepath.Join(t.TempDir(), "in.ts")
	i := 40 + slices.IndexFunc(media.Samples[40:], func(s sdk.Sample) bool { return s.Stream == 0 })
	media.Samples[i].Flags |= sdk.SpliceAfter
	write(t, input, media)
	got, _ = output(t, "got.ts", "filesrc location=%s ! vc4tsdemux : vc4tsmux", input)
	wantSameMedia(t, got, input)
	if !slices.ContainsFunc(read(t, got).Samples, func(s sdk.Sample) bool { return s.Flags.Has(sdk.SpliceAfter) }) {
		t.Error("the splice point is lost")
	}
}

func TestPictureSizeChanges(t *testing.T) {
	t.Parallel()
	var parts []byte
	for _, size := range []string{"96x64", "128x96"} {
		parts = append(parts, testkit.ReadFile(t, encoded(t, size+".264", "-f lavfi -i testsrc2=r=25:d=1:s="+size+h264))...)
	}
	input := remuxed(t, testkit.TempFile(t, "in.264", parts), "in.ts", sdk.Target{})
	want := testkit.Pictures(t, input)
	for _, between := range []string{"", "h264parse ! video/x-h264,stream-format=avc !", "video/x-h264,stream-format=byte-stream !"} {
		got, _ := output(t, "got.ts", "filesrc location=%s ! vc4tsdemux ! %s vc4tsmux", input, between)
		wantEqual(t, "pictures through "+between, testkit.Pictures(t, got), want)
	}
	p := launch(t, "filesrc location=%s ! vc4tsdemux ! video/x-h264,stream-format=avc ! avdec_h264 ! fakesink name=s", input)
	decoded := p.tap("s", "sink")
	p.play()
	sizes := decoded.seen()
	wantEqual(t, "picture sizes", []int{len(sizes), sizes[0].size, sizes[49].size}, []int{50, 96 * 64 * 3 / 2, 128 * 96 * 3 / 2})
}

func TestLayersPassParserAndTee(t *testing.T) {
	t.Parallel()
	filler := testkit.Made(t, "vc4_filler.ts")
	for _, between := range []string{"h264parse", "queue", "tee name=t t. ! queue ! avdec_h264 ! fakesink t. ! queue"} {
		got, _ := output(t, "got.mp4", "filesrc location=%s ! vc4tsdemux ! %s ! vc4mp4mux", filler, between)
		wantFiller(t, got)
		media := read(t, got)
		wantEqual(t, between+": times", media.Of(2)[9].DTS, media.Of(0)[9].DTS)
	}
}

func TestDroppedLayersAreReported(t *testing.T) {
	t.Parallel()
	for rest, warning := range map[string]string{
		"h264parse ! fakesink":  "layer 2",
		"vc4extract ! fakesink": "layers are dropped",
		"avdec_h264 ! x264enc speed-preset=ultrafast ! vc4mp4mux ! fakesink": "changed their base",
		"vc4mux format=h264 ! fakesink":                                      "is left out",
	} {
		wantMention(t, launch(t, "filesrc location=%s ! vc4tsdemux ! %s", testkit.Made(t, "vc4_filler.ts"), rest).play().warnings, warning)
	}
}

func TestAnyFormat(t *testing.T) {
	t.Parallel()
	input := testkit.Made(t, "svc_spatial3_gpac.ts")
	got, _ := output(t, "got.264", "filesrc location=%s ! vc4demux ! vc4mux format=h264", input)
	_, digest := testkit.SliceDigest(testkit.ReadFile(t, got))
	_, want := testkit.SliceDigest(testkit.ReadFile(t, testkit.Made(t, "svc_spatial3.264")))
	wantEqual(t, "slices", digest, want)

	got, _ = output(t, "got.mp4", "filesrc location=%s ! vc4demux format=h264 fps=50 ! vc4mux format=mp4 tracks=per-layer faststart=true", got)
	media := read(t, got)
	wantEqual(t, "frame rate", media.Streams[2].Video.FrameRate, sdk.NewRatio(50, 1))
	wantEqual(t, "top layer", media.Streams[2].Source, "track 3")
}

func TestVendorFormat(t *testing.T) {
	folder := t.TempDir()
	testkit.Build(t, "examples/vendor-plugin", filepath.Join(folder, "vc4-plugin-lvf"))
	t.Setenv("VC4_PLUGIN_PATH", folder)
	lvf, _ := output(t, "out.lvf", "filesrc location=%s ! vc4tsdemux ! vc4mux format=lvf", testkit.Made(t, "vc4_filler.ts"))
	got, _ := output(t, "got.mp4", "filesrc location=%s ! vc4demux ! vc4mp4mux", lvf)
	wantFiller(t, got)
}

func TestErrorsReachTheBus(t *testing.T) {
	t.Parallel()
	whole := testkit.ReadFile(t, movie(t, "ts"))
	damaged := testkit.TempFile(t, "damaged.ts", slices.Concat(whole[:188*300], whole[188*305:]))
	junk := testkit.TempFile(t, "junk", make([]byte, 5000))
	for description, want := range map[string]string{
		junk + " ! vc4demux":                                       "not recognised",
		junk + " ! queue ! vc4demux":                               "not recognised",
		junk + " ! vc4verify":                                      "not recognised",
		"/dev/null ! vc4mp4demux":                                  "vc4mp4demux",
		damaged + " ! vc4tsdemux strict=true":                      "byte ",
		damaged + " ! vc4tsdemux layers=/no/such.json":             "/no/such.json",
		damaged + " ! vc4tsdemux limits=MaxStreams=1":              "MaxStreams",
		damaged + " ! vc4tsdemux limits=Nothing=1":                 "want one of",
		damaged + " ! vc4tsdemux ! vc4mux":                         "\"format\" is not set",
		damaged + " ! vc4tsdemux ! vc4mux format=none":             "no format \"none\"",
		damaged + " ! vc4tsdemux ! vc4extract layer=0 max-width=2": "vc4extract",
		damaged + " ! vc4tsdemux name=d fakesrc":                   "not-linked",
	} {
		wantMention(t, []string{fmt.Sprint(launch(t, "filesrc location=%s ! fakesink", description).try())}, want)
	}
	wantMention(t, launch(t, "filesrc location=%s ! vc4tsdemux ! fakesink", damaged).play().warnings, "PID 0x")
	wantMention(t, []string{fmt.Sprint(launch(t, "filesrc location=%s ! vc4tsdemux : vc4mp4mux ! filesink location=/dev/full buffer-mode=unbuffered", damaged).try())}, "No space")
}
