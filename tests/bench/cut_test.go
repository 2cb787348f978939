//go:build unix

package bench

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// cutJob races a cut from the middle of the main video against remuxing all of it.
func (b *bench) cutJob(name string, in input) job {
	const whole, cutSeconds, intoGOP = "vc4, all of it", 10, 10
	all := b.scaled(mainClips) * clipSeconds * frameRate
	first := all/2 + intoGOP
	count := min(cutSeconds*frameRate, all-first-intoGOP)
	vc4 := filepath.Join(b.build, "vc4")
	return job{
		name: fmt.Sprintf("cut of %d s, %s to MP4", cutSeconds, name), input: in, ending: ".mp4",
		programs: []program{
			{name: whole, args: []string{vc4, "remux", "IN", "OUT"}}, // Other rows check its output.
			ours(command, vc4, fmt.Sprintf("remux IN OUT --start %dms --end %dms", first*1000/frameRate, (first+count)*1000/frameRate)),
		},
		check: func(out string) { b.checkCut(out, first, count) }, targets: []target{{command, whole, 0.1}},
	}
}

// checkCut compares the pictures of a cut with those of the clip that the input repeats. The
// input's sound may start first, by less than a picture.
func (b *bench) checkCut(out string, first, count int) {
	clip, got := testkit.Pictures(b, b.path(mainClip)), testkit.Pictures(b, out)
	want := slices.Repeat(clip, count/len(clip)+2)[first%len(clip):][:count]
	if !slices.Equal(got, want) {
		b.Fatalf("the %d pictures of the cut are not the %d from number %d on", len(got), count, first)
	}
}
