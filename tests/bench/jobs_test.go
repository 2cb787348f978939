//go:build unix

package bench

import (
	"os"
	"path/filepath"
	"strings"
)

// job is one piece of work and the programs that do it.
type job struct {
	name  string
	input input
	// ending is that of the output.
	ending string
	// programs starts with the one that the others are divided by.
	programs []program
	// check judges the output of each program of ours.
	check   func(out string)
	targets []target
}

// program is a command line, in which IN and OUT stand for the files.
type program struct {
	name string
	args []string
	ours bool
	// mayViolate allows the exit status by which verify reports violations.
	mayViolate bool
	// input, if not empty, takes the place of the job's. The times are then scaled to the size of that.
	input input
}

// target bounds the ratio of two programs' wall times.
type target struct {
	program, rival string
	most           float64
}

// The names of the programs.
const (
	command  = "vc4"
	elements = "vc4 elements"
	ffmpeg   = "FFmpeg"
	stock    = "stock GStreamer"
	demuxing = "demuxing"
	onH264   = "vc4 on H.264"
)

// mostMemory bounds the command's peak, in MiB.
const mostMemory = 64

const (
	copyAll = "-map 0 -c copy"
	// The queues of stock GStreamer hold five seconds, lest one stream wait for ever for the other.
	queue    = "queue max-size-buffers=0 max-size-bytes=0 max-size-time=5000000000"
	branches = " name=m ! filesink location=OUT d. ! h264parse ! " + queue + " ! m. d. ! aacparse ! " + queue + " ! m."
)

func (b *bench) jobs() []job {
	vc4 := func(args string) program { return ours(command, filepath.Join(b.build, "vc4"), args) }
	remux, cp := vc4("remux IN OUT"), theirs("cp", "cp IN OUT")
	dvb := vc4("verify IN --profile dvb")
	dvb.mayViolate = true // The multiplex has none of DVB's tables.
	same := func(in input) func(string) { return func(out string) { b.checkMedia(in, out) } }
	verify := func(name string, in input, mayViolate bool) job {
		verifier := vc4("verify IN")
		verifier.args, verifier.mayViolate = append(verifier.args, "--layers", b.path(layerFacts)), mayViolate
		return job{
			name: "verify, " + name, input: in, targets: []target{{command, demuxing, 2}},
			programs: []program{{name: demuxing, args: []string{os.Args[0], demuxArgument, "IN"}}, verifier},
		}
	}
	hevc := func(name string, in, h264 input, ending string) job {
		return job{
			name: "HEVC, " + name, input: in, ending: ending, check: same(in), targets: []target{{command, onH264, 1.1}},
			programs: []program{{name: onH264, args: remux.args, input: h264}, remux},
		}
	}
	besideCopy := func(name string, in input, ending, flags string, most float64, others ...program) job {
		return job{
			name: name, input: in, ending: ending, check: same(in), targets: []target{{command, cp.name, most}},
			programs: append([]program{cp, vc4("remux IN OUT " + flags)}, others...),
		}
	}
	return []job{
		{
			name: "TS to MP4", input: mainTS, ending: ".mp4", check: same(mainTS),
			programs: []program{
				cp, remux, byFFmpeg(copyAll),
				theirs(stock, "gst-launch-1.0 -q filesrc location=IN ! tsdemux name=d mp4mux"+branches),
				ours(elements, "gst-launch-1.0", "-q filesrc location=IN ! vc4tsdemux : vc4mp4mux ! filesink location=OUT"),
			},
			targets: []target{{command, cp.name, 1.2}, {command, ffmpeg, 0.5}, {elements, stock, 0.5}},
		},
		{
			name: "MP4 to TS", input: mainMP4, ending: ".ts", check: same(mainMP4),
			programs: []program{
				cp, remux, byFFmpeg(copyAll),
				theirs(stock, "gst-launch-1.0 -q filesrc location=IN ! qtdemux name=d mpegtsmux"+branches),
				ours(elements, "gst-launch-1.0", "-q filesrc location=IN ! vc4mp4demux : vc4tsmux ! filesink location=OUT"),
			},
			targets: []target{{command, cp.name, 1.3}, {command, ffmpeg, 0.75}},
		},
		besideCopy("TS to TS", mainTS, ".ts", "", 1.4, byFFmpeg(copyAll)),
		besideCopy("TS to MP4, --faststart", mainTS, ".mp4", "--faststart", 1.4, byFFmpeg(copyAll+" -movflags +faststart")),
		besideCopy("TS to MP4, --isolate", mainTS, ".mp4", "--isolate", 2),
		besideCopy("MP4 to TS, --isolate", mainMP4, ".ts", "--isolate", 2),
		{
			name: "unparsed video, TS to TS", input: opaqueTS, ending: ".ts", check: b.checkDisguised,
			programs: []program{{name: onH264, args: []string{remux.args[0], "remux", b.path(mainTS), "OUT"}}, remux},
			targets:  []target{{command, onH264, 1}},
		},
		hevc("TS to MP4", hevcTS, mainTS, ".mp4"),
		hevc("MP4 to TS", hevcMP4, mainMP4, ".ts"),
		b.cutJob("TS", mainTS),
		b.cutJob("MP4", mainMP4),
		{name: "small samples, TS to MP4", input: smallTS, ending: ".mp4", check: same(smallTS), programs: []program{byFFmpeg(copyAll), remux}},
		{name: "small samples, MP4 to TS", input: smallMP4, ending: ".ts", check: same(smallMP4), programs: []program{byFFmpeg(copyAll), remux}},
		{name: "three layers, TS to MP4", input: layersTS, ending: ".mp4", check: b.checkLayers, programs: []program{cp, remux}},
		{name: "three layers, MP4 to TS", input: layersMP4, ending: ".ts", check: b.checkLayers, programs: []program{cp, remux}},
		{
			name: "SVC, base from a raw stream", input: svcRaw, ending: ".264", check: func(out string) { b.checkSVC(out, 0) },
			programs: []program{byFFmpeg("-c copy -bsf:v filter_units=remove_types=14|15|20"), vc4("extract IN OUT --layer 0 --fps 25")},
		},
		{
			name: "SVC, two layers of three from MP4", input: svcMP4, ending: ".264", check: func(out string) { b.checkSVC(out, 1) },
			programs: []program{cp, vc4("extract IN OUT --layer 1")},
		},
		b.carrying("ten minutes of PCM", pcmMOV, sameSizeMP4),
		b.carrying("unparsed video", opaqueMP4, sameSizeMP4),
		verify("FFmpeg's TS", mainTS, true),
		verify("three layers", layersTS, false),
		{
			name: "verify, eight programs", input: multiplexTS, ending: ".ts", check: b.checkPrograms,
			programs: []program{cp, dvb}, targets: []target{{command, cp.name, 2.5}},
		},
	}
}

func ours(name, path, args string) program {
	return program{name: name, args: append([]string{path}, strings.Fields(args)...), ours: true}
}

func theirs(name, line string) program { return program{name: name, args: strings.Fields(line)} }

func byFFmpeg(args string) program {
	return theirs(ffmpeg, "ffmpeg -v fatal -nostdin -i IN "+args+" OUT")
}
