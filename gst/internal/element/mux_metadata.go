package element

import (
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/internal/media/unkept"
	"github.com/vc4kit/vc4kit/sdk"
)

// collectMetadata takes the metadata of an event that has come to a sink pad, if it has any.
func (m *muxer) collectMetadata(in *input, event *gst.Event) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.metadata.Event(in.name, event) {
		m.metadataVersion.Add(1)
	}
}

// fileMetadata is the metadata that a file's sink was last given.
type fileMetadata struct {
	metadata sdk.Metadata
	// support is the sink's answer: what its format has a place for.
	support sdk.MetadataSupport
	// version is the muxer's metadataVersion at that time.
	version int64
}

// passMetadata gives the sink the metadata that has been collected. f.streams must not be empty.
func (f *outputFile) passMetadata() (err error) {
	streams := make([]*sdk.Stream, len(f.streams))
	for i, w := range f.streams {
		streams[i] = w.stream
	}
	sent := &f.sentMetadata
	f.mu.Lock()
	sent.version, sent.metadata = f.metadataVersion.Load(), f.metadata.Metadata(streams, time.Duration(f.streams[0].runningZero+f.timeOffset))
	f.mu.Unlock()
	sent.support, err = f.sink.SetMetadata(sent.metadata)
	return err
}

// close finishes the file with the latest metadata, and names what it has no place for.
func (f *outputFile) close() error {
	if err := f.passMetadata(); err != nil {
		f.sink.Abort()
		return err
	}
	var streams []sdk.Stream
	for _, w := range f.streams {
		if !w.refused {
			streams = append(streams, w.declared)
		}
	}
	unkept.Report(&f.sentMetadata.metadata, streams, &f.sentMetadata.support, f.opts.Warn)
	return f.sink.Close()
}
