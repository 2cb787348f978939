package mp4_test

import (
	"bytes"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/mp4"
	"github.com/vc4kit/vc4kit/sdk"
)

// readableFile counts the bytes that are read back from it.
type readableFile struct {
	memoryFile
	readBack int
}

func (f *readableFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := bytes.NewReader(f.data).ReadAt(p, offset)
	f.readBack += n
	return n, err
}

func TestFastStartLeavesRoomForTheMovie(t *testing.T) {
	const count, mebibyte = 2000, 1 << 20
	m, noise := pictures(count), testkit.Noise(16<<10)
	for i := range m.Samples { // 20 MiB in all
		m.Samples[i].Data = noise[i:][:10<<10+i%500]
	}
	for name, c := range map[string]struct{ statedPictures, mostMoved, mostPadding int }{
		"the right duration": {count, 9 * mebibyte, 8 << 10},
		"no duration":        {0, 21 * mebibyte, 64},
		"one too short":      {count / 2, 21 * mebibyte, 64},
		"one too long":       {count * 20, 9 * mebibyte, mebibyte / 2},
		"one far too long":   {count * 1000, 21 * mebibyte, 64},
	} {
		t.Run(name, func(t *testing.T) {
			var file readableFile
			m.Streams[0].Duration = int64(c.statedPictures) * tick
			checkFastStart(t, &file, m)
			if padding := len(bodies(t, file.data, "free")[0]); file.readBack > c.mostMoved || padding > c.mostPadding {
				t.Errorf("%d bytes were moved, and %d are padding", file.readBack, padding)
			}
		})
	}
}

func TestFastStartOutgrowsItsRoom(t *testing.T) {
	// The first pictures are large and alike, so the tables grow much faster after the forecast.
	const large, count = 9, 5000
	m, noise := pictures(count), testkit.Noise(2<<20)
	for i := range m.Samples {
		if m.Samples[i].Data = noise[i:][:10+i%7]; i < large {
			m.Samples[i].Data = noise[i:][:1<<20]
		}
	}
	m.Streams[0].Duration = 3 * large * tick
	var file readableFile
	if checkFastStart(t, &file, m); file.readBack < 16<<20 {
		t.Errorf("only %d bytes were moved, so no room was left or none outgrown", file.readBack)
	}
}

// The track of PCM counts in its sample rate, whatever timescale the stream's duration has.
func TestFastStartForecastsPCMInItsOwnTimescale(t *testing.T) {
	const count, size, milliseconds = 2500, 8000, 250 // 19 MiB in all
	m, noise := testkit.Media{Streams: []sdk.Stream{{
		Kind: sdk.KindAudio, Codec: "pcm-alaw", Timescale: 1000, Duration: count * milliseconds, Audio: sdk.Audio{SampleRate: 32000, Channels: 1},
	}}}, testkit.Noise(size+count)
	for i := range int64(count) {
		m.Samples = append(m.Samples, sdk.Sample{DTS: i * milliseconds, PTS: i * milliseconds, Data: noise[i:][:size]})
	}
	var file readableFile
	if checkFastStart(t, &file, m); file.readBack > 9<<20 {
		t.Errorf("%d bytes were moved, so no room was left", file.readBack)
	}
}

func checkFastStart(t *testing.T, file *readableFile, m testkit.Media) {
	t.Helper()
	testkit.Must(t, testkit.TryMux(t, mp4.Handler(), file, m, sdk.MuxOptions{FastStart: true}))
	same(t, "the second box", string(file.data[file.data[3]+4:][:4]), "moov")
	same(t, "where the file stands", file.at, int64(len(file.data)))
	want, id := m.Bytes(m.Streams[0].ID), m.Streams[0].ID
	same(t, "the file ends in the media data", bytes.HasSuffix(file.data, want), true)
	same(t, "the tables point to it", bytes.Equal(readBack(t, file.data).Bytes(id), want), true)
}
