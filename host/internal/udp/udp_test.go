package udp

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// packet is a transport packet that is filled with n.
func packet(n int) []byte { return append([]byte{0x47}, bytes.Repeat([]byte{byte(n)}, 187)...) }

func packets(numbers ...int) (b []byte) {
	for _, n := range numbers {
		b = append(b, packet(n)...)
	}
	return b
}

func rtp(sequence int) []byte {
	return append([]byte{0x80, 33, byte(sequence >> 8), byte(sequence), 0, 0, 0, 0, 1, 2, 3, 4}, packet(sequence)...)
}

func freeAddress(t *testing.T) string {
	t.Helper()
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	testkit.Must(t, err)
	defer func() { testkit.Must(t, conn.Close()) }()
	return conn.LocalAddr().String()
}

// exchange sends datagrams, and returns the first size bytes that are received.
func exchange(t *testing.T, size int, datagrams ...[]byte) (got []byte, gaps []Gap, totals Totals) {
	t.Helper()
	address, stop := freeAddress(t), make(chan struct{})
	r, err := Listen(t.Context(), "udp://"+address, Options{Duration: time.Minute, Stop: stop, Lost: func(g Gap) error {
		gaps = append(gaps, g)
		return nil
	}})
	testkit.Must(t, err)
	conn, err := net.Dial("udp", address)
	testkit.Must(t, err)
	for _, d := range datagrams {
		_, err = conn.Write(d)
		testkit.Must(t, err)
	}
	got = make([]byte, size)
	_, err = io.ReadFull(r, got)
	testkit.Must(t, err)
	close(stop)
	rest, err := io.ReadAll(r)
	testkit.Must(t, errors.Join(err, conn.Close(), r.Close()))
	totals = r.Totals()
	totals.Silence = 0 // It is the machine's.
	return append(got, rest...), gaps, totals
}

// Sooner or later a datagram that starts inside a packet looks like RTP.
func TestCutPacketsStayPlain(t *testing.T) {
	const size = 1472
	want := packets(slices.Repeat([]int{0x88}, 400)...) // 0x88 opens RTP whose payload would be 7 × 204 bytes.
	got, _, totals := exchange(t, len(want), slices.Collect(slices.Chunk(want, size))...)
	testkit.Equal(t, "the stream", got, want)
	testkit.Equal(t, "RTP", totals.RTP, false)
}

func TestPlainDatagramsOfAnySize(t *testing.T) {
	want := packets(0x80, 0x80, 0x80, 0x80) // Most datagrams start as RTP does.
	got, _, totals := exchange(t, len(want), slices.Collect(slices.Chunk(want, 100))...)
	testkit.Equal(t, "the stream", got, want)
	testkit.Equal(t, "the totals", totals, Totals{Datagrams: 8})
}

func TestRTP(t *testing.T) {
	// Two CSRCs, an extension of one word, and three bytes of padding.
	dressed := slices.Concat([]byte{0xB2, 33, 0xFF, 0xFF, 0, 0, 0, 0, 1, 2, 3, 4}, make([]byte, 8),
		[]byte{0xBE, 0xDE, 0, 1, 9, 9, 9, 9}, packet(0xFF), []byte{0, 0, 3})
	rtcp := append([]byte{0x80, 200, 0, 6}, make([]byte, 24)...)
	want := packets(0xFE, 0xFF, 0, 1, 2, 5, 6)
	got, gaps, totals := exchange(t, len(want), rtcp, rtp(0xFFFE), dressed, rtp(1), rtcp, rtp(0), rtp(0), rtp(2), rtp(5), rtp(6))
	testkit.Equal(t, "the stream", got, want)
	testkit.Equal(t, "the gaps", gaps, []Gap{{Offset: 5 * 188, Datagrams: 2}})
	testkit.Equal(t, "the totals", totals, Totals{RTP: true, Datagrams: 8, Lost: 2, Reordered: 1})
}

func TestSequencer(t *testing.T) {
	for _, c := range []struct {
		name string
		in   []int
		want string
	}{
		{"the window's last place", []int{0, windowSize, 1}, "0 1 "},
		{"beyond the window", []int{0, 2, windowSize + 1, 1}, "0 (1 lost) 2 "},
		{"a long loss", []int{0, 1000}, "0 (999 lost) 1000 "},
		{"a new start", []int{0, 2, 9000, 9001}, "0 (1 lost) 2 9000 9001 "},
		{"a new start just behind", append([]int{1000}, slices.Repeat([]int{7}, windowSize+1)...), "1000 7 "},
	} {
		var got string
		s := sequencer{deliver: func(b []byte) { got += string(b) }, lose: func(n int) { got += fmt.Sprintf("(%d lost) ", n) }}
		for _, n := range c.in {
			s.add(rtpPacket{sequence: uint16(n), payload: fmt.Append(nil, n, " ")}, time.Time{})
		}
		testkit.Equal(t, c.name, got, c.want)
	}
}

func TestSlowReaderLosesDatagramsNotMemory(t *testing.T) {
	var q queue
	datagram := make([]byte, 1024)
	for range maxQueued/len(datagram) + 3 {
		q.add(datagram)
	}
	testkit.Equal(t, "the gaps", q.gaps, []Gap{{Offset: maxQueued, Datagrams: 3, Overrun: true}})
}

func TestSilence(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for ctx, want := range map[context.Context]error{t.Context(): sdk.ErrTruncated, cancelled: context.Canceled} {
		opts := Options{}
		if ctx.Err() == nil {
			opts.Duration = time.Millisecond
		}
		r, err := Listen(ctx, "udp://"+freeAddress(t), opts)
		testkit.Must(t, err)
		if _, err := io.ReadAll(r); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
		testkit.Must(t, r.Close())
	}
}

func TestBadAddresses(t *testing.T) {
	for _, address := range []string{
		"udp://127.0.0.1", "udp://127.0.0.1:0", "udp://127.0.0.1:99999", "udp://127.0.0.1:5000/x", "udp://127.0.0.1:5000?pkt_size=1316",
		"udp://127.0.0.1@127.0.0.1:5000", "udp://239.255.77.1:5000?interface=no-such",
	} {
		if _, err := Listen(t.Context(), address, Options{}); !errors.Is(err, sdk.ErrInvalid) {
			t.Errorf("%s: got %v", address, err)
		}
	}
}

func FuzzRTP(f *testing.F) {
	f.Add(rtp(1), rtp(300), rtp(2))
	f.Add([]byte{0xB1, 33, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1}, rtp(0x8000), rtp(0xFFFF))
	f.Fuzz(func(t *testing.T, a, b, c []byte) {
		s := sequencer{deliver: func([]byte) {}, lose: func(n int) {
			if n < 1 || n > maxDropout {
				t.Errorf("%d datagrams are lost", n)
			}
		}}
		for _, datagram := range [][]byte{a, b, c} {
			if p, ok := parseRTP(datagram); ok && !isRTCP(datagram) {
				s.add(p, time.Time{})
			}
		}
		s.flush()
	})
}
