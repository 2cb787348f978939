package install

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/asticode/go-astits"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// acmeStream is a stream of a codec of testdata/codec, as a transport stream has it.
type acmeStream struct {
	Type           astits.StreamType
	Format, Config string
	Packets        []acmePacket
}

type acmePacket struct {
	StreamID     uint8
	PTS          int64 // from the first of the multiplex
	Data         string
	RandomAccess bool
}

func acmeStreams() []acmeStream {
	streams := []acmeStream{{0xC5, "ACMV", "video setup", nil}, {0x06, "ACMA", "sound setup", nil}, {0x06, "ACMN", "notes setup", nil}}
	for n := range 50 {
		for i, id := range []uint8{0xE0, 0xBD, 0xBD} {
			// Every packet opens as MPEG-2 video does, which must not be taken for a wrong type.
			data := "\x00\x00\x01\xb3\x16\x01\x20\x13\xff\xff\xe0\x18" + strings.Repeat(fmt.Sprint(i, n), 20+n)
			streams[i].Packets = append(streams[i].Packets, acmePacket{id, int64(n) * 3600, data, i == 0 && n%10 == 0})
		}
	}
	return streams
}

// writeAcme and readAcme use go-astits, which shares no code with our handlers.
func writeAcme(t *testing.T, streams []acmeStream) []byte {
	const firstPID, start = 0x100, 90000
	var out bytes.Buffer
	m := astits.NewMuxer(t.Context(), &out)
	for i, s := range streams {
		body := []byte(s.Format + s.Config)
		format := uint32(body[0])<<24 | uint32(body[1])<<16 | uint32(body[2])<<8 | uint32(body[3])
		testkit.Must(t, m.AddElementaryStream(astits.PMTElementaryStream{
			ElementaryPID: uint16(firstPID + i), StreamType: s.Type,
			ElementaryStreamDescriptors: []*astits.Descriptor{{
				Tag: astits.DescriptorTagRegistration, Length: uint8(len(body)),
				Registration: &astits.DescriptorRegistration{FormatIdentifier: format, AdditionalIdentificationInfo: body[4:]},
			}},
		}))
	}
	m.SetPCRPID(firstPID)
	for n := range streams[0].Packets {
		for i, s := range streams {
			p := s.Packets[n]
			field := &astits.PacketAdaptationField{RandomAccessIndicator: p.RandomAccess, HasPCR: i == 0, PCR: &astits.ClockReference{Base: start/2 + p.PTS}}
			header := &astits.PESOptionalHeader{MarkerBits: 2, PTSDTSIndicator: astits.PTSDTSIndicatorOnlyPTS, PTS: &astits.ClockReference{Base: start + p.PTS}}
			_, err := m.WriteData(&astits.MuxerData{
				PID: uint16(firstPID + i), AdaptationField: field,
				PES: &astits.PESData{Header: &astits.PESHeader{StreamID: p.StreamID, OptionalHeader: header}, Data: []byte(p.Data)},
			})
			testkit.Must(t, err)
		}
	}
	return out.Bytes()
}

func readAcme(t *testing.T, file []byte) (streams []acmeStream) {
	d, index, start := astits.NewDemuxer(t.Context(), bytes.NewReader(file)), map[uint16]int{}, int64(-1)
	for {
		data, err := d.NextData()
		if errors.Is(err, astits.ErrNoMorePackets) {
			return streams
		}
		testkit.Must(t, err)
		switch {
		case data.PMT != nil && streams == nil:
			for i, e := range data.PMT.ElementaryStreams {
				r := e.ElementaryStreamDescriptors[0].Registration
				format := []byte{byte(r.FormatIdentifier >> 24), byte(r.FormatIdentifier >> 16), byte(r.FormatIdentifier >> 8), byte(r.FormatIdentifier)}
				streams, index[e.ElementaryPID] = append(streams, acmeStream{e.StreamType, string(format), string(r.AdditionalIdentificationInfo), nil}), i
			}
		case data.PES != nil:
			h, field, s := data.PES.Header, data.FirstPacket.AdaptationField, &streams[index[data.PID]]
			if start < 0 {
				start = h.OptionalHeader.PTS.Base
			}
			isKeyFrame := s == &streams[0] && field != nil && field.RandomAccessIndicator
			s.Packets = append(s.Packets, acmePacket{h.StreamID, h.OptionalHeader.PTS.Base - start, string(data.PES.Data), isKeyFrame})
		}
	}
}

// TestCodecFromAnotherModule has a module of its own define codecs by plain data, which
// the built-in handlers then carry from TS to MP4 and back.
func TestCodecFromAnotherModule(t *testing.T) {
	t.Parallel()
	top := checkout(t)
	sh := shell{t, t.TempDir(), []string{"GOWORK=off", "GOFLAGS=-mod=mod", "GOPROXY=off", "CGO_ENABLED=0"}}
	want := acmeStreams()
	// The kit's own requirements pin the versions that the module cache has.
	requirements := strings.Replace(string(testkit.ReadFile(t, filepath.Join(top.dir, "go.mod"))), module, "example.com/acme", 1)
	for name, content := range map[string][]byte{
		"go.mod":  fmt.Appendf(nil, "%s\nrequire %s v0.0.0\nreplace %[2]s => %q\n", requirements, module, top.dir),
		"go.sum":  testkit.ReadFile(t, filepath.Join(top.dir, "go.sum")),
		"main.go": testkit.ReadFile(t, "testdata/codec/main.go"),
		"in.ts":   writeAcme(t, want),
	} {
		testkit.Must(t, os.WriteFile(filepath.Join(sh.dir, name), content, 0o600))
	}
	sh.run("go", "build", "-ldflags=-w", "-o", "acme", ".")
	sh.run("./acme", "in.ts", "between.mp4")
	sh.run("./acme", "between.mp4", "out.ts")

	tracks := sh.run("ffprobe", "-v", "quiet", "-of", "csv=p=0", "-show_entries", "stream=codec_tag_string,nb_frames", "between.mp4")
	testkit.Equal(t, "FFmpeg's tracks", strings.Fields(tracks), []string{"acmv,50", "acma,50", "acmn,50"})
	wantText(t, string(testkit.ReadFile(t, filepath.Join(sh.dir, "between.mp4"))),
		"\x00\x00\x00\x13acvCvideo setup", "\x00\x00\x00\x13acaCsound setup", "\x00\x00\x00\x13acnCnotes setup")
	testkit.Equal(t, "the streams", readAcme(t, testkit.ReadFile(t, filepath.Join(sh.dir, "out.ts"))), want)
}
