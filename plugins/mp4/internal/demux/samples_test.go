package demux

import (
	"bytes"
	"crypto/md5"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

var handler = sdk.Handler{Probe: Probe, NewDemuxer: New}

// read demuxes a file as one that has ReadAt, one that only seeks, and a pipe,
// requires the same samples of each, and checks the order that all must keep.
func read(t *testing.T, file []byte) testkit.Media {
	t.Helper()
	m := testkit.Demux(t, handler, file, sdk.DemuxOptions{})
	for name, r := range map[string]io.Reader{
		"seeker": struct{ io.ReadSeeker }{bytes.NewReader(file)},
		"pipe":   struct{ io.Reader }{bytes.NewReader(file)},
	} {
		other, err := testkit.TryDemux(t, handler, r, sdk.DemuxOptions{})
		testkit.Must(t, err)
		if len(other.Samples) != len(m.Samples) {
			t.Fatalf("a %s gives %d samples, a file %d", name, len(other.Samples), len(m.Samples))
		}
		for i, s := range other.Samples {
			if want := m.Samples[i]; s.Stream != want.Stream || s.DTS != want.DTS || s.PTS != want.PTS || !bytes.Equal(s.Data, want.Data) {
				t.Fatalf("a %s gives another sample %d: stream %d at %d, not stream %d at %d", name, i, s.Stream, s.DTS, want.Stream, want.DTS)
			}
		}
	}
	checkOrder(t, m)
	return m
}

func checkOrder(t *testing.T, m testkit.Media) {
	t.Helper()
	last := map[int]int64{}
	for i, s := range m.Samples {
		if before, ok := last[s.Stream]; ok && s.DTS <= before || s.DTS > s.PTS {
			t.Fatalf("sample %d of stream %d has DTS %d and PTS %d after DTS %d", i, s.Stream, s.DTS, s.PTS, before)
		}
		last[s.Stream] = s.DTS
		labelled := 0
		for _, p := range s.Parts {
			labelled += p.Size
		}
		isCarried := opaque.TrackOf(&m.Streams[s.Stream]) != nil
		if len(s.Data) == 0 && !isCarried || len(s.Parts) > 0 && labelled != len(s.Data) {
			t.Fatalf("sample %d has %d bytes, and parts of %d", i, len(s.Data), labelled)
		}
	}
}

// annexB joins the H.264 samples with start codes.
func annexB(m testkit.Media) (stream []byte) {
	for _, s := range m.Samples {
		for nal := range avc.NALs(s.Data) {
			stream = append(append(stream, 0, 0, 1), nal...)
		}
	}
	return stream
}

func TestGPACSamples(t *testing.T) {
	_, want := testkit.SliceDigest(testkit.ReadFile(t, testkit.Made(t, "svc_spatial3.264")))
	for _, name := range []string{"svc_spatial3_gpac_one_track.mp4", "svc_spatial3_gpac_split.mp4"} {
		t.Run(name, func(t *testing.T) {
			m := read(t, testkit.ReadFile(t, testkit.Made(t, name)))
			_, got := testkit.SliceDigest(annexB(m))
			testkit.Equal(t, "slice digest", got, want)
			testkit.Equal(t, "warnings", m.Warnings, nil)
			var layers []string
			for _, s := range m.Streams {
				layers = append(layers, fmt.Sprintf("%s %d %dx%d %v %d", s.Codec, s.Layer.ID, s.Video.Width, s.Video.Height, s.Video.FrameRate, len(m.Of(s.ID))))
			}
			testkit.Equal(t, "layers", layers, []string{"h264 0 176x144 25 48", "h264-svc 1 352x288 25 48", "h264-svc 2 704x576 25 48"})
		})
	}
}

func TestVC4Sample(t *testing.T) {
	file := testkit.ReadFile(t, testkit.Made(t, "vc4_filler_extractors.mp4"))
	m := read(t, file)
	testkit.Equal(t, "streams", len(m.Streams), 3)
	testkit.Equal(t, "warnings", m.Warnings, nil)
	testkit.Equal(t, "violations", violations(t, file), nil)
	for id, width := range map[int]int{1: 176, 2: 352} {
		want := testkit.ReadFile(t, testkit.Made(t, fmt.Sprintf("vc4_filler_layer%d.vc4", id)))
		if !bytes.Equal(m.Bytes(id), want) {
			t.Errorf("layer %d differs", id)
		}
		testkit.Equal(t, "width", m.Streams[id].Video.Width, width)
		testkit.Equal(t, "samples", len(m.Of(id)), 50)
		for i, s := range m.Of(id) {
			base := m.Of(0)[i]
			testkit.Equal(t, "times and random access", []any{s.DTS, s.PTS, s.Flags.Has(sdk.RandomAccess)}, []any{base.DTS, base.PTS, i%10 == 0})
		}
	}
}

// violations returns the rules that a file breaks, each with its clause.
func violations(t *testing.T, file []byte) (rules []string) {
	t.Helper()
	testkit.Demux(t, handler, file, sdk.DemuxOptions{Violate: func(v sdk.Violation) {
		_, clause, _ := strings.Cut(v.Clause, "§")
		rules = append(rules, v.Rule+" "+clause)
	}})
	slices.Sort(rules)
	return slices.Compact(rules)
}

type packet struct {
	Stream   int    `json:"stream_index"`
	PTS      *int64 `json:"pts"`
	DTS      int64  `json:"dts"`
	Flags    string `json:"flags"`
	DataHash string `json:"data_hash"`
}

// compareWithFFprobe requires the packets that FFmpeg finds in each readable
// stream: the same number, spacing and, where we keep them as stored, bytes.
func compareWithFFprobe(t *testing.T, path string) testkit.Media {
	t.Helper()
	file := testkit.ReadFile(t, path)
	if Probe(file[:min(len(file), sdk.ProbeSize)]) != sdk.Certain {
		t.Error("the file is not recognised")
	}
	m := read(t, file)
	var probed struct{ Packets []packet }
	testkit.Must(t, json.Unmarshal(testkit.Run(t, "ffprobe", "-v", "error", "-ignore_editlist", "1", "-fflags", "+noparse+nofillin",
		"-show_data_hash", "md5", "-show_entries", "packet=stream_index,pts,dts,flags,data_hash", "-of", "json", path), &probed))
	for _, stream := range m.Streams {
		ours := m.Of(stream.ID)
		theirs := slices.DeleteFunc(slices.Clone(probed.Packets), func(p packet) bool { return p.Stream != stream.ID })
		if stream.Unreadable != "" {
			continue
		}
		if len(ours) != len(theirs) {
			t.Fatalf("%v has %d samples, and FFmpeg finds %d", stream, len(ours), len(theirs))
		}
		_, shown := times(ours)
		if stream.Codec == sdk.VC1 {
			// Smooth Streaming has no composition offsets, and FFmpeg derives none.
			slices.Sort(shown)
		}
		for i, s := range ours {
			p := theirs[i]
			if p.PTS != nil && shown[i]-shown[0] != *p.PTS-*theirs[0].PTS {
				t.Fatalf("%v: sample %d is shown at %d, and by FFmpeg at %d", stream, i, shown[i]-shown[0], *p.PTS-*theirs[0].PTS)
			}
			if stream.Codec != sdk.H264 && stream.Codec != sdk.VC1 && fmt.Sprintf("MD5:%x", md5.Sum(s.Data)) != p.DataHash {
				t.Fatalf("%v: sample %d has other bytes", stream, i)
			}
			// FFmpeg takes all samples of old Smooth Streaming files for key frames.
			if s.Flags.Has(sdk.RandomAccess) != (p.Flags[0] == 'K') && stream.Codec != sdk.VC1 {
				t.Fatalf("%v: sample %d has flags %b, and by FFmpeg %s", stream, i, s.Flags, p.Flags)
			}
		}
	}
	return m
}

func TestPublicSamples(t *testing.T) {
	for name, want := range map[string]string{
		"mp4/h264_aac_edit_lists.mp4":     "h264 aac",
		"mp4/nal_length_2_co64.mp4":       "h264 aac",
		"mp4/empty_track_co64.mp4":        "h264 (h264) aac",
		"mp4/partially_fragmented.mp4":    "h264 aac",
		"mp4/fragmented_multi_sidx.mp4":   "h264",
		"mp4/quicktime_cslg.mov":          "aac h264",
		"mp4/ac3_and_aac.mp4":             "ac3 aac",
		"mp4/mpeg_audio.mp4":              "mpeg-audio",
		"mp4/three_edits_ctts.mov":        "h264",
		"mp4/two_sample_descriptions.mov": "h264",
		"mp4/h262_in_mp4.mp4":             "mpeg2-video",
		"mp4/stz2.mp4":                    "mpeg-audio",
		"m4v/quicktime_asp_aac.mp4":       "aac mpeg4-video",
		"m4v/sp_amr_hinted.3gp":           "amr-nb mpeg4-video (rtp) (rtp)",
		"m4v/android_sp_qcif.mp4":         "mpeg4-video",
		"vc1/fate_vc1_wmapro.ismv":        "wma vc1",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := compareWithFFprobe(t, testkit.Public(t, name))
			testkit.Equal(t, "codecs", codecsOf(m), want)
			testkit.Equal(t, "warnings", m.Warnings, nil)
		})
	}
}

// codecsOf lists the streams' codecs, the unreadable ones in brackets.
func codecsOf(m testkit.Media) string {
	var names []string
	for _, s := range m.Streams {
		if s.Unreadable != "" {
			s.Codec = "(" + s.Codec + ")"
		}
		names = append(names, string(s.Codec))
	}
	return strings.Join(names, " ")
}

func TestFFmpegFiles(t *testing.T) {
	const sources = "-f lavfi -i testsrc=s=64x48:r=25:d=1 -f lavfi -i sine=r=48000:d=1 -pix_fmt yuv420p -g 10 -bf 2 "
	for _, c := range []struct{ name, args, codecs string }{
		{"a.mp4", "-c:v libx264 -c:a aac -movflags negative_cts_offsets+faststart", "h264 aac"},
		{"b.mp4", "-c:v libx264 -c:a eac3 -movflags frag_keyframe+delay_moov+separate_moof", "h264 eac3"},
		{"c.mov", "-c:v mpeg2video -c:a ac3", "mpeg2-video ac3"},
		{"d.mov", "-c:v mpeg4 -c:a aac -ar 96000", "mpeg4-video aac"},
		{"e.ismv", "-c:v libx264 -c:a aac", "h264 aac"},
		{"f.mp4", "-c:v mpeg1video -c:a mp2 -movflags frag_keyframe+omit_tfhd_offset", "mpeg1-video mpeg-audio"},
		{"g.mov", "-c:v libx264 -c:a pcm_s16le", "h264 lpcm"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			m := compareWithFFprobe(t, testkit.Encode(t, c.name, sources+c.args))
			testkit.Equal(t, "codecs", codecsOf(m), c.codecs)
			testkit.Equal(t, "warnings", m.Warnings, nil)
			v := m.Streams[0].Video
			testkit.Equal(t, "video", fmt.Sprint(v.Width, v.Height, v.FrameRate, m.Streams[1].Audio.Channels), "64 48 25 1")
		})
	}
}
