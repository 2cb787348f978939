package host

import (
	"reflect"
	"slices"

	"github.com/vc4kit/vc4kit/host/internal/join"
	"github.com/vc4kit/vc4kit/internal/media/unkept"
	"github.com/vc4kit/vc4kit/sdk"
)

// Metadata implements [sdk.MetadataReporter]. Of several inputs, it is that of the
// first that has any, with the names of what is unread in all of them.
func (s *Source) Metadata() sdk.Metadata {
	m := s.firstMetadata()
	if len(s.pass.readings) > 1 {
		for _, r := range s.pass.readings {
			m.Extensions = unkept.MergeUnread(m.Extensions, r.metadata().Extensions)
		}
	}
	return m
}

func (s *Source) firstMetadata() sdk.Metadata {
	if joined, ok := s.pass.Demuxer.(*join.Demuxer); ok {
		return joined.Metadata()
	}
	for _, r := range s.pass.readings {
		if m := r.metadata(); len(s.pass.readings) == 1 || hasMetadata(m) {
			return m
		}
	}
	return sdk.Metadata{}
}

// hasMetadata reports whether m does more than name what is unread.
func hasMetadata(m sdk.Metadata) bool {
	if !slices.ContainsFunc(m.Extensions, func(e sdk.Extension) bool { return !unkept.IsUnread(e) }) {
		m.Extensions = nil
	}
	return !reflect.DeepEqual(m, sdk.Metadata{})
}

// metadata returns the input's. Of a part of a join that is closed, only the names of
// what was unread are left.
func (r *reading) metadata() sdk.Metadata {
	if reporter, ok := r.Demuxer.(sdk.MetadataReporter); ok {
		return reporter.Metadata()
	}
	return sdk.Metadata{Extensions: r.unread}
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
