package keep

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

const programEntries = "program=program_num,pmt_pid:program_tags:program_stream=id:stream_disposition=visual_impaired"

func TestServiceIsKept(t *testing.T) {
	in := made(t, "service_and_description.ts")
	for _, from := range []string{in, copied(t, in, "between.mp4", host.Options{})} {
		wantParts(t, ffprobe(t, copied(t, from, "out.ts", host.Options{}), programEntries), "program_num=1|pmt_pid=4096",
			"service_name=TestOne|tag:service_provider=Lab", "id=0x102", "visual_impaired=1\nstream|disposition:visual_impaired=0")
	}
	renamed := copied(t, in, "out.ts", host.Options{ServiceName: "Größe 日本"})
	wantParts(t, ffprobe(t, renamed, programEntries), "service_name=Größe 日本|tag:service_provider=Lab")

	long := host.Options{ServiceName: strings.Repeat("x", 253)}
	if err := host.Remux(t.Context(), []host.Input{{Path: in}}, host.Output{Writer: io.Discard, Format: "ts"}, long); !errors.Is(err, sdk.ErrInvalid) {
		t.Errorf("a name too long for the SDT gives %v", err)
	}
}

func TestKeepIDs(t *testing.T) {
	// The second has its streams where our PMT and PCRs usually are.
	for _, pids := range [][]string{{"-mpegts_start_pid", "501"}, {"-mpegts_pmt_start_pid", "48", "-streamid", "0:4096", "-streamid", "1:4097"}} {
		in := rewritten(t, made(t, "service_and_description.ts"), "in.ts",
			append(pids, "-map", "0", "-mpegts_service_id", "77", "-mpegts_transport_stream_id", "4660")...)
		out := copied(t, in, "out.ts", host.Options{KeepIDs: true})
		wantSame(t, out, in, programEntries, "program_num=77")
		const idInPAT = 4 + 1 + 3
		if id := binary.BigEndian.Uint16(testkit.ReadFile(t, out)[idInPAT:]); id != 4660 {
			t.Errorf("transport_stream_id is %d", id)
		}
		if got, want := testkit.Pictures(t, out), testkit.Pictures(t, in); !slices.Equal(got, want) {
			t.Error("the pictures differ")
		}
	}
}

func TestALateSDTIsKept(t *testing.T) {
	file := testkit.ReadFile(t, testkit.Encode(t, "in.ts", "-f lavfi -i sine=d=20 -c:a mp2 -b:a 32k -metadata service_name=Late"))
	var late []byte
	for packet := range slices.Chunk(file, 188) {
		if isSDT := packet[1]&0x1F == 0 && packet[2] == 0x11; !isSDT || len(late) > len(file)/2 {
			late = append(late, packet...)
		}
	}
	in := testkit.TempFile(t, "late.ts", late)
	for _, name := range []string{"out.ts", "out.mp4"} {
		if !bytes.Contains(testkit.ReadFile(t, copied(t, in, name, host.Options{})), []byte("Late")) {
			t.Errorf("%s lacks the name", name)
		}
	}
}

func TestWhatHasNoPlaceIsNamedOnce(t *testing.T) {
	for in, want := range map[string]string{
		"tags.mp4":            "the tag artist; the creation time; the cover art; the chapters",
		"three_languages.mp4": `of stream 2 the role default; of stream 3 the name "Commentary"`,
		"container_crop.mp4":  "of stream 0 the crop to 320x180",
	} {
		_, warnings := remux(t, made(t, in), "out.ts", host.Options{Drop: []string{"subtitles"}})
		if len(warnings) != 1 || !strings.HasSuffix(warnings[0], ": "+want) {
			t.Errorf("%s gives %q", in, warnings)
		}
	}
}
