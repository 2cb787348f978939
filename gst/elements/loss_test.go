package elements_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestVerifyReplacesOnlyReports(t *testing.T) {
	t.Parallel()
	for _, form := range []string{"html", "json"} {
		path := testkit.TempFile(t, "taken", []byte("a recording"))
		pipeline := fmt.Sprintf("filesrc location=%s ! vc4verify %s=%s force=%%t ! fakesink", testkit.Made(t, "vc4_filler.ts"), form, path)
		wantMention(t, []string{fmt.Sprint(launch(t, pipeline, false).try())}, "no earlier report")
		wantEqual(t, "the file", string(testkit.ReadFile(t, path)), "a recording")
		launch(t, pipeline, true).play()
		launch(t, pipeline, false).play()
		wantMention(t, []string{string(testkit.ReadFile(t, path))}, "verdict")
	}
}

// The muxer refuses an SVC layer without its base, and would write only the audio.
func TestLosingAllVideoIsAnError(t *testing.T) {
	t.Parallel()
	inputs := []host.Input{{Path: testkit.Made(t, "svc_spatial3_gpac_split.mp4")}, {Path: remuxed(t, movie(t, "ts"), "in.aac", sdk.Target{})}}
	both := host.Output{Path: filepath.Join(t.TempDir(), "both.mp4")}
	testkit.Must(t, host.Remux(t.Context(), inputs, both, host.Options{}))
	p := launch(t, "filesrc location=%s ! vc4mp4demux name=d d.video_1 ! vc4mp4mux name=m ! fakesink d.audio_0 ! m.", both.Path)
	wantMention(t, []string{fmt.Sprint(p.try())}, "all the video would be lost")
}
