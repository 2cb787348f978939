package demux_test

import (
	"bytes"
	"io"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/media/unkept"
	"github.com/vc4kit/vc4kit/internal/testkit"
	st "github.com/vc4kit/vc4kit/plugins/internal/mpeg2/streamtest"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/demux"
	"github.com/vc4kit/vc4kit/sdk"
)

// The bytes are worked out from ISO/IEC 13818-1 Tables 2-6, 2-17, 2-27 and 2-30.
func TestWhatIsPassedOverIsNamed(t *testing.T) {
	const dataPID = 0x120
	content := []byte("content")
	otherProgram := func(b *builder) {
		b.send(0x200, nil, st.PES(0xC0, start, start, content)) // before its map
		b.pmt(2, element(3, 0x200), element(3, 0x201))
		b.send(0x201, nil, st.PES(0xC0, start, start, content))
	}
	for name, c := range map[string]struct {
		send    func(b *builder)
		program int
		want    []string
	}{
		"nothing of worth": {send: func(b *builder) {
			b.packet(0x1FFF, false, nil, content)
			b.packet(0x300, false, pcr(0, start), nil)
			b.packet(0x301, false, nil, bytes.Repeat([]byte{0xFF}, 184))
			b.section(1, 0x01, 0xFFFF, nil)
			b.send(0x11, nil, testkit.Hex("00 72 7002 0000"))
			b.packet(0x302, false, nil, content)
			b.data[len(b.data)-187] |= 0x80 // transport_error_indicator
		}},
		"tables on their own PIDs": {send: func(b *builder) {
			b.section(0x12, 0x4E, 1, content)
			b.section(0x10, 0x40, 1, content)
			b.section(0x1FFB, 0xC8, 1, content)
			b.section(1, 0x01, 0xFFFF, testkit.Hex("09 04 0b00 e050"))
		}, want: []string{"the tables CAT, EIT, NIT, PSIP"}},
		"tables beside the map and the SDT": {send: func(b *builder) {
			b.section(0x11, 0x4A, 1, content)
			b.send(pmtPID, nil, testkit.Hex("00 c0 7002 abcd"))
			b.section(pmtPID, 0xC1, 1, content)
			b.data[len(b.data)-1]++ // A wrong CRC_32 leaves the table_id in doubt.
		}, want: []string{"the tables 0xC0, BAT"}},
		"unlisted PIDs": {send: func(b *builder) {
			b.send(0x300, nil, st.PES(0xC0, start, start, content))
			b.packet(0x301, false, nil, content)
		}, want: []string{"the unlisted PIDs 0x300, 0x301"}},
		"streams on the PIDs of DVB's tables": {send: func(b *builder) {
			b.packet(0x14, false, nil, content)
			b.send(0x14, nil, st.PES(0xC0, start, start, content))
			b.send(0x11, nil, st.PES(0xC0, start, start, content))
		}, want: []string{"the unlisted PIDs 0x11, 0x14"}},
		"stuffing in place of a table, and before one": {send: func(b *builder) {
			b.send(0x10, nil, slices.Concat(testkit.Hex("00 72 7100"), make([]byte, 256)))
			b.send(0x14, nil, testkit.Hex("00 72 7002 0000 70 7005 c079124500"))
		}, want: []string{"the table TDT or TOT"}},
		"another program on the PIDs of DVB's tables": {send: func(b *builder) {
			b.send(0x14, nil, st.PES(0xC0, start, start, content))
			b.section(0x11, 0x02, 2, slices.Concat(testkit.Hex("e014 f000"), element(3, 0x14)))
		}, want: []string{"the other program 2"}},
		"another program":                 {send: otherProgram, want: []string{"the other program 2"}},
		"another than the chosen program": {send: otherProgram, program: 1},
		"fields": {send: func(b *builder) {
			header := testkit.Hex("000001bd 001c 80 05 12 81 8e 000102030405060708090a0b0c0d0e0f")
			b.send(dataPID, testkit.Hex("0a 000000007e00 02abcd"), slices.Concat(header, content))
		}, want: []string{"the PES fields PES_private_data, additional_copy_info", "the adaptation fields OPCR, transport_private_data"}},
	} {
		b := new(builder)
		b.pat(2)
		b.pmt(1, video, audio, element(6, dataPID))
		b.play(show{to: 20, after: func(n int, _ int64) {
			if n%10 == 5 {
				c.send(b)
			}
		}})
		for _, input := range []io.Reader{bytes.NewReader(b.data), st.Pipe(b.data)} {
			d, err := demux.New(t.Context(), input, sdk.DemuxOptions{Program: c.program, Options: sdk.Options{Warn: func(w sdk.Warning) { t.Errorf("%s: %v", name, w) }}})
			testkit.Must(t, err)
			_, err = testkit.Drain(d)
			testkit.Must(t, err)
			testkit.Equal(t, name, unkept.UnreadPhrases(d.(sdk.MetadataReporter).Metadata().Extensions), c.want)
		}
	}
}

// Opening reads the end of a file before the map that holds there is known.
func TestAPIDOfALaterMapIsNotNamed(t *testing.T) {
	b := new(builder).tables(video, audio).play(show{to: 200})
	b.tables(video, element(3, 0x111)).play(show{from: 200, to: 300, audio: 0x111, size: 8000})
	d, err := demux.New(t.Context(), bytes.NewReader(b.data), sdk.DemuxOptions{})
	testkit.Must(t, err)
	_, err = testkit.Drain(d)
	testkit.Must(t, err)
	testkit.Equal(t, "what is unread", d.(sdk.MetadataReporter).Metadata().Extensions, nil)
}
