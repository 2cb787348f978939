package senderclock_test

import (
	"encoding/binary"
	"errors"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/gst/internal/senderclock"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// period is the length of a picture, and of an audio frame: 1152 samples at 16 kHz.
	period      = 72 * time.Millisecond
	periodTicks = 6480
	// lead is how long before their time the sender sends both.
	lead      = 500 * time.Millisecond
	leadTicks = 45000
	// The network takes from leastTransit to leastTransit + jitter.
	leastTransit, jitter = 20 * time.Millisecond, 40 * time.Millisecond
)

// restart is a sender that is gone for a while, and comes back with another clock.
type restart struct {
	at, gone time.Duration
	clock    int64
}

// sender makes a live transport stream of MPEG-1 video and audio, a datagram at a time.
// Each picture and audio frame ends in the true time at which it was sent.
type sender struct {
	follower *senderclock.Follower
	random   *rand.Rand
	// step is the true length of a period, by which the sender's clock is off.
	step, end time.Duration
	restarts  []restart
	// wrongPCREvery, if not zero, spoils one PCR in so many; noPCR leaves all out.
	wrongPCREvery int
	noPCR         bool

	now, arrived time.Duration
	clock        int64
	count        int
	counters     [3]byte
	datagram     []byte
	unread       []byte
}

var (
	pat = testkit.Hex("00 00 b0 0d 0001 c1 00 00 0001 f000 2ab104b2")
	// The PMT has MPEG-1 video with the PCR on PID 0x100, and MPEG-2 audio on 0x101.
	pmt     = withCRC(testkit.Hex("00 02 b0 17 0001 c1 00 00 e100 f000 01 e100 f000 04 e101 f000"))
	picture = testkit.Hex("000001b3 010010 13 ffffe018 000001b8 00080040 00000100 000ffff8 00000101 0a")
	// Layer II at 8 kbit/s has 72 bytes in a frame.
	audioFrame = slices.Concat(testkit.Hex("fff518c0"), make([]byte, 72-4-stampSize))
)

// stampSize is the length of the true time: seven bits in each byte, so that it is no start code.
const stampSize = 8

func withCRC(section []byte) []byte {
	crc := ^uint32(0)
	for _, b := range section[1:] {
		crc ^= uint32(b) << 24
		for range 8 {
			crc = crc<<1 ^ 0x04C11DB7*(crc>>31)
		}
	}
	return binary.BigEndian.AppendUint32(section, crc)
}

func sentAt(data []byte) (t time.Duration) {
	for _, b := range data[len(data)-stampSize:] {
		t = t<<7 | time.Duration(b&0x7F)
	}
	return t
}

func (s *sender) packet(pid int, counter *byte, field []byte, payload ...[]byte) {
	size := 0
	for _, p := range payload {
		size += len(p)
	}
	s.datagram = append(s.datagram, 0x47, 0x40|byte(pid>>8), byte(pid), 0x30|*counter&15, byte(183-size))
	s.datagram = append(s.datagram, field...)
	for range 183 - size - len(field) {
		s.datagram = append(s.datagram, 0xFF)
	}
	for _, p := range payload {
		s.datagram = append(s.datagram, p...)
	}
	*counter++
}

func (s *sender) pes(pid int, id byte, field, data []byte) {
	var stamp [stampSize]byte
	for i := range stamp {
		stamp[i] = 0x80 | byte(s.now>>(7*(stampSize-1-i)))
	}
	t := s.clock + leadTicks
	header := [...]byte{
		0, 0, 1, id, 0, byte(8 + len(data) + stampSize), 0x80, 0x80, 5,
		0x21 | byte(t>>29)&0x0E, byte(t >> 22), byte(t>>14) | 1, byte(t >> 7), byte(t<<1) | 1,
	}
	s.packet(pid, &s.counters[pid&1], field, header[:], data, stamp[:])
}

func (s *sender) Read(p []byte) (int, error) {
	if len(s.unread) == 0 {
		if s.now >= s.end {
			return 0, io.EOF
		}
		s.next()
	}
	n := copy(p, s.unread)
	s.unread = s.unread[n:]
	return n, nil
}

func (s *sender) next() {
	if len(s.restarts) > 0 && s.now >= s.restarts[0].at {
		s.now, s.clock, s.counters, s.count = s.now+s.restarts[0].gone, s.restarts[0].clock, [3]byte{}, 0
		s.restarts = s.restarts[1:]
	}
	s.datagram = s.datagram[:0]
	if s.count%64 == 0 {
		counter := s.counters[2]
		s.packet(0, &counter, []byte{0}, pat)
		s.packet(0x1000, &s.counters[2], []byte{0}, pmt)
	}
	s.count++
	pcr := s.clock
	if s.wrongPCREvery > 0 && s.count%s.wrongPCREvery == 0 {
		pcr ^= 1 << (17 + s.random.IntN(16))
	}
	field := []byte{0x10, byte(pcr >> 25), byte(pcr >> 17), byte(pcr >> 9), byte(pcr >> 1), byte(pcr<<7) | 0x7E, 0}
	if s.noPCR {
		field = []byte{0}
	}
	// Audio goes first, so after a restart it comes before any PCR of the new clock.
	s.pes(0x101, 0xC0, []byte{0}, audioFrame)
	s.pes(0x100, 0xE0, field, picture)
	s.arrived = max(s.arrived, s.now+leastTransit+time.Duration(s.random.Int64N(int64(jitter))))
	s.follower.Arrived(len(s.datagram), int64(s.arrived))
	s.now, s.clock, s.unread = s.now+s.step, s.clock+periodTicks, s.datagram
}

// stamped is a sample as the receiver plays it.
type stamped struct {
	video bool
	// sent is the true time at which it was sent, and at its timestamp.
	sent, at time.Duration
}

func receive(t *testing.T, s *sender, each func(stamped)) {
	s.follower, s.random = new(senderclock.Follower), rand.New(rand.NewPCG(1, 2))
	d, err := ts.Handler().NewDemuxer(t.Context(), s, sdk.DemuxOptions{Observe: s.follower.Observe})
	testkit.Must(t, err)
	var sample sdk.Sample
	for {
		if err := d.ReadSample(&sample); errors.Is(err, io.EOF) {
			return
		} else if err != nil {
			t.Fatal(err)
		}
		stream := sdk.FindStream(d.Streams(), sample.Stream)
		at := sdk.Rescale(sample.PTS, int64(stream.Timescale), int64(time.Second)) + s.follower.Zero(stream, &sample)
		each(stamped{video: stream.Kind == sdk.KindVideo, sent: sentAt(sample.Data), at: time.Duration(at)})
	}
}

// judge checks the latency of each sample, the sync, and that time goes on evenly.
type judge struct {
	t *testing.T
	// mostLatency and mostUneven bound the latency and the steps.
	leastLatency, mostLatency, mostUneven time.Duration

	last  [2]stamped
	count [2]int
}

func (j *judge) add(s stamped) {
	kind := 0
	if s.video {
		kind = 1
	}
	own, other := j.last[kind], j.last[1-kind]
	if latency := s.at - s.sent; latency < j.leastLatency || latency > j.mostLatency {
		j.t.Fatalf("%+v has a latency of %v", s, latency)
	}
	if uneven := (s.at - own.at - period).Abs(); j.count[kind] > 0 && s.sent-own.sent < 2*period && uneven > j.mostUneven {
		j.t.Fatalf("%+v follows %+v unevenly, by %v", s, own, uneven)
	}
	if j.count[1-kind] > 0 && s.sent == other.sent && (s.at-other.at).Abs() > j.mostUneven {
		j.t.Fatalf("%+v and %+v are out of sync", s, other)
	}
	j.last[kind] = s
	j.count[kind]++
}

func heapInUse() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestDayOfASenderThatDriftsWrapsAndRestarts(t *testing.T) {
	const wrap = 1 << 33
	s := &sender{
		step: period + period/10_000, end: 24 * time.Hour, clock: wrap - 3600*90000,
		restarts: []restart{{5 * time.Hour, 3 * time.Second, 0}, {11 * time.Hour, time.Minute, 5_000_000_000}, {17 * time.Hour, 0, 123}},
	}
	j := judge{t: t, leastLatency: lead + leastTransit - 2*time.Millisecond, mostLatency: lead + leastTransit + jitter, mostUneven: 200 * time.Microsecond}
	var early, late int64
	receive(t, s, func(sample stamped) {
		// Around a restart, a sample may be placed by its own arrival.
		nearRestart := s.count < 64 && len(s.restarts) < 3
		if j.mostUneven, j.mostLatency = 200*time.Microsecond, lead+leastTransit+jitter; nearRestart {
			j.mostUneven, j.mostLatency = 2*jitter, lead+leastTransit+2*jitter
		}
		j.leastLatency = lead + leastTransit - 2*time.Millisecond - j.mostUneven
		j.add(sample)
		switch {
		case early == 0 && sample.sent > 2*time.Hour:
			early = heapInUse()
		case late == 0 && sample.sent > 23*time.Hour:
			late = heapInUse()
		}
	})
	if want := int((24*time.Hour - 63*time.Second) / s.step); min(j.count[0], j.count[1]) < want-3 {
		t.Errorf("%v samples came, want %d of each stream", j.count, want)
	}
	if late > early+256<<10 {
		t.Errorf("the heap grew from %d to %d bytes", early, late)
	}
}

func TestSenders(t *testing.T) {
	for name, s := range map[string]*sender{
		"100 ppm fast":             {step: period - period/10_000},
		"500 ppm slow":             {step: period + period/2_000},
		"wrong PCRs":               {step: period, wrongPCREvery: 97},
		"no PCR":                   {step: period, noPCR: true},
		"no PCR, and a restart":    {step: period, noPCR: true, restarts: []restart{{time.Minute, 5 * time.Second, 0}}},
		"a pause of the clock too": {step: period, restarts: []restart{{1000 * period, 20 * time.Second, 1000 * periodTicks}}},
	} {
		t.Run(name, func(t *testing.T) {
			s.end = 30 * time.Minute
			j := judge{t: t, leastLatency: lead - jitter, mostLatency: lead + leastTransit + 2*jitter, mostUneven: time.Millisecond}
			if s.noPCR { // Nothing then says how early the samples are sent.
				j.leastLatency, j.mostLatency = j.leastLatency-lead, j.mostLatency-lead
			} else if len(s.restarts) > 0 {
				j.mostUneven = 2 * jitter
			}
			receive(t, s, j.add)
			if want := int((s.end - time.Minute) / period); min(j.count[0], j.count[1]) < want {
				t.Errorf("%v samples came, want over %d of each stream", j.count, want)
			}
		})
	}
}
