package faults

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// publicFile is what a comparison must know about a sample of a third party.
type publicFile struct {
	player
	// ragged says that FFmpeg's first and last audio packets are not the frames that
	// the file has there: it passes on junk and cut frames, or obeys an edit.
	ragged bool
	// cutPicture says that what FFmpeg makes up for the last picture varies.
	cutPicture bool
	// untimed says that FFmpeg has no right times for the pictures of the input.
	untimed bool
	// misordered says that a header wrongly rules out B pictures, so that FFmpeg
	// shows a picture too early, from any container.
	misordered bool
	// leftOut is words of a warning that must come.
	leftOut string
	// notInTS is the name of a codec that only MP4 output keeps.
	notInTS string
}

var (
	withAAC    = player{adts: true}
	videoAlone = player{audio: "none"}
)

var publicFiles = map[string]publicFile{
	"m4v/jcodec_no_vos_ipbb.m4v":       {misordered: true},
	"m4v/quicktime_asp_aac.mp4":        {player: withAAC},
	"m4v/sp_amr_hinted.3gp":            {player: videoAlone, notInTS: "amr-nb"},
	"mp4/empty_track_co64.mp4":         {player: withAAC, leftOut: "no samples"},
	"mp4/h264_aac_edit_lists.mp4":      {player: withAAC},
	"mp4/nal_length_2_co64.mp4":        {player: withAAC},
	"mp4/partially_fragmented.mp4":     {player: withAAC},
	"mp4/quicktime_cslg.mov":           {player: withAAC, ragged: true},
	"ps/dvd_lpcm_nav.vob":              {player: videoAlone},
	"ps/h262_480x480_midstart.mpg":     {ragged: true},
	"ts/ac3_discontinuity.ts":          {ragged: true},
	"ts/dvb_h264_1080i_eac3.ts":        {ragged: true},
	"ts/dvb_multiprogram_8.ts":         {player: player{video: "i:0x200", audio: "i:0x28A"}, ragged: true},
	"ts/h262_field_pictures.ts":        {cutPicture: true},
	"ts/h264_aac_hls_segment.ts":       {player: withAAC},
	"ts/h264_aac_late_pat_pmt.ts":      {player: withAAC},
	"ts/h264_aac_wrong_stream_type.ts": {player: withAAC},
	"ts/with_junk.ts":                  {player: player{options: "-f mpegts"}},
	"vc1/fate_vc1_wmapro.ismv":         {player: videoAlone, untimed: true, notInTS: "wma"},
}

// publicChecks are for the samples from which FFmpeg decodes no picture.
var publicChecks = map[string]func(t *testing.T, in string, to output){
	"svc/prestandard_jsvm_foreman.264": func(t *testing.T, in string, to output) { refusedByName(t, in, to, "draft-era SVC") },
	"svc/openh264_subset_sps_vui.264":  keepsItsSlices,
	"ts/dvb_partly_scrambled.ts":       keepsItsAudio("i:0x40", 4, "is scrambled"),
	"ts/pmt_change.ts": func(t *testing.T, in string, to output) {
		refusedByName(t, in, to, "all the video would be lost")
		keepsItsAudio("i:0x1245", 1, "no whole unit with the headers")(t, in, output{name: "out.m4a"})
	},
}

func TestPublicSamples(t *testing.T) {
	t.Parallel()
	root := testkit.Public(t, ".")
	paths, err := filepath.Glob(filepath.Join(root, "*", "*"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no samples in %s: %v", root, err)
	}
	for _, path := range paths {
		name := filepath.Base(filepath.Dir(path)) + "/" + filepath.Base(path)
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			check := publicChecks[name]
			if check == nil {
				check = publicFiles[name].comparison(t, path)
			}
			for _, to := range []output{toMP4, toTS} {
				t.Run(to.name, func(t *testing.T) { check(t, path, to) })
			}
		})
	}
}

func (f publicFile) comparison(t *testing.T, path string) func(*testing.T, string, output) {
	if slices.Contains([]string{".264", ".m2v", ".m4v", ".vc1"}, filepath.Ext(path)) {
		f.player, f.untimed = videoAlone, true // FFmpeg may take a PID of SVC for audio.
	}
	if filepath.Ext(path) == ".264" {
		f.options = "-strict strict" // Else it drops a picture while it learns the depth of reordering.
	}
	want := f.play(t, path)
	if f.ragged {
		want.sound = want.sound[2 : len(want.sound)-1]
	}
	return func(t *testing.T, in string, to output) {
		out, said := remux(t, in, to)
		if !said.has(f.leftOut) {
			t.Errorf("no word of %q:\n%v", f.leftOut, said)
		}
		if f.notInTS != "" && said.has(f.notInTS) != (to.name == toTS.name) {
			t.Errorf("%s is to be left out of a transport stream alone:\n%v", f.notInTS, said)
		}
		p := player{adts: f.adts}
		if f.audio == "none" {
			p = f.player
		}
		got := p.play(t, out)
		if f.ragged {
			got.sound = within(t, got.sound, want.sound)
		}
		if n := len(want.pictures); f.cutPicture && len(got.pictures) == n {
			got.pictures[n-1].sum = want.pictures[n-1].sum
		}
		if !f.untimed {
			inSync(t, got, want)
			return
		}
		equalFrames(t, "pictures", got.pictures, want.pictures)
		if !f.misordered {
			evenlySpaced(t, got.pictures)
		}
	}
}

func refusedByName(t *testing.T, in string, to output, name string) {
	t.Helper()
	out, _, err := tryRemux(t, in, to)
	if _, statErr := os.Stat(out); !errors.Is(err, sdk.ErrUnsupported) || !strings.Contains(err.Error(), name) || statErr == nil {
		t.Errorf("%v; the output: %v", err, statErr)
	}
}

func keepsItsSlices(t *testing.T, in string, to output) {
	out, _ := remux(t, in, to)
	raw, _ := remux(t, out, output{name: "out.264"})
	_, got := testkit.SliceDigest(testkit.ReadFile(t, raw))
	if count, want := testkit.SliceDigest(testkit.ReadFile(t, in)); count == 0 || got != want {
		t.Errorf("the digest of the slices is %s, want %s", got, want)
	}
}

// keepsItsAudio checks a damaged capture: a warning names what is left out, and FFmpeg's
// packets of an audio stream are in the output, but for so many that are no whole frames.
func keepsItsAudio(stream string, broken int, leftOut string) func(*testing.T, string, output) {
	return func(t *testing.T, in string, to output) {
		out, said := remux(t, in, to)
		got, want := player{video: "none"}.play(t, out).sound, player{video: "none", audio: stream}.play(t, in).sound
		common := slices.DeleteFunc(slices.Clone(want), func(w frame) bool {
			return !slices.ContainsFunc(got, func(g frame) bool { return sameContent(g, w) })
		})
		if !said.has(leftOut) || len(common) != len(want)-broken {
			t.Errorf("%d of %d audio frames\n%v", len(common), len(want), said)
		}
	}
}
