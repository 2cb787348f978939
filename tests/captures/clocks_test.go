package captures

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// radio returns a transport stream of 15 seconds of sound at a low rate.
func radio(t *testing.T) []byte {
	return remux(t, testkit.ReadFile(t, testkit.Encode(t, "in.mp2", "-f lavfi -i sine=r=48000:d=15 -c:a mp2 -b:a 32k")), "ts", host.Options{})
}

func TestPCRsThatAreLongInComing(t *testing.T) {
	whole := radio(t)
	for name, c := range map[string]struct {
		// percent is how much of the input, from its start, loses its PCRs.
		percent    int
		keepsFirst bool
		want       string
	}{
		"none at all":       {100, false, "1 pcr-spacing"},
		"none for 12 s":     {80, false, "1 pcr-spacing"},
		"only the first":    {100, true, "1 pcr-spacing"},
		"none for a moment": {2, false, ""},
	} {
		data, keepsFirst := bytes.Clone(whole), c.keepsFirst
		for packet := range slices.Chunk(data[:len(data)/packetSize*c.percent/100*packetSize], packetSize) {
			if hasPCR(packet) && keepsFirst {
				keepsFirst = false
			} else if hasPCR(packet) {
				packet[5] &^= 0x10
			}
		}
		testkit.Equal(t, name, broken(verify(t, data, host.Options{})), c.want)
	}
}

func TestPCRsGoOnThroughTheLastBlockOfAnM2TS(t *testing.T) {
	// The block lasts a third of a second at the lowest rate. The lengths vary how full it is.
	data := radio(t)
	for _, rate := range []int64{150_000, 200_000, 333_333} {
		for packets := 100; packets < 130; packets += 6 {
			out := remux(t, data[:packets*packetSize], "m2ts", host.Options{MuxRate: rate})
			wantConforming(t, fmt.Sprint(packets, " packets at ", rate), verify(t, out, host.Options{Profile: sdk.ProfileDVB}))
		}
	}
}
