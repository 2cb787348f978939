package captures

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestStreamsAtTheRules(t *testing.T) {
	for name, want := range map[string]struct{ broken, note string }{
		"cut_end_damage.ts":        {"", "cut at its end"},
		"cut_start_vbr.ts":         {"", "before the first PCR"},
		"mpeg1_1.15rmax.ts":        {},
		"mpeg4_1.15rmax.ts":        {"", "no MPEG-4 video descriptor"},
		"avc_high_280k_level11.ts": {"", "fails by the factor of 1200"},
		"pid_never.ts":             {"", "no packet of stream 3 (mpeg-audio, PID 0x101)"},
		"h262_mb_never_empty.ts":   {"1 MB not-emptied", ""},
		"pcr_stops.ts":             {"1 pcr-spacing", ""},
		"no_dts.ts":                {"1 dts-missing", ""},
		"pmt_none.ts":              {"1 program-map", ""},
	} {
		r := verify(t, load(t, name), host.Options{})
		if want.broken == "" {
			wantConforming(t, name, r)
		}
		if got := broken(r); got != want.broken || want.note != "" && !hasNote(r, want.note) {
			t.Errorf("%s: %q with the notes %q, want %+v", name, got, r.Report.Notes, want)
		}
	}
}

func TestPCRsThatStopAtAVariableRate(t *testing.T) {
	data := load(t, "h264_aac_vbr.ts")
	for packet := range slices.Chunk(data[len(data)/2/packetSize*packetSize:], packetSize) {
		if hasPCR(packet) {
			packet[5] &^= 0x10
		}
	}
	testkit.Equal(t, "violations", broken(verify(t, data, host.Options{})), "1 pcr-spacing")
}

func TestMPEG4DescriptorsAreWritten(t *testing.T) {
	video := remux(t, load(t, "mpeg4_1.15rmax.ts"), "ts", host.Options{})
	audio := remux(t, testkit.ReadFile(t, testkit.Encode(t, "in.ts", "-f lavfi -i sine=r=48000:d=0.5 -c:a aac -mpegts_flags latm")), "ts", host.Options{})
	// The type, the PID, and a loop of three bytes: Simple@L3, and the AAC profile's level 2.
	for entry, data := range map[string][]byte{"10 e100 f003 1b0103": video, "11 e100 f003 1c0151": audio} {
		r := verify(t, data, host.Options{})
		if wantConforming(t, entry, r); !bytes.Contains(data, testkit.Hex(entry)) || hasNote(r, "descriptor") {
			t.Errorf("the map lacks %s: %q", entry, r.Report.Notes)
		}
	}
}

func TestPlaceholderFiguresAreOneFinding(t *testing.T) {
	// Without a rate control, FFmpeg states a VBV buffer of 6 KiB, whatever the pictures.
	source := testkit.Encode(t, "in.ts", "-f lavfi -i testsrc2=s=cif:d=1,noise=alls=20:allf=t -c:v mpeg2video -q:v 8 -bf 0 -muxrate 6M -muxdelay 0.2")
	testkit.Equal(t, "violations", broken(verify(t, testkit.ReadFile(t, source), host.Options{})), "1 hrd-placeholder")
}

// recorded returns a stream as a recorder keeps it: without null packets, and with
// the time at which each other packet came. Its clock is about to wrap.
func recorded(data []byte, ticksAPacket int) (stamped, plain []byte) {
	for at := 0; at < len(data); at += packetSize {
		if packet := data[at : at+packetSize]; pidOf(packet) != 0x1FFF {
			stamp := uint32(1<<30-1_000_000+at/packetSize*ticksAPacket) % (1 << 30)
			stamped, plain = append(binary.BigEndian.AppendUint32(stamped, stamp), packet...), append(plain, packet...)
		}
	}
	return stamped, plain
}

func TestArrivalStampsTimeARecording(t *testing.T) {
	const rate, ticksAPacket = 18_000_000, packetSize * 8 * sdk.ClockRate / 18_000_000
	source := testkit.Encode(t, "in.ts", "-f lavfi -i testsrc2=s=cif:d=1,noise=alls=20:allf=t -f lavfi -i sine=r=48000:d=1 "+
		"-c:v mpeg2video -b:v 6M -maxrate 9M -bufsize 1835008 -c:a mp2 -b:a 384k")
	broadcast := remux(t, testkit.ReadFile(t, source), "ts", host.Options{MuxRate: rate})
	peaks := func(data []byte) (list []int64) {
		for _, b := range verify(t, data, host.Options{}).Report.Buffers {
			if b.Buffer == "TB" {
				list = append(list, b.Peak/4) // Stamps are rounded to a tick.
			}
		}
		return list
	}
	stamped, plain := recorded(broadcast, ticksAPacket)
	if want := peaks(broadcast); slices.Equal(peaks(plain), want) {
		t.Fatal("the null packets make no difference")
	} else {
		testkit.Equal(t, "the peaks of TB", peaks(stamped), want)
	}
	unsound, _ := recorded(broadcast, 2*ticksAPacket)
	testkit.Equal(t, "the peaks with stamps that disagree", peaks(unsound), peaks(plain))
	if !hasNote(verify(t, stamped, host.Options{}), "timed by their arrival") || !hasNote(verify(t, unsound, host.Options{}), "do not agree") {
		t.Error("no note says how the packets are timed")
	}
}

func TestCameraIsJudgedFairly(t *testing.T) {
	data := testkit.ReadFile(t, testkit.Public(t, "ts/sony_avchd_1080i_ac3.m2ts"))
	r := verify(t, data, host.Options{})
	if wantConforming(t, "AVCHD", r); !hasNote(r, "set by Blu-ray or AVCHD") {
		t.Errorf("the notes are %q", r.Report.Notes)
	}
	testkit.Equal(t, "with ATSC's buffer", broken(verify(t, data, host.Options{Profile: sdk.ProfileATSC})), "1 B overflow")
}

func TestOurMuxLetsMBRunEmpty(t *testing.T) {
	// Low level leaks at 4 Mbit/s, so that MB is kept filled while the muxer gets ahead.
	for rate, muxRates := range map[string][]int64{"3.97M": {0, 5_000_000}, "4M": {0}} {
		source := testkit.ReadFile(t, testkit.Encode(t, "in.m2v", "-f lavfi -i testsrc2=s=qcif:d=15 -c:v mpeg2video -profile:v 4 -level:v 10 "+
			"-b:v "+rate+" -minrate "+rate+" -maxrate "+rate+" -bufsize 475136 -bf 2 -threads 3")) // With one thread, FFmpeg has no room for the stuffing.
		for _, muxRate := range muxRates {
			wantConforming(t, fmt.Sprint(rate, " in ", muxRate), verify(t, remux(t, source, "ts", host.Options{MuxRate: muxRate}), host.Options{}))
		}
	}
}

func TestPESHeaderRules(t *testing.T) {
	const videoPID, audioPID, times = 0x100, 0x101, 9
	for rule, c := range map[string]struct {
		pid   int
		alter func(pes []byte)
	}{
		"1 pes-length": {audioPID, func(pes []byte) { pes[4], pes[5] = 0, 0 }},
		// The delimiter becomes an SEI NAL unit without a message.
		"1 access-unit-delimiter": {videoPID, func(pes []byte) { copy(pes[times+pes[8]+4:], []byte{6, 0x80}) }},
	} {
		data := load(t, "h264_aac_vbr.ts")
		for packet := range slices.Chunk(data, packetSize) {
			if pidOf(packet) == c.pid && packet[1]&0x40 != 0 {
				c.alter(packet[bytes.Index(packet[4:], []byte{0, 0, 1})+4:])
			}
		}
		testkit.Equal(t, "violations", broken(verify(t, data, host.Options{})), rule)
	}
}

func TestLFEDoesNotRaiseAACsClass(t *testing.T) {
	for layout, want := range map[string]int64{"2.1": 3584, "3.0": 8976} {
		in := testkit.Encode(t, "in.m4a", "-f lavfi -i anoisesrc=r=48000:d=1:seed=1 -af aformat=channel_layouts="+layout+" -c:a aac -aac_coder fast")
		r := verify(t, remux(t, testkit.ReadFile(t, in), "ts", host.Options{}), host.Options{})
		wantConforming(t, layout, r)
		if !slices.ContainsFunc(r.Report.Buffers, func(b sdk.BufferUse) bool { return b.Buffer == "B" && b.Size == want }) {
			t.Errorf("%s: no B of %d bytes in %+v", layout, want, r.Report.Buffers)
		}
	}
}
