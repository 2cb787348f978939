//go:build unix

package bench

import (
	"bytes"
	"path/filepath"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// Ten minutes of 24-bit stereo at 48 kHz are 2,304 kbit/s, which the video matches.
const (
	carriedClips = 300
	carriedRate  = "2304k"
)

// createCarried makes three inputs of about one size: PCM, H.264, and the same H.264 under
// a sample entry that no codec has.
func (b *bench) createCarried(in input, path string) {
	clips := b.scaled(carriedClips)
	switch in {
	case pcmMOV:
		b.ffmpeg("-f lavfi -i sine=r=48000 -t %d -ac 2 -c:a pcm_s24le %s", clips*clipSeconds, path)
	case sameSizeMP4:
		clip := filepath.Join(b.outputs, "clip.mp4")
		b.encode(clip, "320x180,noise=alls=40:allf=t", carriedRate)
		b.ffmpeg("-stream_loop %d -i %s -c copy %s", clips-1, clip, path)
	default:
		data := testkit.ReadFile(b, b.path(sameSizeMP4))
		copy(data[bytes.LastIndex(data, []byte("avc1")):], "acme")
		b.repeat(path, data, 1)
	}
}

// carrying races a stream that is passed on unparsed against H.264 of the same size.
func (b *bench) carrying(name string, in, rival input) job {
	const parsed = "vc4, H.264 of that size"
	vc4 := filepath.Join(b.build, "vc4")
	h264 := program{name: parsed, args: []string{vc4, "remux", b.path(rival), "OUT"}}
	digest := func(path string) []byte { return b.ffmpeg("-i %s -map 0 -c copy -f md5 -", path) }
	return job{
		name: name + ", to MOV", input: in, ending: ".mov",
		programs: []program{h264, ours(command, vc4, "remux IN OUT")}, targets: []target{{command, parsed, 1}},
		check: func(out string) {
			if !bytes.Equal(digest(out), digest(b.path(in))) {
				b.Fatalf("the bytes made from %s differ from its own", in)
			}
		},
	}
}
