package tests

import (
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

func TestUnparsedStreamsPassThroughC(t *testing.T) {
	const sources = "-f lavfi -i testsrc2=s=64x64:d=0.2 -f lavfi -i sine=r=48000:d=0.2 -ac 2 -strict -2 "
	runSanitized(t, "passing.c",
		testkit.Encode(t, "in.ts", sources+"-c:v vc2 -c:a dca"), "ts",
		testkit.Encode(t, "in.mov", sources+"-c:v prores -c:a alac -timecode 01:00:00:00"), "mov")
}
