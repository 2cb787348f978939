package element

import (
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/internal/media/unkept"
	"github.com/vc4kit/vc4kit/sdk"
)

// hear takes the metadata of an event that has come to a sink pad.
func (m *muxer) hear(event *gst.Event) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.heard.Event(event) {
		m.heardCount.Add(1)
	}
}

// fileMetadata is what a file has been told about its source.
type fileMetadata struct {
	given   sdk.Metadata
	support sdk.MetadataSupport
	// count is the muxer's heardCount at the time.
	count int64
}

// passMetadata gives the file what has been heard. It needs the streams in f.list.
func (f *file) passMetadata() (err error) {
	streams := make([]*sdk.Stream, len(f.list))
	for i, w := range f.list {
		streams[i] = w.stream
	}
	about := &f.about
	f.mu.Lock()
	about.count, about.given = f.heardCount.Load(), f.heard.Metadata(streams, time.Duration(f.list[0].zero+f.offset))
	f.mu.Unlock()
	about.support, err = f.sink.SetMetadata(about.given)
	return err
}

// close finishes the file with the latest metadata, and names what it has no place for.
func (f *file) close() error {
	if err := f.passMetadata(); err != nil {
		f.sink.Abort()
		return err
	}
	var streams []sdk.Stream
	for _, w := range f.list {
		if !w.refused {
			streams = append(streams, w.declared)
		}
	}
	unkept.Report(&f.about.given, streams, &f.about.support, f.opts.Warn)
	return f.sink.Close()
}
