//go:build unix

package bench

import (
	"bufio"
	"bytes"
	"crypto/md5"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// reading is what FFmpeg finds in a file, in terms that no container changes.
type reading map[string][]string

// checkMedia compares FFmpeg's readings of an input and an output.
func (b *bench) checkMedia(in input, out string) {
	path, x := b.path(in), h264Syntax
	if in == hevcTS || in == hevcMP4 {
		x = hevcSyntax
	}
	if b.readings[path] == nil {
		b.readings[path] = b.read(path, x)
	}
	got := b.read(out, x)
	for _, what := range []string{"slices", "presentation times", "audio frames", "decoded pictures"} {
		if want := b.readings[path][what]; len(want) == 0 || !slices.Equal(got[what], want) {
			b.Fatalf("the %d %s made from %s differ from its %d", len(got[what]), what, in, len(want))
		}
	}
}

// syntax is FFmpeg's name for a byte stream, and how the first byte of a NAL unit shows a slice.
type syntax struct {
	format  string
	isSlice func(first byte) bool
}

var (
	h264Syntax = syntax{"h264", func(first byte) bool { return slices.Contains([]byte{1, 5, 20}, first&0x1F) }}
	hevcSyntax = syntax{"hevc", func(first byte) bool { return first>>1 < 32 }}
)

func (b *bench) read(path string, x syntax) reading {
	r, video, audio := reading{}, filepath.Join(b.outputs, "video.crc"), filepath.Join(b.outputs, "audio.crc")
	cmd := exec.CommandContext(b.Context(), "ffmpeg", ffmpegArgs("-i %s -map 0:v:0 -c copy -f %s - "+
		"-map 0:v:0 -c copy -f framecrc %s -map 0:a:0 -c copy -bsf:a aac_adtstoasc -f framecrc %s", path, x.format, video, audio)...)
	stream, err := cmd.StdoutPipe()
	testkit.Must(b, err)
	testkit.Must(b, cmd.Start())
	b.eachSlice(stream, x, func(slice []byte) { r["slices"] = append(r["slices"], fmt.Sprint(crc32.ChecksumIEEE(slice))) })
	testkit.Must(b, cmd.Wait())

	pictures := b.packets(testkit.ReadFile(b, video))
	for _, p := range pictures {
		r["presentation times"] = append(r["presentation times"], fmt.Sprint(p.microseconds-pictures[0].microseconds))
	}
	for _, p := range b.packets(testkit.ReadFile(b, audio)) {
		r["audio frames"] = append(r["audio frames"], p.digest)
	}
	for _, p := range b.packets(b.ffmpeg("-i %s -map 0:v:0 -fps_mode passthrough -frames:v %d -f framecrc -", path, frameRate+1)) {
		r["decoded pictures"] = append(r["decoded pictures"], p.digest)
	}
	return r
}

// packet is a line of FFmpeg's framecrc format.
type packet struct {
	microseconds int64
	digest       string
}

func (b *bench) packets(listing []byte) (packets []packet) {
	var numerator, denominator, pts int64
	for line := range strings.Lines(string(listing)) {
		if line[0] == '#' {
			_, _ = fmt.Sscanf(line, "#tb 0: %d/%d", &numerator, &denominator) // Other comments do not match.
			continue
		}
		fields := strings.Fields(strings.ReplaceAll(line, ",", " "))
		_, err := fmt.Sscan(fields[2], &pts)
		testkit.Must(b, err)
		packets = append(packets, packet{sdk.Rescale(pts*numerator, denominator, 1_000_000), fields[4] + fields[5]})
	}
	return packets
}

// eachSlice visits the coded slices of an Annex B stream.
func (b *bench) eachSlice(r io.Reader, x syntax, visit func(slice []byte)) {
	const mostBytes = 16 << 20
	units := bufio.NewScanner(r)
	units.Buffer(make([]byte, mostBytes), mostBytes)
	units.Split(func(data []byte, atEnd bool) (int, []byte, error) {
		if unit, rest, found := bytes.Cut(data, []byte{0, 0, 1}); found || atEnd && len(data) > 0 {
			return len(data) - len(rest), unit, nil
		}
		return 0, nil, nil
	})
	for units.Scan() {
		if unit := bytes.TrimRight(units.Bytes(), "\x00"); len(unit) > 0 && x.isSlice(unit[0]) {
			visit(unit)
		}
	}
	testkit.Must(b, units.Err())
}

// checkLayers has FFmpeg check the base, and compares the other layers, which only
// we can read, with the filler that they were made from.
func (b *bench) checkLayers(out string) {
	b.checkMedia(baseTS, out)
	sums := map[int]uint32{}
	testkit.Must(b, eachSample(b.Context(), out, func(source *host.Source, s *sdk.Sample) {
		layer := sdk.FindStream(source.Streams(), s.Stream).Layer.ID
		sums[layer] = crc32.Update(sums[layer], crc32.IEEETable, s.Data)
	}))
	for _, layer := range []int{1, 2} {
		clip, want := fillerClip(layer), uint32(0)
		for range b.scaled(layersClips) {
			want = crc32.Update(want, crc32.IEEETable, clip)
		}
		if sums[layer] != want {
			b.Fatalf("layer %d of %s is not what went in", layer, out)
		}
	}
}

// checkSVC compares each repeat of the sample with what the reference extractor keeps of it.
func (b *bench) checkSVC(out string, layer int) {
	const topTemporal = 3
	points := string(testkit.ReadFile(b, testkit.Made(b, "svc_operating_points.tsv")))
	_, point, _ := strings.Cut(points, fmt.Sprintf("%s\t%d\t%d\t0\t", svcSample, layer, topTemporal))
	var period, count int
	var want string
	_, err := fmt.Sscan(point, &period, &want)
	testkit.Must(b, err)

	file, err := os.Open(out)
	testkit.Must(b, err)
	var kept []byte
	b.eachSlice(file, h264Syntax, func(slice []byte) {
		kept = append(binary.BigEndian.AppendUint32(kept, uint32(len(slice))), slice...)
		if count++; count%period == 0 {
			if fmt.Sprintf("%x", md5.Sum(kept)) != want {
				b.Fatalf("the %d slices up to number %d are not those of layer %d", period, count, layer)
			}
			kept = kept[:0]
		}
	})
	testkit.Must(b, file.Close())
	if want := period * b.scaled(svcClips); count != want {
		b.Fatalf("layer %d has %d slices, want %d", layer, count, want)
	}
}
