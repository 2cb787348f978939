//go:build unix

package bench

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// input is the name of a file that is made when it is first needed.
type input string

const (
	mainTS      input = "main.ts"
	mainMP4     input = "main.mp4"
	hevcTS      input = "hevc.ts"
	hevcMP4     input = "hevc.mp4"
	smallTS     input = "small.ts"
	smallMP4    input = "small.mp4"
	layersTS    input = "layers.ts"
	layersMP4   input = "layers.mp4"
	svcRaw      input = "svc.264"
	svcMP4      input = "svc.mp4"
	multiplexTS input = "multiplex.ts"
	pcmMOV      input = "pcm.mov"
	opaqueMP4   input = "opaque.mp4"
	sameSizeMP4 input = "same-size.mp4"
	opaqueTS    input = "opaque.ts"
	liveTS      input = "live.ts"

	mainClip    input = "main-clip.mp4"
	hevcClip    input = "hevc-clip.mp4"
	smallClip   input = "small-clip.mp4"
	programClip input = "program-clip.mp4"
	liveClip    input = "live-clip.mp4"
	programTS   input = "program.ts"
	baseTS      input = "base.ts"
	layerFacts  input = "layers.json"
)

// A clip is two groups of pictures.
const (
	frameRate   = 25
	clipSeconds = 2
)

// How many clips each input has at full scale.
const (
	mainClips    = 204
	smallClips   = 1800
	layersClips  = 60
	svcClips     = 600
	programClips = 100
	liveClips    = 10
)

const svcSample = "svc_spatial3.264"

func (b *bench) scaled(clips int) int { return int(math.Ceil(float64(clips) * b.scale)) }

func (b *bench) path(in input) string {
	path := filepath.Join(b.inputs, string(in))
	if _, err := os.Stat(path); err != nil {
		unfinished := filepath.Join(b.inputs, "new-"+string(in))
		b.create(in, unfinished)
		testkit.Must(b, os.Rename(unfinished, path))
	}
	return path
}

func (b *bench) size(in input) int64 {
	info, err := os.Stat(b.path(in))
	testkit.Must(b, err)
	return info.Size()
}

func (b *bench) create(in input, path string) {
	switch in {
	case mainClip:
		b.encode(path, b.picture+",noise=alls=12:allf=t", "20M")
	case hevcClip:
		b.ffmpeg("-f lavfi -i testsrc2=s=%s -t %d -c:v libx265 -preset ultrafast -bf 2 -g %d -b:v 20M -maxrate 20M -bufsize 20M "+
			"-x265-params log-level=error:info=0:b-adapt=0:scenecut=0:open-gop=0:hrd=1 %s", b.picture+",noise=alls=12:allf=t", clipSeconds, frameRate, path)
	case hevcTS:
		b.loop(path, hevcClip, b.scaled(mainClips), "192k")
	case hevcMP4:
		b.ffmpeg("-i %s -c copy %s", b.path(hevcTS), path)
	case smallClip:
		b.encode(path, "320x180", "100k")
	case mainTS:
		b.loop(path, mainClip, b.scaled(mainClips), "192k")
	case smallTS:
		b.loop(path, smallClip, b.scaled(smallClips), "32k")
	case liveClip:
		b.encode(path, "1280x720,noise=alls=10:allf=t", "2200k")
	case liveTS:
		b.loop(path, liveClip, b.scaled(liveClips), "128k")
	case baseTS:
		b.loop(path, mainClip, b.scaled(layersClips), "192k")
	case programClip:
		b.encode(path, b.picture+",noise=alls=12:allf=t", "4M")
	case programTS:
		b.loop(path+".ts", programClip, b.scaled(programClips), "192k")
		b.remux(path+".ts", path, "--mux-rate", "5M")
		testkit.Must(b, os.Remove(path+".ts"))
	case opaqueTS:
		b.disguise(path)
	case multiplexTS:
		b.multiplex(path)
	case mainMP4:
		b.ffmpeg("-i %s -c copy %s", b.path(mainTS), path)
	case smallMP4:
		b.ffmpeg("-i %s -c copy %s", b.path(smallTS), path)
	case pcmMOV, opaqueMP4, sameSizeMP4:
		b.createCarried(in, path)
	case layerFacts:
		const facts = `"scalability": "snr", "profile": 1, "level": 2, "gop": 25, "rmax": 14000000, "bmax": 12000000`
		b.repeat(path, []byte(`{"layers": [{"id": 1, `+facts+`}, {"id": 2, `+facts+`}]}`), 1)
	case layersTS:
		b.author(path)
	case layersMP4:
		b.remux(b.path(layersTS), path)
	case svcRaw:
		b.repeat(path, testkit.ReadFile(b, testkit.Made(b, svcSample)), b.scaled(svcClips))
	case svcMP4:
		b.remux(b.path(svcRaw), path, "--fps", fmt.Sprint(frameRate))
	}
}

// ffmpegArgs splits a line at spaces, and puts one of the values in each word that has a verb.
func ffmpegArgs(line string, values ...any) []string {
	args := strings.Fields("-v error -nostdin -y " + line)
	for i, arg := range args {
		if strings.Contains(arg, "%") {
			args[i], values = fmt.Sprintf(arg, values[0]), values[1:]
		}
	}
	return args
}

func (b *bench) ffmpeg(line string, values ...any) []byte {
	return testkit.Run(b, "ffmpeg", ffmpegArgs(line, values...)...)
}

func (b *bench) remux(args ...string) {
	testkit.Run(b, filepath.Join(b.build, "vc4"), append([]string{"remux", "--force"}, args...)...)
}

func (b *bench) encode(path, picture, rate string) {
	b.ffmpeg("-f lavfi -i testsrc2=s=%s -t %d -c:v libx264 -preset superfast -bf 2 -g %d -x264-params b-adapt=0:scenecut=0:nal-hrd=vbr "+
		"-b:v %s -maxrate %s -bufsize %s %s", picture, clipSeconds, frameRate, rate, rate, rate, path)
}

// loop repeats a clip beside AAC, which is repeated apart so that it has no gaps.
func (b *bench) loop(path string, clip input, times int, audioRate string) {
	audio := filepath.Join(b.outputs, "audio.aac")
	b.repeat(audio, b.ffmpeg("-f lavfi -i anoisesrc=r=48000:d=%d:seed=1 -ac 2 -b:a %s -f adts -", clipSeconds, audioRate), times)
	b.ffmpeg("-stream_loop %d -i %s -t %d -i %s -c copy %s", times-1, b.path(clip), times*clipSeconds, audio, path)
	testkit.Must(b, os.Remove(audio))
}

func (b *bench) repeat(path string, data []byte, times int) {
	file, err := os.Create(path)
	testkit.Must(b, err)
	for range times {
		_, err := file.Write(data)
		testkit.Must(b, err)
	}
	testkit.Must(b, file.Close())
}

// fillerClip returns a clip's worth of a layer of about 10 Mbit/s. It is not VC-4.
func fillerClip(layer int) (data []byte) {
	for _, s := range (testkit.Filler{Layer: layer, Frames: clipSeconds * frameRate, GOP: frameRate, Slices: 3, Size: 25_000}).Samples() {
		data = append(data, s.Data...)
	}
	return data
}

// author lays two layers of filler over the main clip.
func (b *bench) author(path string) {
	one, two := filepath.Join(b.outputs, "1.vc4"), filepath.Join(b.outputs, "2.vc4")
	b.repeat(one, fillerClip(1), b.scaled(layersClips))
	b.repeat(two, fillerClip(2), b.scaled(layersClips))
	b.remux(b.path(baseTS), one, two, path, "--layers", b.path(layerFacts))
	testkit.Must(b, os.Remove(one))
	testkit.Must(b, os.Remove(two))
}
