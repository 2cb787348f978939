package tstd_test

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/buffer/internal/modeltest"
	"github.com/vc4kit/vc4kit/sdk/buffer/tstd"
)

// filling is a unit of a size, in packets from the first on.
func filling(size int, time int64) []sdk.Event {
	return []sdk.Event{packets(0, 0, size/184, 0, 184), packets(0, size/184, 1, 0, size%184), unit(0, size, time)}
}

func TestProfilesSizeTheAudioBuffer(t *testing.T) {
	for _, c := range []struct {
		codec   sdk.Codec
		profile sdk.Profile
		size    int
	}{
		{sdk.AC3, sdk.ProfileNone, 5696}, {sdk.AC3, sdk.ProfileDVB, 5696}, {sdk.AC3, sdk.ProfileATSC, 2592},
		{sdk.EAC3, sdk.ProfileNone, 12896}, {sdk.EAC3, sdk.ProfileDVB, 5696}, {sdk.EAC3, sdk.ProfileATSC, 12896},
	} {
		newModel := func(ctx context.Context, streams []sdk.Stream, opts sdk.ModelOptions) (sdk.BufferModel, error) {
			opts.Profile = c.profile
			return tstd.New(ctx, streams, opts)
		}
		modeltest.Limit(t, fmt.Sprint(c.codec, " ", c.profile), "B overflow 1", func(t *testing.T, past int) sdk.Report {
			clocks := []sdk.Event{modeltest.Clock(0, 0, 0), modeltest.Clock(1, 108, 0)}
			return modeltest.Run(t, newModel, only(sdk.Stream{Kind: sdk.KindAudio, Codec: c.codec}), append(clocks, filling(c.size+past, second/2)...)...)
		})
	}
}

func TestMPEG1AndMPEG4Figures(t *testing.T) {
	// B has the level's 1000 bytes and 1333 more, and no leak stands before it.
	modeltest.Limit(t, "MPEG-4 B", "B overflow 1", func(t *testing.T, past int) sdk.Report {
		return paced(t, 1, 120, only(video(0, sdk.MPEG4Video, 1000)), filling(2333+past, second/2)...)
	})
	// The payload passes TB, and MB no more slowly.
	for codec, want := range map[sdk.Codec]string{sdk.MPEG4Video: "B underflow 1", sdk.MPEG1Video: "EB underflow 1"} {
		modeltest.Limit(t, string(codec), want, func(t *testing.T, past int) sdk.Report {
			return paced(t, 1, 120, only(video(0, codec, 1000)), packets(0, 0, 1, 0, 184), unit(0, 184, int64(188*120-past)))
		})
	}
}

func TestMBEmpties(t *testing.T) {
	// The first unit fills EB. The second is in MB from when its first byte leaves TB, at
	// 192 × 200 + 120, until 183 bytes after the first has been decoded.
	run := func(t *testing.T, codec sdk.Codec, past int) sdk.Report {
		decoded := int64(192*200 + 120 + second - 183*144 + past)
		r := paced(t, 1, 200, only(video(0, codec, 184)), packets(0, 0, 2, 0, 184), unit(0, 184, decoded), unit(0, 184, decoded+second/25))
		r.Violations = slices.DeleteFunc(r.Violations, func(v sdk.Violation) bool { return v.Rule == "delay" })
		return r
	}
	modeltest.Limit(t, "H.262", "MB not-emptied 1", func(t *testing.T, past int) sdk.Report { return run(t, sdk.MPEG2Video, past) })
	if got := modeltest.Breaches(run(t, sdk.H264, 1)); got != "" {
		t.Errorf("H.264 has no such rule: %q", got)
	}
}

func TestPlaceholderRate(t *testing.T) {
	// Four times the stated 368 bits hold one packet's payload.
	s := video(0, sdk.H264, 100_000)
	s.Buffering.Rate, s.Buffering.Size = 64, 368
	r := paced(t, 1, 200, only(s), filling(2000, second/2)...)
	if got := modeltest.Breaches(r); got != "hrd-placeholder 0" || r.Buffers[2].Size != 100_000 {
		t.Errorf("got %q in %+v", got, r.Buffers)
	}
}

func TestBytesOutsideThePCRsAreNotJudged(t *testing.T) {
	// At the pace between the PCRs, five packets in a row would overflow TB.
	events := func(end ...sdk.Event) []sdk.Event {
		return append([]sdk.Event{
			packets(0, 0, 5, 0, 184), modeltest.Clock(950, 0, 0), packets(0, 6, 1, 0, 184), unit(0, 6*184, second/2),
			modeltest.Clock(950+18800, 18800*27, 0), packets(0, 106, 5, 0, 184), unit(0, 5*184, second*3/4),
		}, end...)
	}
	if r := modeltest.Run(t, tstd.New, only(audio), events(sdk.Event{Kind: sdk.EventEnd})...); r.Verdict() != sdk.Conforms || len(r.Notes) != 1 {
		t.Errorf("%q, with the notes %q", modeltest.Breaches(r), r.Notes)
	}
	if got := modeltest.Breaches(modeltest.Run(t, tstd.New, only(audio), events()...)); got != "TB overflow 194" {
		t.Errorf("without EventEnd the last pace holds: %q", got)
	}
	modeltest.Limit(t, "a unit that was due before the last PCR", "B underflow 1", func(t *testing.T, past int) sdk.Report {
		return modeltest.Run(t, tstd.New, only(audio), modeltest.Clock(10, 0, 0), packets(0, 1, 1, 0, 184), modeltest.Clock(950, second/20, 0),
			packets(0, 6, 1, 0, 184), unit(0, 2*184, int64(second/20-past)), sdk.Event{Kind: sdk.EventEnd})
	})
}
