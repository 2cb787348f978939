package faults

import (
	"bytes"
	"encoding/binary"
	"io"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// field is a coded time in a transport or program stream.
type field struct {
	// at is the position of its first bit.
	at int
	// runs are the lengths of its parts, which have marker bits between them.
	runs []int
}

// add moves the time.
func (f field) add(data []byte, ticks int64) {
	var bits []int
	at := f.at
	for _, run := range f.runs {
		for range run {
			bits, at = append(bits, at), at+1
		}
		at++
	}
	var value int64
	for _, bit := range bits {
		value = value<<1 | int64(data[bit/8]>>(7-bit%8)&1)
	}
	for i, bit := range bits {
		data[bit/8] &^= 0x80 >> (bit % 8)
		data[bit/8] |= byte((value+ticks)>>(32-i)&1) << (7 - bit%8)
	}
}

// codedTimes has, for "video", "audio" and "clock", the times of each packet.
type codedTimes map[string][][]field

var marked = []int{3, 15, 15}

func timesIn(data []byte) codedTimes {
	times := codedTimes{}
	if data[0] == 0 && data[3] == 0xBA {
		for at := 0; at+6 < len(data); {
			if data[at+3] == 0xBA {
				times["clock"] = append(times["clock"], []field{{8*(at+4) + 2, marked}})
				at += 14 + int(data[at+13]&7)
				continue
			}
			times.addPES(data, at)
			at += 6 + int(binary.BigEndian.Uint16(data[at+4:]))
		}
		return times
	}
	prefix := 0
	if data[0] != 0x47 {
		prefix = 4
	}
	for at := prefix; at < len(data); at += packetSize + prefix {
		p, payload := data[at:], at+4
		if p[3]&0x20 != 0 {
			if payload += 1 + int(p[4]); p[4] > 0 && p[5]&0x10 != 0 {
				times["clock"] = append(times["clock"], []field{{8 * (at + 6), []int{33}}})
			}
		}
		if p[1]&0x40 != 0 && bytes.HasPrefix(data[payload:], []byte{0, 0, 1}) {
			times.addPES(data, payload)
		}
	}
	return times
}

func (c codedTimes) addPES(data []byte, at int) {
	kind := map[byte]string{0xE0: "video", 0xE2: "video", 0xC0: "audio", 0xBD: "audio", 0xFD: "audio"}[data[at+3]]
	if kind == "" || data[at+7]&0x80 == 0 {
		return
	}
	fields := []field{{8*(at+9) + 4, marked}}
	if data[at+7]&0x40 != 0 {
		fields = append(fields, field{8*(at+14) + 4, marked})
	}
	c[kind] = append(c[kind], fields)
}

// demuxed returns the samples and warnings of data, read as a file or from a pipe.
func demuxed(t testing.TB, data []byte, pipe bool, opts host.Options) (m testkit.Media, said warnings) {
	t.Helper()
	var r io.Reader = bytes.NewReader(data)
	if pipe {
		r = struct{ io.Reader }{r}
	}
	opts.Warn = func(w sdk.Warning) { said = append(said, w) }
	source, err := host.Open(t.Context(), host.Input{Reader: r}, opts)
	testkit.Must(t, err)
	m, err = testkit.Drain(source)
	testkit.Must(t, err)
	return m, said
}

// shownAt returns when each sample of the first stream of a kind is presented.
func shownAt(t testing.TB, m testkit.Media, kind sdk.Kind) (times []time.Duration) {
	t.Helper()
	for _, stream := range m.Streams {
		if stream.Kind == kind {
			for _, s := range m.Of(stream.ID) {
				times = append(times, time.Duration(sdk.Rescale(s.PTS, int64(stream.Timescale), int64(time.Second))))
			}
			return times
		}
	}
	t.Fatalf("there is no %v", kind)
	return nil
}

// misplaced returns the indexes at which got is over 0.1 ms from want, which must be
// as long.
func misplaced(t testing.TB, got, want []time.Duration) (indexes []int) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("%d samples, want %d", len(got), len(want))
	}
	for i := range got {
		if (got[i] - want[i]).Abs() > 100*time.Microsecond {
			indexes = append(indexes, i)
		}
	}
	return indexes
}
