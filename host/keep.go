package host

import (
	"reflect"

	"github.com/vc4kit/vc4kit/host/internal/join"
	"github.com/vc4kit/vc4kit/sdk"
)

// Metadata implements [sdk.MetadataReporter]. Of several inputs, it is that of the
// first that has any.
func (s *Source) Metadata() sdk.Metadata {
	if joined, ok := s.pass.Demuxer.(*join.Demuxer); ok {
		return joined.Metadata()
	}
	for _, r := range s.pass.readings {
		reporter, ok := r.Demuxer.(sdk.MetadataReporter)
		if !ok {
			continue
		}
		if m := reporter.Metadata(); len(s.pass.readings) == 1 || !reflect.DeepEqual(m, sdk.Metadata{}) {
			return m
		}
	}
	return sdk.Metadata{}
}

// SetMetadata implements [sdk.MetadataWriter].
func (s *Sink) SetMetadata(m sdk.Metadata) (sdk.MetadataSupport, error) {
	if s.closed {
		return sdk.MetadataSupport{}, inFile(s.name, errClosed)
	}
	writer, ok := s.muxer.(sdk.MetadataWriter)
	if !ok {
		return sdk.MetadataSupport{}, nil
	}
	support, err := writer.SetMetadata(m)
	return support, inFile(s.name, err)
}
