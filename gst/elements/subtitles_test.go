package elements_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// The first two cues follow on from each other, and the third comes after a pause.
const cues = `1
00:00:01,000 --> 00:00:02,000
Fish & <i>chips</i>

2
00:00:02,000 --> 00:00:02,500
Två
lines

3
00:00:06,000 --> 00:00:07,000
The end

`

func TestStockTextBecomesTimedText(t *testing.T) {
	t.Parallel()
	srt := testkit.TempFile(t, "cues.srt", []byte(cues))
	video := " filesrc location=" + slides(t) + " ! qtdemux ! queue ! vc4mp4mux name=m"
	wantSamples := func(what, path string) {
		t.Helper()
		var got []string
		media := read(t, path)
		for _, s := range media.Of(1) {
			got = append(got, fmt.Sprintf("%v %s", timeOf(media.Streams[1], s.PTS), s.Data))
		}
		wantEqual(t, what, got, []string{"1s \x00\x0CFish & chips", "2s \x00\x0ATvå\nlines", "2.5s \x00\x00", "6s \x00\x07The end", "7s \x00\x00"})
	}

	path, p := output(t, "out.mp4", "filesrc location=%s ! subparse ! m.%s", srt, video)
	wantSamples("the samples from subparse", path)
	wantMention(t, p.warnings, "the styles of the text are left out")
	text := testkit.Run(t, "ffmpeg", "-v", "error", "-i", path, "-map", "0:s", "-c:s", "text", "-f", "srt", "-")
	wantEqual(t, "FFmpeg's cues", strings.ReplaceAll(string(text), "\r", ""), strings.NewReplacer("<i>", "", "</i>", "").Replace(cues))

	for _, demuxer := range []string{"qtdemux", "vc4mp4demux"} {
		for _, layout := range []string{"", "fragment-duration=1000"} {
			again, _ := output(t, "again.mp4", "filesrc location=%s ! %s name=d d.subtitle_0 ! text/x-raw,format=utf8 ! queue ! m.%s %s", path, demuxer, video, layout)
			wantSamples("the samples from "+demuxer+" "+layout, again)
		}
	}
}

func TestStockSubpicturesReachAProgramStream(t *testing.T) {
	t.Parallel()
	subpicture := slices.Concat([]byte{5000 >> 8, 5000 & 0xFF}, testkit.Noise(4998))
	path, p := recorder(t, "mpg", "vc4psmux name=m")
	video := p.feeder(read(t, slides(t)), 0)
	whole, inPieces := p.feederOf(p.request(), "subpicture/x-dvd,codec_data=(buffer)70616c"), p.feederOf(p.request(), "subpicture/x-dvd")
	whole.push(subpicture, gst.ClockTime(400*time.Millisecond))
	inPieces.push(subpicture[4000:], gst.ClockTimeNone) // as after a join in mid-stream
	inPieces.push(subpicture[:2000], gst.ClockTime(400*time.Millisecond))
	inPieces.push(subpicture[2000:], gst.ClockTimeNone)
	video.play(time.Second)
	p.finish(video, whole, inPieces)
	wantEqual(t, "warnings", len(p.warnings), 2)
	wantMention(t, p.warnings, "its start is missing")
	wantMention(t, p.warnings, "palette")

	got := read(t, path)
	for id := 1; id <= 2; id++ {
		wantEqual(t, "the subpicture", got.Bytes(id), subpicture)
		wantEqual(t, "its time after the first picture", got.Of(id)[0].PTS-got.Of(0)[0].PTS, 36000)
	}
	streams := testkit.Run(t, "ffprobe", "-v", "quiet", "-select_streams", "s", "-show_entries", "stream=codec_name,id", "-of", "csv=p=0", path)
	wantEqual(t, "FFmpeg's streams", string(streams), "dvd_subtitle,0x20\ndvd_subtitle,0x21\n")
}

// Matroska keeps the cues as they are, and its demuxer leaves them unescaped after the first tag.
func TestOverlappingCuesAreShownTogether(t *testing.T) {
	t.Parallel()
	srt := testkit.TempFile(t, "cues.srt", []byte("1\n00:00:00,000 --> 00:00:04,000\n<i>Long</i>\n\n"+
		"2\n00:00:00,000 --> 00:00:02,000\n1 < 2 > 0 R&notes\n\n"))
	input := testkit.Encode(t, "cues.mkv", "-i "+srt+" -c copy")
	path, p := output(t, "out.mp4", "filesrc location=%s ! matroskademux ! vc4mp4mux", input)
	wantEqual(t, "warnings, with that of the styles", len(p.warnings), 1)
	var got []string
	media := read(t, path)
	for _, s := range media.Samples {
		got = append(got, fmt.Sprintf("%v %s", timeOf(media.Streams[0], s.PTS).Round(time.Millisecond), s.Data[2:]))
	}
	wantEqual(t, "samples", got, []string{"0s Long", "0s Long\n1 < 2 > 0 R&notes", "2s Long", "4s "})
}

// The segments are together in one buffer, as from Matroska, and are too large for one PES packet.
func TestEachBluRaySegmentHasItsPacket(t *testing.T) {
	t.Parallel()
	object := slices.Concat([]byte{0x15, 40000 >> 8, 40000 & 0xFF}, testkit.Noise(40000))
	segments := [][]byte{object, object, {0x80, 0, 0}}
	path, p := recorder(t, "ts", "vc4tsmux name=m")
	video, graphics := p.feeder(read(t, slides(t)), 0), p.feederOf(p.request(), "subpicture/x-pgs")
	graphics.push(slices.Concat(segments...), gst.ClockTime(400*time.Millisecond))
	video.play(time.Second)
	p.finish(video, graphics)
	wantEqual(t, "warnings", p.warnings, nil)
	var got [][]byte
	for _, s := range read(t, path).Of(1) {
		got = append(got, s.Data)
	}
	wantEqual(t, "packets", got, segments)
}
