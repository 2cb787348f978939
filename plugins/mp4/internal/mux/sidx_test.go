package mux

import (
	"encoding/binary"
	"testing"
)

// The times of an index are those after the edit list (ISO/IEC 14496-12 §8.16.3.1), so
// leading pictures that it hides do not count in SAP_delta_time.
func TestAccessPointOfAnOpenGOPIsTimedAfterTheEdit(t *testing.T) {
	for hidden, want := range map[int64]uint32{40: 0xB0000000 | 80, 120: 0xB0000000} {
		video := &track{id: 1, timeline: &timeline{timescale: 1000, editList: []edit{{mediaTime: hidden}}}}
		run := &trackRun{track: video, opensGOP: true, count: 3, endDTS: 120}
		run.samples = []runSample{{dts: 0, compositionOffset: 120}, {dts: 40}, {dts: 80}}
		index := segmentIndex{track: video, movieTimescale: 1000}
		sidx := index.add([]*trackRun{run}, 100)
		if got := binary.BigEndian.Uint32(sidx[len(sidx)-4:]); got != want {
			t.Errorf("with an edit from %d, the access point's word is %#x, not %#x", hidden, got, want)
		}
	}
}
