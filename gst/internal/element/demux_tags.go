package element

import (
	"math"
	"reflect"
	"time"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/media"
	"github.com/vc4kit/vc4kit/sdk"
)

// sendTags sends the tags of a pad's stream, and the metadata of the source.
func (d *demuxer) sendTags(o *output) {
	o.Pad.Send(glue.TagEvent(streamTags(o.Stream())), 0)
	if d.source == nil {
		return
	}
	metadata, s := d.source.Metadata(), o.Stream()
	zero, end := d.timeline.Zero-d.segment.Start+d.segment.Time, media.Nanos(s, s.Start+s.Duration)
	for _, event := range media.MetadataEvents(&metadata, time.Duration(zero), time.Duration(end)) {
		o.Pad.Send(event, 0)
	}
	o.sentMetadata = metadata
}

// pollTags is called for each sample, and calls refreshTags at every 64th.
func (d *demuxer) pollTags(o *output) {
	const period = 64
	if o.sampleCount++; o.sampleCount%period == 0 {
		d.refreshTags(o)
	}
}

// refreshTags sends a pad's tags again if the source's metadata has changed. A broadcast's tags do
// when its SDT comes, and its extensions name more of what is not read as the input goes on.
func (d *demuxer) refreshTags(o *output) {
	if d.source == nil {
		return
	}
	now, sent := d.source.Metadata(), &o.sentMetadata
	if !reflect.DeepEqual(now.Tags, sent.Tags) || !reflect.DeepEqual(now.Extensions, sent.Extensions) {
		d.sendTags(o)
	}
}

// streamTags returns the tags of one stream.
func streamTags(s *sdk.Stream) (tags []glue.Field) {
	add := func(known bool, name string, value any) {
		if known {
			tags = append(tags, glue.Field{Name: name, Value: value})
		}
	}
	add(s.Kind == sdk.KindVideo, "video-codec", string(s.Codec))
	add(s.Kind == sdk.KindAudio, "audio-codec", string(s.Codec))
	add(!isContinuous(s), "codec", string(s.Codec))
	add(s.Language != "" && s.Language != "und", "language-code", s.Language)
	add(s.Name != "", "title", s.Name)
	add(s.AvgBitrate > 0, "bitrate", uint(min(s.AvgBitrate, math.MaxUint32)))
	add(s.MaxBitrate > 0, "maximum-bitrate", uint(min(s.MaxBitrate, math.MaxUint32)))
	orientation := media.OrientationOf(s.Video.Matrix)
	add(orientation != "", "image-orientation", orientation)
	return tags
}
