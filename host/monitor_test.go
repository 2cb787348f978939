package host_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// radio is a transport stream of MPEG audio at a constant rate, just above the
// 2 Mbit/s at which its TB leaks.
type radio struct {
	// frames is how many there are, of 24 ms and 182 bytes with their PES header.
	frames int
	// lead is the milliseconds from the start of the first to its PTS.
	lead int
	// burst is how many packets of stuffing on the audio's PID follow each other.
	burst int
	noPAT bool
}

func (r radio) bytes() (out []byte) {
	const slots, slotTicks, firstFrame, burstStart = 4000, 751 * 27, 100, 2000
	// Program 1 has its PMT on PID 0x1000, and audio with the PCR on PID 0x100.
	pat := []byte{0, 0x00, 0xB0, 0x0D, 0, 1, 0xC1, 0, 0, 0, 1, 0xF0, 0x00, 0x2A, 0xB1, 0x04, 0xB2}
	pmt := []byte{0, 0x02, 0xB0, 0x12, 0, 1, 0xC1, 0, 0, 0xE1, 0x00, 0xF0, 0, 0x03, 0xE1, 0x00, 0xF0, 0, 0xD7, 0x86, 0x44, 0x5C}
	for at, frames := 0, 0; at < slots; at++ {
		packet, inBurst := []byte{0x47, 0x1F, 0xFF, 0x10}, at >= burstStart && at < burstStart+r.burst
		switch {
		case at%40 == 0 || inBurst:
			pcr := uint64(at * slotTicks)
			packet = binary.BigEndian.AppendUint64([]byte{0x47, 0x01, 0x00, 0x20 | byte(frames+15)&15}, 183<<56|0x10<<48|pcr/300<<15|0x3F<<9|pcr%300)
		case at%200 == 9 && !r.noPAT:
			packet = append([]byte{0x47, 0x40, 0x00, 0x10 | byte(bytes.Count(out, pat))&15}, pat...)
		case at%200 == 19:
			packet = append([]byte{0x47, 0x50, 0x00, 0x10 | byte(bytes.Count(out, pmt))&15}, pmt...)
		case at == firstFrame+2+32*frames && frames < r.frames:
			pts := (firstFrame+2)*slotTicks/300 + 90*(r.lead+24*frames)
			packet = []byte{
				0x47, 0x41, 0x00, 0x30 | byte(frames)&15, 1, 0,
				0, 0, 1, 0xC0, 0, 176, 0x80, 0x80, 5, 0x21, byte(pts >> 22), byte(pts>>14) | 1, byte(pts >> 7), byte(pts<<1) | 1,
				0xFF, 0xFD, 0x34, 0xC0, // Layer II, 56 kbit/s, 48 kHz, mono
			}
			packet, frames = append(packet, make([]byte, 188-len(packet))...), frames+1
		}
		out = append(append(out, packet...), bytes.Repeat([]byte{0xFF}, 188-len(packet))...)
	}
	return out
}

func verifyDVB(t *testing.T, r io.Reader) sdk.Report {
	t.Helper()
	result, err := host.Verify(t.Context(), host.Input{Reader: r}, host.Options{Profile: sdk.ProfileDVB})
	testkit.Must(t, err)
	return result.Report
}

func indicator(r sdk.Report, id string) sdk.Indicator {
	return r.Indicators[slices.IndexFunc(r.Indicators, func(i sdk.Indicator) bool { return i.ID == id })]
}

func TestIndicatorsOfTheBuffers(t *testing.T) {
	for _, c := range []struct {
		id              string
		inside, outside radio
	}{
		{"3.3", radio{frames: 19, lead: 600}, radio{frames: 20, lead: 600}}, // B has 3,584 bytes.
		{"3.3", radio{frames: 4, lead: 1}, radio{frames: 4, lead: 0}},       // A packet takes 0.752 ms.
		{"3.9", radio{frames: 4, lead: 100, burst: 1329}, radio{frames: 4, lead: 100, burst: 1331}},
		{"3.10", radio{frames: 4, lead: 1000}, radio{frames: 4, lead: 1001}},
	} {
		if got := indicator(verifyDVB(t, bytes.NewReader(c.inside.bytes())), c.id); !got.Measured || got.Count != 0 {
			t.Errorf("%+v: got %+v", c.inside, got)
		}
		if got := indicator(verifyDVB(t, bytes.NewReader(c.outside.bytes())), c.id); got.Count == 0 || got.PID != 0x100 || got.Offset <= 0 {
			t.Errorf("%+v: got %+v", c.outside, got)
		}
	}
}

func TestPipeGivesTheIndicatorsOfAFile(t *testing.T) {
	b := radio{frames: 20, lead: 600}.bytes()
	b = slices.Delete(b, 409*188, 410*188) // A PAT.
	file, pipe := verifyDVB(t, bytes.NewReader(b)), verifyDVB(t, struct{ io.Reader }{bytes.NewReader(b)})
	testkit.Equal(t, "continuity errors", indicator(file, "1.4").Count, 1)
	testkit.Equal(t, "the indicators", pipe.Indicators, file.Indicators)
	testkit.Equal(t, "the PIDs", pipe.PIDs, file.PIDs)
}

func TestStreamWithoutAProgramHasIndicators(t *testing.T) {
	var b []byte
	for packet := range slices.Chunk(radio{noPAT: true}.bytes(), 188) {
		if packet[1] != 0x50 { // No PMT either.
			b = append(b, packet...)
		}
	}
	for _, r := range []io.Reader{bytes.NewReader(b), struct{ io.Reader }{bytes.NewReader(b)}} {
		report := verifyDVB(t, r)
		if report.Verdict() != sdk.Violates || indicator(report, "1.3.a").Count != 1 || indicator(report, "3.3").Measured {
			t.Errorf("the report is %+v", report)
		}
	}
}

func TestUnknownProfileIsRefused(t *testing.T) {
	if _, err := host.Verify(t.Context(), host.Input{Reader: bytes.NewReader(nil)}, host.Options{Profile: 3}); !errors.Is(err, sdk.ErrInvalid) {
		t.Errorf("got %v", err)
	}
}
