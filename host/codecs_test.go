package host_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/mp4"
	"github.com/vc4kit/vc4kit/plugins/ps"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/audio"
)

// Two made-up codecs: layers for any video, and sound in sub-streams of private stream 1.
var madeUpCodecs = []sdk.CodecDefinition{
	&codec.Definition{Mapping: codec.Mapping{
		Name: "detail", Kind: sdk.KindVideo, Enhances: []sdk.Codec{codec.AnyVideo},
		MPEG2: codec.MPEG2{StreamType: 0xC6, Registration: "DETL"},
		MP4:   codec.MP4{Entries: []string{"detl"}, ConfigBox: "detC", BaseReference: "sbas"},
	}},
	&codec.Definition{Mapping: codec.Mapping{
		Name: "hum", Kind: sdk.KindAudio, SampleRate: 8000, Channels: 1,
		MPEG2: codec.MPEG2{
			StreamType: codec.PrivatePES, Registration: "HUM ",
			StreamID: codec.PrivateStream1, SubIDs: []codec.Range{{First: 0x40, Last: 0x47}},
		},
		MP4: codec.MP4{Entries: []string{"hum "}},
	}},
}

// withMadeUpStreams returns the H.264 base of a sample, with two layers and sound.
func withMadeUpStreams(t *testing.T) testkit.Media {
	in := testkit.Demux(t, ts.Handler(), testkit.ReadFile(t, testkit.Made(t, "vc4_filler.ts")), sdk.DemuxOptions{})
	m := testkit.Media{Streams: in.Streams[:1:1]}
	for id := 1; id <= 2; id++ {
		m.Streams = append(m.Streams, sdk.Stream{
			ID: id, Kind: sdk.KindVideo, Codec: "detail", Timescale: 90000, Config: []byte{byte(id)},
			Layer: sdk.Layer{ID: id, Ref: id - 1, Scalability: sdk.ScalabilitySpatial},
		})
	}
	m.Streams = append(m.Streams, sdk.Stream{ID: 3, Kind: sdk.KindAudio, Codec: "hum", Timescale: 8000, Audio: sdk.Audio{SampleRate: 8000, Channels: 1}})
	for n, s := range in.Of(0) {
		m.Samples = append(m.Samples, s)
		for id := 1; id <= 2; id++ {
			data := bytes.Repeat(fmt.Append(nil, id, n), 100)
			m.Samples = append(m.Samples, sdk.Sample{Stream: id, DTS: s.DTS, PTS: s.PTS, Duration: s.Duration, Flags: s.Flags & sdk.RandomAccess, Data: data})
		}
		at := sdk.Rescale(s.DTS, 90000, 8000)
		m.Samples = append(m.Samples, sdk.Sample{Stream: 3, DTS: at, PTS: at, Flags: sdk.RandomAccess, Data: bytes.Repeat([]byte{byte(n)}, 320)})
	}
	return m
}

func TestDefinedCodecsCrossEveryContainer(t *testing.T) {
	want, opts := withMadeUpStreams(t), sdk.Options{Codecs: madeUpCodecs}
	outline := func(m testkit.Media) (lines []string) {
		start := m.Of(0)[0].PTS
		for _, s := range m.Streams {
			lines = append(lines, fmt.Sprint(s.Codec, s.Unreadable, s.BaseID(), s.Layer.ID, s.Layer.Ref, fmt.Sprintf("%x", s.Config), s.Audio))
			for _, sample := range m.Of(s.ID) {
				milliseconds := sdk.Rescale(sdk.Rescale(sample.PTS, int64(s.Timescale), 90000)-start, 90000, 1000)
				lines = append(lines, fmt.Sprintf("%d ms: %d bytes, ending % x", milliseconds, len(sample.Data), sample.Data[len(sample.Data)-4:]))
			}
		}
		return lines
	}
	for name, c := range map[string]struct {
		handler  sdk.Handler
		fragment time.Duration
	}{"ts": {ts.Handler(), 0}, "ps": {ps.Handler(), 0}, "mp4": {mp4.Handler(), 0}, "fragmented": {mp4.Handler(), time.Second}} {
		t.Run(name, func(t *testing.T) {
			file := testkit.ReadFile(t, testkit.Mux(t, c.handler, want, sdk.MuxOptions{Options: opts, Fragment: c.fragment}))
			testkit.Equal(t, "the streams", outline(testkit.Demux(t, c.handler, file, sdk.DemuxOptions{Options: opts})), outline(want))
		})
	}
}

func TestRegisteredCodecGetsItsRawFormat(t *testing.T) {
	own := audio.MPEGDefinition()
	own.Name, own.Raw = "other", codec.Raw{Name: "other-raw", Extensions: []string{".oth"}}
	r := host.NewRegistry()
	testkit.Must(t, r.Register(sdk.Handler{Name: "vendor", Codecs: []sdk.CodecDefinition{own}}))
	if !slices.ContainsFunc(r.Handlers(), func(h sdk.Handler) bool { return h.Name == "other-raw" && h.NewDemuxer != nil }) || len(r.Codecs()) != 1 {
		t.Errorf("the registry lacks the raw format, or has the codecs %v", r.Codecs())
	}
}

func TestFaultyCodecIsRefused(t *testing.T) {
	faulty := []sdk.CodecDefinition{&codec.Definition{Mapping: codec.Mapping{Name: "x", MPEG2: codec.MPEG2{Registration: "long one"}}}}
	_, openErr := host.Open(t.Context(), host.Input{Path: testkit.Made(t, "vc4_filler.ts")}, host.Options{Codecs: faulty})
	for _, err := range []error{openErr, host.NewRegistry().Register(sdk.Handler{Name: "vendor", Codecs: faulty})} {
		if !errors.Is(err, sdk.ErrInvalid) {
			t.Errorf("got %v", err)
		}
	}
}
