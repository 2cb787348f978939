//go:build unix

package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"sync"
	"time"

	"github.com/vc4kit/vc4kit/host"
)

const (
	manyStreamsName = "many live streams"
	// manyArgument makes the test program run live remuxes and do nothing else.
	manyArgument = "many-streams"
	liveStreams  = 500
	// A live input brings liveChunk bytes for each picture, which is 2.5 Mbit/s.
	liveChunk = 66 * packetSize
	// mostMemoryForEach bounds the peak of the process for each stream, in MiB.
	mostMemoryForEach = 1
)

// addManyStreams measures what a server pays for each of its streams.
func (b *bench) addManyStreams(verdicts *table) {
	count := b.scaled(liveStreams)
	c := b.measure(program{args: []string{os.Args[0], manyArgument, "IN", strconv.Itoa(count)}}, b.path(liveTS), "")
	name := fmt.Sprintf("%s, %d on %.2f cores: peak for each, MiB", manyStreamsName, count, c.cpu/c.wall)
	verdicts.addVerdict(name, c.peak/float64(count), mostMemoryForEach)
}

// remuxMany remuxes a transport stream count times at once, each at the pace of a live
// source. All start together, so their peaks fall together too.
func remuxMany(path, count string) error {
	data, readErr := os.ReadFile(path)
	n, countErr := strconv.Atoi(count)
	if err := errors.Join(readErr, countErr); err != nil {
		return err
	}
	var running sync.WaitGroup
	errs, start := make([]error, n), time.Now()
	for i := range errs {
		running.Go(func() {
			var written byteCount
			in := []host.Input{{Reader: &pacedReader{data: data, start: start}}}
			errs[i] = host.Remux(context.Background(), in, host.Output{Writer: &written, Format: "ts"}, host.Options{Strict: true})
			if errs[i] == nil && int(written) < len(data)*9/10 {
				errs[i] = fmt.Errorf("%d bytes came out of %d", written, len(data))
			}
		})
	}
	running.Wait()
	return errors.Join(errs...)
}

type pacedReader struct {
	data  []byte
	at    int
	start time.Time
}

func (r *pacedReader) Read(p []byte) (int, error) {
	if r.at == len(r.data) {
		return 0, io.EOF
	}
	chunk := r.at / liveChunk
	time.Sleep(time.Until(r.start.Add(time.Duration(chunk) * time.Second / frameRate)))
	n := copy(p, r.data[r.at:min(len(r.data), (chunk+1)*liveChunk)])
	r.at += n
	return n, nil
}

type byteCount int

func (c *byteCount) Write(p []byte) (int, error) {
	*c += byteCount(len(p))
	return len(p), nil
}
