package elements_test

import (
	"bytes"
	"net"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestAudioThatPausesAndEndsEarly(t *testing.T) {
	t.Parallel()
	media, input := read(t, movie(t, "mp4")), filepath.Join(t.TempDir(), "in.mp4")
	media.Samples = slices.DeleteFunc(media.Samples, func(s sdk.Sample) bool {
		return s.Stream == 1 && s.DTS > 10_000 && (s.DTS < 6*48000 || s.DTS > 6*48000+5000)
	})
	media.Streams[1].Edits = nil
	write(t, input, media)
	// Only gap events or the shared thread can let this end: the timeout is an hour.
	for _, link := range []string{": ", "d.video_0 ! queue ! m. d.audio_0 ! queue ! m."} {
		got, _ := output(t, "got.mp4", "filesrc location=%s ! vc4mp4demux name=d %s vc4mp4mux name=m", input, link)
		wantSameMedia(t, got, input)
	}
}

// The pad is never fed. The video passes it, and its release lets the file end.
func TestSilentPadIsReleased(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "out.mp4")
	p := launch(t, "filesrc location=%s ! vc4tsdemux ! identity name=i ! vc4mp4mux name=m stall-timeout=50 ! filesink location=%s", movie(t, "ts"), path)
	muxer, passed := p.element("m"), make(chan struct{})
	silent := keep(p, muxer.GetRequestPad("audio_%u"))
	p.tap("i", "src").each = func(n int) {
		if n == 200 {
			close(passed)
		}
	}
	p.set(gst.StatePlaying)
	select {
	case <-passed:
	case <-time.After(hangTimeout):
		t.Fatal("the silent pad holds up the video")
	}
	muxer.ReleaseRequestPad(silent)
	testkit.Must(t, p.await(gst.MessageEOS))
	wantEqual(t, "pictures", len(read(t, path).Samples), 200)
	pads, err := muxer.GetSinkPads()
	testkit.Must(t, err)
	wantEqual(t, "pads left", len(pads), 1)
}

// Nothing is taken from a sink that is paused, so upstream must come to a stop.
func TestQueuesAreBounded(t *testing.T) {
	long := encoded(t, "long.ts", "-stream_loop 49 -i "+movie(t, "ts")+" -c copy")
	p := launch(t, "pushfilesrc location=%s ! vc4tsdemux name=d : vc4tsmux ! fakesink", long)
	input := p.tap("d", "sink")
	p.preroll()
	input.awaitCount(t, (512<<10)/4096) // A slow start is no stop.
	for count := -1; count != len(input.seen()); time.Sleep(100 * time.Millisecond) {
		count = len(input.seen())
	}
	if taken, size := len(input.seen())*4096, len(testkit.ReadFile(t, long)); taken > 2<<20 || size < 4<<20 {
		t.Errorf("%d of %d bytes are taken in", taken, size)
	}
}

func TestLiveRecordingOverUDP(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "live.mp4")
	p := launch(t, "udpsrc name=u address=127.0.0.1 port=0 reuse=false caps=video/mpegts,systemstream=true ! vc4tsdemux name=d : "+
		"vc4mp4mux name=m fragment-duration=1000 ! filesink buffer-mode=unbuffered location=%s", path)
	received := make(chan struct{}, 1)
	p.tap("d", "sink").each = func(int) { received <- struct{}{} }
	p.set(gst.StatePlaying)
	port, err := p.element("u").GetProperty("port")
	testkit.Must(t, err)
	conn, err := net.DialUDP("udp", nil, &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port.(int)})
	testkit.Must(t, err)
	defer func() { testkit.Must(t, conn.Close()) }()
	for datagram := range slices.Chunk(testkit.ReadFile(t, movie(t, "ts")), 7*188) {
		_, err := conn.Write(datagram)
		testkit.Must(t, err)
		select { // One at a time, so that none is lost on a busy machine.
		case <-received:
		case <-time.After(hangTimeout):
			t.Fatal("a datagram does not arrive")
		}
	}

	// The file grows while the stream runs.
	eventually(t, "the fifth fragment", func() bool {
		data, _ := os.ReadFile(path)
		return bytes.Count(data, []byte("moof")) >= 5
	})
	query := keep(p, gst.NewLatencyQuery())
	p.pad("m", "src").Query(query)
	live, least, _ := query.ParseLatency()
	wantEqual(t, "the demuxer's latency and a fragment", []any{live, time.Duration(least)}, []any{true, 2 * time.Second})

	p.SendEvent(keep(p, gst.NewEOSEvent()))
	testkit.Must(t, p.await(gst.MessageEOS))
	wantEqual(t, "pictures", testkit.Pictures(t, path), testkit.Pictures(t, movie(t, "ts")))
	wantEqual(t, "audio", read(t, path).Bytes(1), read(t, movie(t, "ts")).Bytes(1))
}
