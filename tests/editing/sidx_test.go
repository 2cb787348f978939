package editing

import (
	"bytes"
	"encoding/binary"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
)

var be = binary.BigEndian

// reference is an entry of a sidx box, with the place and time that it leads to.
type reference struct {
	offset, size   int
	time, duration float64
	access         uint32
}

// references reads all sidx boxes by ISO/IEC 14496-12 §8.16.3.2, and counts them.
func references(file []byte) (all []reference, boxes int) {
	for at := 0; at < len(file); at += int(be.Uint32(file[at:])) {
		box := file[at:][:be.Uint32(file[at:])]
		if string(box[4:9]) != "sidx\x01" {
			continue
		}
		boxes++
		scale := float64(be.Uint32(box[16:]))
		r := reference{time: float64(be.Uint64(box[20:])) / scale, offset: at + len(box) + int(be.Uint64(box[28:]))}
		for i := range int(be.Uint16(box[38:])) {
			entry := box[40+12*i:]
			r.size, r.duration, r.access = int(be.Uint32(entry)), float64(be.Uint32(entry[4:]))/scale, be.Uint32(entry[8:])
			all = append(all, r)
			r.offset, r.time = r.offset+r.size, r.time+r.duration
		}
	}
	return all, boxes
}

func TestSegmentIndex(t *testing.T) {
	in := clip(t, "closed.mp4", 6, x264+" -c:a aac")
	opts, want := host.Options{SegmentIndex: true}, testkit.Pictures(t, in)
	var pipe bytes.Buffer
	testkit.Must(t, host.Remux(t.Context(), files(in), host.Output{Writer: &pipe, Format: "mp4"}, opts))
	plain := probe(t, remux(t, files(in), "plain.mp4", host.Options{Fragment: 2 * time.Second}))

	for wantBoxes, file := range map[int][]byte{1: testkit.ReadFile(t, remux(t, files(in), "out.mp4", opts)), 3: pipe.Bytes()} {
		all, boxes := references(file)
		testkit.Equal(t, "boxes and references", []int{boxes, len(all)}, []int{wantBoxes, 3})
		for i, r := range all {
			fragment := file[r.offset:][:r.size]
			mdat := fragment[be.Uint32(fragment):]
			if string(fragment[4:8]) != "moof" || int(be.Uint32(mdat)) != len(mdat) || r.access != 0x90000000 {
				t.Errorf("%+v is not one fragment that starts with an IDR picture", r)
			}
			near(t, "its time", r.time, float64(2*i), 0)
			near(t, "its length", r.duration, 2, 0)
			// The mfra box, at the end, points at the fragment too.
			if !bytes.Contains(file[bytes.LastIndex(file, []byte("mfra")):], be.AppendUint64(nil, uint64(r.offset))) {
				t.Errorf("mfra lacks the offset %d", r.offset)
			}
		}
		path := testkit.TempFile(t, "out.mp4", file)
		testkit.Equal(t, "packets", probe(t, path).Packets, plain.Packets)
		testkit.Equal(t, "pictures after a seek", testkit.Pictures(t, remux(t, files(path), "cut.mp4", between(4.4, 0))), want[110:])
	}
}
