package testkit

import (
	"bytes"
	"crypto/md5"
	"encoding/binary"
	"encoding/hex"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Run returns what a program prints. A missing or failing program fails the test.
func Run(t testing.TB, name string, args ...string) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", name, strings.Join(args, " "), err, stderr.Bytes())
	}
	return out
}

// Encode runs FFmpeg with args, which are split at spaces, and returns the path
// of its output, a new file of the given name.
func Encode(t testing.TB, name, args string) string {
	t.Helper()
	if data, known := encodings.Load(name + " " + args); known {
		return TempFile(t, name, data.([]byte))
	}
	path := filepath.Join(t.TempDir(), name)
	Run(t, "ffmpeg", slices.Concat([]string{"-v", "error", "-nostdin"}, strings.Fields(args), []string{path})...)

	// Only a small, single file is kept, and none made of other files, which may change.
	const largest = 1 << 20
	made, _ := os.ReadDir(filepath.Dir(path))
	generated := strings.Count(" "+args, " -i ") == strings.Count(args, "-f lavfi -i ")
	if info, err := os.Stat(path); err == nil && info.Size() <= largest && len(made) == 1 && generated {
		encodings.Store(name+" "+args, ReadFile(t, path))
	}
	return path
}

// Pictures returns the MD5 of each picture that FFmpeg decodes from the first
// video of a file. A file without pictures fails the test.
func Pictures(t testing.TB, path string) []string {
	t.Helper()
	out := Inspect(t, path, "ffmpeg", "-v", "error", "-nostdin", "-noautorotate", "-i", path,
		"-map", "0:v:0", "-fps_mode", "passthrough", "-autoscale", "0", "-f", "framemd5", "-")
	var sums []string
	for line := range strings.Lines(out) {
		if fields := strings.Split(line, ","); line[0] != '#' && len(fields) >= 6 {
			sums = append(sums, strings.TrimSpace(fields[5]))
		}
	}
	if len(sums) == 0 {
		t.Fatalf("FFmpeg decodes no picture from %s", path)
	}
	return sums
}

// SliceDigest returns the count and MD5 of the coded slices of an Annex B
// stream, each behind a 4-byte length, as svc_operating_points.tsv gives them.
func SliceDigest(annexB []byte) (count int, digest string) {
	sum := md5.New()
	for _, unit := range bytes.Split(annexB, []byte{0, 0, 1})[1:] {
		unit = bytes.TrimRight(unit, "\x00")
		if len(unit) > 0 && slices.Contains([]byte{1, 5, 20}, unit[0]&31) {
			sum.Write(binary.BigEndian.AppendUint32(nil, uint32(len(unit))))
			sum.Write(unit)
			count++
		}
	}
	return count, hex.EncodeToString(sum.Sum(nil))
}

// Hex returns the bytes that text spells, ignoring white space.
func Hex(text string) []byte {
	data, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		panic(err)
	}
	return data
}
