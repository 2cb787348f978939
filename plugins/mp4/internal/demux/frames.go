package demux

import (
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// frameCutter divides audio samples that hold several frames, as those of some
// QuickTime files do.
type frameCutter struct {
	// framer is nil if the track's samples are single frames.
	framer codec.Framer
	// joined is the memory for the frames of one sample.
	joined []byte
}

// enableIfNeeded turns the cutter on if the track's first sample holds more than one frame.
func (f *frameCutter) enableIfNeeded(d *codec.Definition, sample []byte, opts sdk.Options) {
	framer := d.NewFramer(codec.FramerOptions{Options: opts})
	framer.Write(sample)
	framer.Cut()
	var u codec.Unit
	for frames := 0; ; {
		if ok, _ := framer.Next(&u); !ok {
			return
		}
		if len(u.Data) > 0 {
			frames++
		}
		if frames > 1 {
			f.framer = d.NewFramer(codec.FramerOptions{Options: opts})
			return
		}
	}
}

// emit spreads the frames of a sample evenly over its duration.
func (f *frameCutter) emit(l *layer, sample *codec.Unit) error {
	t, first := l.track, len(l.track.group.out)
	f.framer.Write(sample.Data)
	f.framer.Cut()
	// The emitted frames point into joined, so it must not grow while they are appended.
	if cap(f.joined) < len(sample.Data) {
		f.joined = make([]byte, 0, 2*len(sample.Data))
	}
	joined := f.joined
	for u := (codec.Unit{}); ; {
		ok, err := f.framer.Next(&u)
		if err != nil {
			return t.place().Locate(err)
		}
		if !ok {
			break
		}
		if u.Skipped > 0 {
			t.warnDamaged(sdk.Errorf(sdk.ErrMalformed, "%d bytes are in no audio frame", u.Skipped), "is kept in part")
		}
		if len(u.Data) > 0 {
			joined = append(joined, u.Data...)
			u.Data = joined[len(joined)-len(u.Data):]
			t.group.emit(l, &u, t)
		}
	}
	frames := t.group.out[first:]
	for i := range frames {
		s := &frames[i].Sample
		after := s.Duration * int64(i) / int64(len(frames))
		s.DTS, s.PTS, s.Duration = s.DTS+after, s.PTS+after, s.Duration/int64(len(frames))
	}
	return nil
}
