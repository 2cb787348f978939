package streamtest

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

type probed struct {
	Streams []struct {
		Index int
		ID    string
	}
	Packets []struct {
		Stream int `json:"stream_index"`
		PTS    *int64
		Flags  string
	}
}

// AgreesWithFFprobe fails the test unless each stream of m has a sample at the
// PTS of each packet that ffprobe finds in the file from its first key frame on.
// spare is how many may lack one: FFmpeg also gives packets for parts of frames.
func AgreesWithFFprobe(t testing.TB, path string, m testkit.Media, spare int) {
	t.Helper()
	var p probed
	testkit.Must(t, json.Unmarshal(testkit.Run(t, "ffprobe", "-v", "quiet", "-of", "json", "-fix_teletext_pts", "0",
		"-show_entries", "stream=index,id:packet=stream_index,pts,flags", path), &p))
	compared := 0
	for _, s := range m.Streams {
		for _, theirs := range p.Streams {
			// A DVD stamps PCM for a frame inside each packet, and we count it from the first.
			if s.Unreadable == "" && s.Codec != "lpcm" && sameSource(s.Source, theirs.ID) {
				compared++
				if missing := p.missing(theirs.Index, m.Of(s.ID), int64(s.Timescale)); len(missing) > spare {
					t.Errorf("%v has no sample at %v", s, missing)
				}
			}
		}
	}
	if compared == 0 {
		t.Errorf("ffprobe finds none of %v", m.Streams)
	}
}

// sameSource reports whether FFmpeg's id is our PID, stream_id or sub-stream.
func sameSource(source, id string) bool {
	var ours, theirs int
	_, errOurs := fmt.Sscanf(source[strings.LastIndex(source, "0x"):], "0x%x", &ours)
	_, errTheirs := fmt.Sscanf(id, "0x%x", &theirs)
	return errOurs == nil && errTheirs == nil && (ours == theirs || !strings.HasPrefix(source, "PID") && ours|0x100 == theirs)
}

func (p *probed) missing(index int, samples []sdk.Sample, timescale int64) (times []int64) {
	const millisecond = Second / 1000
	have := make(map[int64]bool)
	for _, s := range samples {
		have[sdk.Rescale(s.PTS, timescale, Second)&(1<<33-1)/millisecond] = true
	}
	started := false
	for _, packet := range p.Packets {
		if packet.Stream != index || packet.PTS == nil {
			continue
		}
		started = started || strings.HasPrefix(packet.Flags, "K")
		if at := *packet.PTS & (1<<33 - 1) / millisecond; started && !have[at] && !have[at-1] && !have[at+1] {
			times = append(times, *packet.PTS)
		}
	}
	return times
}
