package ts_test

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/asticode/go-astits"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
)

const millisecond = sdk.ClockRate / 1000

func filler(t *testing.T) testkit.Media {
	return testkit.Demux(t, ts.Handler(), testkit.ReadFile(t, testkit.Made(t, "vc4_filler.ts")), sdk.DemuxOptions{})
}

func write(t *testing.T, h sdk.Handler, m testkit.Media, rate int64) []byte {
	return testkit.ReadFile(t, testkit.Mux(t, h, m, sdk.MuxOptions{MuxRate: rate}))
}

// packetsOf reads data with go-astits, as tables and PES packets and then as packets.
func packetsOf(t *testing.T, data []byte) (packets []*astits.Packet) {
	d := astits.NewDemuxer(t.Context(), bytes.NewReader(data))
	for {
		if _, err := d.NextData(); errors.Is(err, astits.ErrNoMorePackets) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
	}
	d = astits.NewDemuxer(t.Context(), bytes.NewReader(data))
	for range len(data) / 188 {
		p, err := d.NextPacket()
		testkit.Must(t, err)
		packets = append(packets, p)
	}
	return packets
}

// arrivals returns the time of each packet from the first PCR to the last.
func arrivals(t *testing.T, packets []*astits.Packet) map[int]int64 {
	times, last := map[int]int64{}, -1
	for i, p := range packets {
		if p.AdaptationField == nil || !p.AdaptationField.HasPCR {
			continue
		}
		times[i] = p.AdaptationField.PCR.Base*300 + p.AdaptationField.PCR.Extension
		if gap := times[i] - times[last]; last >= 0 && (gap <= 0 || gap > 40*millisecond) {
			t.Fatalf("packet %d has a PCR %d ticks after the last", i, gap)
		}
		for j := last + 1; last >= 0 && j < i; j++ {
			times[j] = times[last] + (times[i]-times[last])*int64(j-last)/int64(i-last)
		}
		last = i
	}
	return times
}

func TestClocksAndTablesRepeatAtFivePicturesASecondAndInGaps(t *testing.T) {
	m := filler(t)
	for i := range m.Samples {
		s := &m.Samples[i]
		at := s.DTS*5 + int64(i/75)*3*90000
		s.DTS, s.PTS = at, at+(s.PTS-s.DTS)*5
	}
	for _, rate := range []int64{0, 400_000} {
		packets := packetsOf(t, write(t, ts.Handler(), m, rate))
		times, last, nulls := arrivals(t, packets), map[uint16]int64{}, 0
		for i, p := range packets {
			at, timed := times[i]
			switch pid := p.Header.PID; {
			case pid == 0x1FFF:
				nulls++
			case timed && (pid == 0 || pid == 0x1000):
				if last[pid] > 0 && at-last[pid] > 100*millisecond {
					t.Fatalf("at %d bit/s PID %d repeats after %d ticks", rate, pid, at-last[pid])
				}
				last[pid] = at
			}
			if want := times[2] + sdk.Rescale(int64(i-2)*188*8, rate, sdk.ClockRate); timed && rate > 0 && max(at-want, want-at) > 2 {
				t.Fatalf("packet %d arrives at %d, and at a constant rate would at %d", i, at, want)
			}
		}
		if packets[0].Header.PID != 0 || len(last) != 2 || (nulls > 0) != (rate > 0) {
			t.Errorf("at %d bit/s: first PID %d, tables %v, %d null packets", rate, packets[0].Header.PID, last, nulls)
		}
	}
}

func TestArrivalStampsFollowThePCR(t *testing.T) {
	data, plain := write(t, ts.M2TSHandler(), filler(t), 0), write(t, ts.Handler(), filler(t), 0)
	if len(data)%(32*192) != 0 {
		t.Errorf("%d bytes are no whole blocks", len(data))
	}
	for i, want := range arrivals(t, packetsOf(t, plain)) {
		if stamp := int64(binary.BigEndian.Uint32(data[192*i:])); max(stamp-want, want-stamp) > 1 || !bytes.Equal(data[192*i+4:][:188], plain[188*i:][:188]) {
			t.Fatalf("packet %d is stamped %d and arrives at %d, or differs", i, stamp, want)
		}
	}
}

func TestIndicatorsOfALayer(t *testing.T) {
	m := filler(t)
	before, after := &m.Samples[3*9+1], &m.Samples[3*10+1]
	before.Flags, before.Splice = before.Flags|sdk.SpliceAfter, sdk.Splice{Seamless: true, NextDTS: after.DTS}
	after.Flags |= sdk.Discontinuity
	data := write(t, ts.Handler(), m, 0)

	var random, priority, breaks, splices []int
	unit := -1
	layer := slices.DeleteFunc(packetsOf(t, data), func(p *astits.Packet) bool { return p.Header.PID != 0x101 })
	for i, p := range layer {
		if p.Header.PayloadUnitStartIndicator {
			unit++
			if header := p.Payload[:9+p.Payload[8]]; header[3] != 0xFD || header[6]&4 == 0 || !bytes.HasSuffix(header, testkit.Hex("0f 81 60")) {
				t.Fatalf("unit %d has the PES header % x", unit, header)
			}
		}
		a := p.AdaptationField
		if a == nil {
			continue
		}
		for list, set := range map[*[]int]bool{&random: a.RandomAccessIndicator, &priority: a.ElementaryStreamPriorityIndicator, &breaks: a.DiscontinuityIndicator} {
			if set {
				*list = append(*list, unit)
			}
		}
		if a.HasSplicingCountdown && a.SpliceCountdown == 0 && a.AdaptationExtensionField.HasSeamlessSplice && layer[i+1].Header.PayloadUnitStartIndicator {
			splices = append(splices, unit)
		}
	}
	if tenths := []int{0, 10, 20, 30, 40}; !slices.Equal(random, tenths) || !slices.Equal(priority, tenths) || !slices.Equal(breaks, []int{10}) || !slices.Equal(splices, []int{9}) {
		t.Errorf("random access %v, priority %v, discontinuities %v, splices %v", random, priority, breaks, splices)
	}
	got := testkit.Demux(t, ts.Handler(), data, sdk.DemuxOptions{}).Of(1)
	if !got[9].Flags.Has(sdk.SpliceAfter) || got[9].Splice.NextDTS != got[10].DTS || !got[10].Flags.Has(sdk.Discontinuity) || got[10].DTS-got[9].DTS != after.DTS-before.DTS {
		t.Errorf("read back flags %b and %b, splice %+v, next DTS %d", got[9].Flags, got[10].Flags, got[9].Splice, got[10].DTS)
	}
}

func TestUnitsOfEverySizeWithEveryIndicator(t *testing.T) {
	m := filler(t)
	m.Streams, m.Samples = m.Streams[:2], m.Of(0)
	for size := range 400 {
		at := m.Samples[0].DTS + int64(size)*3600
		data := slices.Concat([]byte{0, 0, 1, 0x0F}, bytes.Repeat([]byte{7}, 150+size%20), []byte{0, 0, 1, 0x0D, 9}, bytes.Repeat([]byte{9}, size))
		m.Samples = append(m.Samples, sdk.Sample{
			Stream: 1, DTS: at, PTS: at, Data: data, Flags: sdk.RandomAccess | sdk.SpliceAfter*sdk.Flags(size%2), Splice: sdk.Splice{Seamless: true},
		})
	}
	slices.SortStableFunc(m.Samples, func(a, b sdk.Sample) int { return cmp.Compare(a.DTS, b.DTS) })
	data := write(t, ts.Handler(), m, 0)
	if got := testkit.Demux(t, ts.Handler(), data, sdk.DemuxOptions{}); len(got.Of(1)) != 400 || !bytes.Equal(got.Bytes(1), m.Bytes(1)) {
		t.Errorf("got %d samples of %d bytes, want 400 of %d; warnings %v", len(got.Of(1)), len(got.Bytes(1)), len(m.Bytes(1)), got.Warnings)
	}
	marked := 0
	for _, p := range packetsOf(t, data) {
		if p.Header.PID == 0x101 && p.AdaptationField != nil && p.AdaptationField.ElementaryStreamPriorityIndicator && bytes.IndexByte(p.Payload, 9) >= 0 {
			marked++
		}
	}
	if marked != 400 {
		t.Errorf("%d of 400 pictures have a packet with priority", marked)
	}
}

func TestDataTooLongForAPESPacketIsWarnedOf(t *testing.T) {
	// The flags, their length and the PTS take 8 of the bytes that PES_packet_length counts.
	for size, want := range map[int]int{0xFFFF - 8: 0, 0xFFFF - 7: 1} {
		m, warnings := filler(t), 0
		m.Streams = append(m.Streams, sdk.Stream{ID: 3, Kind: sdk.KindData, Codec: "klv", Timescale: 90000, Extensions: []sdk.Extension{
			{Family: "mpeg2", Type: "stream-type", Data: []byte{0x06}},
		}})
		last := m.Samples[len(m.Samples)-1].DTS
		for n := range int64(2) {
			m.Samples = append(m.Samples, sdk.Sample{Stream: 3, DTS: last + n, PTS: last + n, Data: make([]byte, size)})
		}
		testkit.Mux(t, ts.Handler(), m, sdk.MuxOptions{Options: sdk.Options{Warn: func(w sdk.Warning) {
			if strings.Contains(w.Message, "PES_packet_length") {
				warnings++
			}
		}}})
		testkit.Equal(t, "warnings", warnings, want)
	}
}
