package demux

import (
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// packingProbeLength is how many samples are searched for a packed B picture.
const packingProbeLength = 32

// unpacker divides the samples of packed video. Files that descend from AVI, which has no
// composition times, store a B picture in one sample with the reference picture before it.
type unpacker struct {
	// unpack is nil if the codec is never packed.
	unpack codec.Unpacker
	// packed says that the track has shown such a sample.
	packed bool
}

// emit gives each picture of a sample its own unit and times. While the track is
// probed, it finds out whether it is packed.
func (p *unpacker) emit(l *layer, sample *codec.Unit) {
	t, pictures := l.track, p.unpack(sample.Data, sample.Config)
	p.packed = p.packed || len(pictures) > 1 && !pictures[1].Reference
	if !p.packed || len(pictures) == 0 {
		t.group.emit(l, sample, t)
		return
	}
	u := *sample
	for _, picture := range pictures {
		if u.Data = picture.Data; len(u.Data) > 0 {
			s := t.group.emit(l, &u, t)
			s.PTS = s.DTS + sdk.Rescale(picture.Delay, picture.Timescale, int64(t.group.timescale))
			if picture.Reference { // It is decoded one picture ahead of the sample's time.
				s.DTS -= s.Duration
			}
		}
		u = codec.Unit{Picture: sdk.PictureB}
	}
}
