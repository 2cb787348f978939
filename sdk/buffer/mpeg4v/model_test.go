package mpeg4v_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/es"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/buffer/internal/modeltest"
	"github.com/vc4kit/vc4kit/sdk/buffer/mpeg4v"
)

func rawHandler() sdk.Handler {
	handlers := es.Handlers()
	return handlers[slices.IndexFunc(handlers, func(h sdk.Handler) bool { return h.Name == "m4v" })]
}

func encode(t *testing.T, source, options string) string {
	return testkit.Encode(t, "video.m4v", fmt.Sprintf("-f lavfi -i %s -t 2 -c:v mpeg4 -g 300 %s -f m4v", source, options))
}

func broken(r sdk.Report) string {
	var models []string
	for _, v := range r.Violations {
		models = append(models, v.Model)
	}
	slices.Sort(models)
	return strings.Join(slices.Compact(models), " ")
}

func TestFFmpegEncodes(t *testing.T) {
	const simpleL1 = " -profile:v 0 -level 1"
	for _, c := range []struct{ name, source, options, broken, note string }{
		{"QCIF at 15 Hz", "testsrc=s=qcif:r=15", "-b:v 32k -qmin 8" + simpleL1, "", "meets is Simple@L1"},
		{"QCIF at 30 Hz", "testsrc=s=qcif:r=30", "-b:v 32k -qmin 12" + simpleL1, "VCV", "meets is Simple@L2"},
		{"CIF", "testsrc=s=cif:r=15", "-b:v 32k -qmin 20" + simpleL1, "VCV VMV", "meets is Simple@L2"},
		{"600 kbit/s", "testsrc=s=qcif:r=15,noise=alls=30:allf=t", "-b:v 600k" + simpleL1, "VBV", "marked Simple@L1"},
		{"B-VOPs", "testsrc=s=qcif:r=30", "-b:v 64k -qmin 6 -bf 2 -profile:v 15 -level 1", "", "meets is Advanced Simple@L1"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			r := modeltest.Verify(t, mpeg4v.New, rawHandler(), encode(t, c.source, c.options))
			if broken(r) != c.broken || len(r.Unchecked) > 0 || !strings.Contains(strings.Join(r.Notes, "\n"), c.note) {
				t.Errorf("got %q, %+v, %q", modeltest.Breaches(r), r.Unchecked, r.Notes)
			}
		})
	}
}

// Two QCIF streams fill Simple@L1 twice over if they are objects of one scene.
func TestStreamsMakeASceneIfTheirIDsDiffer(t *testing.T) {
	data := testkit.ReadFile(t, encode(t, "testsrc=s=qcif:r=15", "-b:v 16k -qmin 20 -profile:v 0 -level 1"))
	for object, want := range map[string]string{"\x00": "", "\x01": "VCV VMV level"} {
		var streams []sdk.Stream
		var events []sdk.Event
		for id, start := range []string{"\x00", object} {
			renumbered := strings.ReplaceAll(string(data), "\x00\x00\x01\x00", "\x00\x00\x01"+start)
			media := testkit.Demux(t, rawHandler(), []byte(renumbered), sdk.DemuxOptions{})
			streams = append(streams, media.Streams[0])
			streams[id].ID = id
			for _, s := range media.Samples {
				s.Stream = id
				events = append(events, sdk.Event{Kind: sdk.EventSample, Sample: &s})
			}
		}
		if r := modeltest.Run(t, mpeg4v.New, streams, events...); broken(r) != want {
			t.Errorf("object %q: got %q, want breaches of %q", object, modeltest.Breaches(r), want)
		}
	}
}

// Some encoders let the clock in the VOP headers run wrong.
func TestSampleTimesRuleWithoutBVOPs(t *testing.T) {
	path := encode(t, "testsrc=s=qcif:r=60", "-qmin 20 -profile:v 15 -level 1")
	media := testkit.Demux(t, rawHandler(), testkit.ReadFile(t, path), sdk.DemuxOptions{})
	for slower, want := range map[int64]string{1: "VCV", 2: ""} {
		var events []sdk.Event
		for _, s := range media.Samples {
			s.PTS *= slower
			events = append(events, sdk.Event{Kind: sdk.EventSample, Sample: &s})
		}
		if r := modeltest.Run(t, mpeg4v.New, media.Streams, events...); broken(r) != want {
			t.Errorf("at 60/%d Hz: %q", slower, modeltest.Breaches(r))
		}
	}
}

func TestUnreadableHeadersAreNoPass(t *testing.T) {
	streams := []sdk.Stream{{Kind: sdk.KindVideo, Codec: sdk.MPEG4Video, Timescale: 90000}, {ID: 1, Codec: sdk.H264}}
	r := modeltest.Run(t, mpeg4v.New, streams, sdk.Event{Kind: sdk.EventSample, Sample: &sdk.Sample{Data: []byte{0, 0, 1, 0xB6, 0}}})
	if r.Verdict() != sdk.Incomplete || len(r.Unchecked) != 1 {
		t.Errorf("got %+v", r)
	}
}

// A container may give the configuration of a stream whose samples it cannot give.
func TestUnreadableStreamIsNoPass(t *testing.T) {
	path := encode(t, "testsrc=s=qcif:r=15", "-qmin 20 -profile:v 0 -level 1")
	readable := testkit.Demux(t, rawHandler(), testkit.ReadFile(t, path), sdk.DemuxOptions{}).Streams[0]
	scrambled := readable
	scrambled.Unreadable = "it is scrambled"
	for name, r := range map[string]sdk.Report{
		"from the start": modeltest.Run(t, mpeg4v.New, []sdk.Stream{scrambled}),
		"later":          modeltest.Run(t, mpeg4v.New, []sdk.Stream{readable}, sdk.Event{Kind: sdk.EventStream, Description: &scrambled}),
	} {
		if len(r.Unchecked) != 1 || !strings.Contains(r.Unchecked[0].Reason, scrambled.Unreadable) {
			t.Errorf("%s: got %s, %+v", name, r.Verdict(), r.Unchecked)
		}
	}
}
